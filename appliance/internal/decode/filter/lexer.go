package filter

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Error is a mistake in a filter.
type Error struct {
	Filter string `json:"-"`
	// Offset and Length say which octets of the filter are at fault.
	Offset int    `json:"offset"`
	Length int    `json:"length"`
	Text   string `json:"error"`
}

// Error words the mistake, and points at it on two more lines.
func (e *Error) Error() string {
	if e.Filter == "" {
		return e.Text
	}
	from := max(0, e.Offset-60)
	shown := strings.Map(func(r rune) rune { return max(r, ' ') }, e.Filter[from:min(len(e.Filter), e.Offset+60)])
	return fmt.Sprintf("%s\n  %s\n  %s^%s", e.Text, shown, strings.Repeat(" ", utf8.RuneCountInString(e.Filter[from:e.Offset])), strings.Repeat("~", min(60, max(0, e.Length-1))))
}

type token struct {
	// text is an operator in its sign form, a word, or a string's content.
	text       string
	kind       tokenKind
	start, end int
}

type tokenKind uint8

const (
	end tokenKind = iota
	sign
	word
	quoted
)

var (
	signs = []string{"===", "!==", "==", "!=", "<=", ">=", "&&", "||", "^^", "..", "<", ">", "!", "~", "&", "(", ")", "{", "}", "[", "]", ",", "="}
	words = map[string]string{
		"eq": "==", "any_eq": "==", "ne": "!=", "all_ne": "!=", "all_eq": "===", "any_ne": "!==", "lt": "<", "le": "<=", "gt": ">", "ge": ">=",
		"and": "&&", "or": "||", "xor": "^^", "not": "!", "matches": "~", "contains": "contains", "in": "in", "bitwise_and": "&",
	}
)

func inWord(c byte) bool {
	return c >= '0' && c <= '9' || c|0x20 >= 'a' && c|0x20 <= 'z' || c == '_' || c == '.' || c == '-' || c == ':'
}

// advance reads the next token.
func (p *parser) advance() {
	at := len(p.text) - len(strings.TrimLeft(p.text[p.token.end:], " \t\r\n"))
	rest := p.text[at:]
	if p.token = (token{start: at, end: at}); rest == "" {
		return
	}
	for _, s := range signs {
		if strings.HasPrefix(rest, s) {
			p.token = token{s, sign, at, at + len(s)}
			return
		}
	}
	if rest[0] == '"' || strings.HasPrefix(rest, `r"`) {
		p.readString(at)
		return
	}
	n := 0
	for n < len(rest) && inWord(rest[n]) && !strings.HasPrefix(rest[n:], "..") {
		n++
	}
	p.token = token{rest[:n], word, at, at + max(1, n)}
	if n == 0 {
		p.fail(p.token, `this character has no meaning here; text goes in straight double quotes`)
	}
	if s, ok := words[strings.ToLower(rest[:n])]; ok {
		p.token.text, p.token.kind = s, sign
	}
}

func (p *parser) readString(at int) {
	raw := p.text[at] == 'r'
	var text []byte
	rest := p.text[at+strings.IndexByte(p.text[at:], '"')+1:]
	for rest != "" && rest[0] != '"' {
		r, wide, tail, err := strconv.UnquoteChar(rest, '"')
		switch {
		case raw && rest[0] == '\\' && len(rest) > 1:
			text, rest = append(text, rest[:2]...), rest[2:]
		case err != nil || raw: // such as the \d of a regular expression
			text, rest = append(text, rest[0]), rest[1:]
		case wide:
			text, rest = utf8.AppendRune(text, r), tail
		default:
			text, rest = append(text, byte(r)), tail
		}
	}
	if p.token = (token{string(text), quoted, at, min(len(p.text), len(p.text)-len(rest)+1)}); rest == "" {
		p.fail(p.token, "the closing quote is missing")
	}
}
