package engine_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/rowgate/rowgate/local/devdb/dbtest"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/scope"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/postgres" //nolint:staticcheck // the released way to open a database must go on working
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

func TestMain(m *testing.M) { os.Exit(dbtest.Main(m)) }

// A note with the id 7 loses a deadlock twice, and one with the id 8 always. Rollbacks leave the sequence, so it counts attempts.
const notesSchema = `
CREATE TABLE note (id int PRIMARY KEY);
CREATE SEQUENCE attempts;
CREATE FUNCTION contend() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN
  IF new.id IN (7, 8) AND (nextval('attempts') < 3 OR new.id = 8) THEN RAISE deadlock_detected; END IF; RETURN new; END$$;
CREATE TRIGGER contend BEFORE INSERT ON note FOR EACH ROW EXECUTE FUNCTION contend();
CREATE VIEW counter AS SELECT last_value AS id FROM attempts;`

const notesConfig = `{
  "data-source": {"database-type": "postgresql", "connection-string": %q},
  "entities": {
    "note": {"source": "note", "permissions": [{"role": "anonymous", "actions": ["read", {"action": "create", "policy": {"check": "@item.id lt 100"}}]}]},
    "counter": {"source": {"object": "counter", "type": "view", "key-fields": ["id"]}, "permissions": [{"role": "anonymous", "actions": ["read"]}]}
  }
}`

var anonymous = identity.Caller{Role: "anonymous"}

type notes struct {
	*engine.Engine
	source config.DataSource
}

