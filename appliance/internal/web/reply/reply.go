// Package reply reads the query of an HTTP request, and writes the answer, for every endpoint.
package reply

import (
	"encoding/json"
	"fmt"
	"mime"
	"net/http"
)

// JSON answers with a value.
func JSON(w http.ResponseWriter, status int, value any) {
	body, err := json.Marshal(value)
	if err != nil {
		Error(w, http.StatusInternalServerError, "cannot encode the answer: %v", err)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(append(body, '\n')) // a client that has gone needs no answer
}

// Error answers with {"error": text}.
func Error(w http.ResponseWriter, status int, format string, args ...any) {
	JSON(w, status, map[string]string{"error": fmt.Sprintf(format, args...)})
}

// Attachment marks the answer as a file to be saved under a name.
func Attachment(w http.ResponseWriter, contentType, name string) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
}

// Pcapng is the media type of traces.
const Pcapng = "application/x-pcapng"

// Body reads a request's JSON into value. If it cannot, it answers and returns false.
func Body(w http.ResponseWriter, r *http.Request, limit int64, value any) bool {
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, limit))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(value); err != nil {
		Error(w, http.StatusBadRequest, "the body must be JSON of at most %d octets: %v", limit, err)
		return false
	}
	return true
}

// CSV answers with a spreadsheet, to be saved under a name.
func CSV(w http.ResponseWriter, name string, content []byte) {
	Attachment(w, "text/csv; charset=utf-8", name)
	_, _ = w.Write(content) // a client that has gone needs no answer
}

// Next tells in a header where the next page is, and returns its cursor.
func Next(w http.ResponseWriter, r *http.Request, cursor string) string {
	next := r.URL.Query()
	next.Set("after", cursor)
	w.Header().Set("Link", "<?"+next.Encode()+`>; rel="next"`)
	return cursor
}
