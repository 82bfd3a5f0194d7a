package block

import (
	"sync"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// codec is Zstandard with a window that just holds a page. The library's own takes 16 MiB to write.
type codec struct{}

var encoder = sync.OnceValue(func() *zstd.Encoder {
	e, _ := zstd.NewWriter(nil, // these options are valid
		zstd.WithEncoderLevel(zstd.SpeedFastest),
		zstd.WithWindowSize(32<<10),
		zstd.WithLowerEncoderMem(true),
		zstd.WithAllLitEntropyCompression(true), // digits and times seldom repeat, but have few values
		zstd.WithZeroFrames(true),
		zstd.WithEncoderCRC(false), // each page has its own
	)
	return e
})

func (codec) String() string                            { return "ZSTD" }
func (codec) CompressionCodec() format.CompressionCodec { return format.Zstd }

func (codec) Encode(dst, src []byte) ([]byte, error) { return encoder().EncodeAll(src, dst[:0]), nil }

func (codec) Decode(dst, src []byte) ([]byte, error) {
	return parquet.Zstd.Decode(dst, src)
}
