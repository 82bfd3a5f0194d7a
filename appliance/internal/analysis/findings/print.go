package findings

import (
	"fmt"
	"strings"
	"time"
)

// Text describes a finding for someone at a rack.
func (f *Finding) Text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %s (%s, %s)\n", f.Where, f.Title, f.Rule, f.Severity)
	times := fmt.Sprint(f.Count, " times")
	if f.Count == 1 {
		times = "once"
	}
	fmt.Fprintf(&b, "  Seen     %s, from %s to %s UTC\n", times, f.Raised.UTC().Format(time.DateTime), f.Last.UTC().Format(time.DateTime))
	if len(f.Subjects) > 0 {
		fmt.Fprintf(&b, "  On       %s\n", strings.Join(f.Subjects, ", "))
	}
	fmt.Fprintf(&b, "  Lies in  %s, at %s\n  Sign     %s\n  To do    %s\n", f.Area, f.Side, f.Sign, f.Advice)
	for _, c := range f.Calls {
		fmt.Fprintf(&b, "    %s\n", c.Line())
	}
	for _, s := range f.Sessions {
		fmt.Fprintf(&b, "    %s\n", s.Line())
	}
	return b.String()
}
