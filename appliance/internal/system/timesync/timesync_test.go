package timesync

import (
	"encoding/binary"
	"net"
	"sync/atomic"
	"testing"
	"time"

	"github.com/beevik/ntp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type correction struct {
	offset time.Duration
	step   bool
}

type notebook []correction

func (n *notebook) Correct(offset, _ time.Duration, step bool) error {
	*n = append(*n, correction{offset, step})
	return nil
}

// server answers on loopback with a clock that is a day ahead.
func server(t *testing.T, stratum byte, asked *atomic.Int32) string {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	go func() {
		for p := make([]byte, 48); ; {
			_, from, err := conn.ReadFrom(p)
			if err != nil {
				return
			}
			asked.Add(1)
			p[0], p[1] = 4<<3|4, stratum
			copy(p[24:], p[40:])
			const since1900 = 2208988800
			for _, at := range []int{16, 32, 40} {
				binary.BigEndian.PutUint64(p[at:], uint64(time.Now().Unix()+86400+since1900)<<32)
			}
			_, _ = conn.WriteTo(p, from)
		}
	}()
	return conn.LocalAddr().String()
}

func TestFirstServerWithGoodTimeIsTaken(t *testing.T) {
	var clock notebook
	var asked atomic.Int32
	servers := []string{server(t, 16, &asked)}
	k := Keeper{Clock: &clock, Servers: func() []string { return servers }}
	require.ErrorContains(t, k.poll(), servers[0])
	require.Empty(t, clock)

	servers = append(servers, server(t, 2, &asked), server(t, 1, &asked))
	require.NoError(t, k.poll())
	require.Len(t, clock, 1)
	assert.True(t, clock[0].step)
	assert.InDelta(t, 24, clock[0].offset.Hours(), 0.1)
	assert.EqualValues(t, 3, asked.Load())
}

func TestGoodClockIsSteeredAndIgnoresASpike(t *testing.T) {
	var clock notebook
	k := Keeper{Clock: &clock}
	const ms = time.Millisecond
	for _, offset := range []time.Duration{time.Hour, 3 * ms, 900 * ms, -2 * ms, -time.Second, -time.Second} {
		require.NoError(t, k.apply("s", &ntp.Response{ClockOffset: offset, Time: time.Now().Add(offset)}))
	}
	assert.Equal(t, notebook{{time.Hour, true}, {3 * ms, false}, {-2 * ms, false}, {-time.Second, true}}, clock)
}

func TestOffsetBeyondTheProtocolsSpan(t *testing.T) {
	const year = 365 * 24 * time.Hour
	var clock notebook
	k := Keeper{Clock: &clock}
	require.NoError(t, k.apply("s", &ntp.Response{ClockOffset: -66 * year, Time: time.Now().Add(70 * year)}))
	assert.InDelta(t, (70 * year).Hours(), clock[0].offset.Hours(), 1)
}
