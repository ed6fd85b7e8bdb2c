package mssql

import (
	"bytes"
	"context"
	"encoding/pem"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/write"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

func (p *peer) open(t *testing.T, settings string) *Driver {
	t.Helper()
	options := database.Options{Server: catalog.Server{Product: render.SQLServer}, MaxConnections: 1, MaxResultBytes: 1 << 16}
	options.ConnectionString = "Server=" + strings.Replace(p.address, ":", ",", 1) + ";User ID=app;Password=p;" + settings
	db, err := Open(options)
	must(t, err)
	t.Cleanup(db.Close)
	return db
}

func answering(t *testing.T, answer func(request) []byte) (*peer, *Driver) {
	t.Helper()
	p := (&peer{answer: answer}).start(t)
	return p, p.open(t, "")
}

func agreeing(request) []byte { return succeeding() }

// ends returns the error of some work, and fails if the work hangs.
func ends(t *testing.T, work func() error) error {
	t.Helper()
	outcome := make(chan error, 1)
	go func() { outcome <- work() }()
	select {
	case err := <-outcome:
		return err
	case <-time.After(30 * time.Second):
		t.Fatal("the call hangs")
		return nil
	}
}

func ping(t *testing.T, db *Driver) error {
	t.Helper()
	return ends(t, func() error { return db.Ping(t.Context()) })
}

func wantKind(t *testing.T, err error, kind fault.Kind, mention string) {
	t.Helper()
	if !fault.Is(err, kind) || !strings.Contains(err.Error(), mention) {
		t.Errorf("got %v (kind %d, %v), want kind %d and a mention of %q", err, fault.Of(err).Kind, fault.Of(err).Cause, kind, mention)
	}
}

func isStale(err error) bool {
	retry, _ := driver.RetryOf(err)
	return retry.Reason == driver.StaleConnection
}

// transact runs work in a transaction, and commits it.
func transact(ctx context.Context, db *Driver, work func(driver.Tx) error) error {
	tx, err := db.Begin(ctx, nil, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback(ctx)
	if err := work(tx); err != nil {
		return err
	}
	return tx.Commit(ctx)
}

func deleting(ctx context.Context, db *Driver) error {
	return transact(ctx, db, func(tx driver.Tx) error {
		_, err := tx.Delete(ctx, &query.Delete{Entity: &model.Entity{Schema: "dbo", Object: "t"}})
		return err
	})
}

func calling(ctx context.Context, db *Driver, routine catalog.Routine) (result query.CallResult, err error) {
	routine.Kind = catalog.Procedure
	err = transact(ctx, db, func(tx driver.Tx) error {
		result, err = tx.Call(ctx, &query.Call{Entity: &model.Entity{}, Routine: &routine, Alone: true})
		return err
	})
	return result, err
}

// returning ends a procedure's batch at a depth of transactions.
func returning(depth int) []byte {
	return slices.Concat(resultSet(render.ResultMark+"0", []any{0}), resultSet(render.ResultMark+"1", []any{depth}))
}

func TestAReplyThatGoesOnAfterAnErrorHoldsUpNoLaterQuery(t *testing.T) {
	rest := slices.Concat(serverError(8134, 16), done(failed|more), bytes.Repeat(resultSet("later", []any{1}), 20), done(0))
	for name, c := range map[string]struct {
		reply       []byte
		connections int32
	}{"after a result set": {slices.Concat(resultSet(render.ResultMark), rest), 1}, "before any": {rest, 2}} {
		t.Run(name, func(t *testing.T) {
			var asked atomic.Bool
			p, db := answering(t, func(request) []byte { return map[bool][]byte{false: c.reply, true: succeeding()}[asked.Swap(true)] })
			wantKind(t, ping(t, db), fault.Data, "")
			must(t, ping(t, db))
			if p.accepted.Load() != c.connections {
				t.Errorf("%d connections were made", p.accepted.Load())
			}
		})
	}
}

func TestNoCallOutlivesItsDeadline(t *testing.T) {
	silentOn := func(text string, otherwise []byte) *peer {
		return &peer{answer: func(r request) []byte { return map[bool][]byte{false: otherwise}[r.has(text)] }}
	}
	for name, c := range map[string]struct {
		peer    *peer
		kind    fault.Kind
		mention string
	}{
		"the greeting": {&peer{mute: true}, fault.Unavailable, ""},
		"a batch":      {silentOn("DELETE", nil), fault.Timeout, ""},
		"half a reply": {&peer{answer: func(r request) []byte { r.flush(resultSet(render.ResultMark)); return nil }}, fault.Timeout, ""},
		"the commit":   {silentOn("COMMIT", succeeding()), fault.Interrupted, "all or none"},
		"the rollback": {silentOn("ROLLBACK", failing(547, 16)), fault.Constraint, ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := c.peer.start(t).open(t, "Connect Timeout=600")
			ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
			defer cancel()
			wantKind(t, ends(t, func() error { return deleting(ctx, db) }), c.kind, c.mention)
		})
	}
}

func TestConnectTimeoutEndsALoginAndNoQuery(t *testing.T) {
	t.Parallel()
	wantKind(t, ping(t, (&peer{mute: true}).start(t).open(t, "Connect Timeout=1")), fault.Unavailable, "cannot be reached")
	slow := (&peer{answer: func(request) []byte { time.Sleep(2500 * time.Millisecond); return succeeding() }}).start(t)
	must(t, ping(t, slow.open(t, "Connect Timeout=2")))
}

func TestAnIdleConnection(t *testing.T) {
	// rested returns a database whose one connection has long been idle, and then gives the answer. Any new one agrees.
	rested := func(t *testing.T, answer func(request) []byte) (*peer, *Driver) {
		t.Parallel()
		var used atomic.Bool
		p, db := answering(t, func(r request) []byte {
			if used.Swap(true) && r.connection == 1 {
				return answer(r)
			}
			return succeeding()
		})
		must(t, ping(t, db))
		db.writer.LongIdleAfter = 0
		return p, db
	}
	dropped := func(request) []byte { return nil }
	t.Run("is not pinged before a read, or taken for dead because that is slow", func(t *testing.T) {
		p, db := rested(t, func(r request) []byte {
			if r.has("REPLICATE") {
				r.flush(resultSet(render.ResultMark, []any{strings.Repeat(" ", 4000)}))
			}
			time.Sleep(database.PingTimeout + 500*time.Millisecond)
			return done(0)
		})
		must(t, ping(t, db))
		if len(p.heard()) != 2 {
			t.Errorf("the requests were %q", p.heard())
		}
	})
	t.Run("that was dropped fails a read, which the engine repeats", func(t *testing.T) {
		_, db := rested(t, dropped)
		db.writer.LongIdleAfter = time.Second
		time.Sleep(db.writer.LongIdleAfter)
		must(t, database.AwaitHeadStart(db.ConnectEarly(t.Context()), db.writer)) // which shows nothing of the connection
		wantKind(t, ping(t, db), fault.Interrupted, "")
		must(t, ping(t, db))
	})
	t.Run("that was dropped lets a write start again", func(t *testing.T) {
		_, db := rested(t, dropped)
		if err := ends(t, func() error { return deleting(t.Context(), db) }); !isStale(err) {
			t.Errorf("got %v", err)
		}
	})
	t.Run("that was dropped is sent no procedure", func(t *testing.T) {
		p, db := rested(t, dropped)
		err := ends(t, func() error { _, err := calling(t.Context(), db, catalog.Routine{}); return err })
		if !isStale(err) || strings.Contains(strings.Join(p.heard(), ""), "EXEC") {
			t.Errorf("got %v after %q", err, p.heard())
		}
	})
}

func TestCertificates(t *testing.T) {
	own, negative := selfSigned(t, false), selfSigned(t, true)
	trusted := filepath.Join(t.TempDir(), "ca.pem")
	must(t, os.WriteFile(trusted, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: own.Certificate[0]}), 0o600))
	t.Setenv("ROWGATE_CA_FILE", trusted)
	stranger := selfSigned(t, false)
	for name, c := range map[string]struct {
		peer     *peer
		settings string
		accepted bool
	}{
		"Encrypt=False": {&peer{encryption: encryptLogin, certificate: stranger},
			"Encrypt=False;TrustServerCertificate=False", true},
		"forced, and unknown": {&peer{encryption: encryptAll, certificate: stranger}, "Encrypt=False", false},
		"forced, and taken on trust": {&peer{encryption: encryptAll, certificate: stranger},
			"Encrypt=False;TrustServerCertificate=True", true},
		"forced, and known": {&peer{encryption: encryptAll, certificate: own}, "Encrypt=False", true},
		"forced, and known for another name": {&peer{encryption: encryptAll, certificate: own},
			"Encrypt=False;HostNameInCertificate=db.example", false},
		"Encrypt=False with a CA of its own": {&peer{encryption: encryptLogin, certificate: stranger},
			"Encrypt=False;certificate=" + trusted, false},
		"Encrypt=True, and unknown": {&peer{encryption: encryptAll, certificate: stranger}, "Encrypt=True", false},
		"Encrypt=True, and known":   {&peer{encryption: encryptAll, certificate: own}, "Encrypt=True", true},
		"a negative serial number, on trust": {&peer{encryption: encryptAll, certificate: negative},
			"Encrypt=True;TrustServerCertificate=True", true},
		"a negative serial number, for login": {&peer{encryption: encryptLogin, certificate: negative}, "Encrypt=False", true},
	} {
		t.Run(name, func(t *testing.T) {
			c.peer.answer = agreeing
			if err := ping(t, c.peer.start(t).open(t, c.settings)); !c.accepted {
				wantKind(t, err, fault.Unavailable, "not trusted")
			} else if err != nil {
				t.Errorf("%v: %v", err, fault.Of(err).Cause)
			}
		})
	}
}

