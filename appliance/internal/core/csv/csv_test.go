package csv

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCellsStayText(t *testing.T) {
	row := Row(nil).Text("=1+1").Text(`a,"b"`).Digits("044").Digits("8185551037").Digits("12E5").Digits(`0"&A1`).Int(nil).End()
	require.Equal(t, `'=1+1,"a,""b""","=""044""",8185551037,"=""12E5""","0""&A1",`+"\n", string(row))
}
