package mtp3

import (
	"errors"
	"fmt"

	"github.com/siete-probe/siete/firmware/internal/limit"
)

// Message is an MSU: the label, and the message of the user part that Service names.
type Message struct {
	Label Label
	Data  []byte
}

// Unmarshal reads an MSU from its SIO on. The message's Data points into data.
func Unmarshal(data []byte, v Variant) (Message, error) {
	var m Message
	if err := m.Label.Parse(data, v); err != nil {
		return m, err
	}
	m.Data = data[v.HeaderLen():]
	return m, nil
}

// Marshal returns the octets of an MSU. It fails if a member of the label is too
// large for the variant.
func Marshal(m Message, v Variant) ([]byte, error) {
	if v > Japanese {
		return nil, errVariant
	}
	slsBits := 4
	if v == ANSI {
		slsBits = 8
	}
	err := errors.Join(
		limit.Bits("Network", m.Label.Network, 2),
		limit.Bits("Priority", m.Label.Priority, 2),
		limit.Bits("Service", m.Label.Service, 4),
		limit.Bits("DPC", m.Label.DPC, v.PointCodeBits()),
		limit.Bits("OPC", m.Label.OPC, v.PointCodeBits()),
		limit.Bits("SLS", m.Label.SLS, slsBits),
	)
	if err != nil {
		return nil, fmt.Errorf("mtp3: %w", err)
	}
	return append(m.Label.Append(nil, v), m.Data...), nil
}