func TestErrorsOfMicrosoftsEngine(t *testing.T) {
	for number, kind := range map[int32]fault.Kind{
		33504: fault.CheckFailed, 13535: fault.Contention, 41301: fault.Contention, 41302: fault.Contention, 41305: fault.Contention,
		41325: fault.Contention, 41368: fault.Unsupported, 404: fault.Constraint, 414: fault.Constraint, 489: fault.Constraint,
		4186: fault.Constraint,
	} {
		_, db := answering(t, func(r request) []byte {
			return map[bool][]byte{true: failing(number, 16), false: succeeding()}[r.has("DELETE")]
		})
		wantKind(t, deleting(t.Context(), db), kind, "")
	}
	for number, severity := range map[int32]byte{40197: 20, 40613: 17, 49918: 16, 49919: 16, 49920: 16, 40501: 20} {
		_, db := answering(t, func(request) []byte { return failing(number, severity) })
		wantKind(t, ping(t, db), fault.Unavailable, "try again")
		wantKind(t, ping(t, (&peer{refusal: serverError(number, severity)}).start(t).open(t, "")), fault.Unavailable, "try again")
	}
	wantKind(t, ping(t, (&peer{refusal: serverError(18456, 14)}).start(t).open(t, "")), fault.Unavailable, "credentials")
}

