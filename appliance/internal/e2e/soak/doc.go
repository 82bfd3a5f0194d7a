// Package soak abuses a running probe, and accounts for every message afterwards.
// `make soak` runs it, and docs/reliability.md lists the cases.
package soak
