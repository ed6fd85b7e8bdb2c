package idempotency

import (
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/value"
)

// Answer is a response, as the engine has it.
type Answer struct {
	Status      int
	ContentType string
	Header      http.Header
	Body        []byte
}

// record is the JSON that the column answer holds, encrypted. It is a stored format, so members may be added but not changed.
type record struct {
	Status      int         `json:"status,omitzero"`
	ContentType string      `json:"content-type,omitempty"`
	Header      http.Header `json:"header,omitempty"`
	Body        string      `json:"body,omitempty"`
	// Claims has a hash of each claim that a policy or a preset used. With another value, the same request would be another write.
	Claims map[string]string `json:"claims,omitempty"`
	State  jsontext.Value    `json:"state,omitempty"`
}

// State is what the store knows of a key.
type State int

// The states.
const (
	Unused State = iota
	// Pending is a key that was committed without an answer, ahead of a procedure that commits on its own.
	Pending
	Answered
)

// Entry is the place of one transaction under a key.
type Entry struct {
	store   *Store
	request *Request
	id      string
	claims  map[string]string
}

// Entry returns the place of a request's next transaction. The parameter part names the part of a batch that it belongs to, or is empty.
func (s *Store) Entry(ctx context.Context, request *Request, part string) (*Entry, error) {
	if err := s.installed(ctx); err != nil {
		return nil, err
	}
	entry := &Entry{store: s, request: request, id: request.nextID(part)}
	if part == "" || request.reserved {
		return entry, nil
	}
	whole := &Entry{store: s, request: request, id: request.id("", 0)}
	return entry, whole.reserve(ctx)
}

// reserve takes the key itself for a batch, whose parts are stored under names of their own. No other request can then use it.
func (e *Entry) reserve(ctx context.Context) error {
	_, err := e.store.db.Exec(ctx, e.claim()...)
	if fault.Is(err, fault.Interrupted) {
		_, err = e.store.db.Exec(ctx, e.claim()...)
	}
	if fault.Is(err, fault.Duplicate) {
		_, _, err = e.Find(ctx, nil)
	}
	e.request.reserved = err == nil
	return err
}

func (e *Entry) args() []value.Value {
	return []value.Value{{Text: e.id}, {Text: e.request.fingerprint}, {Text: strconv.Itoa(int(e.store.keep / time.Second))}}
}

func (e *Entry) claim() []driver.Statement {
	args := e.args()
	return []driver.Statement{{SQL: e.store.sql.forget, Args: args[:1]}, {SQL: e.store.sql.claim, Args: args}}
}

// Claim makes the key the transaction's first write. If another transaction has it, this one waits for that to end,
// and fails as a duplicate if it commits. So of racing repeats only one gets as far as writing.
func (e *Entry) Claim(tx driver.Tx) { tx.Queue(e.claim()...) }

// NoteClaim records that the write depends on one of the caller's claims.
func (e *Entry) NoteClaim(name string) {
	if e.claims == nil {
		e.claims = map[string]string{}
	}
	if e.claims[name] == "" {
		e.claims[name] = e.request.claimDigest(name)
	}
}

// Save has the answer stored with the transaction's commit. State, unless it is nil, is stored beside it as JSON.
func (e *Entry) Save(tx driver.Tx, answer Answer, state any) (err error) {
	saved := record{
		Status: answer.Status, ContentType: answer.ContentType, Header: answer.Header, Body: string(answer.Body), Claims: e.claims,
	}
	if state != nil {
		saved.State, err = json.Marshal(state, jsontext.AllowInvalidUTF8(true))
		if err != nil {
			return err
		}
	}
	text, err := json.Marshal(saved, jsontext.AllowInvalidUTF8(true))
	if err != nil {
		return err
	}
	tx.Queue(driver.Statement{SQL: e.store.sql.save, Args: append(e.args(), value.Value{Text: e.request.encrypt(text)})})
	if e.store.saved.Add(1)%sweepEvery == 1 {
		tx.Queue(driver.Statement{SQL: e.store.sql.sweep})
	}
	return nil
}

// Find returns what was committed under the key, and puts back the state that was saved with it.
// If that was for another request, the error is a fault.KeyReused.
func (e *Entry) Find(ctx context.Context, state any) (State, Answer, error) {
	results, err := e.store.db.Exec(ctx, driver.Statement{SQL: e.store.sql.find, Args: e.args()[:1]})
	if err != nil || len(results[0]) == 0 {
		return Unused, Answer{}, err
	}
	fingerprint, text := results[0][0][0], results[0][0][1]
	var saved record
	if !text.Null {
		plain, err := e.request.decrypt(text.Text)
		if err == nil {
			err = json.Unmarshal(plain, &saved)
		}
		if err != nil {
			return Unused, Answer{}, err
		}
	}
	same := fingerprint.Text == e.request.fingerprint
	for name, digest := range saved.Claims {
		same = same && digest == e.request.claimDigest(name)
	}
	switch {
	case !same:
		e.request.Reused = true
		return Unused, Answer{}, ErrorReused()
	case text.Null:
		return Pending, Answer{}, nil
	}
	if state != nil && saved.State != nil {
		if err := json.Unmarshal(saved.State, state); err != nil {
			return Unused, Answer{}, err
		}
	}
	answer := Answer{Status: saved.Status, ContentType: saved.ContentType, Header: saved.Header}
	if saved.Body != "" {
		answer.Body = []byte(saved.Body)
	}
	return Answered, answer, nil
}

// MarkReplayed notes that the request is answered from the store.
func (e *Entry) MarkReplayed() { e.request.Replayed = true }

// ErrorReused returns the error for a key that belongs to another request.
func ErrorReused() error {
	return fault.New(fault.KeyReused, "this %s was used for another request; send a new key", KeyHeader).
		WithReason("idempotency_key_reused")
}

// ErrorPending returns the error for a repeat of a request whose outcome is not known.
func ErrorPending() error {
	return fault.New(fault.Duplicate, "the first request with this %s called a procedure that commits on its own, "+
		"and is still running or did not finish", KeyHeader).WithReason("idempotency_key_in_use")
}
