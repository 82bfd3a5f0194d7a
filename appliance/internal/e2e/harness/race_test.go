//go:build linux && race

package harness

var buildFlags = []string{"-race"}
