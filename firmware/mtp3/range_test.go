package mtp3_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/mtp3"
)

func TestUnknownVariantIsAnError(t *testing.T) {
	v := mtp3.Japanese + 1
	require.Equal(t, "variant 4", v.String())
	require.Zero(t, v.HeaderLen())
	require.Zero(t, v.PointCodeBits())

	var label mtp3.Label
	require.ErrorContains(t, label.Parse(make([]byte, 9), v), "unknown variant")
	require.Equal(t, []byte{1}, label.Append([]byte{1}, v))
	tree := field.Tree()
	label.Report(tree, 0, v)
	require.Empty(t, tree.Values)
	_, err := mtp3.Manage(nil, mtp3.Management, []byte{0x14, 1, 0}, 0, v)
	require.ErrorContains(t, err, "unknown variant")
}
