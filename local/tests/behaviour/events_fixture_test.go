package behaviour

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rowgate/rowgate/local/server"
	owntables "github.com/rowgate/rowgate/shared/admin"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/worker"
)

// receiver is a user's handler, which records what it is sent.
type receiver struct {
	url   string
	mutex sync.Mutex
	calls []received
	// answer, if set, takes the place of a 200.
	answer func(http.ResponseWriter, received)
}

type received struct {
	header http.Header
	body   jsonvalue.Value
}

func (r received) row(which string) jsonvalue.Value {
	return r.body.Get("event").Get("data").Get(which)
}

// change reads like "UPDATE a>b", from the old and new value of the column state.
func (r received) change() string {
	return r.body.Get("event").Get("op").Text + " " + r.row("old").Get("state").Text + ">" + r.row("new").Get("state").Text
}

func newReceiver(t *testing.T) *receiver {
	r := &receiver{}
	listening := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		text, err := io.ReadAll(request.Body)
		if err != nil { // the worker was killed
			return
		}
		parsed, err := jsonvalue.Parse(text)
		if err != nil {
			t.Errorf("the handler was sent %s: %v", clip(string(text)), err)
		}
		call := received{request.Header, parsed}
		r.mutex.Lock()
		r.calls = append(r.calls, call)
		answer := r.answer
		r.mutex.Unlock()
		if answer != nil {
			answer(w, call)
		}
	}))
	t.Cleanup(listening.Close)
	r.url = listening.URL
	return r
}

func (r *receiver) answerWith(answer func(http.ResponseWriter, received)) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.answer = answer
}

// take returns the calls since it was last used.
func (r *receiver) take() []received {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	calls := r.calls
	r.calls = nil
	return calls
}

// watched is a database with the table job, and a config with events on it.
type watched struct {
	*site
	*receiver
	bundle *bundle.Bundle
	plan   *owntables.Plan
	admin  *owntables.Database
}

func newWatched(t *testing.T, e *engine, script string) *watched {
	t.Helper()
	s := newDatabase(t, e, `CREATE TABLE team (id int PRIMARY KEY, active int);
CREATE TABLE job (id int PRIMARY KEY, state `+e.pick("text", "nvarchar(max)")+`, price decimal(10, 2), note varchar(20),
    team_id int REFERENCES team (id) ON DELETE CASCADE);
INSERT INTO team VALUES (1, 1), (2, 0);
GO
`+script)
	w := &watched{site: s, receiver: newReceiver(t)}
	s.baseConfig = object{"handlers.mine.url": w.url, "entities": object{
		"team": object{"source": "team"},
		"job":  object{"source": "job", "relationships": object{"team": object{"cardinality": "one", "target.entity": "team"}}},
	}}
	var err error
	w.admin, err = owntables.Open(config.DataSource{DatabaseType: e.dialect, ConnectionString: s.address(t), Pooler: e.pooler != ""}, nil)
	must(t, err)
	t.Cleanup(w.admin.Close)
	return w
}

// onJob returns an event on every change of job, with some settings added or replaced.
func onJob(settings object) object {
	event := object{"entity": "job", "on": []string{"create", "update", "delete"}, "handler": "mine", "retry-seconds": 3600}
	maps.Copy(event, settings)
	return event
}

// configure bundles a config.
func (w *watched) configure(t *testing.T, changes object) {
	t.Helper()
	built, err := w.build(t, w.config(t, changes))
	must(t, err)
	w.bundle, err = bundle.Parse(built.Bundle)
	must(t, err)
	w.plan, err = owntables.PlanFor(w.bundle)
	must(t, err)
}

func (w *watched) install(t *testing.T, changes object) {
	t.Helper()
	w.configure(t, changes)
	must(t, w.admin.Install(t.Context(), w.plan, ""))
}

