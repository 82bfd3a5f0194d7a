package appliance_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

const internalFolder = "appliance/internal"

// groups are the folders of appliance/internal. Each may import only itself and those before it.
var groups = []string{"core", "input", "decode", "analysis", "store", "web", "fleet", "system", "app", "e2e"}

// mayImport has, for the top folders that stand alone, the others that they may import.
var mayImport = map[string][]string{
	"drivers":  nil,
	"firmware": nil,
	"config":   nil,
	"board":    {"drivers", "firmware"},
}

// topLevel is all that the module's root may hold, besides dot-files.
var topLevel = []string{
	"LICENSE", "Makefile", "README.md", "go.mod", "go.sum",
	"appliance", "board", "cmd", "config", "docs", "drivers", "firmware", "testdata",
}

// isIgnored reports whether a name is that of a dot-file, or of something that a build leaves.
func isIgnored(name string) bool {
	return slices.ContainsFunc([]string{".*", "*.test", "*.prof", "node_modules"}, func(pattern string) bool {
		matches, _ := path.Match(pattern, name) // these patterns are valid
		return matches
	})
}

func firstFolder(name string) string {
	first, _, _ := strings.Cut(name, "/")
	return first
}

// groupOf returns the place among the groups of a path from the module's root, or -1.
func groupOf(name string) int {
	rest, ok := strings.CutPrefix(name, internalFolder+"/")
	if !ok {
		return -1
	}
	return slices.Index(groups, firstFolder(rest))
}

// isAllowed reports whether a file may import a package.
func isAllowed(file, imported string) bool {
	group := groupOf(file)
	if imported == "net/http" || strings.HasPrefix(imported, "net/http/") {
		return group < 0 || group > slices.Index(groups, "store")
	}
	target, isOurs := strings.CutPrefix(imported, modulePath+"/")
	if !isOurs {
		return true
	}
	if others, ok := mayImport[firstFolder(file)]; ok {
		return firstFolder(target) == firstFolder(file) || slices.Contains(others, firstFolder(target))
	}
	if group < 0 || firstFolder(target) != "appliance" {
		return true
	}
	// What appliance has outside the groups is built on them all.
	return groupOf(target) >= 0 && groupOf(target) <= group
}

// wrongImports reads every Go file but the tests, whatever its build tags.
func wrongImports(t *testing.T, root fs.FS) (wrong []string) {
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && isIgnored(entry.Name()):
			return fs.SkipDir
		case path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		source, err := fs.ReadFile(root, name)
		require.NoError(t, err)
		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
		require.NoError(t, err)
		for _, spec := range file.Imports {
			imported, err := strconv.Unquote(spec.Path.Value)
			require.NoError(t, err)
			if !isAllowed(name, imported) {
				wrong = append(wrong, name+" imports "+imported)
			}
		}
		return nil
	})
	require.NoError(t, err)
	return wrong
}

func TestImportsPointOneWay(t *testing.T) {
	require.Empty(t, wrongImports(t, os.DirFS(moduleRoot)))
}

func TestAWrongImportIsFound(t *testing.T) {
	const internal = modulePath + "/" + internalFolder
	for file, imported := range map[string]string{
		internalFolder + "/core/event/a.go":   internal + "/input/line",
		internalFolder + "/app/cli/a.go":      internal + "/e2e/harness",
		internalFolder + "/web/api/a.go":      modulePath + "/appliance/boot",
		internalFolder + "/store/traces/a.go": "net/http",
		internalFolder + "/input/line/a.go":   "net/http/httptest",
		"drivers/chip/a.go":                   modulePath + "/firmware/hdlc",
		"firmware/isup/a.go":                  modulePath + "/config",
		"config/a.go":                         modulePath + "/firmware/mtp3",
		"board/a.go":                          modulePath + "/config",
	} {
		source := "//go:build rare\n\npackage p\n\nimport _ " + strconv.Quote(imported)
		require.Equal(t, []string{file + " imports " + imported}, wrongImports(t, fstest.MapFS{file: {Data: []byte(source)}}))
	}
}

// namesIn lists a folder of the module, without what is ignored.
func namesIn(t *testing.T, folder string) (names []string) {
	entries, err := fs.ReadDir(os.DirFS(moduleRoot), folder)
	require.NoError(t, err)
	for _, entry := range entries {
		if !isIgnored(entry.Name()) {
			names = append(names, entry.Name())
		}
	}
	return names
}

func TestEveryInternalPackageIsInAGroup(t *testing.T) {
	require.ElementsMatch(t, groups, namesIn(t, internalFolder))
}

func TestTheTopLevelHoldsNothingElse(t *testing.T) {
	const binary = "siete"
	require.Subset(t, append([]string{binary}, topLevel...), namesIn(t, "."))
}
