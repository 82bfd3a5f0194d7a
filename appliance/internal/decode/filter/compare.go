package filter

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"regexp"
	"regexp/syntax"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/field"
)

var orders = map[string]func(int) bool{
	"==": func(c int) bool { return c == 0 }, "===": func(c int) bool { return c == 0 },
	"!=": func(c int) bool { return c != 0 }, "!==": func(c int) bool { return c != 0 },
	"<": func(c int) bool { return c < 0 }, "<=": func(c int) bool { return c <= 0 },
	">": func(c int) bool { return c > 0 }, ">=": func(c int) bool { return c >= 0 },
}

func (o operand) compare(a, b datum) int {
	if o.numeric() {
		return cmp.Compare(a.number, b.number)
	}
	return bytes.Compare(a.data, b.data)
}

func (p *parser) comparison(left operand, operator string) test {
	var right func([]field.Value) []datum
	if at := p.token; at.kind == word && strings.Contains(at.text, ".") && p.set.Find(at.text) != nil {
		other := p.operand()
		if right = other.of; other.numeric() != left.numeric() {
			p.fail(at, "a number cannot be compared with text")
		}
	} else {
		constant := p.literal(left)
		if len(constant) == 1 && left.numeric() && operator != "!=" && operator != "===" {
			// This is most of what rules ask of every call.
			holds := orders[operator]
			number := constant[0].number
			return left.any(func(d datum) bool { return holds(cmp.Compare(d.number, number)) })
		}
		right = func([]field.Value) []datum { return constant }
	}
	var others []datum
	holds := orders[operator]
	each := func(d datum) bool {
		fits := func(other datum) bool { return holds(left.compare(d, other)) }
		if operator == "!=" {
			return len(others) > 0 && !slices.ContainsFunc(others, func(other datum) bool { return !fits(other) })
		}
		return slices.ContainsFunc(others, fits)
	}
	check := left.any(each)
	if operator == "!=" || operator == "===" {
		check = left.all(each)
	}
	return func(values []field.Value) bool {
		others = right(values)
		return check(values)
	}
}

// members reads a set such as {1, 5..9}.
func (p *parser) members(o operand) func(datum) bool {
	var spans [][2]datum
	for p.expect("{"); len(spans) == 0 || !p.accept("}"); p.accept(",") {
		values := p.literal(o)
		if p.accept("..") {
			spans = append(spans, [2]datum{values[0], p.literal(o)[0]})
			continue
		}
		for _, v := range values {
			spans = append(spans, [2]datum{v, v})
		}
	}
	return func(d datum) bool {
		return slices.ContainsFunc(spans, func(s [2]datum) bool { return o.compare(d, s[0]) >= 0 && o.compare(d, s[1]) <= 0 })
	}
}

func (p *parser) search(o operand, operator token) func(datum) bool {
	if o.numeric() {
		p.fail(operator, "this searches text or octets, such as isup.called or siete.msu, and %s is neither", o.field.Name)
	}
	if operator.text == "contains" {
		part := p.literal(o)[0].data
		return func(d datum) bool { return bytes.Contains(d.data, part) }
	}
	at := p.token
	if at.kind != quoted {
		p.fail(at, "expected a regular expression in double quotes")
	}
	// A short expression can repeat itself into millions of steps, so it is weighed first.
	if tree, err := syntax.Parse(at.text, syntax.Perl); err == nil {
		if p.steps += steps(tree); p.steps > mostSteps {
			p.fail(at, "the regular expressions are too large once their repeats are written out")
		}
	}
	pattern, err := regexp.Compile("(?i)" + at.text)
	if err != nil {
		p.fail(at, "%v", err)
	}
	p.advance()
	return func(d datum) bool { return pattern.Match(d.data) }
}

// steps returns about how many instructions a regular expression compiles to.
func steps(tree *syntax.Regexp) int {
	count := 1
	if tree.Op == syntax.OpLiteral {
		count = len(tree.Rune)
	}
	for _, part := range tree.Sub {
		count += steps(part)
	}
	return count * max(1, tree.Min, tree.Max)
}

// literal reads a constant as the type of an operand. A name may stand for several numbers.
func (p *parser) literal(o operand) []datum {
	at := p.token
	if at.kind != word && at.kind != quoted {
		p.fail(at, "expected a value")
	}
	p.advance()
	switch {
	case o.kind == field.Protocol:
		p.fail(at, "%s is a protocol, and has no value to compare", o.field.Name)
	case o.kind == field.Text, o.kind == field.Bytes && at.kind == quoted:
		return []datum{{data: []byte(at.text)}}
	case o.kind == field.Bytes:
		octets, err := hex.DecodeString(strings.NewReplacer("0x", "", ":", "", ".", "", "-", "").Replace(at.text))
		if err != nil {
			p.fail(at, "%s takes octets, such as 85:02:40", o.field.Name)
		}
		return []datum{{data: octets}}
	case o.kind == field.Seconds:
		if d, err := time.ParseDuration(at.text + "s"); err == nil {
			return []datum{{number: int64(d)}}
		}
		t, err := event.ParseTime(at.text)
		if err != nil {
			p.fail(at, "%s takes seconds, or a time in quotes", o.field.Name)
		}
		return []datum{{number: int64(t)}}
	}
	numbers := numbersOf(at.text, o.field)
	if len(numbers) == 0 {
		p.fail(at, "%s takes a number, or the name of one of its values", o.field.Name)
	}
	return numbers
}

var dashed = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(\d{1,3})-(\d{1,3})-(\d{1,3})$`)
})

func numbersOf(text string, f *field.Field) (numbers []datum) {
	if n, err := strconv.ParseInt(text, 0, 64); err == nil {
		return []datum{{number: n}}
	}
	if truth, err := strconv.ParseBool(text); err == nil && f.Type == field.Boolean {
		return []datum{{number: map[bool]int64{true: 1}[truth]}}
	}
	if parts := dashed().FindStringSubmatch(text); parts != nil {
		// A point code, as 8-8-8 and, where it can be, as 3-8-3.
		a, _ := strconv.Atoi(parts[1])
		b, _ := strconv.Atoi(parts[2])
		c, _ := strconv.Atoi(parts[3])
		if a < 8 && c < 8 {
			numbers = append(numbers, datum{number: int64(a<<11 | b<<3 | c)})
		}
		return append(numbers, datum{number: int64(a<<16 | b<<8 | c)})
	}
	for n, name := range f.Names {
		if short, long, _ := strings.Cut(name, ", "); strings.EqualFold(text, name) || short == strings.ToUpper(short) && (strings.EqualFold(text, short) || long != "" && strings.EqualFold(text, long)) {
			numbers = append(numbers, datum{number: int64(n)})
		}
	}
	return numbers
}
