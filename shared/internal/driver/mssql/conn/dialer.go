package conn

import (
	"context"
	"net"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/rowgate/rowgate/shared/login"
)

// dialer makes the sockets of one connection, and lets a wait on any of them be ended from outside.
// The driver dials each of a host's addresses at once, and again when the server redirects it.
type dialer struct {
	mutex  sync.Mutex
	dialed []*socketConn
	closed bool
	// current is the socket that the server last greeted the driver on.
	current atomic.Pointer[socketConn]
}

// DialContext implements mssql.Dialer.
func (d *dialer) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	return d.keep((&net.Dialer{}).DialContext(ctx, network, address))
}

func (d *dialer) keep(conn net.Conn, err error) (net.Conn, error) {
	if err != nil {
		return nil, err
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.closed {
		_ = conn.Close()
		return nil, net.ErrClosed
	}
	l := &socketConn{Conn: conn, dialer: d}
	d.dialed = append(d.dialed, l)
	return l, nil
}

// tunnelled dials a tunnel in place of the server.
type tunnelled struct {
	*dialer
	tunnel login.Tunnel
}

// HostName makes this a mssql.HostDialer, for which the driver does not look the server's name up.
func (t tunnelled) HostName() string { return string(t.tunnel) }

// DialContext implements mssql.Dialer.
func (t tunnelled) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	return t.keep(t.tunnel.DialContext(ctx, network, address))
}

func (d *dialer) closeSockets() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.closed = true
	for _, l := range d.dialed {
		_ = l.Close() // the driver may have closed it already
	}
}

// socketConn is one socket.
type socketConn struct {
	net.Conn
	dialer *dialer
	// greeting is the start of what the server has sent, which is its answer to the pre-login.
	greeting []byte
	// received is set by each read that brings something.
	received atomic.Bool
}

func (l *socketConn) Read(buffer []byte) (int, error) {
	const greetingBytes = 128
	n, err := l.Conn.Read(buffer)
	if n > 0 {
		l.received.Store(true)
		if room := greetingBytes - len(l.greeting); room > 0 {
			l.greeting = append(l.greeting, buffer[:min(n, room)]...)
			l.dialer.current.Store(l)
		}
	}
	return n, err
}

// encryptsLoginOnly reports whether the server's answer to the pre-login leaves all but the login unencrypted.
func (l *socketConn) encryptsLoginOnly() bool {
	const header, optionBytes, encryption, lastOption, off = 8, 5, 1, 0xff, 0
	options := l.greeting[min(header, len(l.greeting)):]
	loginOnly := false
	for option := range slices.Chunk(options, optionBytes) {
		switch {
		case option[0] == lastOption:
			return loginOnly
		case len(option) == optionBytes && option[0] == encryption:
			at := int(option[1])<<8 | int(option[2])
			loginOnly = at < len(options) && options[at] == off
		}
	}
	return false
}
