// Package image boots the real image under QEMU. Its tests are behind the
// build tag "image", and "make test-image" runs them.
package image
