package tup

import (
	"fmt"

	"github.com/siete-probe/siete/firmware/mtp3"
)

// Unmarshal reads a message from a whole MSU, SIO first, because TUP's circuit code
// starts inside the label. Status points into data. With an error it returns what
// could be read.
func Unmarshal(data []byte, v mtp3.Variant) (Message, error) {
	m := Message{Category: -1}
	if len(data) < v.HeaderLen() {
		return m, ErrShort
	}
	var label mtp3.Label
	if err := label.Parse(data, v); err != nil {
		return m, err
	}
	if label.Service != mtp3.TUP {
		return m, fmt.Errorf("tup: the MSU carries %s", mtp3.ServiceName(label.Service))
	}
	err := m.Parse(nil, data[v.HeaderLen()-1:], 0, v == mtp3.ITU)
	return m, err
}
