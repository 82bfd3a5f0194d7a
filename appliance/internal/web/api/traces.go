package api

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"time"

	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// TraceRoutes adds the endpoints that list and serve traces.
func TraceRoutes(mux *http.ServeMux, store *traces.Store) {
	mux.HandleFunc("GET /api/v1/traces", func(w http.ResponseWriter, _ *http.Request) {
		reply.JSON(w, http.StatusOK, store.List())
	})
	mux.HandleFunc("GET /api/v1/traces/{name}", func(w http.ResponseWriter, r *http.Request) {
		if content := openTrace(w, r, store); content != nil {
			defer content.Close()
			serveTrace(w, r, store.ID(), content)
		}
	})
	mux.HandleFunc("GET /api/v1/traces/{name}/sha256", func(w http.ResponseWriter, r *http.Request) {
		if content := openTrace(w, r, store); content != nil {
			defer content.Close()
			serveSum(w, r, content)
		}
	})
}

// openTrace opens the trace that a request names. If it cannot, it answers and returns nil.
func openTrace(w http.ResponseWriter, r *http.Request, store *traces.Store) *traces.Content {
	content, err := store.OpenContent(r.PathValue("name"))
	if errors.Is(err, fs.ErrNotExist) {
		reply.Error(w, http.StatusNotFound, "no such trace: it may have been pruned; /api/v1/traces lists those there are")
	} else if err != nil {
		reply.Error(w, http.StatusInternalServerError, "cannot read the trace: %v", err)
	}
	return content
}

func serveSum(w http.ResponseWriter, r *http.Request, content *traces.Content) {
	q := reply.ParseQuery(r)
	whole := int(content.Size())
	offset := q.Int("offset", 0, 0, whole)
	size := q.Int("size", whole-offset, 0, whole-offset)
	if q.Refused(w) {
		return
	}
	hash := sha256.New()
	if _, err := io.Copy(hash, io.NewSectionReader(content, int64(offset), int64(size))); err != nil {
		reply.Error(w, http.StatusInternalServerError, "cannot read the trace: %v", err)
		return
	}
	reply.JSON(w, http.StatusOK, traces.Sum{
		Offset: int64(offset),
		Size:   int64(size),
		SHA256: hex.EncodeToString(hash.Sum(nil)),
	})
}

func serveTrace(w http.ResponseWriter, r *http.Request, probeID string, content *traces.Content) {
	info := content.Info
	mediaType := reply.Pcapng
	if info.Compressed {
		mediaType = "application/gzip"
	}
	modified := info.End.UTC()
	if info.Open {
		modified = time.Time{} // it may grow within the second
	}
	reply.Attachment(w, mediaType, info.Name)
	w.Header().Set("ETag", fmt.Sprintf(`"%s-%d-%d-%t"`, probeID, info.Sequence, content.Size(), info.Compressed))
	http.ServeContent(w, r, "", modified, content)
}
