package render

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/siete-probe/siete/firmware/field"
)

// Columns prints fields as tshark -T fields does.
type Columns struct {
	Fields                       []*field.Field
	Header                       bool
	Separator, Aggregator, Quote string
	// Occurrence is 'f' for the first value, 'l' for the last and 'a' for all.
	Occurrence byte
}

// NewColumns takes the options of tshark's -E.
func NewColumns(fields []*field.Field, options []string) (*Columns, error) {
	c := &Columns{Fields: fields, Separator: "\t", Aggregator: ",", Occurrence: 'a'}
	for _, option := range options {
		name, value, _ := strings.Cut(option, "=")
		character := strings.NewReplacer("/t", "\t", "/s", " ").Replace(value)
		switch {
		case name == "header" && (value == "y" || value == "n"):
			c.Header = value == "y"
		case name == "separator" && value != "":
			c.Separator = character
		case name == "aggregator" && value != "":
			c.Aggregator = character
		case name == "occurrence" && len(value) == 1 && strings.Contains("fla", value):
			c.Occurrence = value[0]
		case name == "quote" && len(value) == 1 && strings.Contains("dsn", value):
			c.Quote = map[string]string{"d": `"`, "s": "'"}[value]
		default:
			return nil, fmt.Errorf("%q is not one of header=y|n, separator=C, aggregator=C, occurrence=f|l|a, quote=d|s|n", option)
		}
	}
	return c, nil
}

// AppendHeader appends the row of names, if one is wanted.
func (c *Columns) AppendHeader(dst []byte) []byte {
	if !c.Header {
		return dst
	}
	var names []string
	for _, f := range c.Fields {
		names = append(names, f.Name)
	}
	return append(append(dst, strings.Join(names, c.Separator)...), '\n')
}

// Append appends one message's row.
func (c *Columns) Append(dst []byte, values []field.Value) []byte {
	for column, f := range c.Fields {
		if column > 0 && len(c.Separator) == 1 {
			dst = append(dst, c.Separator[0]) // which spares a call
		} else if column > 0 {
			dst = append(dst, c.Separator...)
		}
		start, count := len(dst), 0
		for i := range values {
			v := &values[i]
			if !v.Field.Is(f) || count > 0 && c.Occurrence == 'f' {
				continue
			}
			if count++; c.Occurrence == 'l' {
				dst = dst[:start]
			} else if count > 1 {
				dst = append(dst, c.Aggregator...)
			}
			if v.Field.Type == field.Text {
				dst = AppendSafe(dst, v.Data)
			} else {
				dst = v.Append(dst)
			}
		}
		if c.Quote != "" && count > 0 {
			cell := bytes.ReplaceAll(dst[start:], []byte(c.Quote), []byte(c.Quote+c.Quote))
			dst = append(append(append(dst[:start], c.Quote...), cell...), c.Quote...)
		}
	}
	return append(dst, '\n')
}

// JSON appends one message as an element of tshark's -T json -e: each field with a
// list of its values. With no fields named, it gives all.
func JSON(dst []byte, fields []*field.Field, values []field.Value) []byte {
	layers := map[string][]string{}
	for i := range values {
		v, wanted := &values[i], len(fields) == 0
		for _, f := range fields {
			wanted = wanted || v.Field.Is(f)
		}
		if wanted && v.Field != nil {
			layers[v.Field.Name] = append(layers[v.Field.Name], string(v.Append(nil)))
		}
	}
	text, _ := json.Marshal(layers) // strings always encode
	return append(append(append(dst, `{"_source":{"layers":`...), text...), "}}"...)
}
