package lan

import (
	"io"
	"net"
	"net/netip"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mdlayher/arp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// cable is a link with one neighbour, who hears each packet and may answer.
type cable struct {
	neighbour     func(heard *arp.Packet) *arp.Packet
	inbox, sent   []*arp.Packet
	deadline, end time.Time
}

func (c *cable) SetReadDeadline(t time.Time) error { c.deadline = t; return nil }

func (c *cable) broadcast(p *arp.Packet) error {
	c.sent, c.inbox = append(c.sent, p), append(c.inbox, p, nil) // an echo, and a runt
	if answer := c.neighbour(p); answer != nil {
		answer.SenderHardwareAddr = net.HardwareAddr{2, 0, 0, 0, 0, 2}
		c.inbox = append(c.inbox, answer)
	}
	return nil
}

func (c *cable) receive() (*arp.Packet, error) {
	if time.Now().After(c.end) {
		return nil, &net.OpError{Err: net.ErrClosed}
	}
	if len(c.inbox) == 0 {
		time.Sleep(time.Until(c.deadline))
		return nil, &net.OpError{Err: os.ErrDeadlineExceeded}
	}
	p := c.inbox[0]
	if c.inbox = c.inbox[1:]; p == nil {
		return nil, io.ErrUnexpectedEOF
	}
	return p, nil
}

// claim runs for five minutes, and returns the addresses taken and the packets sent.
func claim(t *testing.T, neighbour func(*arp.Packet) *arp.Packet) (taken []netip.Addr, sent []*arp.Packet) {
	synctest.Test(t, func(t *testing.T) {
		wire, held := &cable{neighbour: neighbour, end: time.Now().Add(5 * time.Minute)}, 0
		c := claimant{
			wire: wire, mac: net.HardwareAddr{0xb8, 0x27, 0xeb, 1, 2, 3},
			take: func(p netip.Prefix) error { taken = append(taken, p.Addr()); held++; return nil },
			drop: func(netip.Prefix) error { held--; return nil },
		}
		require.ErrorIs(t, c.run(), net.ErrClosed)
		require.Zero(t, held)
		sent = wire.sent
	})
	return taken, sent
}

func TestLinkLocal(t *testing.T) {
	taken, sent := claim(t, func(*arp.Packet) *arp.Packet { return nil })
	require.Len(t, taken, 1)
	first := taken[0]
	assert.True(t, first.IsLinkLocalUnicast())
	require.Len(t, sent, probeCount+announceCount)
	for i, p := range sent {
		assert.Equal(t, first, p.TargetIP)
		assert.Equal(t, i < probeCount, p.SenderIP.IsUnspecified())
	}

	for name, c := range map[string]struct {
		answer  arp.Packet
		probing bool
		times   int
		taken   int
		keeps   bool
	}{
		"in use":         {arp.Packet{SenderIP: first}, true, 1, 1, false},
		"wanted by both": {arp.Packet{SenderIP: netip.IPv4Unspecified(), TargetIP: first}, true, 1, 1, false},
		"defended":       {arp.Packet{SenderIP: first}, false, 1, 1, true},
		"given up":       {arp.Packet{SenderIP: first}, false, 2, 2, false},
	} {
		taken, _ := claim(t, func(p *arp.Packet) *arp.Packet {
			if c.times == 0 || p.SenderIP.IsUnspecified() != c.probing {
				return nil
			}
			c.times--
			return &c.answer
		})
		require.Len(t, taken, c.taken, name)
		assert.Equal(t, c.keeps, taken[len(taken)-1] == first, name)
	}
}

func TestHostThatClaimsEverythingCausesNoStorm(t *testing.T) {
	taken, sent := claim(t, func(p *arp.Packet) *arp.Packet { return &arp.Packet{SenderIP: p.TargetIP} })
	assert.Empty(t, taken)
	assert.LessOrEqual(t, len(sent), maxConflicts+7)
}
