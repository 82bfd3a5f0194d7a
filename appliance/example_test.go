package appliance_test

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/siete-probe/siete/appliance"
)

// A program of your own can run any siete command. Its main function would end with
// os.Exit(appliance.Main(os.Args[1:])).
func ExampleMain() {
	dir, err := os.MkdirTemp("", "siete")
	if err != nil {
		fmt.Println(err)
		return
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "release.txt")
	if err := os.WriteFile(path, []byte("85 01 80 00 30 23 01 0c 02 00 02 82 91\n"), 0o600); err != nil {
		fmt.Println(err)
		return
	}

	status := appliance.Main([]string{"decode", path, "-T", "fields", "-e", "isup.cause_indicator"})
	fmt.Println("exit status", status)
	// Output:
	// 17
	// exit status 0
}
