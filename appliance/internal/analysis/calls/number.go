package calls

import (
	"strings"

	"github.com/cespare/xxhash/v2"
)

// Number is a telephone number in eight octets: its length in the top four bits, and a digit
// in each four below, the last digit lowest. A number that does not fit has the length 0 and
// a hash of its text, which is then kept in Rare. So equal numbers are always equal Numbers.
type Number uint64

const (
	hexDigits   = "0123456789ABCDEF"
	maxPacked   = 15
	lengthShift = 60
)

// packNumber returns the Number of some digits.
func packNumber(digits []byte) Number {
	if len(digits) > maxPacked {
		return hashNumber(digits)
	}
	var n Number
	for _, digit := range digits {
		switch {
		case digit >= '0' && digit <= '9':
			n = n<<4 | Number(digit-'0')
		case digit >= 'A' && digit <= 'F':
			n = n<<4 | Number(digit-'A'+10)
		default:
			return hashNumber(digits)
		}
	}
	return n | Number(len(digits))<<lengthShift
}

func hashNumber(digits []byte) Number { return Number(xxhash.Sum64(digits)>>4 | 1) }

// hashed reports whether the number's text is kept elsewhere.
func (n Number) hashed() bool { return n != 0 && n>>lengthShift == 0 }

// appendTo appends the digits of a number that is not hashed.
func (n Number) appendTo(dst []byte) []byte {
	for i := int(n>>lengthShift) - 1; i >= 0; i-- {
		dst = append(dst, hexDigits[n>>(4*i)&0xf])
	}
	return dst
}

// minEnding is how many last digits must agree for two numbers to be the same.
const minEnding = 7

// SameNumber reports whether two numbers differ at most in their prefixes.
func SameNumber(a, b string) bool {
	if a == b {
		return a != ""
	}
	if min(len(a), len(b)) < minEnding {
		return false
	}
	return strings.HasSuffix(a, b) || strings.HasSuffix(b, a)
}

// LastDigits returns what all numbers that are the same have in common.
func LastDigits(number string) string { return number[max(0, len(number)-minEnding):] }
