// Package records checks the built program's records from outside: that the commands, the
// viewer, a probe and a collector agree on them, and that DuckDB reads their files.
package records
