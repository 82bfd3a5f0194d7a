package dialplan

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// MaxDigits is the length of the longest number that is analysed.
const MaxDigits = 32

// symbols are what can be dialled. B and C are how ISUP sends * and #.
const symbols = "0123456789ABCDE"

// Pattern is a set of numbers, such as 93XXXX[23]XXX. The zero Pattern has none.
type Pattern struct {
	text     string
	places   []uint16 // the symbols that each place takes
	shortest int
	parts    []part
}

// part is a named stretch of places.
type part struct {
	name     string
	from, to int
}

// patternToken matches the next token. Its groups are the name of a part that opens, a
// class of symbols, and the lowest and highest count of that class.
var patternToken = regexp.MustCompile(`^(?:\((\w+):|\)|(\[[^\]]*\]|[^(){}\[\]])(?:\{(\d{1,2})(?:,(\d{1,2}))?\})?)`)

// UnmarshalText reads a pattern.
func (p *Pattern) UnmarshalText(text []byte) error {
	*p = Pattern{text: string(text)}
	if err := p.parse(strings.ReplaceAll(p.text, " ", "")); err != nil {
		return fmt.Errorf("%.60q is not a pattern: %w", text, err)
	}
	return nil
}

func (p *Pattern) parse(rest string) error {
	open := false
	for rest != "" {
		token := patternToken.FindStringSubmatch(rest)
		switch {
		case token == nil:
			return fmt.Errorf("at %.12q: use digits, X, [2-4], {8}, {8,14} and (name:...)", rest)
		case token[1] != "" && !open:
			p.parts = append(p.parts, part{name: token[1], from: len(p.places)})
			open = true
		case token[0] == ")" && open:
			p.parts[len(p.parts)-1].to = len(p.places)
			open = false
		case token[2] == "":
			return errors.New("its brackets do not pair up, or are nested")
		default:
			if err := p.addPlaces(token[2], token[3], token[4]); err != nil {
				return err
			}
		}
		rest = rest[len(token[0]):]
	}
	if open {
		return errors.New("a bracket is not closed")
	}
	if p.shortest == 0 {
		return errors.New("it has no digit")
	}
	return nil
}

func (p *Pattern) addPlaces(class, minCount, maxCount string) error {
	set, err := symbolSet(keypad(strings.Trim(class, "[]")))
	if err != nil {
		return err
	}
	low := 1
	high := 1
	if minCount != "" {
		low, _ = strconv.Atoi(minCount) // patternToken lets only digits through
		high = low
	}
	if maxCount != "" {
		high, _ = strconv.Atoi(maxCount)
	}
	switch {
	case p.shortest != len(p.places):
		return errors.New("a range of lengths can only come last")
	case high < low:
		return errors.New("a range of lengths runs from the shorter to the longer")
	case len(p.places)+high > MaxDigits:
		return fmt.Errorf("it is longer than %d digits", MaxDigits)
	}
	p.places = append(p.places, slices.Repeat([]uint16{set}, high)...)
	p.shortest += low
	return nil
}

// symbolSet returns a bit for each symbol of a class such as X, 7 or 2-49.
func symbolSet(class string) (set uint16, err error) {
	if class == "X" {
		return 1<<10 - 1, nil
	}
	for rest := class; rest != ""; rest = rest[1:] {
		from := strings.IndexByte(symbols, rest[0])
		to := from
		if len(rest) > 2 && rest[1] == '-' {
			to = strings.IndexByte(symbols, rest[2])
			rest = rest[2:]
		}
		if from < 0 || to < from {
			set = 0
			break
		}
		set |= 1<<(to+1) - 1<<from
	}
	if set == 0 {
		return 0, fmt.Errorf("%q is no digit or range of digits", class)
	}
	return set, nil
}

// keypad puts digits into the form in which they come from the wire.
func keypad(digits string) string {
	return strings.NewReplacer("*", "B", "#", "C").Replace(strings.ToUpper(digits))
}

// String returns the pattern as it was written.
func (p *Pattern) String() string { return p.text }

// fit returns how many leading digits fit the pattern.
func (p *Pattern) fit(digits string) int {
	for i := range min(len(digits), len(p.places)) {
		if symbol := strings.IndexByte(symbols, digits[i]); symbol < 0 || p.places[i]>>symbol&1 == 0 {
			return i
		}
	}
	return min(len(digits), len(p.places))
}

// Matches reports whether digits are one of the pattern's numbers.
func (p *Pattern) Matches(digits string) bool {
	return p.shortest > 0 && len(digits) >= p.shortest && p.fit(digits) == len(digits)
}

// expand fills a template's {name}s with the parts of digits that match.
func (p *Pattern) expand(template, digits string) string {
	for _, part := range p.parts {
		template = strings.ReplaceAll(template, "{"+part.name+"}", digits[min(part.from, len(digits)):min(part.to, len(digits))])
	}
	return keypad(template)
}

// fills reports whether a template gives nothing but digits.
func (p *Pattern) fills(template string) bool {
	filled := p.expand(template, strings.Repeat("0", len(p.places)))
	return filled != "" && strings.Trim(filled, symbols) == ""
}
