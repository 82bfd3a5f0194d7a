package dialplan

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/testdata/testenv"
)

func lada(t testing.TB) (*Plan, *Directory, string) {
	plan, err := Open("lada-express")
	require.NoError(t, err)
	text, err := os.ReadFile(filepath.Join(testenv.Root(t), "testdata", "lada-directory.csv"))
	require.NoError(t, err)
	d := NewDirectory(plan)
	result, err := d.Import(strings.NewReader(string(text)))
	require.NoError(t, err)
	require.NoError(t, result.Err("f"))
	return plan, d, string(text)
}

func analyse(t *testing.T, plan *Plan, d *Directory, from, digits string) Analysis {
	origin, err := plan.Origin(from)
	require.NoError(t, err)
	return plan.Analyse(digits, origin, d)
}

func TestNumberTable(t *testing.T) {
	plan, d, _ := lada(t)
	for _, row := range []string{
		"csd 12489 allowed 9357082000 calling",
		"csej 210864 allowed 9357084129 calling",
		"public 93112489 allowed 9357082000 calling",
		"cse 810864 allowed 9357088000 called",
		"trunk 93357085006 allowed 9357085006 calling",
		"csd 09158723444 allowed 9158723444 calling",
		"public 9180001315 allowed 9158723444 called",
		"public 93119999 vacant  ",
		"public 931124 incomplete  ",
		"public 93357085006 barred  ",
		"public 93120000 barred  ",
		"csd 09180001315 allowed 9158723444 called",
		"csd 09180002315 allowed 9180002315 called",
		"trunk 93357088000 allowed 9357088000 called",
		"cse 0981234567 incomplete  ",
		"cse 09812345678901234 allowed 9812345678901234 calling",
		"cse 098123456789012345 barred  ",
		"csd 124890 barred  ",
	} {
		want := strings.Split(row, " ")
		a := analyse(t, plan, d, want[0], want[1])
		require.Equal(t, want[2:], []string{a.Verdict, a.Real, a.Payer}, row)
		require.GreaterOrEqual(t, len(a.Steps), 2)
	}
	require.Equal(t, "93357082000", analyse(t, plan, d, "csd", "12489").OnTrunk)
}

func TestTrafficCases(t *testing.T) {
	plan, d, _ := lada(t)
	_, err := d.Add(Entry{Class: "csej", Virtual: "15000", Real: "9357086001"})
	require.NoError(t, err)
	outside := []string{
		"811597", "09180001315", "09051234567", "09158723444", "09258723444",
		"0952125550100", "0962125550100", "0983412345678", "0993412345678",
	}
	var barred []string
	cases := 0
	for from, numbers := range map[string][]string{
		"csd":    append([]string{"12489", "210597", "15000"}, outside...),
		"cse":    append([]string{"112489", "10597", "15000"}, outside...),
		"csej":   append([]string{"112489", "210597", "115000"}, outside...),
		"public": {"93112489", "93210597", "93115000", "93215000", "9380011597", "9180001315"},
	} {
		for _, digits := range numbers {
			cases++
			a := analyse(t, plan, d, from, digits)
			if a.Verdict != Allowed {
				barred = append(barred, from+" "+digits+" "+a.Verdict)
			}
			require.Equal(t, regexp.MustCompile(`^09[269]`).MatchString(digits), a.Estimated, digits)
		}
	}
	require.Equal(t, 42, cases)
	require.ElementsMatch(t, []string{"csd 210597 barred", "cse 112489 barred"}, barred)
}

func TestAnotherPlan(t *testing.T) {
	plan, err := Parse("f", []byte(`
[[origin]]
name = "Office"
[[rule]]
match = { office = "0900X{4}" }
barred = true
[[rule]]
match = { OFFICE = "*[2-46](n:X{2,3})" }
number = "555{n}"`))
	require.NoError(t, err)
	require.Equal(t, "55512", analyse(t, plan, nil, "office", "B612").Real)
	require.Equal(t, Barred, analyse(t, plan, nil, "office", "B512").Verdict)
	require.Equal(t, Barred, analyse(t, plan, nil, "office", "09001234").Verdict)
}

func TestMistakesInAPlan(t *testing.T) {
	for rule, want := range map[string]string{
		`match = { a = "9(n:X" }`:                  "line 4: rule.0.match.a: \"9(n:X\" is not a pattern: a bracket is not closed",
		`match = { b = "9X" }`:                     `the plan has no origin "b"; it has a`,
		`match = { a = "X{1,3}9" }`:                "can only come last",
		"match = { a = \"9X\" }\nnumber = \"{n}\"": "line 5: rule.0.number",
		"match = { a = \"9X\" }\nservice = \"x\"":  "no service",
	} {
		_, err := Parse("f", []byte("[[origin]]\nname = 'a'\n[[rule]]\n"+rule))
		require.ErrorContains(t, err, want)
	}
}

