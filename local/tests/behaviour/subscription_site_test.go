package behaviour

import (
	"context"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aws/aws-lambda-go/lambda"
	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/coder/websocket"

	"github.com/rowgate/rowgate/local/internal/socketclient"
	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/local/tests/apigateway"
	owntables "github.com/rowgate/rowgate/shared/admin"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/subscriptions"
)

const (
	livePatience = time.Minute
	liveSettings = "runtime.graphql.subscriptions"
)

// liveTerm has the poller hand over many times in a test. Babelfish needs longer for each.
func (e *engine) liveTerm() time.Duration {
	if e.dialect == mssql {
		return 3 * time.Second
	}
	return 500 * time.Millisecond
}

// liveSite is a site with subscriptions, on one of the two transports.
type liveSite struct {
	*site
	socketURL string
	// deploy puts a changed config in the place of the last, and leaves the sockets open.
	deploy func(t *testing.T, changes object)
	// gateway is nil under serve.
	gateway *apigateway.Gateway
	// polling counts the pollers' invocations that have begun, and gate holds back new ones.
	polling atomic.Int64
	gate    sync.RWMutex
	// freshEvents counts the invocations since the last kill that were no retry.
	freshEvents atomic.Int64
}

// onEachTransport runs a topic as `rowgate serve` has it, and then on the function behind the stand-in for API Gateway.
func onEachTransport(t *testing.T, s *site, changes object, topic func(*testing.T, *liveSite)) {
	t.Helper()
	t.Run("serve", func(t *testing.T) { topic(t, liveUnderServe(t, s, changes)) })
	t.Run("lambda", func(t *testing.T) { topic(t, liveOnLambda(t, s, changes, s.liveTerm())) })
}

func (s *site) liveBundle(t *testing.T, changes ...object) *bundle.Bundle {
	t.Helper()
	all := object{liveSettings + ".enabled": true, liveSettings + ".interval-ms": s.pick("50", "200")}
	for _, more := range changes {
		maps.Copy(all, more)
	}
	built, err := s.build(t, s.config(t, all))
	must(t, err)
	loaded, err := bundle.Parse(built.Bundle)
	must(t, err)
	return loaded
}

func liveLog() io.Writer {
	if testing.Verbose() {
		return liveStderr{}
	}
	return nil
}

// liveStderr passes on only the errors of the log.
type liveStderr struct{}

func (liveStderr) Write(line []byte) (int, error) {
	if strings.Contains(string(line), `"ERROR"`) {
		return os.Stderr.Write(line)
	}
	return len(line), nil
}

func liveUnderServe(t *testing.T, s *site, changes object) *liveSite {
	t.Helper()
	s.reset(t)
	var handler server.Swappable
	var last *server.Server
	l := &liveSite{site: &site{engine: s.engine, fixture: s.fixture, handler: &handler}}
	l.deploy = func(t *testing.T, more object) {
		next, err := server.New(s.liveBundle(t, changes, more), app.Options{Log: liveLog()})
		must(t, err)
		next.TakeSockets(last)
		handler.Swap(next, next.Close)
		last = next
	}
	l.deploy(t, nil)
	listener := httptest.NewServer(&handler)
	t.Cleanup(listener.Close)
	t.Cleanup(handler.Close)
	l.socketURL = listener.URL + "/graphql"
	return l
}

func liveInstall(t *testing.T, s *site, b *bundle.Bundle) {
	t.Helper()
	owner, err := owntables.Open(config.DataSource{DatabaseType: s.dialect, ConnectionString: s.url}, nil)
	must(t, err)
	defer owner.Close()
	plan, err := owntables.PlanFor(b)
	must(t, err)
	must(t, owner.Install(t.Context(), plan, ""))
}

// liveOnLambda runs the function in this process, with messages that swap.
func liveOnLambda(t *testing.T, s *site, changes object, term time.Duration) *liveSite {
	t.Helper()
	s.reset(t)
	liveInstall(t, s, s.liveBundle(t, changes))
	l := &liveSite{site: &site{engine: s.engine, fixture: s.fixture}}
	var events sync.Map
	var function atomic.Pointer[lambda.Handler]
	l.gateway = apigateway.New(apigateway.Options{
		RetryDelay: 100 * time.Millisecond,
		Delay: func(message []byte) time.Duration {
			if strings.Contains(string(message), "late") {
				return 300 * time.Millisecond
			}
			return rand.N(5 * time.Millisecond)
		},
		Invoke: func(ctx context.Context, event []byte) ([]byte, error) {
			if strings.HasPrefix(string(event), `{"poll"`) {
				l.gate.RLock()
				l.polling.Add(1)
				l.gate.RUnlock()
				defer l.polling.Add(-1)
				if _, repeated := events.LoadOrStore(string(event), true); !repeated {
					l.freshEvents.Add(1)
				}
			}
			return (*function.Load()).Invoke(ctx, event)
		},
	})
	listener := httptest.NewServer(l.gateway)
	l.socketURL = listener.URL + apigateway.Stage
	account := func(context.Context) (aws.Config, error) {
		return aws.Config{Region: "eu-west-1", BaseEndpoint: &listener.URL, Credentials: aws.CredentialsProviderFunc(
			func(context.Context) (aws.Credentials, error) {
				return aws.Credentials{AccessKeyID: "AKIDTEST", SecretAccessKey: "dummy"}, nil
			})}, nil
	}
	var closers []func()
	l.deploy = func(t *testing.T, more object) {
		b := s.liveBundle(t, changes, more)
		deployed, err := app.New(b, app.Options{AWS: account, Log: liveLog()})
		must(t, err)
		handler := subscriptions.NewFunction(deployed, "subscriptions", l.socketURL, term)
		function.Store(&handler)
		overHTTP, err := server.New(b, app.Options{})
		must(t, err)
		l.handler, closers = overHTTP, append(closers, deployed.Close, overHTTP.Close)
	}
	l.deploy(t, nil)
	t.Cleanup(func() {
		l.gateway.Close()
		listener.Close()
		for _, closeApp := range closers {
			closeApp()
		}
	})
	return l
}

