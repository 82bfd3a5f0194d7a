// Package render writes decoded messages for people and for programs.
package render

import (
	"fmt"
	"math/bits"
	"strconv"
	"unicode"
	"unicode/utf8"

	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/firmware/field"
)

// AppendSafe appends text so that it cannot steer a terminal or break a row.
func AppendSafe[T string | []byte](dst []byte, text T) []byte {
	for i := 0; i < len(text); i++ {
		if c := text[i]; c >= ' ' && c <= '~' {
			dst = append(dst, c)
		} else if r, size := utf8.DecodeRuneInString(string(text[i:min(len(text), i+4)])); size > 1 && unicode.IsPrint(r) {
			dst, i = utf8.AppendRune(dst, r), i+size-1
		} else {
			dst = fmt.Appendf(dst, `\x%02x`, c)
		}
	}
	return dst
}

func pad(dst []byte, start, width int) []byte {
	for dst = append(dst, ' '); len(dst) <= start+width; {
		dst = append(dst, ' ')
	}
	return dst
}

// Line appends a message's one-line summary.
func Line(dst []byte, p *dissect.Packet, names *dissect.Names) []byte {
	dst = pad(strconv.AppendUint(dst, p.Number, 10), len(dst), 6)
	dst = append(p.Time.UTC().AppendFormat(dst, dissect.TimeLayout), ' ', ' ')
	dst = pad(AppendSafe(dst, p.Message.Link.Name), len(dst), 13)
	start := len(dst)
	if p.Labelled {
		dst = append(AppendSafe(dst, names.Point(p.Label.OPC, p.Variant)), " > "...)
		dst = AppendSafe(dst, names.Point(p.Label.DPC, p.Variant))
	}
	dst = pad(dst, start, 15)
	dst = pad(append(dst, p.Protocol()...), len(dst), 5)
	var summary [256]byte
	return append(AppendSafe(dst, p.AppendSummary(summary[:0])), '\n')
}

// Octets returns the buffers that a message's values lie in: its own octets first.
func Octets(p *dissect.Packet, c *field.Collector) [][]byte {
	return append([][]byte{append(append([]byte{}, p.Message.Header...), p.Message.Body...)}, c.Buffers...)
}

// Label returns what a line of the tree says.
func Label(v *field.Value) (title, text string) {
	if v.Field == nil {
		return v.Title, string(v.Data)
	}
	if v.Field.IsGroup() {
		return v.Field.Title, ""
	}
	if text = string(v.Append(nil)); v.Meaning() != "" {
		text = v.Meaning() + " (" + text + ")"
	}
	return v.Field.Title, text
}

// Tree appends the octet-by-octet view: offset, hex, a field's bits in place, its
// name and its meaning.
func Tree(dst []byte, p *dissect.Packet, c *field.Collector) []byte {
	buffers, shown, buffer := Octets(p, c), -1, uint8(0)
	for i := range c.Values {
		v := &c.Values[i]
		if v.Unseen {
			continue
		}
		if v.Buffer != buffer {
			dst, buffer, shown = append(dst, "  The offsets below count into the reassembled data.\n"...), v.Buffer, -1
		}
		octets := buffers[v.Buffer]
		octets = octets[min(max(0, v.Offset), len(octets)):min(max(0, v.Offset, v.Offset+v.Size), len(octets))]
		title, text := Label(v)
		if text != "" {
			title += ": " + text
		}
		if i+1 < len(c.Values) && c.Values[i+1].Depth > v.Depth || len(octets) == 0 {
			dst = appendRow(dst, "", "", "", v.Depth, title)
			continue
		}
		// Bits go an octet a row, and whole octets four a row.
		step := 4
		if v.Mask != 0 || len(octets) == 1 {
			step = 1
		}
		for at := 0; at < len(octets); at += step {
			offset, digits, pattern := fmt.Sprint(v.Offset+at), fmt.Sprintf("% x", octets[at:min(at+step, len(octets))]), ""
			if step == 1 {
				if pattern = bitPattern(octets[at], v.Mask, at); shown == v.Offset+at {
					offset, digits = "", ""
				}
				shown = v.Offset + at
			}
			dst, title = appendRow(dst, offset, digits, pattern, v.Depth, title), ""
		}
	}
	return append(dst, '\n')
}

func bitPattern(octet byte, mask uint64, at int) string {
	if mask == 0 {
		mask = 0xff
	}
	pattern := []byte("--------")
	for m := byte(mask >> (8 * at)); m != 0; m &= m - 1 {
		bit := bits.TrailingZeros8(m)
		pattern[7-bit] = '0' + octet>>bit&1
	}
	return string(pattern)
}

func appendRow(dst []byte, offset, digits, pattern string, depth uint8, title string) []byte {
	dst = AppendSafe(fmt.Appendf(dst, "%5s  %-11s  %-8s  %*s", offset, digits, pattern, 2*int(depth), ""), title)
	for dst[len(dst)-1] == ' ' {
		dst = dst[:len(dst)-1]
	}
	return append(dst, '\n')
}
