package tcap

import (
	"errors"
	"fmt"

	"github.com/siete-probe/siete/firmware/internal/limit"
	"github.com/siete-probe/siete/firmware/party"
)

// UserMessage is a message as the Unmarshal of package gsmmap, camel or inap reads it.
type UserMessage struct {
	Message
	// Names has an entry for each component: the name of its error or operation, or
	// "" if it has no code, as a reject and a result without a parameter have none.
	Names []string
	// Numbers are the identities and numbers that the parameters hold.
	Numbers party.Numbers
}

// Unmarshal reads an ITU message or an ANSI package. The result points into data, and
// [Message.Size] tells how much of data it took. With an error it returns what could
// be read.
func Unmarshal(data []byte) (Message, error) {
	var m Message
	err := m.Parse(data)
	return m, err
}

// Marshal returns the octets of a message, as [Message.Append] lays them out. It
// fails if a transaction ID or a code is missing, or too large for its place.
func Marshal(m Message) ([]byte, error) {
	if !m.Type.Known() {
		return nil, ErrType
	}
	t := &types[m.Type]
	ansi := m.Type.ANSI()
	if t.origin && !m.Origin.valid(ansi) || t.destination && !m.Destination.valid(ansi) {
		return nil, ErrTransaction
	}
	if m.Dialogue.PDU > DialogueAbort {
		return nil, fmt.Errorf("tcap: unknown dialogue PDU %d", m.Dialogue.PDU)
	}
	// The cause is written as a signed integer of one octet.
	if err := limit.Bits("AbortCause", m.AbortCause, 7); err != nil {
		return nil, fmt.Errorf("tcap: %w", err)
	}
	for i := range m.Components {
		if err := m.Components[i].check(ansi); err != nil {
			return nil, fmt.Errorf("%w: Components[%d]: %w", ErrComponent, i, err)
		}
	}
	return m.Append(nil), nil
}

func (id ID) valid(ansi bool) bool {
	if ansi {
		return id.Size == 4
	}
	return id.Size >= 1 && id.Size <= 4 && uint64(id.Value)>>(8*id.Size) == 0
}

// check returns what Append would change of the component.
func (c *Component) check(ansi bool) error {
	if c.Kind < Invoke || c.Kind > Reject {
		return fmt.Errorf("unknown kind %d", c.Kind)
	}
	if ansi {
		return c.checkANSI()
	}
	return c.checkITU()
}

func (c *Component) checkITU() error {
	switch {
	case c.Kind == InvokeNotLast:
		return errors.New("only ANSI has an invoke that is not the last")
	case c.Kind == Reject:
		return errors.Join(limit.Bits("Problem.Type", c.Problem.Type, 2), limit.Bits("Problem.Code", c.Problem.Code, 7))
	case c.Kind == Error:
		return c.Error.checkITU("Error")
	case c.Kind == Invoke || c.Parameter.Tag != 0:
		return c.Operation.checkITU("Operation")
	}
	return nil
}

func (c *Component) checkANSI() error {
	if err := errors.Join(limit.Bits("ID", c.ID, 8), limit.Bits("Linked", c.Linked, 8)); err != nil {
		return err
	}
	switch {
	case c.HasLinked && !c.HasID:
		return errors.New("a linked ID needs an ID before it")
	case c.Kind == Error:
		return c.Error.checkANSI("Error", 8)
	case c.Kind.IsInvoke():
		return c.Operation.checkANSI("Operation", 16)
	}
	return nil
}

func (c Code) checkITU(name string) error {
	if c.Form != Local && c.Form != Global {
		return fmt.Errorf("%s must have the form Local or Global", name)
	}
	return nil
}

func (c Code) checkANSI(name string, bits int) error {
	if c.Form != National && c.Form != Private {
		return fmt.Errorf("%s must have the form National or Private", name)
	}
	return limit.Bits(name, c.Value, bits)
}
