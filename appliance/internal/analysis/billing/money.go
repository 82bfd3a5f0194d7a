package billing

import (
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// Money is an exact amount, in millionths of the currency's unit.
type Money int64

const (
	maxDecimals = 6
	unit        = 1_000_000
)

var amount = regexp.MustCompile(`^(\d{1,9})(?:\.(\d{1,6}))?$`)

// UnmarshalText reads an amount such as 1.25.
func (m *Money) UnmarshalText(text []byte) error {
	parts := amount.FindStringSubmatch(strings.TrimSpace(string(text)))
	if parts == nil {
		return fmt.Errorf(`%.40q is not an amount: write it with a point and up to six decimals, as in "1.25"`, text)
	}
	n, err := strconv.ParseInt(parts[1]+parts[2]+strings.Repeat("0", maxDecimals-len(parts[2])), 10, 64)
	*m = Money(n)
	return err
}

// Format writes the amount with that many decimals, or more if it has them.
func (m Money) Format(decimals int) string {
	text := fmt.Sprintf("%d.%06d", m/unit, m%unit)
	keep := max(len(text)-maxDecimals+decimals, len(strings.TrimRight(text, "0")))
	return strings.TrimSuffix(text[:keep], ".")
}

// round rounds millionths, half up, to a number of decimals.
func round(exact *big.Rat, decimals int) Money {
	step := int64(1)
	for range maxDecimals - decimals {
		step *= 10
	}
	steps := new(big.Rat).Quo(exact, big.NewRat(step, 1))
	steps.Add(steps, big.NewRat(1, 2))
	return Money(new(big.Int).Quo(steps.Num(), steps.Denom()).Int64() * step)
}
