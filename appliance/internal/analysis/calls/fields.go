package calls

import (
	"slices"

	"github.com/siete-probe/siete/firmware/field"
)

// Fields holds the fields by which calls are filtered.
var Fields = field.NewSet()

// callField is a field of a call, and how its value is got.
type callField struct {
	field *field.Field
	// columns are the keys of the JSON that it is made of.
	columns []string
	report  func(field.Out, *field.Field, *Call)
}

func textField(name, title string, of func(*Call) string) callField {
	return callField{Fields.Text("call."+name, title), []string{name}, func(out field.Out, f *field.Field, c *Call) {
		if s := of(c); s != "" {
			out.String(f, 0, 0, s)
		}
	}}
}

// countField is absent where of gives a negative number.
func countField(name, title string, of func(*Call) int) callField {
	return callField{Fields.Dec("call."+name, title, 0, nil), []string{name}, func(out field.Out, f *field.Field, c *Call) {
		if n := of(c); n >= 0 {
			out.Uint(f, 0, 0, uint64(n))
		}
	}}
}

// flagField is there only if it is true, so that its bare name tests it.
func flagField(name, title string, of func(*Call) bool) callField {
	return callField{Fields.Protocol("call."+name, title), []string{name}, func(out field.Out, f *field.Field, c *Call) {
		if of(c) {
			out.Uint(f, 0, 0, 1)
		}
	}}
}

func secondsField(name, title string, of func(*Call) *float64) callField {
	return callField{Fields.Seconds("call."+name, title), []string{name}, func(out field.Out, f *field.Field, c *Call) {
		if s := of(c); s != nil {
			out.Int(f, 0, 0, int64(*s*1e6+0.5)*1e3)
		}
	}}
}

// from names the columns of a field that is worked out from others.
func (f callField) from(columns ...string) callField {
	f.columns = columns
	return f
}

var callFields = []callField{
	textField("id", "The call's ID", func(c *Call) string { return c.ID }),
	textField("protocol", "ISUP or TUP", func(c *Call) string { return c.Protocol }),
	textField("route", "Route", func(c *Call) string { return c.Route }),
	textField("direction", "incoming, outgoing or unknown", func(c *Call) string { return c.Direction }),
	textField("calling", "Calling number", func(c *Call) string { return c.Calling }),
	textField("called", "Called number", func(c *Call) string { return c.Called }),
	textField("redirecting", "Redirecting number", func(c *Call) string { return c.Redirecting }),
	textField("released_by", "calling or called", func(c *Call) string { return c.ReleasedBy }),
	textField("ended_by", "How the record ended", func(c *Call) string { return c.EndedBy }),
	textField("continuity", "asked, passed or failed", func(c *Call) string { return c.Continuity }),
	textField("cause_location", "Where the cause arose", func(c *Call) string { return c.Location }),
	countField("opc", "Point code of the calling side", func(c *Call) int { return int(c.OPC) }),
	countField("dpc", "Point code of the called side", func(c *Call) int { return int(c.DPC) }),
	countField("cic", "Circuit", func(c *Call) int { return int(c.CIC) }),
	countField("e1", "The circuit's E1", func(c *Call) int { return int(c.E1()) }).from("cic"),
	countField("cause", "Cause", func(c *Call) int { return countOf(c.Cause) }),
	countField("category", "Calling party's category", func(c *Call) int { return countOf(c.Category) }),
	countField("hop_counter", "Hops left", func(c *Call) int { return countOf(c.Hops) }),
	countField("cpgs", "Call progress messages", func(c *Call) int { return c.Progress }),
	countField("alike", "Unanswered calls between the same numbers at once", func(c *Call) int { return c.Alike }),
	countField("route_use", "Percent of the route's other circuits in use at the start", func(c *Call) int { return 100 * c.Busy / max(1, c.Circuits-1) }).from("route_busy", "route_circuits"),
	flagField("answered", "Answered", func(c *Call) bool { return c.Answered }),
	flagField("start_seen", "Its IAM was seen", func(c *Call) bool { return c.StartSeen }),
	flagField("end_seen", "Its end was seen", func(c *Call) bool { return c.EndSeen }),
	flagField("touched_by_loss", "A loss touched it", func(c *Call) bool { return c.Touched }),
	flagField("replied", "The called side replied before the release", func(c *Call) bool { return c.Replied }),
	flagField("both_ways", "Messages were seen in both directions", func(c *Call) bool { return c.BothWays }),
	flagField("suspended", "Suspended when it ended", func(c *Call) bool { return c.Suspended }),
	secondsField("iam_to_acm_s", "Seconds to ACM", func(c *Call) *float64 { return c.ToACM }),
	secondsField("iam_to_anm_s", "Seconds to answer", func(c *Call) *float64 { return c.ToAnswer }),
	secondsField("iam_to_rel_s", "Seconds to release", func(c *Call) *float64 { return c.ToRelease }),
	secondsField("post_dial_s", "Post-dial delay", func(c *Call) *float64 { return c.PostDial }),
	secondsField("ring_s", "Seconds of ringing", func(c *Call) *float64 { return c.Ring }),
	secondsField("talk_s", "Seconds of talk", func(c *Call) *float64 { return c.Talk }),
	secondsField("held_s", "Seconds for which the circuit was held", func(c *Call) *float64 { return &c.Held }),
}

// Values collects some fields of calls, for filters.
type Values struct {
	// Collector holds the values of the last call.
	*field.Collector
	wanted []*callField
}

// NewValues returns the Values of some fields. Those that calls do not have are left to the caller.
func NewValues(fields []*field.Field) *Values {
	v := &Values{}
	var distinct []*field.Field
	for _, f := range fields {
		if !slices.ContainsFunc(distinct, f.Is) {
			distinct = append(distinct, f)
		}
	}
	v.Collector = field.Select(distinct...)
	for i := range callFields {
		if slices.ContainsFunc(distinct, callFields[i].field.Is) {
			v.wanted = append(v.wanted, &callFields[i])
		}
	}
	return v
}

// Of collects a call's values. They hold until the next call.
func (v *Values) Of(c *Call) []field.Value {
	v.Reset()
	out := field.To(v.Collector)
	for _, f := range v.wanted {
		f.report(out, f.field, c)
	}
	return v.Values
}

// Columns returns the columns that Of reads.
func (v *Values) Columns() []string {
	var columns []string
	for _, f := range v.wanted {
		columns = append(columns, f.columns...)
	}
	return columns
}
