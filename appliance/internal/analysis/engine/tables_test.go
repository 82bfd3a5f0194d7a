package engine

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/dialplan"
	"github.com/siete-probe/siete/config"
)

func TestAProbesOwnFilesCannotKeepItFromStarting(t *testing.T) {
	data := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(data, TariffFile), []byte("\x00\x01"), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(data, DirectoryFile), []byte("class,virtual,real\ncsd,12489,9357082000\ncsd,11"), 0o600))
	k, err := OpenTables(config.Services{Plan: "lada-express"}, data)
	require.NoError(t, err)
	assert.Nil(t, k.Tariff)
	assert.Len(t, k.Directory.List(dialplan.Range{}), 1)
	assert.Regexp(t, `(?s)tariff.toml.*directory.csv, row 3`, k.Problem)
	assert.FileExists(t, filepath.Join(data, DirectoryFile+".damaged"))

	_, err = OpenTables(config.Services{Tariff: filepath.Join(data, TariffFile)}, "")
	assert.ErrorContains(t, err, TariffFile, "what the settings name is refused")
}
