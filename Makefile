export CGO_ENABLED ?= 0

.PHONY: run test test-pages types duckdb lint fuzz .build/siete

# The probe on the simulated board, with made-up traffic.
run: .build/siete
	.build/siete run --demo --data .build/demo $(ARGS)

.build/siete:
	go build -o $@ ./cmd/siete

test:
	go test $(TESTFLAGS) ./...

# The pages, in Chromium. CI=1 turns a missing tool from a skipped test into a failure.
test-pages:
	CI=1 go test -tags pages -count=1 -timeout=30m ./appliance/internal/e2e/pages

NPM_INSTALL = npm install --prefix .build/npm --no-audit --no-fund --no-package-lock --save-exact --silent

# TypeScript reads the scripts' JSDoc. It is installed outside the source, which is embedded as it is.
types:
	$(NPM_INSTALL) typescript@7.0.2
	.build/npm/node_modules/.bin/tsc --checkJs --project appliance/internal/web/pages

# A test has DuckDB read the record files. Without it that test skips, unless CI is set.
duckdb:
	$(NPM_INSTALL) @duckdb/node-api@1.5.6-r.1

lint:
	golangci-lint run ./... ./testdata/testenv ./testdata/testline

# Every fuzz target in turn, for FUZZTIME each.
FUZZTIME ?= 2m
fuzz:
	@grep -rHo '^func Fuzz\w*' --include='*_test.go' . | sed 's|/[^/]*:func | |' | while read dir name; do \
		echo "$$dir $$name"; go test $$dir -run '^$$' -fuzz "^$$name$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 10x || exit 1; \
	done

include appliance/image.mk appliance/fleet.mk appliance/bench.mk
