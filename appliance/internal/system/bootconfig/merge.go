package bootconfig

import (
	"errors"

	"github.com/pelletier/go-toml/v2"

	"github.com/siete-probe/siete/config"
)

// Merge lays one settings file over another, key by key. A list replaces a list.
// An empty password replaces nothing: it is what the example file says, and it
// would lock everyone out.
func Merge(under, over []byte) ([]byte, error) {
	lower, upper := map[string]any{}, map[string]any{}
	if err := errors.Join(toml.Unmarshal(config.Text(under), &lower), toml.Unmarshal(config.Text(over), &upper)); err != nil {
		return nil, err
	}
	if http, ok := upper["http"].(map[string]any); ok && http["password"] == "" {
		delete(http, "password")
	}
	mergeTable(lower, upper)
	return toml.Marshal(lower)
}

func mergeTable(lower, upper map[string]any) {
	for key, value := range upper {
		below, isTable := lower[key].(map[string]any)
		if above, ok := value.(map[string]any); ok && isTable {
			mergeTable(below, above)
		} else {
			lower[key] = value
		}
	}
}

// WithoutLines takes the line numbers out of an error about merged settings,
// whose text nobody sees.
func WithoutLines(err error) error {
	if bad, ok := errors.AsType[*config.Error](err); ok {
		for i := range bad.Problems {
			bad.Problems[i].Line = 0
		}
	}
	return err
}
