package probe

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"

	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/login"
	"github.com/rowgate/rowgate/shared/routes"
)

const (
	// patience is just over API Gateway's 30 seconds, so that its own answer comes first.
	patience       = 35 * time.Second
	maxAnswerBytes = 64 << 10
	// unusedName goes under a route, so that a release which knows no checks finds nothing to read or call.
	unusedName = "/.rowgate-check"
)

// Caller is who to test as. Its zero value is anonymous.
type Caller struct{ Token, APIKey, Role string }

// Client sends requests to one API.
type Client struct {
	root   *url.URL
	caller Caller
	// socket is the address of subscriptions, if one was named.
	socket string
	http   http.Client
}

// NewClient checks the API's address. Its errors do not quote that, in case it holds a secret.
func NewClient(address string, caller Caller) (*Client, error) {
	caller.Token = strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(caller.Token), "Bearer "))
	caller.APIKey = strings.TrimSpace(caller.APIKey)
	root, err := url.Parse(strings.TrimRight(strings.TrimSpace(address), "/"))
	c := &Client{root: root, caller: caller}
	switch {
	case err != nil || root.Scheme != "http" && root.Scheme != "https" || root.Host == "":
		return nil, errors.New("the URL must start with https:// or http://, as the stack's output ApiUrl does")
	case root.User != nil || root.RawQuery != "" || root.Fragment != "":
		return nil, errors.New("the URL must be the API's root, with no login, query or fragment; a token goes in ROWGATE_TOKEN")
	case c.signsIn() && root.Scheme == "http" && !login.IsLocal(root.Hostname()):
		return nil, errors.New("a token or key is not sent over plain HTTP to another machine; use https://")
	case strings.ContainsFunc(caller.Token+caller.APIKey+caller.Role, unicode.IsControl):
		return nil, errors.New("the token, key or role holds a line break or another control character")
	case caller.Role != "" && !c.signsIn() && !strings.EqualFold(caller.Role, "anonymous"):
		return nil, errors.New("a role needs a token that holds it, in ROWGATE_TOKEN")
	}
	// A redirect could take the token elsewhere.
	c.http = http.Client{Timeout: patience, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return c, nil
}

// Root returns the API's URL, with no slash at the end.
func (c *Client) Root() string { return c.root.String() }

func (c *Client) signsIn() bool { return c.caller.Token != "" || c.caller.APIKey != "" }

// reply is an HTTP response, with the members that a gateway's or Rowgate's error has.
type reply struct {
	status int
	header http.Header
	body   []byte

	Message string `json:"message"`
	Error   struct{ Code, Message string }
}

func (c *Client) get(ctx context.Context, target, fingerprint string) (*reply, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, c.Root()+target, nil)
	if err != nil {
		return nil, err
	}
	for name, value := range map[string]string{
		gateway.CheckHeader: fingerprint, "X-API-Key": c.caller.APIKey, "X-MS-API-ROLE": c.caller.Role,
	} {
		if value != "" {
			request.Header.Set(name, value)
		}
	}
	if c.caller.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.caller.Token)
	}
	response, err := c.http.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return nil, failure.Err
	}
	defer response.Body.Close()
	r := &reply{status: response.StatusCode, header: response.Header}
	r.body, err = io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	_ = json.Unmarshal(r.body, r) // anything else has no message
	return r, err
}

// answer is a function's reply to gateway.CheckHeader.
type answer struct {
	Function              routes.Function
	SameBundle, Database  bool
	Reason, Role, Refusal string
}

func (c *Client) visit(ctx context.Context, route routes.Route, fingerprint string) (visit, error) {
	v := visit{Route: route}
	path := route.Path
	if route.Below {
		path += unusedName
	}
	r, err := c.get(ctx, escape(path), fingerprint)
	if err != nil {
		return v, err
	}
	var a answer
	if r.status == http.StatusOK && json.Unmarshal(r.body, &a) == nil && isName(string(a.Function)) {
		v.answer = &a
		return v, nil
	}
	v.problem = c.describe(r)
	v.advice, v.failing = adviseOnReply(r)
	return v, nil
}

func isName(text string) bool {
	return text != "" && len(text) < 16 && strings.Trim(text, "abcdefghijklmnopqrstuvwxyz") == ""
}

func escape(path string) string { return (&url.URL{Path: path}).EscapedPath() }

func (c *Client) describe(r *reply) string {
	return strings.TrimSpace(fmt.Sprint("HTTP ", r.status, " ", c.safe(cmp.Or(r.Error.Message, r.Message, http.StatusText(r.status)))))
}

// safe makes a server's text fit to print: short, with nothing that steers a terminal, and no token even if it echoes one.
func (c *Client) safe(text string) string {
	const most = 200
	for _, secret := range []string{c.caller.Token, c.caller.APIKey} {
		// A server may quote only the start, or only one part of a JWT.
		for part := range strings.SplitSeq(secret, ".") {
			if start := part[:min(len(part), 8)]; secret != "" &&
				(len(start) == 8 && strings.Contains(text, start) || strings.Contains(text, secret)) {
				return "(a message that quotes the token or key)"
			}
		}
	}
	printable := []rune(strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, text))
	return string(printable[:min(len(printable), most)])
}
