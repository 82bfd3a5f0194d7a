package collector

import (
	"cmp"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// leg is a call on one route. Its times are in seconds; with no answer, that is 0.
type leg struct {
	site                   string
	opc, dpc, cic          uint32
	calling, called        string
	start, answer, release float64
}

func (l leg) events(t *testing.T) (events []event.Event) {
	add := func(at float64, forward bool, kind isup.Type, parameters ...isup.Parameter) {
		user, err := (&isup.Message{CIC: l.cic, Type: kind, Parameters: parameters}).Append(nil, isup.ITU)
		require.NoError(t, err)
		label := mtp3.Label{Network: 2, Service: mtp3.ISUP, OPC: l.dpc, DPC: l.opc}
		if forward {
			label.OPC, label.DPC = l.opc, l.dpc
		}
		events = append(events, event.Event{Kind: event.KindMessage, Time: noon.Add(time.Duration(at * 1e9)), Message: event.Message{
			Link: &event.Link{Name: "link"}, Body: append(label.Append(nil, mtp3.ITU), user...),
		}})
	}
	first := []isup.Parameter{
		{Code: isup.NatureOfConnection, Value: []byte{0}}, {Code: isup.ForwardCallIndicators, Value: []byte{0x60, 1}},
		{Code: isup.CallingCategory, Value: []byte{10}}, {Code: isup.TransmissionMedium, Value: []byte{0}}, isup.Number(isup.CalledNumber, l.called, 3, 0x10),
	}
	if l.calling != "" {
		first = append(first, isup.Number(isup.CallingNumber, l.calling, 3, 0x13))
	}
	if add(l.start, true, isup.IAM, first...); l.answer > 0 {
		add(l.answer, false, isup.ANM)
	}
	add(l.release, true, isup.REL, isup.Parameter{Code: isup.CauseIndicators, Value: []byte{0x80, 0x90}})
	add(l.release+0.02, false, isup.RLC)
	return events
}

func TestLegsAreFoundThroughExchanges(t *testing.T) {
	const caller, callee = "8183001122", "5552227788"
	call := []leg{
		{"first", 1, 2, 1, caller, "01" + callee, 10, 16.2, 60},
		{"second", 2, 9, 2, caller, callee, 10.1, 0, 10.3}, // refused, and sent another way
		{"second", 2, 3, 3, "52" + caller, callee, 10.4, 16.1, 60.05},
		// No probe is between 3 and 4, and 5 forwards the call.
		{"third", 4, 5, 4, caller, callee, 10.7, 16.05, 60.1},
		{"fourth", 5, 6, 5, caller, "5559990000", 11, 16, 60.15},
	}
	others := []leg{
		{"first", 1, 2, 6, caller, "01" + callee, 2, 0, 4},      // the attempt before
		{"second", 2, 3, 7, caller, "5551110000", 10.5, 13, 30}, // another line behind the same switchboard
		{"second", 2, 3, 8, "8189998877", callee, 10.2, 0, 11},  // another caller
		{"first", 1, 2, 9, caller, "01" + callee, 20, 26, 50},   // the same numbers, from another line
	}
	r, bySite := newRig(t, t.TempDir()), map[string][]event.Event{}
	for _, l := range slices.Concat(call, others) {
		bySite[l.site] = append(bySite[l.site], l.events(t)...)
	}
	for site, events := range bySite {
		slices.SortStableFunc(events, func(a, b event.Event) int { return cmp.Compare(a.Time, b.Time) })
		r.fill(site, events)
	}
	legsOf := func(l leg) (list []string) {
		id := fetch[page](r, fmt.Sprint("/api/v1/calls?cic=", l.cic)).Calls[0].ID
		for _, found := range fetch[page](r, "/api/v1/calls/"+id+"/legs?site="+l.site).Legs {
			list = append(list, fmt.Sprint(found.Site, found.CIC))
		}
		return list
	}
	for _, l := range call {
		require.Equal(t, []string{"first1", "second2", "second3", "third4", "fourth5"}, legsOf(l))
	}
	for _, l := range others {
		require.Equal(t, []string{fmt.Sprint(l.site, l.cic)}, legsOf(l))
	}
}
