// Package sqlstore keeps connections and subscriptions in Rowgate's own tables, for functions that share no memory.
//
// Each API has one row in rowgate.pollers, with the poller's lease and a version. Every change of a subscription first raises that
// version. The row's lock thus makes the limits exact and the versions commit in order, so the poller need only ask for those past its own.
package sqlstore

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"errors"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/install"
	"github.com/rowgate/rowgate/shared/internal/subscription"
)

const (
	// endLifetime is how long the record of an end is kept: for the poller, and for a subscribe that it overtook.
	endLifetime = 5 * time.Minute
	// startTimeout is how long the lease is kept for a poller that has been asked to start.
	startTimeout = 15 * time.Second
)

// Store implements subscription.Store.
type Store struct {
	db    driver.Driver
	guard *install.Guard
	mssql bool
	api   string
	start func(ctx context.Context, ticket string) error
}

// New returns the store of one API. Several may share a database, so api is a name of up to 200 ASCII characters that tells them apart.
// Start must cause a poller to call Acquire with the ticket.
func New(served *subscription.API, api string, start func(ctx context.Context, ticket string) error) *Store {
	guard := install.NewGuard(served.Driver, install.Need{Name: "subscriptions", Version: 1})
	return &Store{db: served.Driver, guard: guard, mssql: served.DatabaseType == config.MSSQL, api: api, start: start}
}

// The parts that statements share.
const (
	raiseVersion   = `UPDATE rowgate.pollers SET version = version + 1 WHERE api = {api}`
	currentVersion = `(SELECT version FROM rowgate.pollers WHERE api = {api})`
	ofConnection   = ` WHERE api = {api} AND connection_id = {connection}`
	ofOperation    = ofConnection + ` AND operation_id = {operation}`
	markEnded      = `UPDATE rowgate.subscriptions SET ended = 1, request = '', expires_at = {forgotten}, version = ` + currentVersion
	insert         = `INSERT INTO rowgate.subscriptions
(api, connection_id, operation_id, sequence, ended, caller, request, digest, stream_position, expires_at, version) `

	// A $disconnect may never come, so rows also end by their age.
	sweepConnections   = `DELETE FROM rowgate.connections WHERE expires_at < {now}`
	sweepSubscriptions = `DELETE FROM rowgate.subscriptions WHERE expires_at < {now}`
)

// expiryOf returns a time by which API Gateway has closed the connection, and the poller has dropped it.
func expiryOf(connection *subscription.Connection) time.Time {
	return connection.Opened.Add(subscription.MaxConnectionAge + endLifetime)
}

// keyArguments has the client's id in hex, so that no collation or encoding can change what equals it.
func keyArguments(key subscription.Key, sequence int64) arguments {
	return arguments{"connection": key.ConnectionID, "operation": hex.EncodeToString([]byte(key.ID)), "sequence": sequence}
}

// Connect implements subscription.Store.
func (s *Store) Connect(ctx context.Context, connection *subscription.Connection) error {
	details, err := json.Marshal(connection)
	if err != nil {
		return err
	}
	_, err = s.exec(ctx, arguments{"connection": connection.ID, "details": longText(details), "expiry": expiryOf(connection)},
		`INSERT INTO rowgate.pollers (api, version, holder, expires_at, saved_at) SELECT {api}, 0, '', 0, 0
WHERE NOT EXISTS (SELECT 1 FROM rowgate.pollers WHERE api = {api})`,
		`INSERT INTO rowgate.connections (api, connection_id, initialized, details, expires_at)
SELECT {api}, {connection}, 0, {details}, {expiry}
WHERE NOT EXISTS (SELECT 1 FROM rowgate.connections`+ofConnection+`)`)
	return err
}

// Connection implements subscription.Store.
func (s *Store) Connection(ctx context.Context, id string) (*subscription.Connection, error) {
	results, err := s.exec(ctx, arguments{"connection": id}, `SELECT details FROM rowgate.connections`+ofConnection)
	if err != nil || len(results[0]) == 0 {
		return nil, err
	}
	return decodeConnection(results[0][0][0].Text)
}

func decodeConnection(details string) (*subscription.Connection, error) {
	var connection subscription.Connection
	return &connection, json.Unmarshal([]byte(details), &connection)
}

// Initialize implements subscription.Store.
func (s *Store) Initialize(ctx context.Context, connection *subscription.Connection) error {
	details, err := json.Marshal(connection)
	if err != nil {
		return err
	}
	_, err = s.exec(ctx, arguments{"connection": connection.ID, "details": longText(details)},
		`UPDATE rowgate.connections SET initialized = 1, details = {details}`+ofConnection+` AND initialized = 0`)
	return err
}

