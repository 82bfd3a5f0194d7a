// Package harness runs the siete program, with its capture process, against the
// simulated board: for its own tests, the benchmarks and the soak.
package harness
