package traffic

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestErlangBMatchesPublishedTables(t *testing.T) {
	for _, row := range []struct {
		circuits          int
		blocking, offered float64
	}{{30, 0.01, 20.3}, {10, 0.01, 4.46}, {60, 0.01, 46.9}, {100, 0.01, 84.1}, {30, 0.02, 21.9}, {5, 0.05, 2.22}} {
		require.InEpsilon(t, row.blocking, ErlangB(row.offered, row.circuits), 0.03)
		require.Equal(t, row.circuits, CircuitsFor(row.offered*0.995, row.blocking))
		require.Equal(t, row.circuits+1, CircuitsFor(row.offered*1.005, row.blocking))
	}
}
