package lan

import (
	"bytes"
	"errors"
	"hash/fnv"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"time"

	"github.com/mdlayher/arp"
)

// The constants of RFC 3927 §9.
const (
	probeCount        = 3
	probeGap          = time.Second
	announceWait      = 2 * time.Second
	announceCount     = 2
	announceInterval  = 2 * time.Second
	maxConflicts      = 10
	rateLimitInterval = time.Minute
	defendInterval    = 10 * time.Second
)

// wire receives and broadcasts ARP.
type wire interface {
	receive() (*arp.Packet, error)
	broadcast(*arp.Packet) error
	SetReadDeadline(time.Time) error
}

// claimant holds an address in 169.254/16 (RFC 3927).
type claimant struct {
	wire wire
	mac  net.HardwareAddr
	// take and drop put an address on the interface, and remove it.
	take, drop func(netip.Prefix) error
}

// run goes on until the wire is closed.
func (c *claimant) run() error {
	// Seeded by the hardware address, so that a probe has the same address each time (§2.1).
	seed := fnv.New64a()
	seed.Write(c.mac)
	random := rand.New(rand.NewPCG(seed.Sum64(), 0))
	for conflicts := 0; ; conflicts++ {
		if conflicts > maxConflicts {
			if _, err := c.contested(netip.Addr{}, rateLimitInterval, false); err != nil {
				return err
			}
		}
		address := netip.AddrFrom4([4]byte{169, 254, byte(1 + random.IntN(254)), byte(random.IntN(256))})
		taken, err := c.probe(address)
		if err == nil && !taken {
			err = c.hold(address)
		}
		if err != nil {
			return err
		}
	}
}

// probe asks whether another host has an address, or wants it (§2.2).
func (c *claimant) probe(address netip.Addr) (taken bool, err error) {
	for sent := 1; sent <= probeCount && !taken && err == nil; sent++ {
		wait := probeGap + rand.N(probeGap)
		if sent == probeCount {
			wait = announceWait
		}
		if err = c.send(netip.IPv4Unspecified(), address); err == nil {
			taken, err = c.contested(address, wait, true)
		}
	}
	return taken, err
}

// hold announces an address (§2.4) and defends it, but gives way to a host that insists (§2.5).
func (c *claimant) hold(address netip.Addr) (err error) {
	prefix := netip.PrefixFrom(address, 16)
	if err := c.take(prefix); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, c.drop(prefix)) }()
	var defended time.Time
	for due := announceCount; ; {
		if due > 0 {
			due--
			if err := c.send(address, address); err != nil {
				return err
			}
		}
		conflict, err := c.contested(address, announceInterval, false)
		if err != nil || conflict && time.Since(defended) < defendInterval {
			return err
		}
		if conflict {
			defended, due = time.Now(), max(due, 1)
		}
	}
}

func (c *claimant) send(sender, target netip.Addr) error {
	packet, err := arp.NewPacket(arp.OperationRequest, c.mac, sender, make(net.HardwareAddr, len(c.mac)), target)
	if err != nil {
		return err
	}
	return c.wire.broadcast(packet)
}

// contested listens for a while for another host that uses the address.
func (c *claimant) contested(address netip.Addr, wait time.Duration, probing bool) (bool, error) {
	if err := c.wire.SetReadDeadline(time.Now().Add(wait)); err != nil {
		return false, err
	}
	for {
		p, err := c.wire.receive()
		_, broken := errors.AsType[*net.OpError](err)
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded):
			return false, nil
		case broken:
			return false, err
		case err != nil || bytes.Equal(p.SenderHardwareAddr, c.mac):
			// A malformed packet, or our own.
		case p.SenderIP == address, probing && p.SenderIP.IsUnspecified() && p.TargetIP == address:
			return true, nil
		}
	}
}
