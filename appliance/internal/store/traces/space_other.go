//go:build !linux && !darwin

package traces

import "errors"

// Space cannot be told here, so traces are pruned by age alone.
func (SystemDisk) Space(string) (free, total uint64, err error) { return 0, 0, errors.ErrUnsupported }
