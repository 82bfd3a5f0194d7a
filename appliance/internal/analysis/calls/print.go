package calls

import (
	"cmp"
	"fmt"

	"github.com/siete-probe/siete/appliance/internal/core/csv"
)

// CSVHeader is the first row of calls as CSV.
const CSVHeader = "start,opc,dpc,cic,calling,called,start_seen,end_seen,answered,talk_s,cause,released_by," +
	"route,direction,iam_to_acm_s,ring_s,held_s,cause_text,category,touched_by_loss,id\n"

// AppendCSV appends a call's row.
func (c *Call) AppendCSV(dst []byte) []byte {
	row := csv.Row(dst).Time(c.Start.UTC())
	row = row.Int(new(int(c.OPC))).Int(new(int(c.DPC))).Int(new(int(c.CIC))).Digits(c.Calling).Digits(c.Called)
	row = row.Bool(c.StartSeen).Bool(c.EndSeen).Bool(c.Answered).Float(c.Talk).Int(c.Cause).Text(c.ReleasedBy)
	row = row.Text(c.Route).Text(c.Direction).Float(c.ToACM).Float(c.Ring).Float(&c.Held)
	return row.Text(c.CauseText).Int(c.Category).Bool(c.Touched).Text(c.ID).End()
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
	if !c.StartSeen {
		outcome += " [start not seen]"
	}
	if !c.EndSeen {
		outcome += " [end not seen]"
	} else if c.EndedBy != "release" {
		outcome += " [" + c.EndedBy + "]"
	}
	if c.Touched {
		outcome += " [touched by a loss]"
	}
	return fmt.Sprintf("%s  %-15s CIC %-4d %13s > %-14s %s", c.Start.UTC().Format("2006-01-02 15:04:05.000"), c.From+" > "+c.To, c.CIC,
		cmp.Or(c.Calling, "?"), cmp.Or(c.Called, "?"), outcome)
}
