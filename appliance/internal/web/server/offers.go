package server

import "net/http"

// Offers reports whether a request's credential is a secret. A route that tells secrets
// refuses the read-only token with it.
func Offers(r *http.Request, secret string) bool {
	offered, _ := credential(r)
	return matches(offered, secret)
}
