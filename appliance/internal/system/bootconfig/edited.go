package bootconfig

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/web/api"
	"github.com/siete-probe/siete/config"
)

const (
	editedFile    = "edited.json"
	editedVersion = 1
)

// edited is a whole settings file that was saved in the pages, and the Choice.Base that it was made over.
type edited struct {
	Text string `json:"text"`
	Base string `json:"base"`
}

func digest(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

// takeEdited lets the latest change win. So whoever holds the card can always take the
// probe back, by changing anything in its file.
func (c *Choice) takeEdited(dir string) error {
	path := filepath.Join(dir, editedFile)
	var e edited
	err := atomicfile.Load(path, editedVersion, &e)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil && e.Base != c.Base && c.Base != "" {
		return os.Rename(path, path+".replaced")
	}
	var settings *config.Settings
	if err == nil {
		settings, err = Parse(SettingsFile, []byte(e.Text))
	}
	if err != nil {
		return fmt.Errorf("the settings saved in the pages cannot be used: %w", err)
	}
	c.Text, c.Settings, c.Source = []byte(e.Text), settings, "the settings saved in the pages"
	return nil
}

// Editable returns the settings of an appliance that runs on a text, as the pages change them.
func Editable(dir, running, base string) *api.File {
	path := filepath.Join(dir, editedFile)
	return &api.File{
		Name: SettingsFile,
		Read: func() ([]byte, error) {
			e := edited{Text: running}
			if err := atomicfile.Load(path, editedVersion, &e); err != nil {
				e.Text = running
			}
			return []byte(e.Text), nil
		},
		Check: func(text []byte) error {
			settings, err := Parse(SettingsFile, text)
			if err != nil {
				return err
			}
			old, err := Parse(SettingsFile, []byte(running))
			switch {
			case settings.HTTP.Password == "":
				return errors.New("http.password: without one, the appliance could not be reached")
			case err == nil && settings.HTTP.Certificate != "" && settings.HTTP.Certificate != old.HTTP.Certificate:
				return errors.New("http.certificate: put the files and this setting on the card")
			}
			return api.CheckSettings(settings)
		},
		Save: func(text []byte) error { return atomicfile.Save(path, editedVersion, edited{string(text), base}) },
	}
}
