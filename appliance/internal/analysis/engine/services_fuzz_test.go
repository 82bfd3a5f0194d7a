package engine

import (
	"io"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/input/demo"
)

// garble runs the demo with each message dropped, doubled, damaged or delayed as an octet of the recipe says.
func garble(t *testing.T, recipe []byte) {
	settings, s := quiet(), new(served)
	settings.Demo.Rate, settings.Demo.Faults = 2, []string{"recovery-unreconciled", "up-after-release"}
	require.NoError(t, demo.Furnish(&settings.Services, t.TempDir()))
	tables, err := OpenTables(settings.Services, "")
	require.NoError(t, err)
	e, traffic := s.engine(t, settings, tables), demo.WithServices(settings.Demo, morning)
	var late time.Duration
	for _, step := range recipe {
		event, _ := traffic.Next()
		switch body := event.Message.Body; step % 16 {
		case 0:
			continue
		case 1:
			e.Observe(event)
		case 2, 3:
			body[len(body)-1-int(step/4)%len(body)] ^= 1 << (step / 32)
		case 4:
			late += time.Duration(int(step)-120) * time.Second / 4
		}
		event.Time = event.Time.Add(late)
		e.Observe(event)
	}
	err = e.Save(io.Discard)
	require.NoError(t, err)
	e.Finish()
	charged := map[string]bool{}
	for _, c := range s.charges {
		require.False(t, charged[c.ID], "charged twice")
		require.GreaterOrEqual(t, c.Charged, 0.0)
		charged[c.ID] = true
	}
}

func TestGarbledServicesBreakNothing(t *testing.T) {
	random := rand.NewChaCha8([32]byte{7})
	for range 10 {
		recipe := make([]byte, 8000)
		_, _ = random.Read(recipe)
		garble(t, recipe)
	}
}

func FuzzServices(f *testing.F) {
	f.Add([]byte("a few messages, of which some are damaged and some are dropped"))
	f.Fuzz(garble)
}
