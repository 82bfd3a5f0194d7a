package api

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"os"
	"path/filepath"

	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/config"
)

// SettingsFile is the name of the settings in a data folder.
const SettingsFile = "siete.toml"

// File is one that can be edited.
type File struct {
	// Name tells people where it is.
	Name  string
	Read  func() ([]byte, error)
	Check func([]byte) error
	Save  func([]byte) error
}

// CheckSettings finds what the settings' own checks cannot: wrong filters, and wrong files that they name.
func CheckSettings(settings *config.Settings) error {
	_, errRules := findings.New(findings.Options{Settings: settings})
	_, errClasses := traffic.NewReporter("", settings.Records)
	_, errTables := engine.OpenTables(settings.Services, "")
	return errors.Join(errRules, errClasses, errTables)
}

// fileAt returns a plain file. One that is not there reads as empty.
func fileAt(path string, check func([]byte) error) *File {
	return &File{
		Name:  path,
		Check: check,
		Read: func() ([]byte, error) {
			text, err := config.Read(path)
			if errors.Is(err, fs.ErrNotExist) {
				return nil, nil
			}
			return text, err
		},
		Save: func(text []byte) error {
			target := path
			mode := os.FileMode(0o600)
			if info, err := os.Stat(path); err == nil {
				mode = info.Mode().Perm()
			}
			if linked, err := filepath.EvalSymlinks(path); err == nil {
				target = linked
			}
			return atomicfile.WriteFile(target, mode, text)
		},
	}
}

// SettingsAt returns the settings file at a path. An address and a password may be given apart from it.
func SettingsAt(path, listen string, hasPassword bool) *File {
	return fileAt(path, func(text []byte) error {
		settings, err := config.Parse(path, text)
		if err != nil {
			return err
		}
		address := cmp.Or(listen, settings.HTTP.Listen)
		if !isLoopback(address) && settings.HTTP.Password == "" && !hasPassword {
			return fmt.Errorf("http.password: other machines can reach %s, so it needs one", address)
		}
		settings.Services.Resolve(filepath.Dir(path))
		return CheckSettings(settings)
	})
}

// isLoopback reports whether only this machine can reach a host and port.
func isLoopback(address string) bool {
	host, _, _ := net.SplitHostPort(address)
	ip, _ := netip.ParseAddr(host)
	return ip.IsLoopback() || host == "localhost"
}