func newNotes(t *testing.T) notes {
	t.Helper()
	t.Parallel()
	built, err := bundler.Build(t.Context(), "rowgate.json", fmt.Appendf(nil, notesConfig, dbtest.Postgres(t, notesSchema)),
		bundler.Options{
			Introspect: func(ctx context.Context, source config.DataSource) (*catalog.Snapshot, error) {
				return app.Introspect(ctx, source, nil)
			},
			DeclaredType: app.DeclaredType, AllowSecrets: true,
		})
	must(t, err)
	loaded, err := bundle.Parse(built.Bundle)
	must(t, err)
	product, err := app.New(loaded, app.Options{})
	must(t, err)
	t.Cleanup(product.Close)
	return notes{product.Engine, product.Settings.DataSource}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (n notes) insert(id string) work.Step {
	entity := n.Model.Entity("note")
	cell := query.Cell{Field: entity.Field("id"), Value: value.Value{Text: id}}
	return work.Step{Insert: &query.Insert{Entity: entity, Rows: []query.Row{{Cells: []query.Cell{cell}}}}}
}

func (n notes) wantRows(t *testing.T, name, want string) {
	t.Helper()
	entity := n.Model.Entity(name)
	read := &query.Read{Rows: query.Rows{Entity: entity, Stable: true}, Members: query.MembersOf(entity.Fields)}
	rows, err := n.As(anonymous, new(time.Duration)).Read(t.Context(), read)
	must(t, err)
	if string(rows[0]) != want {
		t.Errorf("%s holds %s, want %s", name, rows[0], want)
	}
}

func (n notes) run(t *testing.T, unit work.Unit) error {
	_, err := n.In(&scope.Scope{Caller: anonymous}).Run(t.Context(), unit)
	return err
}

type stageNames []string

func (s *stageNames) Observe(_ *scope.Scope, event scope.Event) {
	if event.Kind == scope.Stage {
		*s = append(*s, event.Name)
	}
}

func TestAWriteGoesThroughTheStagesInOrder(t *testing.T) {
	n := newNotes(t)
	var seen stageNames
	answer, err := n.In(&scope.Scope{Caller: anonymous, Observers: []scope.Observer{&seen}}).Run(t.Context(), work.Unit{
		Steps: []work.Step{n.insert("1"), n.insert("2")},
		Respond: func(results []work.Result) (work.Answer, error) {
			return work.Answer{Body: fmt.Append(nil, results[0].Affected+results[1].Affected)}, nil
		},
	})
	must(t, err)
	core := []string{"authorize", "hooks", "steps", "deferred checks", "respond", "fit", "commit"}
	seen = slices.DeleteFunc(seen, func(name string) bool { return !slices.Contains(core, name) })
	if string(answer.Body) != "2" || !slices.Equal(seen, core) {
		t.Errorf("got the answer %s after the stages %q", answer.Body, seen)
	}
	n.wantRows(t, "note", `[{"id":1},{"id":2}]`)
}

func TestAUnitFailsAsAWhole(t *testing.T) {
	n := newNotes(t)
	forbidden := work.Step{Delete: &query.Delete{Entity: n.Model.Entity("note")}}
	tooLarge := fault.New(fault.ResponseTooLarge, "too large")
	respond := func([]work.Result) (work.Answer, error) { return work.Answer{Body: []byte("x")}, nil }
	for name, c := range map[string]struct {
		unit work.Unit
		kind fault.Kind
		// step is nil if the error is no step's.
		step *work.StepError
	}{
		"a refused step": {work.Unit{Steps: []work.Step{n.insert("1"), forbidden}}, fault.Forbidden,
			&work.StepError{Position: 1, Refused: true}},
		"a failed check": {work.Unit{Steps: []work.Step{n.insert("1"), n.insert("100")}}, fault.CheckFailed, &work.StepError{Position: 1}},
		"a duplicate":    {work.Unit{Steps: []work.Step{n.insert("1"), n.insert("1")}}, fault.Duplicate, &work.StepError{Position: 1}},
		"an answer that does not fit": {
			work.Unit{Steps: []work.Step{n.insert("1")}, Respond: respond, Fits: func([]byte) error { return tooLarge }},
			fault.ResponseTooLarge, nil,
		},
		"a script's refused step": {work.Unit{Script: func(_ context.Context, run work.Runner) (work.Answer, error) {
			if _, err := run(n.insert("1")); err != nil {
				return work.Answer{}, err
			}
			_, err := run(forbidden)
			return work.Answer{}, err
		}}, fault.Forbidden, nil},
	} {
		err := n.run(t, c.unit)
		step, _ := errors.AsType[*work.StepError](err)
		if !fault.Is(err, c.kind) || (step == nil) != (c.step == nil) ||
			step != nil && (step.Position != c.step.Position || step.Refused != c.step.Refused) {
			t.Errorf("%s: got %v, in the step %+v", name, err, step)
		}
		n.wantRows(t, "note", "[]")
	}
}

func TestADeadlockIsTriedFourTimes(t *testing.T) {
	n := newNotes(t)
	must(t, n.run(t, work.Unit{Steps: []work.Step{n.insert("1"), n.insert("7")}}))
	n.wantRows(t, "counter", `[{"id":3}]`)
	if err := n.run(t, work.Unit{Steps: []work.Step{n.insert("2"), n.insert("8")}}); !fault.Is(err, fault.Contention) {
		t.Errorf("got %v", err)
	}
	n.wantRows(t, "counter", `[{"id":7}]`)
	n.wantRows(t, "note", `[{"id":1},{"id":7}]`)
}

func TestTheReleasedWayToWrite(t *testing.T) {
	n := newNotes(t)
	db, err := postgres.Open(database.Options{DataSource: n.source, MaxConnections: 1, MaxResultBytes: 1 << 20})
	must(t, err)
	defer db.Close()
	var elapsed time.Duration
	session := engine.New(n.Model, db, false).As(anonymous, &elapsed)
	write := func(ids ...string) error {
		return session.Transact(t.Context(), func(run engine.Runner) error {
			for _, id := range ids {
				operation, err := session.Insert(n.insert(id).Insert)
				must(t, err)
				if _, err := run(operation); err != nil {
					return err
				}
			}
			return nil
		})
	}
	must(t, write("1", "7"))
	if err := write("2", "100"); !fault.Is(err, fault.CheckFailed) || elapsed == 0 {
		t.Errorf("got %v after %v in the database", err, elapsed)
	}
	n.wantRows(t, "note", `[{"id":1},{"id":7}]`)
}
