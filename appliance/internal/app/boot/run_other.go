//go:build !linux

package boot

// Run fails: the image is Linux.
func Run(string) error { return errNotAppliance }
