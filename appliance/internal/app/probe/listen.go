package probe

import (
	"cmp"
	"crypto/tls"
	"path/filepath"

	"github.com/siete-probe/siete/appliance/internal/core/tlskey"
	"github.com/siete-probe/siete/appliance/internal/web/server"
	"github.com/siete-probe/siete/config"
)

// Listen opens the HTTP server on an address, or on that of the settings if it is empty. Unless
// the settings name a certificate, one is made for the host's name and kept in the data folder.
func Listen(settings config.HTTP, address, data, name string) (*server.Server, error) {
	return server.Listen(server.Options{
		Listen:   cmp.Or(address, settings.Listen),
		Password: settings.Password,
		Token:    settings.Token,
		Certificate: func() (tls.Certificate, error) {
			if settings.Certificate != "" {
				return tls.LoadX509KeyPair(settings.Certificate, settings.Key)
			}
			return tlskey.Certificate(filepath.Join(data, "tls"), name)
		},
	})
}
