package database

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/login"
)

// Options says how to reach a database.
type Options struct {
	config.DataSource
	Server catalog.Server
	// Login, when not nil, supplies the credentials.
	Login login.Source
	// MaxConnections bounds each pool.
	MaxConnections int
	// MaxResultBytes bounds what one statement may return, so that a runaway result cannot exhaust memory.
	MaxResultBytes int
}

// The timeouts that keep a database that is down from holding a request.
const (
	ConnectTimeout = 5 * time.Second
	PingTimeout    = 2 * time.Second
	// CancelGrace is how long the database gets to confirm a cancellation before its connection is dropped.
	CancelGrace = 300 * time.Millisecond
)

// LoggingIn calls connect, and once more if the login was refused and the source may by now have other credentials.
func LoggingIn(source login.Source, connect func() *fault.Error) error {
	failure := connect()
	if isRefusedLogin(failure) && source != nil && source.Refused() {
		failure = connect()
	}
	if failure != nil {
		return failure
	}
	return nil
}

// refusedLogin wraps the cause of every LoginRefused fault, whose kind it shares with others.
type refusedLogin struct{ error }

func (r refusedLogin) Unwrap() error { return r.error }

func isRefusedLogin(failure *fault.Error) bool {
	if failure == nil {
		return false
	}
	_, refused := errors.AsType[refusedLogin](failure)
	return refused
}

// OpenPools opens the writer's pool, and the reader's, which is the same one unless the config names a replica.
func OpenPools[Pool any](
	options Options, open func(connectionString string, options Options) (Pool, error),
) (writer, reader Pool, err error) {
	writer, err = open(options.ConnectionString, options)
	if err != nil {
		return writer, reader, fmt.Errorf("data-source.connection-string: %w", err)
	}
	if options.ReaderConnectionString == "" {
		return writer, writer, nil
	}
	reader, err = open(options.ReaderConnectionString, options)
	if err != nil {
		err = fmt.Errorf("data-source.reader-connection-string: %w", err)
	}
	return writer, reader, err
}

// Committing calls commit unless time has run out. If no answer comes back, its error says that the outcome is unknown.
func Committing(ctx context.Context, commit func() error) error {
	if ctx.Err() != nil {
		return TimedOut.Fault("", ctx.Err())
	}
	err := commit()
	if fault.Is(err, fault.Interrupted) || fault.Is(err, fault.Timeout) {
		return LostInCommit.Fault(fault.Of(err).Detail, fault.Of(err).Cause)
	}
	return err
}
