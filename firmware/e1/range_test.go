package e1_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/e1"
)

func TestStateOutOfRangeHasAName(t *testing.T) {
	require.Equal(t, "no-signal", e1.NoSignal.String())
	require.Equal(t, "state 4", (e1.NoSignal + 1).String())
}
