// Package outbox reads and settles the rows of rowgate.outbox, which triggers and schedules fill and the worker empties.
//
// A row is pending until it is delivered, and then it is deleted. While a worker has it, it carries that worker's lease
// and is due when the lease ends. A row that keeps failing is parked. One that must not pass an earlier row of the same
// row_key is waiting, and becomes pending again when that one is deleted.
package outbox

import (
	"context"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/driver"
)

// The values of the column state.
const (
	Pending = "pending"
	Waiting = "waiting"
	Parked  = "parked"
)

// EventName returns what the column name holds for a member of events. It is the member's path in the config.
func EventName(name string) string { return "events." + name }

// ScheduleName is EventName for a member of schedules.
func ScheduleName(name string) string { return "schedules." + name }

// Store is the outbox of one database. It is safe for concurrent use.
type Store struct {
	db    driver.Executor
	mssql bool
}

// New returns the outbox in a database.
func New(db driver.Executor, databaseType string) *Store {
	return &Store{db: db, mssql: databaseType == config.MSSQL}
}

// statement is SQL for both databases. Its parameters are $1, $2 and so on, and its macros are those of expand.
type statement struct {
	sql  string
	args []string
}

func newStatement(sql string, args ...string) statement { return statement{sql, args} }

// pick returns the text for this database.
func (s *Store) pick(postgres, mssql string) string {
	if s.mssql {
		return mssql
	}
	return postgres
}

// The patterns are compiled on first use, since every function links this package.
var (
	macro     = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\{(\w+) ?([^{}]*)\}`) })
	parameter = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\$\d+`) })
)

// expand writes out each {macro argument}.
func (s *Store) expand(sql string) string {
	return macro().ReplaceAllStringFunc(sql, func(call string) string {
		name, x, _ := strings.Cut(call[1:len(call)-1], " ")
		switch name {
		case "now":
			return s.pick("statement_timestamp()", "@now")
		case "after": // milliseconds from now
			return s.pick("(statement_timestamp() + "+x+"::int * interval '1 ms')", "DATEADD(millisecond, CAST("+x+" AS int), @now)")
		case "until": // milliseconds until a time
			return s.pick("ceil(extract(epoch FROM "+x+" - statement_timestamp()) * 1000)::bigint",
				"DATEDIFF_BIG(millisecond, @now, "+x+")")
		case "time":
			return s.pick("("+x+"::timestamp AT TIME ZONE 'UTC')", "CAST("+x+" AS datetime2(6))")
		case "utc":
			return s.pick("to_char("+x+` AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US')`, x) // the driver spells a datetime2 so
		case "text": // as nvarchar, a parameter would keep SQL Server from using an index
			return s.pick(x+"::text", "CAST("+x+" AS varchar(150))")
		case "uuid":
			return s.pick(x+"::uuid", "CAST("+x+" AS uniqueidentifier)")
		case "id":
			return s.pick(x+"::text", "LOWER(CAST("+x+" AS varchar(36)))")
		case "among": // a list of numbers with commas between
			return s.pick("= ANY (string_to_array("+x+"::text, ',')::bigint[])",
				"IN (SELECT CAST(value AS bigint) FROM STRING_SPLIT("+x+", ','))")
		case "committed": // SQL Server would otherwise wait for each writer whose transaction is open
			return s.pick("", "WITH (READCOMMITTEDLOCK, READPAST)")
		default:
			panic("outbox: unknown macro " + call)
		}
	})
}

// run sends statements in one round trip and one transaction, and returns the rows of the last. NULL is read as "".
//
// With a name, it first takes that name's lock. Workers hold it only for the round trip, and so never see each other's
// work half done. That is what keeps a waiting row from being left behind, on any engine and without skipping locked rows.
func (s *Store) run(ctx context.Context, name string, statements ...statement) ([][]string, error) {
	var batch []driver.Statement
	last := 0
	if s.mssql {
		batch = s.mssqlBatch(name, statements)
	} else {
		batch = s.postgresBatch(name, statements)
		last = len(batch) - 2 // COMMIT follows it
	}
	results, err := s.db.Exec(ctx, batch...)
	if err != nil {
		return nil, err
	}
	return results[last].Texts(), nil
}

func (s *Store) postgresBatch(name string, statements []statement) []driver.Statement {
	// The table swings between empty and huge, so a plan that was made for its last size must not scan or sort it.
	batch := []driver.Statement{
		{SQL: "BEGIN ISOLATION LEVEL READ COMMITTED"},
		{SQL: "SET LOCAL enable_seqscan = off"}, {SQL: "SET LOCAL enable_bitmapscan = off"}, {SQL: "SET LOCAL jit = off"},
	}
	if name != "" {
		batch = append(batch, driver.Plain("SELECT pg_advisory_xact_lock(hashtext('rowgate.outbox'), hashtext($1::text))", name))
	}
	for _, each := range statements {
		batch = append(batch, driver.Plain(s.expand(each.sql), each.args...))
	}
	return append(batch, driver.Plain("COMMIT"))
}

func (s *Store) mssqlBatch(name string, statements []statement) []driver.Statement {
	args := []string{"rowgate.outbox " + name}
	sql := "BEGIN TRANSACTION;\n"
	if name != "" {
		sql += `DECLARE @locked int, @resource nvarchar(255) = @p1;
EXEC @locked = sp_getapplock @Resource = @resource, @LockMode = 'Exclusive', @LockTimeout = 30000;
IF @locked < 0 THROW 50000, N'the outbox is locked by another worker', 1;
`
	}
	sql += "DECLARE @now datetime2(6) = SYSUTCDATETIME();\n"
	for _, each := range statements {
		sql += parameter().ReplaceAllStringFunc(s.expand(each.sql), func(placeholder string) string {
			return "@p" + strconv.Itoa(len(args)+number(placeholder[1:]))
		}) + ";\n"
		args = append(args, each.args...)
	}
	return []driver.Statement{driver.Plain(sql+"COMMIT TRANSACTION", args...)}
}

// number reads a cell of an integer column, and NULL as 0.
func number(cell string) int {
	n, _ := strconv.Atoi(cell)
	return n
}

func milliseconds(d time.Duration) string { return strconv.FormatInt(d.Milliseconds(), 10) }

func duration(cell string) time.Duration { return time.Duration(number(cell)) * time.Millisecond }

const timeLayout = "2006-01-02T15:04:05.999999"

// moment reads a cell that {utc} wrote.
func moment(cell string) time.Time {
	t, _ := time.Parse(timeLayout, cell)
	return t
}
