package pull

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"

	"github.com/siete-probe/siete/appliance/internal/store/traces"
)

var errDiffers = errors.New("its SHA-256 is not the probe's")

// update makes a file the same as the first info.Size octets of a trace.
func (m *mirror) update(ctx context.Context, path string, info traces.Info) (err error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o640)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	if err = m.extend(ctx, file, info); !errors.Is(err, errDiffers) {
		return err
	}
	m.Warn(fmt.Sprintf("%s: %v; it is fetched again", info.Name, err))
	if m.checked.size, err = 0, file.Truncate(0); err != nil {
		return err
	}
	if err = m.extend(ctx, file, info); errors.Is(err, errDiffers) {
		return errors.Join(err, file.Truncate(0))
	}
	return err
}

func (m *mirror) extend(ctx context.Context, file *os.File, info traces.Info) error {
	have, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	if m.checked.name != info.Name || !info.Open {
		m.checked.name, m.checked.size = info.Name, 0
	}
	// A power cut may have taken the end of the probe's trace.
	if have > info.Size {
		have, err = info.Size, file.Truncate(info.Size)
	}
	from := min(m.checked.size, have)
	if err == nil && have < info.Size {
		err = m.download(ctx, info.Name, have, info.Size, file)
	}
	if err != nil || from == info.Size {
		return err
	}
	hash := sha256.New()
	if _, err := io.Copy(hash, io.NewSectionReader(file, from, info.Size-from)); err != nil {
		return err
	}
	var sum traces.Sum
	if err := m.getJSON(ctx, "traces/"+info.Name+"/sha256", url.Values{"offset": {fmt.Sprint(from)}, "size": {fmt.Sprint(info.Size - from)}}, &sum); err != nil {
		return err
	}
	if sum.SHA256 != hex.EncodeToString(hash.Sum(nil)) {
		return errDiffers
	}
	m.checked.size = info.Size
	return file.Sync()
}
