package wire

import (
	"bytes"
	"errors"
	"fmt"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// Version is the version of the formats.
const Version = 1

const (
	// LargestMessage is the size of the largest batch or report as it is sent. It is
	// within the default limit of a NATS server.
	LargestMessage = 768 << 10
	largestContent = 2 << 20
)

// ErrNewer says that a later release sent the message.
var ErrNewer = errors.New("the probe sends a newer format than this release of siete knows: update the collector")

// An envelope is
//
//	| "siete" | kind | version | content, in Zstandard (RFC 8878) with its checksum |
const magic = "siete"

var (
	packer = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<19), zstd.WithLowerEncoderMem(true)) // these options are valid
		return e
	})
	unpacker = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(largestContent))
		return d
	})
)

func seal(kind byte, content []byte) []byte {
	return packer().EncodeAll(content, append([]byte(magic), kind, Version))
}

func unseal(kind byte, data []byte) ([]byte, error) {
	rest, ok := bytes.CutPrefix(data, append([]byte(magic), kind))
	switch {
	case !ok || len(rest) == 0:
		return nil, errors.New("it does not start as siete's do")
	case rest[0] > Version:
		return nil, ErrNewer
	}
	content, err := unpacker().DecodeAll(rest[1:], nil)
	if err != nil {
		return nil, fmt.Errorf("cannot unpack it: %w", err)
	}
	return content, nil
}
