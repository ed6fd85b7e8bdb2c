package conn

import (
	"errors"
	"net"
	"testing"
)

func TestHangingUpClosesEverySocketThatWasDialled(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	address, sockets := listener.Addr().String(), &dialer{}
	var dialled []net.Conn
	for range 2 {
		socket, err := sockets.DialContext(t.Context(), "tcp", address)
		if err != nil {
			t.Fatal(err)
		}
		dialled = append(dialled, socket)
	}
	sockets.closeSockets()
	for _, socket := range dialled {
		if _, err := socket.Write([]byte("x")); !errors.Is(err, net.ErrClosed) {
			t.Errorf("a socket was left open: %v", err)
		}
	}
	if _, err := sockets.DialContext(t.Context(), "tcp", address); err == nil {
		t.Error("a socket that connects late is left open")
	}
}
