package tbcd

import "fmt"

// Unmarshal returns the digits that data holds. Any number of fillers may end them.
// If a digit follows a filler, it returns the digits before that, and an error.
func Unmarshal(data []byte) (string, error) {
	digits := Digits(data).String()
	for i := len(digits); i < 2*len(data); i++ {
		if data[i/2]>>(i%2*4)&0xf != 0xf {
			return digits, fmt.Errorf("tbcd: a digit follows the filler, in octet %d", i/2+1)
		}
	}
	return digits, nil
}

// Marshal returns the octets of a string of 0 to 9, *, #, a, b and c.
func Marshal(digits string) ([]byte, error) { return Pack(digits) }
