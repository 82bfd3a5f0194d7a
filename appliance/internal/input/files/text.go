package files

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"
	"sync"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
)

// maxText is the size of the largest text. It is held in memory, since a printout must be sorted.
const maxText = 32 << 20

// isText tells text from a recording, whose idle timeslots may be printable too, but form no lines.
func isText(start []byte) bool {
	text := config.Text(start)
	var runes, control, foreign, marks int
	for _, r := range string(text) {
		switch runes++; {
		case r == '\n' || r == ' ' || r >= '0' && r <= '9':
			marks++
		case r > '~':
			foreign++
		case r < ' ' && !strings.ContainsRune("\t\f\b\a\x1b", r):
			control++
		}
	}
	return control*100 <= runes && foreign*5 <= runes && (marks*12 >= runes && runes > 0 || len(start) < 256)
}

func readText(f *file, input io.Reader) (event.Reader, error) {
	raw, err := io.ReadAll(io.LimitReader(input, maxText+1))
	if len(raw) > maxText {
		return nil, errors.New("a text file of more than 32 MiB: split it")
	}
	if err != nil {
		f.warn("%v; what came before has been read", err)
	}
	text := bytes.ToUpper(config.Text(raw))
	events := readAXE(f, text)
	if len(events) == 0 {
		events = readHex(f, text)
	}
	if len(events) == 0 {
		return nil, errors.New("a text file with no messages in it: siete reads AXE printouts (UPMTI) and hex, one message a line from its SIO on")
	}
	return event.Of(events...), nil
}

// pattern compiles a regular expression when it is first used, and not at every start of siete.
func pattern(text string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(text) })
}
