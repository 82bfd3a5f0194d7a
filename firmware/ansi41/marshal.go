package ansi41

import (
	"errors"
	"fmt"
	"slices"

	"github.com/siete-probe/siete/firmware/internal/limit"
	"github.com/siete-probe/siete/firmware/tbcd"
	"github.com/siete-probe/siete/firmware/tcap"
)

// Message is an ANSI TCAP package with its parameters read.
type Message struct {
	tcap.Message
	// Parameters has an entry for each component.
	Parameters []Parameters
}

var errITU = errors.New("an ITU TCAP message does not carry ANSI-41")

// Unmarshal reads an ANSI TCAP package, which is the data of an SCCP message, and
// the parameters of its components. The result points into data. With an error it
// returns what could be read.
func Unmarshal(data []byte) (Message, error) {
	var m Message
	fault := m.Parse(data)
	if !m.Type.Known() {
		return m, fault
	}
	if err := checkApplication(&m.Message); err != nil {
		return m, err
	}
	m.Application = tcap.ANSI41
	m.Parameters = make([]Parameters, len(m.Components))
	for i := range m.Components {
		err := m.Parameters[i].Parse(&m.Components[i].Parameter)
		if fault == nil {
			fault = err
		}
	}
	return m, fault
}

// Marshal returns the octets of a package. Each entry of m.Parameters takes the place
// of its component's Parameter. It fails where [tcap.Marshal] does, and if a number
// would be read back as another.
func Marshal(m Message) ([]byte, error) {
	if !m.Type.Known() {
		return nil, tcap.ErrType
	}
	if err := checkApplication(&m.Message); err != nil {
		return nil, err
	}
	if len(m.Parameters) != len(m.Components) {
		return nil, fmt.Errorf("ansi41: %d components need as many Parameters, not %d", len(m.Components), len(m.Parameters))
	}
	m.Components = slices.Clone(m.Components) // they are the caller's
	for i := range m.Parameters {
		if err := m.Parameters[i].check(); err != nil {
			return nil, fmt.Errorf("ansi41: Parameters[%d]: %w", i, err)
		}
		set := m.Parameters[i].Encode()
		if m.Components[i].Parameter.Tag == tcap.ParameterSequence {
			set.Tag = tcap.ParameterSequence
		}
		m.Components[i].Parameter = set
	}
	return tcap.Marshal(m.Message)
}

// checkApplication refuses the messages of others, whose tags have other meanings.
func checkApplication(m *tcap.Message) error {
	if !m.Type.ANSI() {
		return errITU
	}
	for i := range m.Components {
		code := m.Components[i].Operation
		if _, ours := OperationOf(code); code.Form != 0 && !ours {
			return fmt.Errorf("operation 0x%04x is not one of ANSI-41", code.Value)
		}
	}
	return nil
}

// check returns what Encode would change of the parameters.
func (p *Parameters) check() error {
	errs := []error{
		p.BillingID.Value.check(),
		checkMIN(p.MIN),
		p.MDN.check("MDN"),
		p.Digits.check("Digits"),
		p.DestinationDigits.check("DestinationDigits"),
		p.RoutingDigits.check("RoutingDigits"),
		p.CallingNumber1.check("CallingNumber1"),
		p.CallingNumber2.check("CallingNumber2"),
		p.RedirectingNumber.check("RedirectingNumber"),
		limit.Bits("TimeOfDay", p.TimeOfDay.Value, 31),
	}
	for i := range p.Terminations {
		errs = append(errs, p.Terminations[i].check())
	}
	for _, a := range p.Announcements {
		errs = append(errs, limit.Bits("an announcement's Class", a.Class, 4))
	}
	for _, l := range p.TriggerLists {
		errs = append(errs, limit.Bits("a trigger list's PointCode", l.PointCode, 24))
	}
	for _, id := range p.CallsToClose {
		errs = append(errs, id.BillingID.check(), limit.Bits("TimeOfDay", id.TimeOfDay, 31))
	}
	return errors.Join(errs...)
}

func (t *Termination) check() error {
	if t.Kind != IntersystemTermination && t.Kind != LocalTermination && t.Kind != PSTNTermination {
		return fmt.Errorf("unknown kind of termination %d", t.Kind)
	}
	return errors.Join(
		t.BillingID.Value.check(),
		checkMIN(t.MIN),
		t.MDN.check("a termination's MDN"),
		t.DestinationDigits.check("a termination's DestinationDigits"),
	)
}

func (id BillingID) check() error { return limit.Bits("a BillingID's Number", id.Number, 24) }

func checkMIN(number tbcd.Digits) error {
	if len(number) != 0 && len(number) != int(shortest[tagMIN]) {
		return fmt.Errorf("MIN %v must have ten digits: %w", number, ErrLength)
	}
	return nil
}

func (d Digits) check(name string) error {
	room := len(d.Octets)
	if d.Encoding == EncodingBCD {
		room *= 2
	}
	if d.Count > room {
		return fmt.Errorf("%s counts %d digits but holds %d: %w", name, d.Count, room, ErrLength)
	}
	return errors.Join(
		limit.Bits(name+".Count", d.Count, 8),
		limit.Bits(name+".Plan", d.Plan, 4),
		limit.Bits(name+".Encoding", d.Encoding, 4),
	)
}
