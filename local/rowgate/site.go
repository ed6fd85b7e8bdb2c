package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/explorer"
	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/heap"
)

const defaultAddr = "127.0.0.1:3000"

// shutdownGrace is how long requests in flight may take once the server has been told to stop.
const shutdownGrace = 10 * time.Second

// localServer is the HTTP server of the commands serve and demo.
type localServer struct {
	addr  string
	quiet bool
	// api is the server that was installed last.
	api *server.Server
}

func (s *localServer) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&s.addr, "addr", defaultAddr, "the `HOST:PORT` to listen on; port 0 picks a free one")
	cmd.Flags().BoolVarP(&s.quiet, "quiet", "q", false, "do not log requests")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if _, _, err := net.SplitHostPort(s.addr); err != nil {
			return fmt.Errorf("--addr takes HOST:PORT, such as 127.0.0.1:3000, not %q", s.addr)
		}
		return nil
	}
}

// install makes handler serve b and its explorer, which offers the given tokens by role.
func (s *localServer) install(cmd *cobra.Command, handler *server.Swappable, b *bundle.Bundle, tokens map[string]string) error {
	_, runtime, err := b.Describe()
	if err != nil {
		return err
	}
	page, err := explorer.New(explorer.Options{Runtime: runtime, Roles: rolesOf(b.Model), Tokens: tokens, Model: b.Model})
	if err != nil {
		return err
	}
	options := app.Options{AWS: loadAWS}
	if !s.quiet {
		options.Log = cmd.OutOrStdout()
	}
	api, err := server.NewWithWorker(b, options, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	api.TakeSockets(s.api)
	s.api = api
	handler.Swap(page.Before(api), api.Close)
	return nil
}

// listen opens the port, calls ready, and serves until the command is told to stop.
func (s *localServer) listen(cmd *cobra.Command, handler http.Handler, ready func(origin string)) error {
	listener, err := net.Listen("tcp", s.addr)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --addr", err)
	}
	address := listener.Addr().(*net.TCPAddr)
	httpServer := &http.Server{Handler: handler}
	if !address.IP.IsLoopback() {
		httpServer.ReadHeaderTimeout = 30 * time.Second // only here, since its timer costs every request
		note(cmd, "Warning: other machines can reach %s, over plain HTTP.", s.addr)
	}
	heap.Tune()
	ready(originOf(address))

	failed := make(chan error, 1)
	go func() { failed <- httpServer.Serve(listener) }()
	select {
	case err := <-failed:
		return errors.Join(err, httpServer.Close())
	case <-cmd.Context().Done():
	}
	grace, cancel := context.WithTimeout(context.Background(), shutdownGrace)
	defer cancel()
	if httpServer.Shutdown(grace) != nil {
		return httpServer.Close()
	}
	return nil
}

// originOf returns a URL that a browser on this machine can open.
func originOf(address *net.TCPAddr) string {
	host := address.IP.String()
	if address.IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	return "http://" + net.JoinHostPort(host, strconv.Itoa(address.Port))
}
