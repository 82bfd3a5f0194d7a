package files

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

func TestPcapInEitherOrderAndResolutionAndOfAnySize(t *testing.T) {
	for _, order := range []binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian} {
		for magic, unit := range map[uint32]event.Time{0xa1b2c3d4: 1000, 0xa1b23c4d: 1} {
			words := func(to []byte, words ...uint32) []byte {
				for _, w := range words {
					to = order.AppendUint32(to, w)
				}
				return to
			}
			file := words(order.AppendUint16(order.AppendUint16(words(nil, magic), 2), 4), 0, 0, 100, 141)
			sizes := []uint32{9, 0, 3 * sniffSize, 7}
			for _, size := range sizes {
				file = append(words(file, 5, 6, size, size), bytes.Repeat([]byte{byte(size)}, int(size))...)
			}
			for want, tail := range map[error][]byte{io.EOF: nil, io.ErrUnexpectedEOF: words(nil, 5, 6, 1, 1)} {
				o, p := oldPackets{input: bufio.NewReaderSize(bytes.NewReader(append(file, tail...)), sniffSize)}, packet{}
				for _, size := range sizes {
					require.NoError(t, o.next(&p))
					require.Equal(t, packet{port: &port{linkType: 141}, time: 5e9 + 6*unit, data: bytes.Repeat([]byte{byte(size)}, int(size))}, p)
				}
				require.ErrorIs(t, o.next(&p), want)
			}
		}
	}
}
