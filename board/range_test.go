package board_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/board"
	"github.com/siete-probe/siete/board/sim"
)

func TestLineThatABoardDoesNotHave(t *testing.T) {
	require.Equal(t, "B", board.LineName(1))
	host, err := sim.New(sim.Options{})
	require.NoError(t, err)
	for line, name := range map[int]string{-1: "-1", 2: "2"} {
		require.Equal(t, name, board.LineName(line))
		_, err = host.Port(line)
		require.ErrorContains(t, err, "there is no line "+name)
		_, err = new(board.Pi).Port(line)
		require.ErrorContains(t, err, "there is no line "+name)
	}
}
