package line

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/ledger"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/e1"
)

// Survey is what is on a recording, and what is wrong with it. Its times count
// from the Unix epoch, at which the recording is taken to start.
type Survey struct {
	// Kind is "line" or "timeslot".
	Kind     string  `json:"kind"`
	LSBFirst bool    `json:"lsb_first"`
	Seconds  float64 `json:"duration_s"`
	Status
	Ledger ledger.Summary `json:"ledger"`
	// Problems says in words all that is wrong.
	Problems []string `json:"problems"`
}

// mostAlarms bounds the alarms that a survey words one by one.
const mostAlarms = 50

// Examine reads a whole recording. If reading fails midway, it returns what it
// had found along with the error.
func Examine(input io.Reader, settings config.Line) (*Survey, error) {
	r := NewReader(input, ReadOptions{Name: "A", Settings: settings, countOnly: true})
	var losses ledger.Ledger
	var alarms []string
	raised := 0
	err := event.Each(r, func(e *event.Event) error {
		if e.Kind == event.KindLoss {
			losses.Add(e.Loss)
		} else if e.Kind == event.KindAlarm && e.Alarm.Raised && (e.Alarm.Timeslot != 0 || e.Alarm.Name == "remote-alarm" || r.Form().Timeslot) {
			if raised++; raised <= mostAlarms {
				alarms = append(alarms, fmt.Sprintf("at %s: %s%s", seconds(e.Time), where(e.Alarm.Timeslot), e.Alarm.Text))
			}
		}
		return nil
	})
	if len(r.readings) > 1 {
		return nil, err
	}
	if errors.Is(err, ErrNoSignalling) {
		err = nil
	}
	g := r.readings[0]
	s := &Survey{
		Kind: "line", LSBFirst: g.LSBFirst, Seconds: g.Duration(r.size).Seconds(),
		Status: g.receiver.Status(), Ledger: losses.Summary(), Problems: []string{},
	}
	if g.Timeslot {
		s.Kind = "timeslot"
	}
	s.findProblems(alarms, raised-len(alarms))
	return s, err
}

func seconds(t event.Time) string { return fmt.Sprintf("%.3f s", max(0, time.Duration(t).Seconds())) }

func where(timeslot int) string {
	if timeslot == 0 {
		return ""
	}
	return fmt.Sprintf("timeslot %d: ", timeslot)
}

func (s *Survey) findProblems(alarms []string, moreAlarms int) {
	add := func(format string, args ...any) { s.Problems = append(s.Problems, fmt.Sprintf(format, args...)) }
	if s.Ledger.Earlier > 0 {
		add("%d earlier losses are not listed", s.Ledger.Earlier)
	}
	for _, l := range s.Ledger.Entries {
		add("at %s, for %v: %s%s", seconds(l.Start), l.End.Sub(l.Start).Round(100*time.Microsecond), where(l.Timeslot), l.Text)
	}
	s.Problems = append(s.Problems, alarms...)
	if moreAlarms > 0 {
		add("%d more alarms are not listed", moreAlarms)
	}
	if s.CRCErrors > 0 {
		add("%d of %d CRC-4 blocks had errors", s.CRCErrors, s.CRCBlocks)
	} else if s.FASErrors > 0 {
		add("%d frame alignment words had errors", s.FASErrors)
	}
	if s.FarEndErrors > 0 {
		add("the sending end reports %d errored blocks (E bits): look at the other direction", s.FarEndErrors)
	}
	for _, l := range s.Links {
		if l.Retransmissions > 0 && !l.Cyclic {
			add("%s%d messages were sent again: the other end gets errors", where(l.Timeslot), l.Retransmissions)
		}
		if l.MeanLoad > 0.4 {
			add("%sthe load of %.2f erlang leaves no room to take over from a failed link (the usual limit is 0.4)", where(l.Timeslot), l.MeanLoad)
		}
	}
	if len(s.Links) == 0 && s.Frames > 0 {
		add("no timeslot carries SS7: the signalling may be on another E1 of the route; a wide link among voice channels needs [line.a] timeslots and wide")
	}
}

// Print writes the survey in plain words.
func (s *Survey) Print(w io.Writer) {
	what := "One 64 kbit/s timeslot"
	switch {
	case s.Kind == "timeslot":
	case s.Frames == 0:
		what = "An E1 line with no frames"
	case s.CRC4:
		what = "An E1 line with CRC-4"
	default:
		what = "An E1 line without CRC-4"
	}
	fmt.Fprintf(w, "%s, %.3f s long", what, s.Seconds)
	if s.LSBFirst {
		fmt.Fprint(w, ", saved with the first bit lowest in each octet")
	}
	fmt.Fprint(w, ".\n")
	for _, l := range s.Links {
		l.print(w)
	}
	s.printOtherTimeslots(w)
	if len(s.Problems) == 0 {
		fmt.Fprint(w, "\nNothing is wrong, and nothing was lost.\n")
		return
	}
	fmt.Fprintf(w, "\nWhat is wrong:\n  %s\n", strings.Join(s.Problems, "\n  "))
}

func (l *LinkStatus) print(w io.Writer) {
	var slots slotSet
	for _, timeslot := range l.Timeslots {
		slots |= 1 << timeslot
	}
	traits := []string{fmt.Sprintf("%d kbit/s", l.BitRate/1000)}
	for _, trait := range []struct {
		has  bool
		text string
	}{{l.Inverted, "inverted"}, {l.AnnexA, "Annex A header"}, {l.Cyclic, "cyclic retransmission"}} {
		if trait.has {
			traits = append(traits, trait.text)
		}
	}
	fmt.Fprintf(w, "\nSS7 link%s (%s), %s at the end:\n", on(slots&allSlots), strings.Join(traits, ", "), strings.ReplaceAll(l.State, "-", " "))
	fmt.Fprintf(w, "  %d messages and %d retransmissions, a load of %.3f erlang\n", l.MSUs-l.Retransmissions, l.Retransmissions, l.MeanLoad)
	fmt.Fprintf(w, "  %d fill-in units, %d status units, %d errored\n", l.FISUs, l.LSSUs, l.Errored)
}

func on(slots slotSet) string {
	switch slots.count() {
	case 0:
		return ""
	case 1:
		return " on timeslot " + slots.String()
	}
	return " on timeslots " + slots.String()
}

func (s *Survey) printOtherTimeslots(w io.Writer) {
	byUse := map[string]slotSet{}
	for timeslot := range e1.Timeslots {
		byUse[s.Timeslots[timeslot]] |= 1 << timeslot
	}
	gap := "\n"
	for _, use := range [][2]string{{"other-hdlc", "HDLC that is not SS7 (an ISDN D channel?)"}, {"in-use", "Voice or data"}, {"idle", "Idle"}} {
		if slots := byUse[use[0]]; slots != 0 {
			fmt.Fprintf(w, "%s%s%s.\n", gap, use[1], on(slots))
			gap = ""
		}
	}
}