// watch installs the one event changed.
func (w *watched) watch(t *testing.T, settings object) {
	t.Helper()
	w.install(t, object{"events.changed": onJob(settings)})
}

// api serves the bundle, with no worker.
func (w *watched) api(t *testing.T) *site {
	t.Helper()
	product, err := server.New(w.bundle, app.Options{})
	must(t, err)
	t.Cleanup(product.Close)
	return &site{engine: w.engine, fixture: w.fixture, handler: product}
}

// apiWithWorker serves the bundle as `rowgate serve` does.
func (w *watched) apiWithWorker(t *testing.T) *site {
	t.Helper()
	product, err := server.NewWithWorker(w.bundle, app.Options{}, nil)
	must(t, err)
	t.Cleanup(product.Close)
	return &site{engine: w.engine, fixture: w.fixture, handler: product}
}

// invoke runs a worker as Lambda would, and returns its log.
func (w *watched) invoke(t *testing.T, event string) string {
	t.Helper()
	var log bytes.Buffer
	function, err := worker.New(w.bundle, worker.Options{Log: &log})
	must(t, err)
	_, err = function.Invoke(t.Context(), []byte(event))
	must(t, err)
	return log.String()
}

// deliver runs a worker until nothing is due, and returns what the handler was sent.
func (w *watched) deliver(t *testing.T) []received {
	t.Helper()
	w.invoke(t, "{}")
	return w.take()
}

// recorded takes the pending events straight from the outbox, which spares a test of triggers a worker's new connection.
func (w *watched) recorded(t *testing.T) []received {
	t.Helper()
	var events []received
	for _, data := range w.rows(t, "SELECT data FROM rowgate.outbox WHERE state = 'pending' ORDER BY seq") {
		parsed, err := jsonvalue.Parse([]byte(data))
		if err != nil {
			t.Fatalf("%v in: %s", err, data)
		}
		events = append(events, received{body: parsed})
	}
	w.exec(t, "DELETE FROM rowgate.outbox WHERE state = 'pending'")
	return events
}

func (w *watched) expectRecorded(t *testing.T, want ...string) {
	t.Helper()
	w.compareChanges(t, w.recorded(t), want)
}

func (w *watched) expectChanges(t *testing.T, want ...string) {
	t.Helper()
	w.compareChanges(t, w.deliver(t), want)
}

// compareChanges takes them in any order.
func (w *watched) compareChanges(t *testing.T, calls []received, want []string) {
	t.Helper()
	got := changesOf(calls)
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("delivered %q, want %q; the outbox has %s", got, want, w.outbox(t))
	}
}

func changesOf(calls []received) []string {
	var changes []string
	for _, call := range calls {
		changes = append(changes, call.change())
	}
	return changes
}

// outbox reads like "parked 1 the handler answered 500; waiting 0 ".
func (w *watched) outbox(t *testing.T) string {
	t.Helper()
	return strings.ReplaceAll(w.query(t, "SELECT state, tries, COALESCE(last_error, '-') FROM rowgate.outbox ORDER BY seq"), "|", " ")
}

func (w *watched) expectOutbox(t *testing.T, want string) {
	t.Helper()
	if got := w.outbox(t); got != want {
		t.Errorf("the outbox has %q, want %q", got, want)
	}
}

func (w *watched) drift(t *testing.T) string {
	t.Helper()
	drift, err := w.admin.Drift(t.Context(), w.plan, owntables.Inspection{AsOwner: true})
	must(t, err)
	return strings.Join(drift, "; ")
}

func expectJSON(t *testing.T, got jsonvalue.Value, want string) {
	t.Helper()
	if !matches(decode(want), decode(got.JSON())) {
		t.Errorf("got %s, want %s", clip(got.JSON()), want)
	}
}

func expectText(t *testing.T, got, part string) {
	t.Helper()
	if !strings.Contains(got, part) || part == "" && got != "" {
		t.Errorf("got %q, want %q in it", got, part)
	}
}
