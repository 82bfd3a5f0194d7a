package search

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
)

// Kind declares a kind of record, whose Go type is T. A column is a key of T's JSON.
type Kind[T any] struct {
	// Name is the plural, as in the API's paths and the store's folders.
	Name string
	Head func(*T) Head
	// Numbers are the columns in which a Query's Number is looked for.
	Numbers []Number[T]
	// NumberHelp says what those are.
	NumberHelp string
	Keys       []Key[T]

	// Resolve turns a record's references to point codes into names. It changes nothing
	// that the record shares with another.
	Resolve func(*T, *dissect.Names)
	// Clone returns a copy that outlasts whatever gave the record.
	Clone func(*T) *T
	// Places, unless it is nil, returns where the record's messages are in the traces.
	Places func(*T) []Place

	CSVHeader string
	AppendCSV func(*T, []byte) []byte
	// Line, unless it is nil, describes the record in one line.
	Line func(*T) string
}

// Place is where a message is in the traces, and its time, by which it is known there.
type Place struct {
	event.Position
	Time event.Time
}

// Number is a column that holds a subscriber's number.
type Number[T any] struct {
	Column string
	Of     func(*T) string
}

// Key is a condition that is peculiar to a kind, as a flag and in a query.
type Key[T any] struct {
	Name, Help string
	// IsNumber says that a record which meets it has one of its Numbers start with the value.
	IsNumber bool
	// Compile returns the condition for a value.
	Compile func(value string) (Condition[T], error)
}

// Condition is a test, and the columns that it reads.
type Condition[T any] struct {
	Holds   func(*T) bool
	Columns []string
}

// TextKey returns a Key that compares its value with a record.
func TextKey[T any](name, help string, holds func(record *T, value string) bool, columns ...string) Key[T] {
	return Key[T]{Name: name, Help: help, Compile: func(value string) (Condition[T], error) {
		return Condition[T]{Holds: func(record *T) bool { return holds(record, value) }, Columns: columns}, nil
	}}
}

// EqualKey returns a Key that a column of the same name must equal, in any letter case.
func EqualKey[T any](name, help string, of func(*T) string) Key[T] {
	return TextKey(name, help, func(record *T, value string) bool { return strings.EqualFold(of(record), value) }, name)
}

// PrefixKey returns a Key that one of the Numbers, of the same name, must start with.
func PrefixKey[T any](name, help string, of func(*T) string) Key[T] {
	key := TextKey(name, help, func(record *T, value string) bool { return strings.HasPrefix(of(record), value) }, name)
	key.IsNumber = true
	return key
}

// Singular returns the name of one record.
func (k *Kind[T]) Singular() string { return strings.TrimSuffix(k.Name, "s") }

// Flag describes a condition for people.
type Flag struct{ Name, Help string }

// Flags returns all the conditions that Parse reads.
func (k *Kind[T]) Flags() []Flag {
	flags := []Flag{
		{"number", k.NumberHelp + ", or its start"},
		{"from", k.Name + " that start at this time or later"},
		{"to", k.Name + " that start before this time"},
		{"id", "one " + k.Singular() + "'s ID"},
	}
	for _, key := range k.Keys {
		flags = append(flags, Flag{key.Name, key.Help})
	}
	return flags
}

// Parse reads the conditions that get gives by their names.
func (k *Kind[T]) Parse(get func(name string) string) (Query, error) {
	q := All()
	for _, flag := range k.Flags() {
		value := strings.TrimSpace(get(flag.Name))
		if value == "" {
			continue
		}
		if err := k.set(&q, flag.Name, value); err != nil {
			return q, fmt.Errorf("%s: %w", flag.Name, err)
		}
	}
	return q, nil
}

func (k *Kind[T]) set(q *Query, name, value string) (err error) {
	switch name {
	case "from":
		q.From, err = event.ParseTime(value)
	case "to":
		q.To, err = event.ParseTime(value)
	case "id":
		q.ID = value
	case "number":
		q.Number = Digits(value)
	default:
		key := k.key(name)
		if key.IsNumber {
			value = Digits(value)
			q.Number = cmp.Or(q.Number, value) // so that the store's filters can find it
		}
		q.Terms = append(q.Terms, Term{name, value})
		_, err = key.Compile(value)
	}
	return err
}

func (k *Kind[T]) key(name string) *Key[T] {
	for i := range k.Keys {
		if k.Keys[i].Name == name {
			return &k.Keys[i]
		}
	}
	return nil
}
