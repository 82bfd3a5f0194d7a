package collector

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/siete-probe/siete/appliance/internal/store/records"
	"github.com/siete-probe/siete/appliance/internal/web/api"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

const (
	// maxAsked is how many units one request asks at a time.
	maxAsked = 16
	// missingHeader names the sites that an answer lacks.
	missingHeader = "Siete-Missing"
	// maxRows bounds an answer that is not in pages.
	maxRows = 200_000
)

var errTooManyRows = fmt.Errorf("more than %d rows: narrow it with site, from and to", maxRows)

// isRefusal reports whether an error lies with the request, and not with a site.
func isRefusal(err error) bool {
	return errors.Is(err, errTooManyRows) || errors.Is(err, records.ErrTooManyFigures)
}

// fanOut visits every part, and returns the sites that failed: one broken database must
// not blind the whole fleet. If all fail, or the request is at fault, it answers and returns false.
func fanOut(w http.ResponseWriter, r *http.Request, parts []part, visit func(context.Context, part) error) (missing []string, ok bool) {
	ctx, cancel := context.WithTimeout(r.Context(), api.MaxQueryTime)
	defer cancel()
	var mu sync.Mutex
	var failure error
	visits, going := errgroup.WithContext(ctx)
	visits.SetLimit(maxAsked)
	for _, p := range parts {
		visits.Go(func() error {
			err := visit(going, p)
			if err == nil || isRefusal(err) {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			missing = append(missing, p.Site)
			failure = fmt.Errorf("site %s: %w", p.Site, err)
			return nil
		})
	}
	refusal := visits.Wait()
	switch {
	case refusal != nil:
		reply.Error(w, http.StatusBadRequest, "%v", refusal)
		return nil, false
	case ctx.Err() != nil:
		reply.Error(w, http.StatusServiceUnavailable, "that takes more than %v: narrow it with site, from and to", api.MaxQueryTime)
		return nil, false
	case failure != nil && len(missing) == len(parts):
		reply.Error(w, http.StatusServiceUnavailable, "%v", failure)
		return nil, false
	}
	slices.Sort(missing)
	missing = slices.Compact(missing)
	if len(missing) > 0 {
		w.Header().Set(missingHeader, strings.Join(missing, ", "))
	}
	return missing, true
}
