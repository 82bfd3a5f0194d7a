package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// MaxFileSize is the size of the largest settings file.
const MaxFileSize = 1 << 20

// Load reads and checks a settings file.
func Load(path string) (*Settings, error) {
	text, err := Read(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the settings: %w", err)
	}
	s, err := Parse(path, text)
	if err == nil {
		s.Services.Resolve(filepath.Dir(path))
	}
	return s, err
}

// Read returns a file's content, or just enough of it to be refused as too large.
//
// Deprecated: This is a step of [Load]. Use that, or os.ReadFile and [Parse].
func Read(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, MaxFileSize+1))
}

// Fail reports what is wrong with the value of a dotted key.
//
// Deprecated: Only Decode needs it. Use [Parse] or [Load], and read the problems of
// the [Error].
type Fail func(key, format string, args ...any)

// Decode reads any of siete's TOML files into the struct that target points to, as
// strictly as Parse does, and then has check look at the values. Mistakes come
// back as an *Error.
//
// Deprecated: This is for siete's own files. Use [Parse] or [Load] for settings, and a
// TOML library for other files.
func Decode(name string, text []byte, target any, check func(Fail)) error {
	return decode(name, text, target, func(c *checker) { check(c.fail) })
}

// Parse reads and checks the text of a settings file, in any encoding that Text
// takes. Mistakes in it come back as an *Error, which calls the file name.
func Parse(name string, text []byte) (*Settings, error) {
	s := Default()
	err := decode(name, text, s, func(c *checker) {
		if s.Version != Version {
			c.fail("version", "this release reads version %d of the settings, not %d: is the file from a newer siete?", Version, s.Version)
		}
		for _, section := range s.sections() {
			section.check(c)
		}
	})
	if err != nil {
		return nil, err
	}
	return s, nil
}

// decode reads TOML into the struct that target points to, and then has its
// values checked. It gives every problem its line.
func decode(name string, text []byte, target any, check func(*checker)) error {
	if len(text) > MaxFileSize {
		return &Error{name, []Problem{{Text: "larger than 1 MiB: is this the right file?"}}}
	}
	text = Text(text)
	var tree map[string]any
	if err := toml.Unmarshal(text, &tree); err != nil {
		return &Error{name, []Problem{syntaxProblem(text, err)}}
	}
	var c checker
	c.shape("", tree, reflect.TypeOf(target).Elem(), reflect.TypeOf(target).Elem())
	if len(c.problems) == 0 {
		if err := toml.Unmarshal(text, target); err != nil {
			return &Error{name, []Problem{syntaxProblem(text, err)}}
		}
		check(&c)
	}
	if len(c.problems) == 0 {
		return nil
	}
	lines := keyLines(text)
	for i := range c.problems {
		c.problems[i].Line = lines.of(c.problems[i].Key)
	}
	slices.SortStableFunc(c.problems, func(a, b Problem) int { return cmp.Or(a.Line-b.Line, strings.Compare(a.Key, b.Key)) })
	const most = 50
	return &Error{name, c.problems[:min(most, len(c.problems))]}
}

func syntaxProblem(text []byte, err error) Problem {
	p := Problem{Text: strings.TrimPrefix(err.Error(), "toml: ")}
	var at *toml.DecodeError
	if !errors.As(err, &at) {
		return p
	}
	p.Line, _ = at.Position()
	lines := bytes.Split(text, []byte("\n"))
	line := strings.TrimSpace(string(lines[min(max(p.Line, 1), len(lines))-1]))
	_, value, isPair := strings.Cut(line, "=")
	value = strings.TrimSpace(value)
	switch {
	case strings.Contains(p.Text, "already"):
		p.Text += "; keep one of the two"
	case strings.ContainsAny(value, "“”‘’"):
		p.Text += `; replace the curly quotes with straight ones (")`
	case strings.Contains(line, "\u00a0"):
		p.Text = "the line has a no-break space, as text from a web page may: type it again"
	case strings.Contains(value, `\`):
		p.Text += "; put text that has backslashes in single quotes"
	case isPair && value != "" && !strings.ContainsAny(value[:1], `"'[{`):
		p.Text += `; text, sizes and durations go in quotes, as in "15m", and true and false in lower case`
	case !isPair && !strings.HasPrefix(line, "["):
		p.Text += "; write key = value, or start a comment with #"
	}
	return p
}
