// Package bootconfig decides which settings an appliance runs on. They come in
// layers: those built into the image, and over them the siete.toml that someone
// put on the card's FAT partition, or the last one that was good. What is saved in
// the probe's pages takes the place of both, until the card's file changes.
package bootconfig

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/config"
)

// Files on the FAT partition.
const (
	SettingsFile = "siete.toml"
	ExampleFile  = "siete-example.toml"
	ReportFile   = "siete-report.txt"
)

// Files in the probe's folder on /perm.
const (
	BuiltInFile  = "built-in.toml"
	lastGoodFile = "last-good.json"
)

const lastGoodVersion = 1

// Choice is the settings to run on.
type Choice struct {
	// Text is a whole settings file, and Settings what it says.
	Text     []byte
	Settings *config.Settings
	// TLS holds the user's own certificate and key, if the settings name any.
	TLS []byte
	// Source says where the settings are from, and Problem why no better ones were taken.
	Source, Problem string
	// Base stands for the image's settings and the card's, over which the pages may lay their own.
	Base string
}

// kit is what was found on the FAT partition.
type kit struct {
	Text string `json:"text"`
	TLS  string `json:"tls,omitempty"`
}

// Choose reads the FAT partition, and keeps what is good in dir. It always
// returns settings to capture with, whatever is broken.
func Choose(fat fs.FS, dir string) Choice {
	var problems []string
	base, err := builtIn(dir)
	if err != nil {
		problems = append(problems, err.Error())
	}
	lastPath := filepath.Join(dir, lastGoodFile)
	var last kit
	lastErr := atomicfile.Load(lastPath, lastGoodVersion, &last)

	choice := base
	found, err := readKit(fat)
	if err == nil && found != nil {
		choice, err = found.over(base, SettingsFile)
	}
	switch {
	case err != nil:
		choice = base
		if lastErr == nil {
			if good, err := last.over(base, "the last good "+SettingsFile); err == nil {
				choice = good
			}
		}
		problems = append(problems, fmt.Sprintf("%v\nRunning on %s instead.", err, choice.Source))
	case errors.Is(lastErr, atomicfile.ErrNewer):
	case found == nil:
		_ = os.Remove(lastPath) // the file was taken away on purpose; mostly there never was one
	case lastErr != nil || *found != last:
		if err := atomicfile.Save(lastPath, lastGoodVersion, found); err != nil {
			problems = append(problems, fmt.Sprintf("cannot keep a copy of %s: %v", SettingsFile, err))
		}
	}
	if err := choice.takeEdited(dir); err != nil {
		problems = append(problems, err.Error())
	}
	if choice.Settings.HTTP.Password == "" {
		problems = append(problems, "There is no password, so the probe cannot be reached: set password under [http] in "+SettingsFile+".")
	}
	choice.Problem = strings.Join(problems, "\n")
	return choice
}

func builtIn(dir string) (Choice, error) {
	text, err := os.ReadFile(filepath.Join(dir, BuiltInFile))
	if err == nil {
		var settings *config.Settings
		if settings, err = Parse(BuiltInFile, text); err == nil {
			return Choice{Text: text, Settings: settings, Source: "the image's own settings", Base: digest(string(text))}, nil
		}
	}
	return Choice{Settings: config.Default(), Source: "the defaults"}, fmt.Errorf("the image's own settings are lost: %w", err)
}

// Parse is config.Parse with the appliance's further rule: the probe cannot have
// a port of gokrazy's.
func Parse(name string, text []byte) (*config.Settings, error) {
	settings, err := config.Parse(name, text)
	if err != nil {
		return nil, err
	}
	if port := Port(settings); slices.Contains([]int{0, 80, 443}, port) {
		return nil, fmt.Errorf(`%s: http.listen: port %d is not free on the appliance: write ":7007"`, name, port)
	}
	return settings, nil
}

// Port returns the probe's port. The host in http.listen does not count on an
// appliance, where nobody could use a loopback address and others come and go.
func Port(s *config.Settings) int {
	_, digits, _ := net.SplitHostPort(s.HTTP.Listen)
	port, _ := strconv.Atoi(digits)
	return port
}

// readKit returns nil if there is no settings file.
func readKit(fat fs.FS) (*kit, error) {
	entries, err := fs.ReadDir(fat, ".")
	if err != nil {
		return nil, fmt.Errorf("cannot read the card's FAT partition: %w", err)
	}
	read := func(name string) ([]byte, error) {
		i := slices.IndexFunc(entries, func(e fs.DirEntry) bool { return strings.EqualFold(e.Name(), name) })
		if i < 0 {
			return nil, fmt.Errorf("%s: %w", name, fs.ErrNotExist)
		}
		file, err := fat.Open(entries[i].Name())
		if err != nil {
			return nil, err
		}
		defer file.Close()
		return io.ReadAll(io.LimitReader(file, config.MaxFileSize+1))
	}

	text, err := read(SettingsFile)
	// Editors add an ending, and file managers hide it.
	for _, ending := range []string{".txt", ".toml", ".rtf"} {
		if errors.Is(err, fs.ErrNotExist) {
			text, err = read(SettingsFile + ending)
		}
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("cannot read %s: %w", SettingsFile, err)
	case strings.HasPrefix(string(text), `{\rtf`):
		return nil, fmt.Errorf("%s is rich text: save it as plain text", SettingsFile)
	}
	// On its own, so that a mistake is named with its line in this file.
	settings, err := Parse(SettingsFile, text)
	if err != nil {
		return nil, err
	}
	found := &kit{Text: string(config.Text(text))}
	if settings.HTTP.Certificate == "" {
		return found, nil
	}
	for _, name := range []string{settings.HTTP.Certificate, settings.HTTP.Key} {
		pem, err := read(path.Base(strings.ReplaceAll(name, `\`, "/")))
		if err != nil {
			return nil, fmt.Errorf("%s: http.certificate and http.key must name files beside it: %w", SettingsFile, err)
		}
		found.TLS += string(config.Text(pem)) + "\n"
	}
	if _, err := tls.X509KeyPair([]byte(found.TLS), []byte(found.TLS)); err != nil {
		return nil, fmt.Errorf("%s: http.certificate: %w", SettingsFile, err)
	}
	return found, nil
}

func (k *kit) over(base Choice, source string) (Choice, error) {
	text, err := Merge(base.Text, []byte(k.Text))
	if err != nil {
		return Choice{}, err
	}
	settings, err := Parse(SettingsFile+" with the image's own settings", text)
	if err != nil {
		return Choice{}, WithoutLines(err)
	}
	return Choice{Text: text, Settings: settings, TLS: []byte(k.TLS), Source: source, Base: digest(base.Base + k.Text)}, nil
}
