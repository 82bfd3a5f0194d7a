package probe

import (
	"cmp"
	"crypto/tls"
	"path/filepath"

	"github.com/siete-probe/siete/appliance/internal/core/tlskey"
	"github.com/siete-probe/siete/appliance/internal/web/server"
	"github.com/siete-probe/siete/config"
)

// Listen takes an address, or else that of the settings, for the host with a name and a data folder.
func Listen(settings config.HTTP, address, data, name string) (*server.Server, error) {
	return server.Listen(server.Options{
		Listen: cmp.Or(address, settings.Listen), Password: settings.Password, Token: settings.Token,
		Certificate: func() (tls.Certificate, error) {
			if settings.Certificate != "" {
				return tls.LoadX509KeyPair(settings.Certificate, settings.Key)
			}
			return tlskey.Certificate(filepath.Join(data, "tls"), name)
		},
	})
}
