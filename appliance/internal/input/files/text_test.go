package files

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/testdata/testenv"
)

func TestMexicanPrintoutsHoweverSaved(t *testing.T) {
	text := func(name string) string {
		content, err := os.ReadFile(filepath.Join(testenv.Root(t), "testdata", name))
		require.NoError(t, err)
		return string(content)
	}
	clean := readAll([]byte(text("axe-mexico.log")))
	require.ElementsMatch(t, strings.Fields(text("axe-mexico.msus")), clean.bodies())
	require.Len(t, clean.messages, 109)
	require.True(t, slices.IsSortedFunc(clean.messages, func(a, b *event.Event) int { return int(a.Time - b.Time) }))
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text("axe-mexico.log"))
	for _, saved := range []string{text("axe-mexico-as-saved.log"), wide, "\ufeff" + text("axe-mexico.log"), strings.ToLower(text("axe-mexico.log"))} {
		r := readAll([]byte(saved))
		require.Equal(t, clean.messages, r.messages)
		require.Empty(t, r.warnings)
	}
	brazil := readAll([]byte(text("axe-brazil.log")))
	require.Len(t, brazil.messages, 4)
	require.Contains(t, brazil.warnings[0], "no WO line")
}

func TestAPrintoutAcrossMidnightAndWithAGarbledLine(t *testing.T) {
	r := readAll([]byte(`WO X TIME 031123 2359 PAGE 1
23:59:59:9 RLC S 85 02 40 00 00 01 00
WO X TIME 031124 0000 PAGE 2
  10 00
00:00:00:1 RLC R 85 02 40 00 00
  02 0? 10
  00`))
	require.Equal(t, hexOf(1)[0], r.bodies()[0])
	require.Equal(t, 200*time.Millisecond, r.messages[1].Time.Sub(r.messages[0].Time))
	require.True(t, r.messages[1].Message.Truncated)
	require.Contains(t, r.warnings[0], "line 6")
}

func TestHexAsPeoplePasteIt(t *testing.T) {
	const want = "85024000900e00011100000a03020907039040"
	for _, text := range []string{
		want, "# an IAM\r\n" + strings.ToUpper(want) + "\r\n", "16\t" + want,
		"85:02:40:00:90:0e:00:01:11:00:00:0a:03:02:09:07:03:90:40",
		"0x85, 0x02, 0x40, 0x00, 0x90, 0x0e, 0x00, 0x01, 0x11, 0x00, 0x00, 0x0a, 0x03, 0x02, 0x09, 0x07, 0x03, 0x90, 0x40",
		"0000   85 02 40 00 90 0e 00 01 11 00 00 0a 03 02 09 07   ..@.......#.....\n0010   03 90 40                                          ..@\n",
		"00000000: 8502 4000 900e 0001 1100 000a 0302 0907  ..@.............\n00000010: 0390 40                                  ..@\n",
		"00000000  85 02 40 00 90 0e 00 01  11 00 00 0a 03 02 09 07  |..@.............|\n00000010  03 90 40     |..@|\n00000013\n",
		"0000000 85 02 40 00 90 0e 00 01 11 00 00 0a 03 02 09 07\n0000020 03 90 40\n0000023\n",
	} {
		r := readAll([]byte(text))
		require.Equal(t, []string{want}, r.bodies(), text)
		require.Empty(t, r.warnings, text)
	}
	require.Contains(t, readAll([]byte(want + "\n85024\n")).warnings[0], "line 2")
}
