package wire

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/siete-probe/siete/config"
)

// Dial returns a connection that keeps trying, whatever goes wrong, and tells trouble
// of each failure. It fails only for a key or certificate that cannot be read.
func Dial(to config.Forward, trouble func(error), more ...nats.Option) (*nats.Conn, error) {
	pair, err := nkeys.FromSeed([]byte(strings.TrimSpace(to.Key)))
	if err != nil {
		return nil, fmt.Errorf("the key is damaged (%w): copy it again", err)
	}
	public, err := pair.PublicKey()
	if err != nil {
		return nil, err
	}
	secure := &tls.Config{ServerName: to.ServerName, MinVersion: tls.VersionTLS12}
	if to.Trust != "" {
		if secure.RootCAs = x509.NewCertPool(); !secure.RootCAs.AppendCertsFromPEM([]byte(to.Trust)) {
			return nil, errors.New("the servers' certificate is not in PEM")
		}
	}
	tell := func(_ *nats.Conn, err error) {
		if err != nil {
			trouble(explain(err))
		}
	}
	return nats.Connect(strings.Join(to.Servers, ","), append([]nats.Option{
		nats.Name("siete " + to.Site), nats.Nkey(public, pair.Sign), nats.Secure(secure),
		nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1), nats.IgnoreAuthErrorAbort(), nats.Timeout(10 * time.Second),
		nats.ReconnectWait(time.Second), nats.ReconnectJitter(2*time.Second, 2*time.Second),
		// What cannot be sent stays in the traces, and a link that has died without a word is given up.
		nats.ReconnectBufSize(-1), nats.PingInterval(20 * time.Second), nats.MaxPingsOutstanding(3),
		nats.DisconnectErrHandler(tell), nats.ReconnectErrHandler(tell),
		nats.ErrorHandler(func(c *nats.Conn, _ *nats.Subscription, err error) { tell(c, err) }),
	}, more...)...)
}

// Unconnected says why a connection is down.
func Unconnected(c *nats.Conn) error { return explain(c.LastError()) }

func explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, nats.ErrAuthorization) || strings.Contains(strings.ToLower(err.Error()), nats.AUTHORIZATION_ERR):
		return errors.New("the server refuses the key: see that 'siete fleet add' made it, and that the server has its list of sites")
	case errors.Is(err, nats.ErrPermissionViolation):
		return fmt.Errorf("the key is another site's: %w", err)
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return fmt.Errorf("this is not the server that was expected: %w", err)
	}
	return err
}
