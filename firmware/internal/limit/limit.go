// Package limit lets an encoder refuse a number that it would otherwise cut.
package limit

import "fmt"

// Bits returns an error that names the value if it is negative or needs more bits.
func Bits[T ~uint8 | ~uint16 | ~uint32 | ~int32 | ~int](name string, value T, bits int) error {
	if value < 0 || uint64(value)>>bits != 0 {
		return fmt.Errorf("%s is %d: it must be from 0 to %d", name, int64(value), uint64(1)<<bits-1)
	}
	return nil
}
