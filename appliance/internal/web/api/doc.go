// Package api is the HTTP endpoints of a probe, a viewer and a collector's site. Handlers
// read the request, ask the stores, and write the answer.
package api
