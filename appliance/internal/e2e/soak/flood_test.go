//go:build soak && linux

package soak

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// iams is calls that are never answered or released, each on a circuit of its own.
func iams(t *testing.T, rate int) harness.Traffic {
	links, n := harness.Links(31), uint32(0)
	return func() *event.Event {
		n++
		label := mtp3.Label{Network: 2, Service: mtp3.ISUP, OPC: 1 + n/4096%9000, DPC: 9999, SLS: uint8(n % 16)}
		iam := isup.Message{CIC: n % 4096, Type: isup.IAM, Parameters: []isup.Parameter{
			{Code: isup.NatureOfConnection, Value: []byte{0}}, {Code: isup.ForwardCallIndicators, Value: []byte{0x60, 1}},
			{Code: isup.CallingCategory, Value: []byte{10}}, {Code: isup.TransmissionMedium, Value: []byte{0}},
			isup.Number(isup.CalledNumber, fmt.Sprintf("55%08dF", n*7919%1e8), 3, 0x10), isup.Number(isup.CallingNumber, fmt.Sprintf("33%08d", n), 3, 0x13),
		}}
		body, err := iam.Append(label.Append(nil, mtp3.ITU), isup.ITU)
		require.NoError(t, err)
		at := harness.Start.Add(time.Duration(n) * time.Second / time.Duration(rate))
		return &event.Event{Kind: event.KindMessage, Time: at, Message: event.Message{Link: links[n%31][1], Body: body}}
	}
}

// TestFlood has line B full of IAMs and line A full of queries, on 31 links.
func TestFlood(t *testing.T) {
	// The probe is given the heap that it takes on a Zero 2 W, and must fit into what that has for programs.
	const maxMiB = 356
	t.Setenv("GOMEMLIMIT", fmt.Sprint(maxMiB*3/5, "MiB"))
	length := form(110*time.Second, 5*time.Minute)
	s := write(t, harness.Mix(iams(t, 5000), harness.Transactions(1500, 31, false)), length)
	a := newAudit(t, s, program.Run(t, s.flags(t, "", "--speed", "max")...))
	a.probe.Patience = form(3*time.Minute, 15*time.Minute)
	a.whole()
	status, used := a.probe.AwaitRecords(), a.probe.Usage()
	t.Logf("%d calls evicted, %.0f MiB at most, %v of CPU", status.Records.Evicted, used.Peak, used.CPU)
	require.GreaterOrEqual(t, status.Records.MaxCircuits, 500_000)
	require.InDelta(t, 5000*length.Seconds()-float64(status.Records.MaxCircuits), status.Records.Evicted, 2)
	require.Empty(t, status.Records.Error)
	require.Less(t, used.Peak, float64(maxMiB))
}
