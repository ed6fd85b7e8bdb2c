package conn

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"strconv"
	"strings"
	"time"

	mssql "github.com/microsoft/go-mssqldb"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
)

// emptyResult is an empty result set to start a batch with. When an error comes before
// any result set, the driver abandons the reply, and the connection's next query would wait for ever.
const emptyResult = "SELECT 1 AS [" + render.ResultMark + "] WHERE 1 = 0;\n"

// livenessProbe is an opening that overfills a packet.
// The server sends it at once, so silence means a dead connection and not a slow query.
func livenessProbe(packetBytes uint16) string {
	const usualPacket = 4096
	return "SELECT REPLICATE(CAST(N' ' AS " + render.LongText + "), " + strconv.Itoa(int(max(packetBytes, usualPacket))) + ") AS [" +
		render.ResultMark + "];\n"
}

// exchange is one round trip. Unless it sets MustClose, it has read the whole reply.
func (l *lease) exchange(ctx context.Context, text string, arguments []any, r *render.Reply) (err error) {
	line := l.sockets.current.Load()
	if l.LongIdle {
		line.received.Store(false)
		defer time.AfterFunc(database.PingTimeout, func() {
			if !line.received.Load() {
				l.sockets.closeSockets()
			}
		}).Stop()
		defer func() { l.LongIdle = !line.received.Load() }()
	}
	wasSpent := l.MustClose
	l.MustClose = true // also if the driver panics
	rows, err := l.query(ctx, text, arguments)
	if err == nil {
		err = r.Consume(rows)
		if err != nil && ctx.Err() == nil { // closing asks the server to stop sending, and waits for it
			defer time.AfterFunc(database.CancelGrace, l.sockets.closeSockets).Stop()
		}
		_ = rows.Close() // it can only repeat an error
	}
	if err != nil {
		return err
	}
	l.MustClose = wasSpent
	return r.Refusal
}

func (l *lease) query(ctx context.Context, text string, arguments []any) (render.ResultSets, error) {
	named := namedValues(arguments)
	if len(named) > 0 && l.declaresParameters {
		text, named = "sp_executesql", executeSQLArguments(text, named)
	}
	statement, err := l.PrepareContext(ctx, text) // this sends nothing
	if err != nil {
		return nil, err
	}
	rows, err := statement.(*mssql.Stmt).QueryContext(ctx, named)
	if err != nil {
		return nil, err
	}
	return rows.(render.ResultSets), nil
}

func namedValues(arguments []any) []driver.NamedValue {
	named := make([]driver.NamedValue, len(arguments))
	for i, argument := range arguments {
		named[i] = driver.NamedValue{Name: "p" + strconv.Itoa(i+1), Ordinal: i + 1, Value: argument}
		if argument, isNamed := argument.(sql.NamedArg); isNamed {
			named[i].Name, named[i].Value = argument.Name, argument.Value
		}
	}
	return named
}

// executeSQLArguments declares a batch's parameters in two sizes only. The driver would declare each at its value's
// length, and SQL Server compiles and caches a plan for each declaration.
func executeSQLArguments(text string, parameters []driver.NamedValue) []driver.NamedValue {
	declarations := make([]string, len(parameters))
	for i, parameter := range parameters {
		declarations[i] = "@" + parameter.Name + " " + declaredType(parameter.Value)
		parameters[i].Ordinal += 2
	}
	return append([]driver.NamedValue{{Ordinal: 1, Value: text}, {Ordinal: 2, Value: strings.Join(declarations, ",")}}, parameters...)
}

func declaredType(argument any) string {
	sized := func(name string, length, most int) string {
		if length > most {
			return name + "(max)"
		}
		return name + "(" + strconv.Itoa(most) + ")"
	}
	switch argument := argument.(type) {
	case []byte:
		return sized("varbinary", len(argument), 8000)
	case mssql.VarChar:
		return sized("varchar", len(argument), 8000)
	default:
		text, _ := argument.(string)              // a batch has no other kind
		return sized("nvarchar", len(text), 4000) // it has no more UTF-16 units than bytes
	}
}