func TestDirectoryAsSpreadsheetsSaveIt(t *testing.T) {
	plan, clean, text := lada(t)
	for _, saved := range []string{
		"\ufeff" + strings.ReplaceAll(strings.ReplaceAll(text, ",", ";"), "\n", "\r\n"),
		"Lada Express, 1992,,\n,,\n" + strings.ToUpper(text) + ",,\n",
		"sep=\t\n" + strings.ReplaceAll(text, ",", "\t"),
		strings.NewReplacer("01315", "1315", "12489", "12489.0", "9357083130", "9.357083130E+09", "11255", `="11255"`).Replace(text),
	} {
		d := NewDirectory(plan)
		result, err := d.Import(strings.NewReader(saved))
		require.NoError(t, err)
		require.NoError(t, result.Err("f"))
		require.Equal(t, clean.List(Range{}), d.List(Range{}))
	}
}

func TestBadRowsAreRefusedAndTheRestKept(t *testing.T) {
	_, d, _ := lada(t)
	result, err := d.Import(strings.NewReader(`class,virtual,real
csd,12489,9357082000
csd,12489,9357082001

csd,13000,9357084000
csd,13001,9357083130
csd,13002,9357082002
csd,13002,9357082002
cse,20000,9357084001
cse,13003,9.35708E+09
`))
	require.NoError(t, err)
	require.Equal(t, []int{1, 1, 6}, []int{result.Added, result.Unchanged, result.Refused})
	for _, want := range []string{
		"row 3: duplicate: 12489 in network csd", "row 5: real number 9357084000 has 4 as digit 7", "service digit of class cse",
		"row 6: duplicate: 9357083130 already has", "row 8: duplicate of row 7", "row 9: virtual number 20000", "row 10: real number 9.35708E+09 has lost digits",
	} {
		require.ErrorContains(t, result.Err("f"), want)
	}
	_, err = d.Import(strings.NewReader("a,b\n"))
	require.ErrorContains(t, err, "header")
}

func TestChangeRemoveAndList(t *testing.T) {
	_, d, _ := lada(t)
	_, err := d.Change(Entry{Class: "csd", Virtual: "12489", Real: "9357082999"})
	require.NoError(t, err)
	_, err = d.Add(Entry{Class: "csd", Virtual: "12000", Real: "9357082000"})
	require.NoError(t, err, "the old real number is free again")
	_, err = d.Change(Entry{Class: "csd", Virtual: "19999", Real: "9357082998"})
	require.ErrorIs(t, err, ErrNoEntry)
	require.NoError(t, d.Remove(Entry{Class: "csd", Virtual: "11255"}))
	require.ErrorIs(t, d.Remove(Entry{Class: "csd", Virtual: "11255"}), ErrNoEntry)
	require.Equal(t, []Entry{{"csd", "12000", "9357082000", ""}, {"csd", "12489", "9357082999", ""}}, d.List(Range{Class: "CSD", First: "11000", Last: "12489"}))
}

func TestPatternsAgreeWithRegularExpressions(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		text := ""
		for range 1 + r.IntN(3) {
			text += []string{"1", "X", "[0-1]", "[02]", "X{2}"}[r.IntN(5)]
		}
		text += []string{"", "X{0,2}", "[1-2]{1,2}"}[r.IntN(3)]
		var p Pattern
		require.NoError(t, p.UnmarshalText([]byte(text)))
		peer := regexp.MustCompile("^" + strings.ReplaceAll(text, "X", `\d`) + "$")
		for range 30 {
			digits := ""
			for range r.IntN(7) {
				digits += string(rune('0' + r.IntN(3)))
			}
			require.Equal(t, peer.MatchString(digits), p.Matches(digits), "%s %s", text, digits)
		}
	}
}

func FuzzPlan(f *testing.F) {
	text, _ := config.Plan("lada-express")
	f.Add(text, "12489")
	f.Fuzz(func(t *testing.T, text []byte, digits string) {
		if plan, err := Parse("f", text); err == nil {
			a := plan.Analyse(digits, &plan.Origins[0], nil)
			require.Equal(t, a.Verdict == Allowed, a.Payer != "")
		}
	})
}

func FuzzImport(f *testing.F) {
	plan, _, text := lada(f)
	f.Add(text)
	f.Fuzz(func(t *testing.T, text string) {
		d := NewDirectory(plan)
		if result, err := d.Import(strings.NewReader(text)); err == nil {
			require.Len(t, d.List(Range{}), result.Added)
		}
	})
}
