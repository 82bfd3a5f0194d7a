package capture_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/capture"
)

func TestBlockWithoutStatusHasNoFramer(t *testing.T) {
	gap := capture.Block{Kind: capture.Gap}
	require.Equal(t, capture.FramerState{}, gap.Framer())
}
