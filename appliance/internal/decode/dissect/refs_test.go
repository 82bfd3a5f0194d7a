package dissect

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

var notations = []string{config.Auto, "decimal", "dashed", "hex"}

func namedRoute(name, a, b string) config.Route {
	return config.Route{Name: name, Between: [2]config.PointCode{{Text: a}, {Text: b}}}
}

func TestAPointCodeIsWordedInTheNotationThatIsSet(t *testing.T) {
	for ref, want := range map[string][]string{
		"itu:3547":       {"3547", "3547", "1-187-3", "0xddb"},
		"ansi:66051":     {"1-2-3", "66051", "1-2-3", "0x10203"},
		"chinese:66051":  {"1-2-3", "66051", "1-2-3", "0x10203"},
		"japanese:1601":  {"1601", "1601", "1-2-3", "0x641"},
		"itu:1/2 is bad": {"1 - 2 is bad", "1 - 2 is bad", "0-0-1 - 0-0-2 is bad", "0x1 - 0x2 is bad"},
	} {
		for i, notation := range notations {
			require.Equal(t, want[i], NewNames(config.Network{Notation: notation}).Resolve(ref), notation)
		}
	}
}

func TestOnlyReferencesAreResolved(t *testing.T) {
	names := NewNames(config.Network{
		Names:  map[string]string{"1": "itu:2", "2": "North", "3": "$1"},
		Routes: []config.Route{namedRoute("itu:1/3", "2", "0-0-1")},
	})
	for text, want := range map[string]string{
		"itu:1":                "itu:2",
		"itu:1/2":              "itu:1/3",
		"itu:2/3":              "North - $1",
		"itu:3 - itu:2, ssn 6": "$1 - North, ssn 6",
		"situ:2 at 12:30":      "situ:2 at 12:30",
		"itu:2b itu: itu:":     "itu:2b itu: itu:",
		"itu:12345678901":      "itu:12345678901",
	} {
		require.Equal(t, want, names.Resolve(text))
		require.Equal(t, want, names.Resolve(text), "from the cache")
	}
}

func TestUnresolveDoesNotGuess(t *testing.T) {
	names := NewNames(config.Network{
		Names: map[string]string{"1": "Twin", "2": "Twin", "3": "Twice", "0-0-3": "Twice", "4": "A", "5": "B - C", "6": "A - B", "7": "C"},
		Routes: []config.Route{
			namedRoute("Carrier", "1", "8"),
			namedRoute("Carrier", "2", "8"),
			namedRoute("Repeated", "3", "8"),
			namedRoute("Repeated", "8", "3"),
		},
	})
	for name, want := range map[string]string{
		"Twice":    "itu:3",
		"Repeated": "itu:3/8",
		"A - B":    "itu:6",
		"C - A":    "itu:7 - itu:4",
		"70000":    "70000", // only a longer code is so large, and that would be dashed
		"1-2-3":    "ansi:66051",
		// These have several meanings, or none.
		"Twin":         "Twin",
		"Carrier":      "Carrier",
		"A - B - C":    "A - B - C",
		"525512345678": "525512345678",
		"010":          "010",
		"":             "",
	} {
		require.Equal(t, want, names.Unresolve(name, Variants()), name)
	}
}

func TestUnresolveUndoesResolve(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	forms := []string{"Exchange %d", "North - South %d", "itu:%d", "ansi:1/%d", "a - b - %d - c", "Mérida %d"}
	for range 400 {
		v := Variants()[random.IntN(len(Variants()))]
		network := config.Network{Notation: notations[random.IntN(len(notations))], Names: map[string]string{}}
		var codes [2]uint32
		var texts [2]string
		for i := range codes {
			codes[i] = random.Uint32N(1<<v.PointCodeBits())&^1 | uint32(i)
			texts[i] = []string{fmt.Sprint(codes[i]), string(v.AppendDashed(nil, codes[i]))}[random.IntN(2)]
			if random.IntN(3) > 0 {
				network.Names[texts[i]] = fmt.Sprintf(forms[random.IntN(len(forms))], i)
			}
		}
		if random.IntN(3) == 0 {
			network.Routes = []config.Route{namedRoute(fmt.Sprintf(forms[random.IntN(len(forms))], 2), texts[0], texts[1])}
		}
		names := NewNames(network)
		falling := PointRef(max(codes[0], codes[1]), v) + " - " + PointRef(min(codes[0], codes[1]), v)
		for _, ref := range []string{PointRef(codes[0], v), RouteRef(codes[0], codes[1], v), falling} {
			require.Equal(t, v, VariantOf(ref))
			require.Equal(t, ref, names.Unresolve(names.Resolve(ref), []mtp3.Variant{v}), "%+v", network)
		}
	}
}

func TestTheCachesOfNamesAreBounded(t *testing.T) {
	names := NewNames(config.Network{Notation: "decimal"})
	for code := range uint32(maxNames + 10) {
		require.Equal(t, fmt.Sprint(code), names.Resolve(PointRef(code, mtp3.ANSI)))
	}
	require.LessOrEqual(t, len(names.points), maxNames)
	require.LessOrEqual(t, len(names.resolved), maxNames)
}

func FuzzNames(f *testing.F) {
	f.Add("itu:2100/3301", "Central", "North - South", uint8(0))
	f.Add("ansi:9999999999 - japanese:1", "itu:3301", "", uint8(2))
	f.Add("0x834 - 1-156-5", "3301", " - ", uint8(3))
	f.Fuzz(func(t *testing.T, text, pointName, routeName string, notation uint8) {
		names := NewNames(config.Network{
			Notation: notations[int(notation)%len(notations)],
			Names:    map[string]string{"2100": pointName},
			Routes:   []config.Route{namedRoute(routeName, "2100", "1-156-5")},
		})
		resolved := names.Resolve(text)
		if !strings.Contains(text, ":") {
			require.Equal(t, text, resolved)
		}
		for _, name := range []string{text, resolved, pointName, routeName} {
			if ref := names.Unresolve(name, Variants()); ref != name {
				require.Equal(t, name, names.Resolve(ref))
			}
		}
	})
}
