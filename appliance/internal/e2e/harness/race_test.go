//go:build linux && race

package probetest

var buildFlags = []string{"-race"}
