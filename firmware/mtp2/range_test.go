package mtp2_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/mtp2"
)

func TestValuesOutOfRangeHaveNames(t *testing.T) {
	require.Equal(t, "busy", mtp2.Busy.String())
	require.Equal(t, "state 7", (mtp2.Busy + 1).String())
	var fillIn mtp2.Unit
	require.Equal(t, "spare", fillIn.Status().String())
}
