package isup_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/isup"
)

func TestNewNumberCodesDigitsAndDefaults(t *testing.T) {
	for _, c := range []struct {
		code       isup.Code
		digits     string
		head, want []byte
	}{
		{isup.CalledNumber, "123", nil, []byte{0x83, 0x10, 0x21, 0x03}},
		{isup.CalledNumber, "", nil, []byte{0x03, 0x10}},
		{isup.CalledNumber, "12", []byte{4}, []byte{0x04, 0x10, 0x21}},
		{isup.CalledNumber, "12", []byte{0x84, 0x90}, []byte{0x04, 0x90, 0x21}},
		{isup.CalledNumber, "bC0f", nil, []byte{0x03, 0x10, 0xcb, 0xf0}},
		{isup.CallingNumber, "123", nil, []byte{0x83, 0x13, 0x21, 0x03}},
		{isup.RedirectingNumber, "12", nil, []byte{0x03, 0x10, 0x21}},
		{isup.SubsequentNumber, "5", nil, []byte{0x80, 0x05}},
		{isup.GenericNumber, "123", nil, []byte{0x06, 0x83, 0x10, 0x21, 0x03}},
		{0x84, "123", nil, []byte{0x91, 0x21, 0x03}},
		{0xc4, "212555", nil, []byte{0x12, 0x52, 0x55}},
		{0xfe, "123", []byte{1, 2}, []byte{0x81, 0x02, 0x21, 0x03}},
	} {
		p, err := isup.NewNumber(c.code, c.digits, c.head...)
		require.NoError(t, err)
		require.Equal(t, isup.Parameter{Code: c.code, Value: c.want}, p)
		require.Equal(t, p, isup.Number(c.code, c.digits, c.head...))
		m := isup.Message{Parameters: []isup.Parameter{p}}
		require.Equal(t, strings.ToUpper(c.digits), string(m.Digits(nil, c.code)))
	}
}

func TestNumberThatCannotBeCodedFailsTheMessage(t *testing.T) {
	for _, c := range []struct {
		code         isup.Code
		digits, want string
	}{
		{isup.CallingNumber, "+52", "Calling party number: character 1 is not a digit"},
		{isup.CalledNumber, "55 12", "character 3 is not a digit"},
		{isup.CalledNumber, "1*", "character 2 is not a digit"},
		{isup.CalledNumber, "12٣", "character 3 is not a digit"},
		{0xc4, "123", "needs an even number of digits"},
		{0xfe, "123", "give its indicator octets"},
	} {
		_, err := isup.NewNumber(c.code, c.digits)
		require.ErrorContains(t, err, c.want)

		p := isup.Number(c.code, c.digits)
		require.Nil(t, p.Value)
		m := isup.Message{Type: isup.ANM, Parameters: []isup.Parameter{p}}
		data, err := m.Append(nil, isup.ITU)
		require.ErrorContains(t, err, c.want)
		require.Empty(t, data)
	}
}

func TestNumberWithTooManyIndicatorOctets(t *testing.T) {
	_, err := isup.NewNumber(isup.SubsequentNumber, "12", 3, 0x10)
	require.ErrorContains(t, err, "has 1 indicator octets, not 2")
	require.Equal(t, []byte{3, 0x10, 0x21}, isup.Number(isup.SubsequentNumber, "12", 3, 0x10).Value)
}

func TestNewNumberOfEveryCodeReadsBackOrFails(t *testing.T) {
	made := 0
	for code := range 256 {
		for _, digits := range []string{"", "7", "70", "703"} {
			p, err := isup.NewNumber(isup.Code(code), digits)
			if err != nil {
				continue
			}
			made++
			m := isup.Message{Parameters: []isup.Parameter{p}}
			require.Equal(t, digits, string(m.Digits(nil, p.Code)), p.Code)
		}
	}
	require.Greater(t, made, 60)
}

func TestUnknownVariantIsAnError(t *testing.T) {
	var m isup.Message
	data := []byte{1, 0, byte(isup.RSC)}
	for _, v := range []isup.Variant{3, 4, 255} {
		err := m.Parse(data, v)
		require.ErrorContains(t, err, "unknown variant")
		tree := field.Tree()
		m.Report(tree, data, 0, v, err)
		require.Empty(t, tree.Values)
	}
}
