# Benchmarks and abuse: see docs/performance.md and docs/reliability.md. The Makefile at the
# top includes this file.

# For example: make bench BENCH=Line, make soak SOAK=Disk
BENCH ?= .
SOAK ?= .

.PHONY: bench soak soak-short

# CI=1 turns a missing tool from a skipped test into a failure.
bench: ## Measure siete against its peers
	CI=1 CGO_ENABLED=0 go test -tags bench -run '^$$' -bench '$(BENCH)' -benchtime 1x -timeout 2h ./appliance/internal/e2e/bench

soak: ## Abuse the probe, and account for every message
	CGO_ENABLED=0 go test -tags soak -run '$(SOAK)' -count=1 -timeout 4h -v ./appliance/internal/e2e/soak

soak-short: ## The same, briefly
	CGO_ENABLED=0 go test -tags soak -run '$(SOAK)' -count=1 -timeout 30m -v -short ./appliance/internal/e2e/soak
