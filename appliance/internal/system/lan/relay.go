package lan

import (
	"io"
	"net"

	"golang.org/x/net/netutil"
)

// relay passes connections on to another address, until the listener is closed.
// It serves gokrazy's port on an IPv4 link-local address, where gokrazy fails to
// listen because it gives the address an IPv6 zone.
func relay(listener net.Listener, to string) {
	const mostConnections = 32
	listener = netutil.LimitListener(listener, mostConnections)
	for {
		near, err := listener.Accept()
		if err != nil {
			return
		}
		go func() {
			defer near.Close()
			far, err := net.Dial("tcp", to)
			if err != nil {
				return
			}
			// Whichever end closes or fails, the other is closed.
			go func() {
				defer far.Close()
				_, _ = io.Copy(far, near)
			}()
			_, _ = io.Copy(near, far)
		}()
	}
}
