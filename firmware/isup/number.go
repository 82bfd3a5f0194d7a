package isup

import (
	"fmt"
	"slices"
	"strings"
)

// numberLayout is what stands before the digits of a parameter.
type numberLayout struct {
	// known is false for a parameter whose row has no digits.
	known bool
	// head counts the indicator octets. oddAt is the one with the odd/even bit, or -1.
	head, oddAt int8
}

// numberLayouts comes from the table of parameters, so that digits are written
// where they are read.
var numberLayouts = func() (layouts [256]numberLayout) {
	for code := range layouts {
		layouts[code] = numberLayout{head: 2}
		parts := parameters[code].parts
		i := slices.IndexFunc(parts, func(p part) bool { return p.shape == digits })
		if i >= 0 {
			layouts[code] = numberLayout{known: true, head: int8(parts[i].at), oddAt: int8(parts[i].oddAt)}
		}
	}
	return layouts
}()

// Digits appends the address signals of the message's number with a code, if it has one.
func (m *Message) Digits(dst []byte, code Code) []byte {
	value := m.Find(code)
	layout := numberLayouts[code]
	if len(value) <= int(layout.head) {
		return dst
	}
	return AppendDigits(dst, value[layout.head:], layout.oddAt >= 0 && value[layout.oddAt] >= 0x80)
}

// defaultHead returns the indicator octets that NewNumber promises.
func defaultHead(code Code) []byte {
	const (
		connectedNumber = 0x21
		locationNumber  = 0x3f
		routingNumber   = 0x84

		national          = 0x03 // Q.763 §3.9
		e164              = 0x10
		networkProvided   = 0x03 // §3.10
		additionalCalling = 0x06 // §3.26
		nationalRouting   = 0x01 // §3.90
	)
	switch code {
	case SubsequentNumber:
		return []byte{0}
	case CallingNumber, connectedNumber, locationNumber:
		return []byte{national, e164 | networkProvided}
	case GenericNumber:
		return []byte{additionalCalling, national, e164}
	case routingNumber:
		return []byte{e164 | nationalRouting}
	}
	if !numberLayouts[code].known {
		return nil
	}
	return []byte{national, e164}[:numberLayouts[code].head]
}

// NewNumber makes a number's parameter. The digits are 0 to 9 and A to F, in either
// case: B and C are codes 11 and 12, and F is ST.
//
// head is the indicator octets that stand before the digits. Their odd/even bit is
// set or cleared to fit. Octets that are left out say: a national number of E.164
// whose presentation is allowed. By default a calling, connected or location number
// is provided by the network, and a generic number is an additional calling party's.
// A parameter that this package does not know as a number needs all its octets
// given, with the odd/even bit in the first.
func NewNumber(code Code, digits string, head ...byte) (Parameter, error) {
	if layout := numberLayouts[code]; layout.known && len(head) > int(layout.head) {
		return Parameter{}, fmt.Errorf("isup: %v has %d indicator octets, not %d", code, layout.head, len(head))
	}
	p := Number(code, digits, head...)
	if err := p.numberFault(); err != nil {
		return Parameter{}, err
	}
	return p, nil
}

// Number is [NewNumber] for use in a list of parameters. Where the digits cannot be
// coded, the parameter has no Value, and [Marshal] and [Message.Append] fail with
// the reason. Indicator octets beyond those of the standard are kept.
func Number(code Code, digits string, head ...byte) Parameter {
	value := append(make([]byte, 0, 3+len(head)+len(digits)/2), head...)
	if defaults := defaultHead(code); len(head) < len(defaults) {
		value = append(value, defaults[len(head):]...)
	}
	oddAt := int(numberLayouts[code].oddAt)
	if oddAt >= len(value) {
		return Parameter{Code: code, Part: faultNoHead}
	}
	for i := range len(digits) {
		signal := signalOf(digits[i])
		switch {
		case signal < 0:
			return Parameter{Code: code, Part: faultSignal, Offset: i}
		case i%2 == 0:
			value = append(value, byte(signal))
		default:
			value[len(value)-1] |= byte(signal) << 4
		}
	}
	odd := byte(len(digits) % 2)
	if oddAt >= 0 {
		value[oddAt] = value[oddAt]&0x7f | odd<<7
	} else if odd == 1 {
		// The filler would be read as one more 0.
		return Parameter{Code: code, Part: faultOdd}
	}
	return Parameter{Code: code, Value: value}
}

// signalOf returns the code of an address signal, or -1.
func signalOf(c byte) int {
	if c >= 'a' && c <= 'f' {
		c -= 'a' - 'A'
	}
	return strings.IndexByte(signals, c)
}

// Number has no error to return, and a new member of Parameter would break unkeyed
// literals. So a fault travels in Part, under values that no real part has.
const (
	faultSignal Part = 0xfd + iota // Offset tells which character
	faultNoHead
	faultOdd
)

// numberFault returns why Number could not make the parameter, or nil.
func (p *Parameter) numberFault() error {
	switch p.Part {
	case faultSignal:
		return fmt.Errorf("isup: %v: character %d is not a digit: use 0 to 9 and A to F", p.Code, p.Offset+1)
	case faultNoHead:
		return fmt.Errorf("isup: %v is not known as a number: give its indicator octets", p.Code)
	case faultOdd:
		return fmt.Errorf("isup: %v needs an even number of digits", p.Code)
	}
	return nil
}
