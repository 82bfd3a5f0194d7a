// Package fleet tests probes, NATS servers and collectors together, as processes on
// loopback. "make test-fleet" runs it.
package fleet
