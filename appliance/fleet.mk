# Many probes and their collector. The Makefile at the top includes this file.

.PHONY: test-fleet measure-fleet

# CI=1 turns a missing tool from a skipped test into a failure.
test-fleet: ## Probes, a NATS cluster and collectors on loopback, through failures
	CI=1 go test -tags fleet -count=1 -timeout=30m -parallel=3 -v ./appliance/internal/e2e/fleet

# For example: make measure-fleet COSTS='-sites 250 -calls 4 -embedded'
COSTS ?= -sites 1000 -calls 1 -interval 10s
measure-fleet: ## What many probes cost a collector and a cluster
	go test -tags fleet -count=1 -timeout=30m -v ./appliance/internal/e2e/fleet -run TestCosts $(COSTS)
