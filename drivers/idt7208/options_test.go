package idt7208_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi/spitest"

	"github.com/siete-probe/siete/drivers/idt7208"
)

func TestNewNeedsBothFlagPins(t *testing.T) {
	for _, opts := range []*idt7208.Opts{nil, {HalfFull: gpio.INVALID}, {Full: gpio.INVALID}} {
		_, err := idt7208.New(&spitest.Playback{}, opts)
		require.ErrorContains(t, err, "/HF and /FF")
	}
}
