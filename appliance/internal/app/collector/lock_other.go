//go:build !unix

package collector

import "os"

func lock(*os.File) error { return nil }
