package field_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/field"
)

func TestTypeOutOfRangeHasAName(t *testing.T) {
	require.Equal(t, "seconds", field.Seconds.String())
	require.Equal(t, "type 7", (field.Seconds + 1).String())
}
