package dissect

import (
	"fmt"
	"strconv"

	"github.com/siete-probe/siete/firmware/party"
	"github.com/siete-probe/siete/firmware/sccp"
	"github.com/siete-probe/siete/firmware/tcap"
)

func (u *Upper) protocol() string {
	switch {
	case u.TCAP != nil:
		return u.TCAP.Application.String()
	case u.SCMG != nil:
		return "SCMG"
	}
	return "SCCP"
}

func (u *Upper) appendSummary(b []byte) []byte {
	switch {
	case u.SCCP == nil:
		return b
	case u.TCAP == nil && u.SCMG == nil:
		b = u.SCCP.appendSummary(b)
	case u.SCCP.Type.Returned():
		b = append(u.SCCP.appendSummary(b), ": "...)
	}
	switch m := u.SCMG; {
	case u.TCAP != nil:
		b = u.TCAP.appendSummary(b)
	case m != nil:
		b = fmt.Appendf(b, "%s ssn=%d pc=%d", m.Type, m.SSN, m.PointCode)
	}
	if u.SCCP.Truncated {
		b = append(b, " [truncated]"...)
	}
	return b
}

func (v *SCCP) appendSummary(b []byte) []byte {
	b = append(b, v.Type.String()...)
	for _, p := range v.Parameters {
		switch p.Code {
		case sccp.DestinationReference:
			b = fmt.Appendf(b, " dlr=%06x", v.Destination)
		case sccp.SourceReference:
			b = fmt.Appendf(b, " slr=%06x", v.Source)
		}
	}
	if v.Called.HasSSN {
		b = strconv.AppendUint(append(b, " ssn="...), uint64(v.Called.SSN), 10)
	}
	if cause := v.CauseName(); cause != "" {
		b = fmt.Appendf(b, " (%s)", cause)
	}
	switch {
	case v.Outcome == sccp.Pending && v.Segment.Present:
		b = fmt.Appendf(b, " segment, %d to come", v.Segment.Remaining)
	case v.Outcome == sccp.Pending:
		b = append(b, " segment, more to come"...)
	case v.Outcome == sccp.Orphan:
		b = append(b, " segment, not joined"...)
	}
	return b
}

func (t *TCAP) appendSummary(b []byte) []byte {
	b = append(b, t.Type.String()...)
	if t.Origin.Size > 0 {
		b = append(append(b, " otid="...), t.Origin.String()...)
	}
	if t.Destination.Size > 0 {
		b = append(append(b, " dtid="...), t.Destination.String()...)
	}
	if reason := t.AbortReason(); reason != "" {
		b = fmt.Appendf(b, " (%s)", reason)
	}
	for i := range t.Components {
		if i > 0 {
			b = append(b, ',')
		}
		b = t.appendComponent(b, &t.Components[i])
	}
	n := t.Numbers()
	for i, number := range [...]party.Number{n.IMSI, n.MSISDN, n.Calling, n.Called, n.Routing} {
		if number.Present() {
			b = number.Append(append(b, [...]string{" imsi=", " msisdn=", " calling=", " called=", " routing="}[i]...))
		}
	}
	return b
}

func (t *TCAP) appendComponent(b []byte, c *tcap.Component) []byte {
	if c.Operation.Form != 0 {
		b = t.User().AppendOperation(append(b, ' '), c.Operation)
	}
	if !c.Kind.IsInvoke() {
		b = append(append(b, ' '), c.Kind.String()...)
	}
	switch {
	case c.Error.Form != 0:
		b = t.User().AppendError(append(b, ' '), c.Error)
	case c.Kind == tcap.Reject && c.Problem.Name(t.Type) != "":
		b = fmt.Appendf(b, " (%s)", c.Problem.Name(t.Type))
	}
	p := t.ANSI41(c)
	if p == nil {
		return b
	}
	if p.TriggerType.Present {
		b = fmt.Appendf(b, " (%s)", p.TriggerType.Value)
	}
	if p.MIN != nil {
		b = p.MIN.Append(append(b, " min="...))
	}
	if p.IMSI != nil {
		b = p.IMSI.Append(append(b, " imsi="...))
	}
	if p.Digits.Count > 0 {
		b = p.Digits.Append(append(b, " digits="...))
	}
	return b
}
