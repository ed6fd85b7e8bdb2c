package conn

import (
	"context"

	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
)

// Queue implements driver.Tx.
func (t *Tx) Queue(statements ...driver.Statement) {
	for _, plain := range statements {
		t.queued = append(t.queued, newStep(bindPlain(plain), plain.SQL))
	}
}

// takeQueued returns the queued steps that are not yet sent. The caller's role has no rights on Rowgate's own tables,
// so they run as the login. The role then comes back, since deferred triggers run as it at the commit.
func (p *txState) takeQueued(role string) []step {
	waiting := p.queued[p.queuedSent:]
	p.queuedSent = len(p.queued)
	if len(waiting) == 0 || role == "" {
		return waiting
	}
	steps := append([]step{{sql: "SET LOCAL role TO DEFAULT"}}, waiting...)
	return append(steps, step{sql: "SET LOCAL role = " + hexEscapedLiteral(role)})
}

// commitWithQueued is end for a commit that statements go with. Their parameters need the extended protocol.
func (t *Tx) commitWithQueued(ctx context.Context) error {
	var steps []step
	for _, sql := range t.pool.endStatements("COMMIT", t.needsReset) {
		steps = append(steps, step{sql: sql, controls: true})
	}
	err := t.roundTrip(ctx, steps, ignoreRow)
	if t.needsReset {
		t.state.timeout = ""
	}
	for _, s := range steps {
		if err != nil && s.tag.String() == "COMMIT" { // only the reset has failed
			t.state.mustClose = true
			return nil
		}
	}
	return err
}

func bindPlain(plain driver.Statement) *render.Statement {
	s := render.NewStatement()
	for _, argument := range plain.Args {
		var text []byte
		if !argument.Null {
			text = append([]byte{}, argument.Text...)
		}
		s.Parameter(text)
	}
	return s
}
