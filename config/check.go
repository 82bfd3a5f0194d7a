package config

import (
	"fmt"
	"slices"
	"strings"
)

// Problem is one mistake in a settings file.
type Problem struct {
	// Line counts from 1, and is 0 if the key does not stand in the file.
	Line int `json:"line"`
	// Key is the whole dotted key, such as "traces.max_size". An element of an
	// array of tables has its index, from 0: "findings.rule.2.name".
	Key string `json:"key"`
	// Text says what is wrong and gives the likely fix.
	Text string `json:"text"`
}

// Error is all that is wrong with a settings file.
type Error struct {
	File     string
	Problems []Problem
}

func (e *Error) Error() string {
	lines := make([]string, len(e.Problems))
	for i, p := range e.Problems {
		place := e.File
		if p.Line > 0 {
			place += fmt.Sprintf(", line %d", p.Line)
		}
		if p.Key != "" {
			place += ": " + p.Key
		}
		lines[i] = place + ": " + p.Text
	}
	return strings.Join(lines, "\n")
}

// checker gathers the problems of the values in a file.
type checker struct{ problems []Problem }

func (c *checker) fail(key, format string, args ...any) {
	c.problems = append(c.problems, Problem{Key: key, Text: fmt.Sprintf(format, args...)})
}

// oneOf checks a word against its choices, and puts it into lower case.
func (c *checker) oneOf(key string, value *string, choices ...string) {
	word := strings.ToLower(strings.TrimSpace(*value))
	if slices.Contains(choices, word) {
		*value = word
		return
	}
	c.fail(key, "%q is not one of %s%s", *value, strings.Join(choices, ", "), suggest(word, choices))
}

func (c *checker) between(key string, value, lowest, highest int) {
	if value < lowest || value > highest {
		c.fail(key, "%d is out of range: use %d to %d", value, lowest, highest)
	}
}

func suggest(word string, choices []string) string {
	if near := Nearest(word, choices); near != "" {
		return fmt.Sprintf("; did you mean %q?", near)
	}
	return ""
}

// Nearest returns the choice that a mistyped word most likely stands for, or ""
// if none is close.
//
// Deprecated: This is for siete's own messages. Use [Parse] or [Load], whose errors
// already suggest the nearest key.
func Nearest(word string, choices []string) string {
	const longest = 128
	if len(word) > longest {
		return ""
	}
	word = strings.ToLower(word)
	best, least := "", max(2, len(word)/3)+1
	for _, choice := range choices {
		if d := editDistance(word, strings.ToLower(choice)); d < least {
			best, least = choice, d
		}
	}
	return best
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			change := diagonal
			if a[i] != b[j] {
				change++
			}
			diagonal, row[j+1] = row[j+1], min(change, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
