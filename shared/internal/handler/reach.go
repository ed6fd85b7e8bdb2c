package handler

import (
	"cmp"
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/rowgate/rowgate/shared/config"
)

// reachTimeout is short because in a VPC with no route out, a connection hangs.
const reachTimeout = 4 * time.Second

// Reach tests each handler that answers, without running it. It returns why each cannot be called, or "" for one that can.
// A function is invoked as a dry run, which also tests the right to. A URL's host is connected to, and sent no request.
func (c *Client) Reach(ctx context.Context) map[string]string {
	ctx, cancel := context.WithTimeout(ctx, reachTimeout)
	defer cancel()
	reasons := map[string]string{}
	var mutex sync.Mutex
	var running sync.WaitGroup
	for name, h := range c.handlers {
		if !h.Kind.Answers() {
			continue
		}
		running.Go(func() {
			why := ""
			if err := c.reach(ctx, h); err != nil {
				why = reason(err)
			}
			mutex.Lock()
			defer mutex.Unlock()
			reasons[name] = why
		})
	}
	running.Wait()
	return reasons
}

func (c *Client) reach(ctx context.Context, h *config.Handler) error {
	if h.Err != nil {
		return failure(h.Err.Error())
	}
	if h.Kind == config.URLHandler {
		return connect(ctx, h.Target)
	}
	response, err := c.account.send(ctx, invocation(h.Target, dryRun, []byte("{}")))
	if err == nil && !response.OK() {
		return lambdaRefusal(response)
	}
	return err
}

func connect(ctx context.Context, target string) error {
	address, _ := url.Parse(target) // the config's reader has checked it
	if proxy, _ := http.ProxyFromEnvironment(&http.Request{URL: address}); proxy != nil {
		address = proxy
	}
	host, dial := net.JoinHostPort(address.Hostname(), cmp.Or(address.Port(), "80")), new(net.Dialer).DialContext
	if address.Scheme == "https" {
		host, dial = net.JoinHostPort(address.Hostname(), cmp.Or(address.Port(), "443")), new(tls.Dialer).DialContext
	}
	connection, err := dial(ctx, "tcp", host)
	if err != nil {
		return err
	}
	return connection.Close()
}