// killPoller ends the poller without warning, and runs a script before Lambda tries again. By then the lease has run out.
func (l *liveSite) killPoller(t *testing.T, meanwhile string) {
	t.Helper()
	// Lambda tries an event only three times.
	liveEventually(t, "a poller with tries left", func() bool { return l.freshEvents.Load() > 0 })
	l.gate.Lock()
	defer l.gate.Unlock()
	l.gateway.Kill()
	liveEventually(t, "the poller's end", func() bool { return l.polling.Load() == 0 })
	l.freshEvents.Store(0)
	l.arrange(t, "UPDATE rowgate.pollers SET expires_at = 0;"+meanwhile)
}

// liveEventually has more patience than eventually, since it may wait for a lease to run out.
func liveEventually(t *testing.T, awaited string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(livePatience); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for ", awaited)
		}
	}
}

// liveClient is a socket whose failures end the test.
type liveClient struct {
	*socketclient.Client
	t *testing.T
}

func (l *liveSite) dial(t *testing.T, protocol string, header http.Header) *liveClient {
	t.Helper()
	client, err := socketclient.Dial(t.Context(), l.socketURL, protocol, header)
	must(t, err)
	t.Cleanup(func() { _ = client.CloseNow() })
	return &liveClient{client, t}
}

// open returns an acknowledged socket that has the headers of a request.
func (l *liveSite) open(t *testing.T, as request) *liveClient {
	t.Helper()
	c := l.dial(t, socketclient.Modern, nil)
	ctx, cancel := context.WithTimeout(t.Context(), livePatience)
	defer cancel()
	must(t, c.Init(ctx, as.header))
	return c
}

var liveAnonymous request

func liveUser(name string) request { return request{}.by(object{"sub": name}) }

func (c *liveClient) send(messageType, id string, payload any) *liveClient {
	c.t.Helper()
	must(c.t, c.Send(c.t.Context(), messageType, id, payload))
	return c
}

func (c *liveClient) subscribe(id, document string) *liveClient {
	c.t.Helper()
	return c.send("subscribe", id, object{"query": document})
}

func (c *liveClient) tryReceive() (socketclient.Message, error) {
	ctx, cancel := context.WithTimeout(c.t.Context(), livePatience)
	defer cancel()
	return c.Receive(ctx)
}

func (c *liveClient) receive() socketclient.Message {
	c.t.Helper()
	message, err := c.tryReceive()
	must(c.t, err)
	return message
}

// gets checks the next message's type and id, and a part of its payload.
func (c *liveClient) gets(messageType, id, part string) *liveClient {
	c.t.Helper()
	if got := c.receive(); got.Type != messageType || got.ID != id || !strings.Contains(string(got.Payload), part) {
		c.t.Fatalf("got %s %s %s\nwant %s %s with %s", got.Type, got.ID, clip(string(got.Payload)), messageType, id, part)
	}
	return c
}

// shows checks that the next message is a result with just this data.
func (c *liveClient) shows(id, data string) *liveClient {
	c.t.Helper()
	return c.gets("next", id, `{"data":`+data+`}`)
}

// isClosed checks that the socket ends next. API Gateway cannot pass the code on.
func (c *liveClient) isClosed(l *liveSite, code websocket.StatusCode) {
	c.t.Helper()
	if l.gateway != nil && code >= 4000 {
		code = websocket.StatusNormalClosure
	}
	if message, err := c.tryReceive(); websocket.CloseStatus(err) != code {
		c.t.Fatalf("got %s %s, %v; want the close code %d", message.Type, message.Payload, err, code)
	}
}

func newLiveSchema(t *testing.T, e *engine) *site {
	t.Helper()
	owned := []object{{"role": "authenticated", "actions": []object{
		{"action": "*", "policy": object{"database": "@item.owner eq @claims.sub"}, "fields": object{"exclude": []string{"secret"}}},
	}}}
	return newSite(t, e, schema{
		script: `CREATE TABLE memo (id int PRIMARY KEY, owner varchar(20) NOT NULL, body ` + e.pick("text", "nvarchar(max)") +
			`, secret int, stars int);
			CREATE TABLE remark (id int PRIMARY KEY, memo_id int REFERENCES memo, label varchar(20));
			CREATE TABLE reading (id int, taken int, place varchar(20));`,
		tables: []string{"reading", "remark", "memo"},
		seed: "INSERT INTO memo VALUES (1, 'ann', 'a', 0, 1), (2, 'bob', 'b', 0, 1), (3, 'ann', 'c', 0, 1);" +
			"INSERT INTO remark VALUES (1, 1, 'x')",
		config: object{"entities": object{
			"memo": object{"source": "memo", "permissions": owned, "relationships": object{
				"remarks": object{"cardinality": "many", "target.entity": "remark"},
			}},
			"every":   object{"source": "memo"},
			"remark":  object{"source": "remark"},
			"reading": object{"source": "reading"},
		}},
	})
}
