package outbox

import (
	"context"
	"maps"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
)

// Producer is what a function that writes needs of the outbox. The database's triggers do the rest.
type Producer struct {
	Store *Store
	// Check fails unless the triggers are installed.
	Check func(context.Context) error
	// Wake is a hint to the worker, which may be lost.
	Wake func(context.Context)
}

// ShowWriter returns a session that also tells the triggers who writes. As in Hasura, only PostgreSQL's are told.
func (p *Producer) ShowWriter(session database.Session, variables, traceParent string) database.Session {
	if p.Store.mssql {
		return session
	}
	shown := database.Session{driver.WriterSetting: variables}
	if traceParent != "" {
		shown[driver.TraceSetting] = traceParent
	}
	maps.Copy(shown, session)
	return shown
}
