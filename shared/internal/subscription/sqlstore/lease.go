package sqlstore

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"errors"
	"time"

	"github.com/rowgate/rowgate/shared/internal/subscription"
)

const (
	whereHeld  = ` WHERE api = {api} AND holder = {holder}`
	selectHeld = `SELECT saved_at FROM rowgate.pollers` + whereHeld
	ifHeld     = ` AND EXISTS (SELECT 1 FROM rowgate.pollers` + whereHeld + `)`
	release    = `UPDATE rowgate.pollers SET holder = '', expires_at = 0` + whereHeld

	// clockMargin keeps a lease in the table a little longer than its holder uses it, since each function has its own clock.
	clockMargin = 2 * time.Second
	// successorMark starts the ticket that a poller passes on, with which the digests that it saved still hold.
	successorMark = "next-"
)

// Lease is the right to be an API's one poller. It implements subscription.Feed.
type Lease struct {
	*subscription.Activity
	// Since is when the last poller last saved.
	Since time.Time
	// TakenOver is set when the lease had run out, and was not kept for this poller.
	TakenOver bool

	store  *Store
	holder string
	// version is that of the last change that was fetched, and behind is set while there may be later ones.
	version int64
	behind  bool
}

func leaseExpiry() time.Time { return time.Now().Add(subscription.LeaseDuration + clockMargin) }

// Acquire takes the lease if it is kept for the ticket or has run out. Otherwise it returns nil.
func (s *Store) Acquire(ctx context.Context, ticket string, activity *subscription.Activity) (*Lease, error) {
	// The holder is not the ticket, since Lambda may deliver one event twice.
	holder := rand.Text()
	given := arguments{"holder": holder, "ticket": ticket, "expiry": leaseExpiry(), "handedOver": successorMark + "%"}
	const available = ` WHERE api = {api} AND (holder = {ticket} OR expires_at < {now})`
	results, err := s.exec(ctx, given, `SELECT holder FROM rowgate.pollers`+available) // a poller that waits asks this many times
	if err != nil || len(results[0]) == 0 {
		return nil, err
	}
	results, err = s.exec(ctx, given,
		`UPDATE rowgate.pollers SET version = version`+available, // the lock, before any other
		`UPDATE rowgate.subscriptions SET digest = '' WHERE api = {api} AND digest <> ''
AND EXISTS (SELECT 1 FROM rowgate.pollers`+available+` AND holder NOT LIKE {handedOver})`,
		`SELECT holder FROM rowgate.pollers`+available,
		`UPDATE rowgate.pollers SET holder = {holder}, expires_at = {expiry}`+available,
		selectHeld, sweepConnections+ifHeld, sweepSubscriptions+ifHeld)
	if err != nil || len(results[4]) == 0 {
		return nil, err
	}
	earlier := results[2]
	return &Lease{
		Activity: activity, Since: time.UnixMilli(number(results[4][0][0])), TakenOver: len(earlier) == 0 || earlier[0][0].Text != ticket,
		store: s, holder: holder, behind: true,
	}, nil
}

// Changes implements subscription.Feed. A new subscription is a write like any other, so an idle database is not asked for any.
func (l *Lease) Changes(ctx context.Context) ([]subscription.Subscription, bool, error) {
	written, err := l.Written(ctx)
	l.behind = l.behind || written
	if err != nil || !l.behind {
		return nil, false, err
	}
	// The version is read first. Rows that come in after it are fetched again next time, which does no harm.
	results, err := l.store.exec(ctx, arguments{"version": l.version}, `SELECT `+currentVersion,
		`SELECT s.connection_id, s.operation_id, s.sequence, s.ended, s.request, s.digest, s.stream_position, c.details
FROM rowgate.subscriptions s LEFT JOIN rowgate.connections c ON c.api = s.api AND c.connection_id = s.connection_id AND s.ended = 0
WHERE s.api = {api} AND s.version > {version}`)
	if err != nil {
		return nil, false, err
	}
	changes := make([]subscription.Subscription, len(results[1]))
	for i, row := range results[1] {
		id, badID := hex.DecodeString(row[1].Text)
		position, badPosition := hex.DecodeString(row[6].Text)
		err := errors.Join(badID, badPosition)
		changes[i] = subscription.Subscription{
			Key:      subscription.Key{ConnectionID: row[0].Text, ID: string(id)},
			Sequence: number(row[2]), Ended: number(row[3]) == 1 || row[7].Null, Request: []byte(row[4].Text),
			Progress: subscription.Progress{Digest: row[5].Text, Position: string(position)},
		}
		if err == nil && !changes[i].Ended {
			changes[i].Connection, err = decodeConnection(row[7].Text)
		}
		if err != nil {
			return nil, false, err
		}
	}
	l.version, l.behind = number(results[0][0][0]), false
	return changes, true, nil
}