// Disconnect implements subscription.Store.
func (s *Store) Disconnect(ctx context.Context, id string) error {
	_, err := s.exec(ctx, arguments{"connection": id, "forgotten": time.Now().Add(endLifetime)},
		raiseVersion, markEnded+ofConnection+` AND ended = 0`, `DELETE FROM rowgate.connections`+ofConnection,
		sweepConnections, sweepSubscriptions)
	return err
}

// Subscribe implements subscription.Store.
func (s *Store) Subscribe(ctx context.Context, added subscription.Subscription, limits subscription.Limits) (subscription.Outcome, error) {
	const (
		others = `(SELECT count(*) FROM rowgate.subscriptions WHERE api = {api} AND ended = 0 AND expires_at > {now}
AND (connection_id <> {connection} OR operation_id <> {operation}) AND `
		onConnection = others + `connection_id = {connection})`
		ofCaller     = others + `caller = {caller})`
		connected    = `(SELECT count(*) FROM rowgate.connections` + ofConnection + `)`
		later        = `(SELECT count(*) FROM rowgate.subscriptions` + ofOperation + ` AND sequence >= {sequence})`
		open         = `(SELECT count(*) FROM rowgate.subscriptions` + ofOperation + ` AND ended = 0)`
		allowed      = connected + ` = 1 AND ` + later + ` = 0 AND ` + onConnection + ` < {perConnection} AND ` + ofCaller +
			` < {perCaller}`
	)
	given := keyArguments(added.Key, added.Sequence)
	given["caller"], given["request"], given["expiry"] = added.Caller, longText(added.Request), expiryOf(added.Connection)
	given["perConnection"], given["perCaller"] = int64(limits.PerConnection), int64(limits.PerCaller)
	results, err := s.exec(ctx, given, raiseVersion,
		`SELECT `+connected+`, `+later+`, `+onConnection+`, `+ofCaller+`, `+open,
		`DELETE FROM rowgate.subscriptions`+ofOperation+` AND `+allowed,
		insert+`SELECT {api}, {connection}, {operation}, {sequence}, 0, {caller}, {request}, '', '', {expiry}, `+currentVersion+` WHERE `+
			allowed)
	if err != nil {
		return 0, err
	}
	switch counts := results[1][0]; {
	case number(counts[0]) == 0 || number(counts[1]) > 0:
		return subscription.Overtaken, nil
	case number(counts[2]) >= int64(limits.PerConnection):
		return subscription.ConnectionFull, nil
	case number(counts[3]) >= int64(limits.PerCaller):
		return subscription.CallerFull, nil
	case number(counts[4]) > 0:
		return subscription.Replaced, nil
	default:
		return subscription.Added, nil
	}
}

// End implements subscription.Store. It leaves a record even of an unknown operation, whose subscribe may still be on its way.
func (s *Store) End(ctx context.Context, key subscription.Key, sequence int64) error {
	given := keyArguments(key, sequence)
	given["forgotten"] = time.Now().Add(endLifetime)
	_, err := s.exec(ctx, given, raiseVersion,
		markEnded+`, sequence = {sequence}`+ofOperation+` AND sequence <= {sequence}`,
		insert+`SELECT {api}, {connection}, {operation}, {sequence}, 1, '', '', '', '', {forgotten}, `+currentVersion+`
WHERE NOT EXISTS (SELECT 1 FROM rowgate.subscriptions`+ofOperation+`)`)
	return err
}

// EnsurePoller implements subscription.Store. It takes the lease on the poller's behalf, so that many subscribers at once start only one.
func (s *Store) EnsurePoller(ctx context.Context) error {
	ticket := rand.Text()
	results, err := s.exec(ctx, arguments{"holder": ticket, "expiry": time.Now().Add(startTimeout)},
		`UPDATE rowgate.pollers SET holder = {holder}, expires_at = {expiry} WHERE api = {api} AND expires_at < {now}
AND EXISTS (SELECT 1 FROM rowgate.subscriptions WHERE api = {api} AND ended = 0 AND expires_at > {now})`,
		selectHeld)
	if err != nil || len(results[1]) == 0 {
		return err
	}
	if err := s.start(ctx, ticket); err != nil {
		_, unreleased := s.exec(context.WithoutCancel(ctx), arguments{"holder": ticket}, release)
		return errors.Join(err, unreleased)
	}
	return nil
}
