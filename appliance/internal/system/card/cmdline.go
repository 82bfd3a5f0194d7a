package card

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// CommandLineFile is the kernel's command line, on the boot partition.
const CommandLineFile = "cmdline.txt"

// CommandLine returns the content of that file for a new card. It fills exactly
// one sector: the choice of root is rewritten in place, all of it or none.
func CommandLine(diskID uint32, arguments ...string) []byte {
	line := fmt.Sprintf("root=PARTUUID=%08x-%02d %s", diskID, RootA, strings.Join(arguments, " "))
	return fmt.Appendf(nil, "%-*s\n", SectorSize-1, line)
}

var rootArgument = regexp.MustCompile(`(?:^|\s)root=PARTUUID=[0-9a-f]{8}-0([23])(?:\s|$)`)

// RootOf returns the root partition that a command line names.
func RootOf(line []byte) (int, error) {
	match := rootArgument.FindSubmatch(line)
	if match == nil {
		return 0, errors.New("the kernel's command line has no root=PARTUUID= that ends in -02 or -03")
	}
	return strconv.Atoi(string(match[1]))
}

// WithRoot returns a command line of the same length that names the given root.
func WithRoot(line []byte, root int) ([]byte, error) {
	if _, err := RootOf(line); err != nil {
		return nil, err
	}
	line = bytes.Clone(line)
	line[rootArgument.FindSubmatchIndex(line)[2]] = '0' + byte(root)
	return line, nil
}

// OtherRoot returns B for A, and A for B.
func OtherRoot(root int) int { return RootA + RootB - root }

// RootName returns "A" or "B".
func RootName(root int) string { return string(rune('A' + root - RootA)) }
