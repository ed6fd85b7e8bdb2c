package behaviour

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"testing"
)

// proxy stands between the product and its database on loopback, to count traffic and to break it.
type proxy struct {
	// url is the database's URL by way of the proxy.
	url, address, target string
	// accepted counts connections, and turns the times that a client spoke after its server had.
	accepted, turns atomic.Int64
	// awaited is set from when a client speaks until an answer has been passed to it.
	awaited atomic.Bool
	// muted is the number of the last connection on which nothing is passed on any more.
	muted atomic.Int64

	mutex    sync.Mutex
	listener net.Listener
	open     []net.Conn
}

func listen(t *testing.T, address string) net.Listener {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", address)
	must(t, err)
	return listener
}

func (s *site) newProxy(t *testing.T) *proxy {
	t.Helper()
	database := parseURL(t, s.address(t))
	port := database.Port()
	if port == "" {
		port = s.pick("5432", "1433")
	}
	p := &proxy{address: "127.0.0.1:0", target: net.JoinHostPort(database.Hostname(), port)}
	p.up(t)
	p.url = withHost(t, database.String(), p.address)
	t.Cleanup(p.down)
	return p
}

// behindProxy serves the fixture anew, with a proxy before its database.
func (s *site) behindProxy(t *testing.T) (*site, *proxy) {
	t.Helper()
	p := s.newProxy(t)
	return s.with(t, object{"data-source.connection-string": p.url}), p
}

// up accepts connections, at the same address as before.
func (p *proxy) up(t *testing.T) {
	t.Helper()
	listener := listen(t, p.address)
	p.listener, p.address = listener, listener.Addr().String()
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			p.accepted.Add(1)
			p.join(client)
		}
	}()
}

func (p *proxy) join(client net.Conn) {
	server, err := new(net.Dialer).DialContext(context.Background(), "tcp", p.target)
	if err != nil {
		_ = client.Close()
		return
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.open = append(p.open, client, server)
	var clientSpokeLast atomic.Bool
	number := p.accepted.Load()
	go relay(client, server, func(pass func()) {
		p.awaited.Store(true)
		if !clientSpokeLast.Swap(true) {
			p.turns.Add(1)
		}
		if number > p.muted.Load() {
			pass()
		}
	})
	go relay(server, client, func(pass func()) {
		clientSpokeLast.Store(false)
		pass()
		p.awaited.Store(false)
	})
}

// mute has the open connections swallow what they are sent, as a gateway does with those that it has forgotten.
func (p *proxy) mute() { p.muted.Store(p.accepted.Load()) }

func relay(from, to net.Conn, heard func(pass func())) {
	defer func() { _, _ = from.Close(), to.Close() }()
	buffer := make([]byte, 64<<10)
	for {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		heard(func() { _, err = to.Write(buffer[:n]) })
		if err != nil {
			return
		}
	}
}

// cut closes every open connection.
func (p *proxy) cut() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, connection := range p.open {
		_ = connection.Close()
	}
	p.open = nil
}

// down also refuses new connections.
func (p *proxy) down() {
	_ = p.listener.Close()
	p.cut()
}
