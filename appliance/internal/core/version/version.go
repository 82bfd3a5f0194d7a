// Package version names this build of siete.
package version

import "runtime/debug"

// String returns the module version that the program was built from, or "devel".
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