// Save implements subscription.Feed.
func (l *Lease) Save(ctx context.Context, checkpoints []subscription.Checkpoint) error {
	return l.save(ctx, checkpoints, l.holder, leaseExpiry())
}

// NewSuccessor returns a ticket for HandOver.
func NewSuccessor() string { return successorMark + rand.Text() }

// HandOver saves the progress at the end of a term, and keeps the lease for the poller that has the ticket.
func (l *Lease) HandOver(ctx context.Context, checkpoints []subscription.Checkpoint, ticket string) error {
	return l.save(ctx, checkpoints, ticket, time.Now().Add(startTimeout))
}

func (l *Lease) save(ctx context.Context, checkpoints []subscription.Checkpoint, nextHolder string, expiry time.Time) error {
	given := arguments{"holder": nextHolder, "earlier": l.holder, "expiry": expiry}
	statements := []string{
		`UPDATE rowgate.pollers SET holder = {holder}, expires_at = {expiry}, saved_at = {now} WHERE api = {api} AND holder = {earlier}`,
		selectHeld,
	}
	if len(checkpoints) > 0 {
		rows, err := encodeCheckpoints(checkpoints)
		if err != nil {
			return err
		}
		given["checkpoints"], statements = rows, append(statements, l.store.saveCheckpoints())
	}
	results, err := l.store.exec(ctx, given, statements...)
	if err != nil {
		return err
	}
	if len(results[1]) == 0 {
		return subscription.ErrReplaced
	}
	l.Discount()
	return nil
}

// encodeCheckpoints has positions in hex too, since Babelfish's OPENJSON leaves escapes in a string.
func encodeCheckpoints(checkpoints []subscription.Checkpoint) (longText, error) {
	type row struct {
		Connection string `json:"connection_id"`
		Operation  string `json:"operation_id"`
		Sequence   int64  `json:"sequence"`
		Digest     string `json:"digest"`
		Position   string `json:"stream_position"`
	}
	rows := make([]row, len(checkpoints))
	for i, c := range checkpoints {
		rows[i] = row{c.ConnectionID, hex.EncodeToString([]byte(c.ID)), c.Sequence, c.Digest, hex.EncodeToString([]byte(c.Position))}
	}
	text, err := json.Marshal(rows)
	return longText(text), err
}

func (s *Store) saveCheckpoints() string {
	const set = ` SET digest = c.digest, stream_position = c.stream_position FROM `
	if s.mssql {
		return `UPDATE s` + set + `OPENJSON({checkpoints})
WITH (connection_id varchar(128), operation_id varchar(256), sequence bigint, digest varchar(32), stream_position nvarchar(max)) c
JOIN rowgate.subscriptions s ON s.connection_id = c.connection_id COLLATE Latin1_General_BIN2
AND s.operation_id = c.operation_id COLLATE Latin1_General_BIN2 WHERE s.api = {api} AND s.sequence = c.sequence` + ifHeld
	}
	return `UPDATE rowgate.subscriptions s` + set + `json_to_recordset({checkpoints}::json)
AS c (connection_id text, operation_id text, sequence bigint, digest text, stream_position text)
WHERE s.api = {api} AND s.connection_id = c.connection_id AND s.operation_id = c.operation_id AND s.sequence = c.sequence` + ifHeld
}

// Finish implements subscription.Feed.
func (l *Lease) Finish(ctx context.Context) (bool, error) {
	results, err := l.store.exec(ctx, arguments{"holder": l.holder, "version": l.version}, release+` AND version = {version}`, selectHeld)
	return err == nil && len(results[1]) == 0, err
}
