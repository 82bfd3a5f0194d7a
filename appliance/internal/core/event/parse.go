package event

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// The ends of a span that is open.
const (
	Earliest Time = math.MinInt64
	Latest   Time = math.MaxInt64
)

// ParseTime reads a time as people type it: RFC 3339, the same with a space or
// without seconds or zone (then UTC), a bare date, or seconds since the epoch.
func ParseTime(text string) (Time, error) {
	s := strings.ToUpper(strings.TrimSpace(text))
	if s != "" && strings.Trim(s, "0123456789.") == "" {
		if d, err := time.ParseDuration(s + "s"); err == nil {
			return Time(d), nil
		}
	}
	if len(s) > len(time.DateOnly) && s[len(time.DateOnly)] == ' ' {
		s = strings.Replace(s, " ", "T", 1)
	}
	s = strings.Replace(s, " ", "+", 1) // a zone's plus sign, typed unescaped into a URL
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04Z07:00", "2006-01-02T15:04", time.DateOnly} {
		switch t, err := time.Parse(layout, s); {
		case err != nil:
		case t.Before(Earliest.UTC()):
			return Earliest, nil
		case t.After(Latest.UTC()):
			return Latest, nil
		default:
			return At(t), nil
		}
	}
	return 0, fmt.Errorf("%.40q is not a time: write it as 2026-03-01T14:30:00Z", text)
}
