package cli

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/dialplan"
)

func TestNumberByAPrintedPlan(t *testing.T) {
	_, text, _ := siete(t, "", "plan", "lada-express")
	a := objects[dialplan.Analysis](t, "", "number", "8 10864", "--plan", settingsFile(t, text), "--from", "cse", "--directory", sample(t, "lada-directory.csv"))[0]
	require.Equal(t, []string{"allowed", "9357088000", "called"}, []string{a.Verdict, a.Real, a.Payer})
	status, _, complaint := siete(t, "", "number", "1", "--plan", "lada-express", "--from", "mars")
	require.Equal(t, 2, status)
	require.Contains(t, complaint, "csd, cse, csej, public, trunk")
}
