package appliance_test

import (
	"go/ast"
	"go/doc"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const (
	moduleRoot = ".."
	modulePath = "github.com/siete-probe/siete"
)

// exportedPackages returns the folders, counted from the module's root, of the
// packages that another module can import.
func exportedPackages(t *testing.T) []string {
	t.Helper()
	var folders []string
	err := filepath.WalkDir(moduleRoot, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		name := entry.Name()
		hidden := strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_")
		if path != moduleRoot && (hidden || name == "internal" || name == "testdata") {
			return fs.SkipDir
		}
		if !isLibrary(t, path) {
			return nil
		}
		folder, err := filepath.Rel(moduleRoot, path)
		folders = append(folders, filepath.ToSlash(folder))
		return err
	})
	require.NoError(t, err)
	require.Contains(t, folders, "firmware/isup", "the walk must start at the module's root")
	return folders
}

func isLibrary(t *testing.T, dir string) bool {
	t.Helper()
	for _, file := range parseFiles(t, dir, false) {
		if file.Name.Name != "main" {
			return true
		}
	}
	return false
}

// parseFiles returns a folder's test files, or its other Go files.
func parseFiles(t *testing.T, dir string, tests bool) []*ast.File {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, "*.go"))
	require.NoError(t, err)
	var files []*ast.File
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") != tests {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments)
		require.NoError(t, err)
		files = append(files, file)
	}
	return files
}

func TestEveryExportedPackageHasAnExample(t *testing.T) {
	var without []string
	for _, folder := range exportedPackages(t) {
		checked := false
		for _, example := range doc.Examples(parseFiles(t, filepath.Join(moduleRoot, folder), true)...) {
			checked = checked || example.Output != ""
		}
		if !checked {
			without = append(without, folder)
		}
	}
	require.Empty(t, without, `add an example_test.go with an "// Output:" comment to these packages`)
}
