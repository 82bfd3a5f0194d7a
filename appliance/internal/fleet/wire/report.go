package wire

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
)

// Report is a probe's word that it is there, and how it stands.
type Report struct {
	// Every is how many seconds lie between two reports.
	Every float64 `json:"every_s"`
	// Status is the probe's answer to /api/v1/status, with its ledger.
	Status json.RawMessage `json:"status"`
}

const reportKind = 'R'

// Pack returns the report as it is sent.
func (r *Report) Pack() ([]byte, error) {
	content, err := json.Marshal(r)
	return seal(reportKind, content), err
}

// UnpackReport reads a report.
func UnpackReport(data []byte) (*Report, error) {
	content, err := unseal(reportKind, data)
	if err != nil {
		return nil, err
	}
	const day = 86400
	r := new(Report)
	switch err := json.Unmarshal(content, r); {
	case err != nil:
		return nil, fmt.Errorf("its content: %w", err)
	case !bytes.HasPrefix(r.Status, []byte("{")):
		return nil, errors.New("it holds no status")
	case r.Every <= 0 || r.Every > day:
		return nil, errors.New("it does not say when the next is due")
	}
	return r, nil
}
