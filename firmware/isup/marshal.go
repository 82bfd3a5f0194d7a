package isup

import (
	"fmt"

	"github.com/siete-probe/siete/firmware/internal/limit"
)

// Unmarshal reads a message from its CIC on. The parameters point into data. With
// an error it returns what could be read.
func Unmarshal(data []byte, v Variant) (Message, error) {
	var m Message
	err := m.Parse(data, v)
	return m, err
}

// Marshal returns the octets of a message, as [Message.Append] lays them out. It
// fails if the CIC is too large for the variant, and for PAM and CRG, whose content
// a Message cannot hold.
func Marshal(m Message, v Variant) ([]byte, error) {
	if v > BICC {
		return nil, errVariant
	}
	if m.Type == PAM || m.Type == CRG {
		return nil, fmt.Errorf("isup: a %v cannot be built: %w", m.Type, ErrType)
	}
	cicBits := [...]int{ITU: 12, ANSI: 14, BICC: 32}[v]
	if err := limit.Bits("CIC", m.CIC, cicBits); err != nil {
		return nil, fmt.Errorf("isup: %w", err)
	}
	data, err := m.Append(nil, v)
	if err != nil {
		return nil, err
	}
	return data, nil
}