func TestErrorsInACommit(t *testing.T) {
	for number, kind := range map[int32]fault.Kind{41325: fault.Contention, 40197: fault.Interrupted} {
		_, db := answering(t, func(r request) []byte {
			return map[bool][]byte{true: failing(number, 16), false: succeeding()}[r.has("COMMIT")]
		})
		wantKind(t, deleting(t.Context(), db), kind, "")
	}
}

// SQL Server remarks on a batch with parameters that leaves a transaction open, and Babelfish does not.
func TestTheRemarkOnAnOpenTransactionIsNoError(t *testing.T) {
	p, db := answering(t, func(r request) []byte {
		return map[bool][]byte{true: failing(conn.TransactionCountMismatch, 16), false: succeeding()}[r.has("BEGIN TRANSACTION")]
	})
	must(t, deleting(t.Context(), db))
	if heard := p.heard(); len(heard) != 2 || !strings.Contains(heard[1], "IF @@TRANCOUNT <> 3 THROW") {
		t.Errorf("the requests were %q", heard)
	}
	_, db = answering(t, func(request) []byte { return failing(conn.TransactionCountMismatch, 16, serverError(2627, 14)) })
	wantKind(t, deleting(t.Context(), db), fault.Duplicate, "")
}

func TestADocumentInPiecesIsOneValue(t *testing.T) {
	for _, kind := range []string{"JSON", "XML"} {
		document := resultSet(kind+"_F52E2B61-18A1-11d1-B105-00805F49916B", []any{"[1,"}, []any{"2]"})
		_, db := answering(t, func(request) []byte {
			return succeeding(document, resultSet("other", []any{"a"}, []any{"b"}), returning(write.FullDepth))
		})
		result, err := calling(t.Context(), db, catalog.Routine{})
		must(t, err)
		if sets := result.Sets; len(sets) != 2 || len(sets[0].Rows) != 1 || string(sets[0].Rows[0][0]) != `"[1,2]"` ||
			len(sets[1].Rows) != 2 {
			t.Errorf("%s: got %s", kind, sets)
		}
	}
}

func TestAProcedureThatCannotRunInATransactionIsCalledOutside(t *testing.T) {
	for _, number := range []int32{574, 41368, 3998} {
		p, db := answering(t, func(r request) []byte {
			return map[bool][]byte{true: failing(number, 16), false: succeeding(returning(0))}[r.has("BEGIN TRANSACTION")]
		})
		_, err := calling(t.Context(), db, catalog.Routine{})
		if heard := p.heard(); err != nil || len(heard) != 3 || !strings.Contains(heard[1], "ROLLBACK") {
			t.Errorf("%d: got %v after %q", number, err, heard)
		}
	}
}

func TestAProcedureThatMayHaveCommittedIsNotTriedAgain(t *testing.T) {
	_, db := answering(t, func(r request) []byte {
		return map[bool][]byte{true: failing(1205, 13), false: succeeding()}[r.has("EXEC")]
	})
	_, err := calling(t.Context(), db, catalog.Routine{OwnsTransaction: true})
	wantKind(t, err, fault.Interrupted, "remains")
}

func TestAResultThatIsTooLargeEndsAtOnce(t *testing.T) {
	rows := slices.Repeat([][]any{{strings.Repeat("x", 2000)}}, 100)
	_, db := answering(t, func(r request) []byte { r.flush(resultSet("big", rows...)); return nil })
	wantKind(t, ends(t, func() error { _, err := calling(t.Context(), db, catalog.Routine{}); return err }), fault.ResponseTooLarge, "")
}
