package boot

import (
	"encoding/json"
	"net"
	"time"

	"golang.org/x/sys/unix"
)

const beatSocket = "/run/siete-beat"

// beat is what the probe tells init, about once a second.
type beat struct {
	Light  light
	Uptime time.Duration
}

// send never blocks the probe: a beat that is lost is followed by the next.
func (b beat) send(socket string) {
	packet, _ := json.Marshal(b)
	if fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0); err == nil {
		_ = unix.Sendto(fd, packet, unix.MSG_DONTWAIT, &unix.SockaddrUnix{Name: socket})
		_ = unix.Close(fd)
	}
}

type beats struct {
	conn    *net.UnixConn
	silence time.Duration
}

func listenForBeats(socket string) (*beats, error) {
	conn, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: socket})
	return &beats{conn, 5 * time.Second}, err
}

// next waits for a beat, and takes silence for a probe that is not running.
func (l *beats) next() beat {
	var b beat
	packet := make([]byte, 256)
	_ = l.conn.SetReadDeadline(time.Now().Add(l.silence)) // the socket is never closed
	if n, err := l.conn.Read(packet); err != nil || json.Unmarshal(packet[:n], &b) != nil {
		return beat{Light: dark}
	}
	return b
}
