package sccp

import (
	"errors"
	"fmt"

	"github.com/siete-probe/siete/firmware/internal/limit"
)

var errVariant = errors.New("sccp: unknown variant: use ITU, ANSI, China or Japan")

// Unmarshal reads a message from its type on. The result points into data. With an
// error it returns what could be read.
func Unmarshal(data []byte, network Variant) (Message, error) {
	var m Message
	if network > Japan {
		return m, errVariant
	}
	err := m.Parse(data, network)
	return m, err
}

// Marshal returns the octets of a message, as [Message.Append] lays them out. It
// fails if a member is too large for its place, or if a global title would be read
// back with other digits.
func Marshal(m Message, network Variant) ([]byte, error) {
	if network > Japan {
		return nil, errVariant
	}
	err := errors.Join(
		limit.Bits("Destination", m.Destination, 24),
		limit.Bits("Source", m.Source, 24),
		limit.Bits("Class", m.Class, 4),
		limit.Bits("SendSequence", m.SendSequence, 7),
		limit.Bits("ReceiveSequence", m.ReceiveSequence, 7),
		limit.Bits("Segment.Remaining", m.Segment.Remaining, 4),
		limit.Bits("Segment.Reference", m.Segment.Reference, 24),
		m.Called.check("Called", network),
		m.Calling.check("Calling", network),
	)
	if err != nil {
		return nil, fmt.Errorf("sccp: %w", err)
	}
	return m.Append(nil, network)
}

// check returns what Append would change of the address.
func (a *Address) check(name string, network Variant) error {
	variant, title := a.Layout(network)
	if len(a.Signals) > 0 && a.TitleIndicator == 0 {
		return fmt.Errorf("%s has digits but no TitleIndicator", name)
	}
	if a.Odd && !title.NumberingPlan && !title.NatureOfAddress {
		return fmt.Errorf("%s has an odd number of digits, which TitleIndicator %d cannot say: add the filler as a digit", name, a.TitleIndicator)
	}
	pointCodeBits := 8 * variant.PointCodeSize()
	if variant == ITU {
		pointCodeBits = 14
	}
	return errors.Join(
		limit.Bits(name+".PointCode", a.PointCode, pointCodeBits),
		limit.Bits(name+".TitleIndicator", a.TitleIndicator, 4),
		limit.Bits(name+".NumberingPlan", a.NumberingPlan, 4),
		limit.Bits(name+".NatureOfAddress", a.NatureOfAddress, 7),
	)
}
