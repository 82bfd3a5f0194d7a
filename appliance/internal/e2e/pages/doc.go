// Package pages drives the pages in Chromium, against the built program. Run it with
// make test-pages.
package pages
