package image

import (
	"crypto/rand"
	"errors"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/siete-probe/siete/appliance/internal/system/bootconfig"
	"github.com/siete-probe/siete/config"
)

// BuiltIn is the settings that a card starts with.
type BuiltIn struct {
	Text     []byte
	Settings *config.Settings
	// MadePassword says that none was given.
	MadePassword bool
}

// NewBuiltIn lays values, by keys such as "appliance.hostname", over the text of a
// settings file, and makes a password if neither has one.
func NewBuiltIn(file []byte, values map[string]any) (BuiltIn, error) {
	const name = "the image's settings"
	text, err := withValues(file, values)
	if err != nil {
		return BuiltIn{}, err
	}
	settings, err := bootconfig.Parse(name, text)
	switch {
	case err != nil:
		return BuiltIn{}, bootconfig.WithoutLines(err)
	case settings.HTTP.Certificate != "":
		return BuiltIn{}, errors.New("an image holds no private key: take http.certificate and http.key out, " +
			"and put them with their files in a siete.toml on the card")
	case settings.HTTP.Password != "":
		return BuiltIn{Text: text, Settings: settings}, nil
	}
	settings.HTTP.Password = newPassword()
	text, err = withValues(text, map[string]any{"http.password": settings.HTTP.Password})
	return BuiltIn{text, settings, true}, err
}

func withValues(file []byte, values map[string]any) ([]byte, error) {
	tables := map[string]map[string]any{}
	for dotted, value := range values {
		table, key, _ := strings.Cut(dotted, ".")
		if tables[table] == nil {
			tables[table] = map[string]any{}
		}
		tables[table][key] = value
	}
	over, err := toml.Marshal(tables)
	if err != nil {
		return nil, err
	}
	return bootconfig.Merge(file, over)
}

// newPassword has 100 bits, in groups that can be read out over the telephone.
func newPassword() string {
	t := strings.ToLower(rand.Text())
	return strings.Join([]string{t[:5], t[5:10], t[10:15], t[15:20]}, "-")
}
