package calls

import (
	"cmp"
	"fmt"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/csv"
)

// CSVHeader is the first row of calls as CSV.
const CSVHeader = "start,opc,dpc,cic,calling,called,start_seen,end_seen,answered,talk_s,cause,released_by," +
	"route,direction,iam_to_acm_s,ring_s,held_s,cause_text,category,touched_by_loss,id\n"

// AppendCSV appends a call's row.
func (c *Call) AppendCSV(dst []byte) []byte {
	return csv.Row(append(c.Start.UTC().AppendFormat(dst, time.RFC3339Nano), ',')).
		Int(new(int(c.OPC))).Int(new(int(c.DPC))).Int(new(int(c.CIC))).Digits(c.Calling).Digits(c.Called).
		Bool(c.StartSeen).Bool(c.EndSeen).Bool(c.Answered).Float(c.Talk).Int(c.Cause).Text(c.ReleasedBy).
		Text(c.Route).Text(c.Direction).Float(c.ToACM).Float(c.Ring).Float(&c.Held).Text(c.CauseText).Int(c.Category).Bool(c.Touched).Text(c.ID).End()
}

// Line describes a call in one line.
func (c *Call) Line() string {
	outcome := "not answered"
	if c.Talk != nil {
		outcome = fmt.Sprintf("talked %.1f s", *c.Talk)
	} else if c.Answered {
		outcome = "answered"
	}
	if c.Cause != nil {
		outcome += fmt.Sprintf("; cause %d, %s, by the %s side", *c.Cause, c.CauseText, c.ReleasedBy)
	}
	for _, remark := range []struct {
		holds bool
		text  string
	}{{!c.StartSeen, "start not seen"}, {!c.EndSeen, "end not seen"}, {c.EndSeen && c.EndedBy != "release", c.EndedBy}, {c.Touched, "touched by a loss"}} {
		if remark.holds {
			outcome += " [" + remark.text + "]"
		}
	}
	return fmt.Sprintf("%s  %-15s CIC %-4d %13s > %-14s %s", c.Start.UTC().Format("2006-01-02 15:04:05.000"), c.From+" > "+c.To, c.CIC,
		cmp.Or(c.Calling, "?"), cmp.Or(c.Called, "?"), outcome)
}
