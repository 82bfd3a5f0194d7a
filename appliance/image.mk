# The appliance image. The Makefile at the top includes this file.

IMAGE ?= .build/siete.img
# For example: make image IMAGE_FLAGS='--hostname rack7 --board latch'
IMAGE_FLAGS ?=

.PHONY: image test-image test-boot test-arm64

image: ## Build the SD-card image
	go run ./cmd/siete image --output '$(IMAGE)' $(IMAGE_FLAGS)

test-image: test-boot test-arm64 ## Boot the image under QEMU, and run the unit tests as arm64

# CI=1 turns a missing tool from a skipped test into a failure.
test-boot:
	CI=1 go test -tags image -count=1 -timeout=60m -v ./appliance/internal/e2e/image

test-arm64:
	@command -v qemu-aarch64 >/dev/null || { echo 'cannot find qemu-aarch64; on Debian or Ubuntu: sudo apt-get install qemu-user' >&2; exit 1; }
	CGO_ENABLED=0 GOOS=linux GOARCH=arm64 go test -short -timeout=30m -exec 'env -u GOARCH qemu-aarch64' ./...
