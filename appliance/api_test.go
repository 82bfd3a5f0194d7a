package appliance_test

import (
	"bytes"
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const releasedAPI = "testdata/api.txt"

var recordRelease = flag.Bool("release", false, "add the present exported API to "+releasedAPI)

// Each line of the listing is a promise to those who import us. Names may be added
// freely; they join the listing when they are released.
func TestReleasedAPIIsKept(t *testing.T) {
	text, err := os.ReadFile(releasedAPI)
	require.NoError(t, err)
	present := presentAPI(t)
	kept := 0
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSpace(line)
		if _, found := slices.BinarySearch(present, line); found {
			kept++
		} else {
			t.Errorf("released, but now gone or changed: %s", line)
		}
	}
	if *recordRelease && !t.Failed() {
		require.NoError(t, os.WriteFile(releasedAPI, []byte(strings.Join(present, "\n")+"\n"), 0o644))
		return
	}
	require.NotZero(t, kept, "the listing is empty")
}

// presentAPI describes the exported packages in sorted lines. It reads what the
// compiler made of them, so the types of variables and the values of constants count.
func presentAPI(t *testing.T) []string {
	t.Helper()
	folders := exportedPackages(t)
	list := exec.Command("go", "list", "-export", "-f", "{{.ImportPath}} {{.Export}}")
	for _, folder := range folders {
		list.Args = append(list.Args, modulePath+"/"+folder)
	}
	var stderr bytes.Buffer
	list.Stderr = &stderr
	output, err := list.Output()
	require.NoError(t, err, stderr.String())
	archives := map[string]string{}
	for line := range strings.Lines(string(output)) {
		path, archive, _ := strings.Cut(strings.TrimSpace(line), " ")
		archives[path] = archive
	}

	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(archives[path])
	})
	var lines []string
	for _, folder := range folders {
		pkg, err := compiled.Import(modulePath + "/" + folder)
		require.NoError(t, err)
		api := apiListing{pkg: pkg}
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				api.object(pkg.Scope().Lookup(name))
			}
		}
		for _, line := range api.lines {
			lines = append(lines, folder+": "+line)
		}
	}
	slices.Sort(lines)
	return lines
}

// apiListing gathers the lines of one package.
type apiListing struct {
	pkg   *types.Package
	lines []string
}

func (l *apiListing) add(format string, args ...any) {
	l.lines = append(l.lines, fmt.Sprintf(format, args...))
}

func (l *apiListing) object(object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		l.add("const %s %s = %s", object.Name(), l.format(object.Type()), object.Val().ExactString())
	case *types.Var:
		l.add("var %s %s", object.Name(), l.format(object.Type()))
	case *types.Func:
		l.add("func %s%s", object.Name(), strings.TrimPrefix(l.format(object.Type()), "func"))
	case *types.TypeName:
		l.typeName(object)
	}
}

func (l *apiListing) typeName(object *types.TypeName) {
	t := object.Type()
	if object.IsAlias() {
		l.add("type %s = %s", object.Name(), l.format(types.Unalias(t)))
		return
	}
	name := l.format(t)
	if s, ok := t.Underlying().(*types.Struct); ok {
		l.structure(name, s)
		if types.Comparable(t) {
			l.add("type %s is comparable", name)
		}
	} else {
		// An interface is one line, since a new method would break those who implement it.
		l.add("type %s %s", name, l.format(t.Underlying()))
	}
	ofValue := types.NewMethodSet(t)
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if !method.Obj().Exported() {
			continue
		}
		receiver := name
		if ofValue.Lookup(l.pkg, method.Obj().Name()) == nil {
			receiver = "*" + name
		}
		l.add("method (%s) %s%s", receiver, method.Obj().Name(), strings.TrimPrefix(l.format(method.Type()), "func"))
	}
}

func (l *apiListing) structure(name string, s *types.Struct) {
	l.add("type %s struct", name)
	var exported []string
	for field := range s.Fields() {
		if !field.Exported() {
			continue
		}
		exported = append(exported, field.Name())
		kind := "field"
		if field.Embedded() {
			kind = "embedded"
		}
		l.add("%s %s.%s %s", kind, name, field.Name(), l.format(field.Type()))
	}
	// Others can write such a struct without keys, so no field may be added or moved.
	if len(exported) == s.NumFields() {
		l.add("unkeyed %s{%s}", name, strings.Join(exported, ", "))
	}
}

// format writes a type. A function's parameters lose their names, which are no promise.
func (l *apiListing) format(t types.Type) string {
	signature, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, l.qualifier)
	}
	var generic []string
	for parameter := range signature.TypeParams().TypeParams() {
		generic = append(generic, parameter.String()+" "+l.format(parameter.Constraint()))
	}
	text := "func"
	if len(generic) > 0 {
		text += "[" + strings.Join(generic, ", ") + "]"
	}
	text += l.tuple(signature.Params(), signature.Variadic())
	if signature.Results().Len() > 0 {
		text += " " + l.tuple(signature.Results(), false)
	}
	return text
}

func (l *apiListing) tuple(tuple *types.Tuple, variadic bool) string {
	var parts []string
	for variable := range tuple.Variables() {
		parts = append(parts, l.format(variable.Type()))
	}
	if variadic {
		last := len(parts) - 1
		parts[last] = "..." + strings.TrimPrefix(parts[last], "[]")
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

func (l *apiListing) qualifier(pkg *types.Package) string {
	if pkg.Path() == l.pkg.Path() {
		return ""
	}
	return strings.TrimPrefix(pkg.Path(), modulePath+"/")
}
