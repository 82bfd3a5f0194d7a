package config

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Text returns a settings file as UTF-8 with plain line ends. It takes what
// editors save: a byte-order mark, UTF-16, Windows-1252, CRLF and CR.
//
// Deprecated: This is a step of [Parse]. Use that, which takes the same encodings.
func Text(file []byte) []byte {
	var from encoding.Encoding
	switch {
	case bytes.HasPrefix(file, []byte{0xff, 0xfe}), len(file) > 1 && file[0] != 0 && file[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(file, []byte{0xfe, 0xff}), len(file) > 1 && file[0] == 0 && file[1] != 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case !utf8.Valid(file):
		from = charmap.Windows1252
	}
	if from != nil {
		file, _ = from.NewDecoder().Bytes(file) // these decoders replace what they cannot read
	}
	file = bytes.TrimRight(bytes.TrimLeft(file, "\ufeff"), "\x00\x1a")
	return bytes.ReplaceAll(bytes.ReplaceAll(file, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
}
