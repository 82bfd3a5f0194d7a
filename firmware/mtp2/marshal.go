package mtp2

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/siete-probe/siete/firmware/internal/limit"
)

// Unmarshal reads a signal unit without its flags and FCS. The body points into data.
// A wrong length indicator is no error: see [Unit.Consistent].
func Unmarshal(data []byte, annexA bool) (Unit, error) {
	var u Unit
	err := u.Parse(data, annexA)
	return u, err
}

// Marshal returns the octets of a signal unit, with the header that u.AnnexA picks.
// It fails if a sequence number or the body is too large.
func Marshal(u Unit) ([]byte, error) {
	size := bits.Len(uint(Modulus(u.AnnexA) - 1))
	if err := errors.Join(limit.Bits("BSN", u.BSN, size), limit.Bits("FSN", u.FSN, size)); err != nil {
		return nil, fmt.Errorf("mtp2: %w", err)
	}
	if len(u.Body) > MaxBody {
		return nil, fmt.Errorf("mtp2: the body has %d octets: at most %d fit", len(u.Body), MaxBody)
	}
	return u.Append(nil), nil
}
