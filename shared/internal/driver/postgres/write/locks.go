package write

import (
	"hash/fnv"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/value"
)

// The most values that one transaction locks. All sessions share one table of locks, which by default has room for 64 each.
const (
	maxValueLocks          = 64
	maxValueLocksUnindexed = 256
)

// upsertLocks is the advisory locks that make upserts of the same rows wait for each other, and let all others run side by side.
// Without them, two lists in different orders deadlock, equal objects collide on a second unique key,
// and a match that no key backs is a race.
type upsertLocks struct {
	// before and after go round the write.
	before, after []conn.Request
	mapError      func(*pgconn.PgError) error
}

func (in *insertion) chooseLocks() upsertLocks {
	// The fields are in the entity's order, so that the order in which a request lists them changes no lock.
	fields := in.entity.FieldsWhere(func(field *model.Field) bool { return slices.Contains(in.batch.Match.On, field) })
	var values [][]value.Value
	for i := range in.batch.Groups {
		if group := &in.batch.Groups[i]; in.batch.CanMatch(group) {
			values = append(values, valuesIn(group, fields)...)
		}
	}
	if !in.batch.Match.NullsEqual() {
		values = slices.DeleteFunc(values, func(row []value.Value) bool { return slices.Contains(row, value.Null) })
	}
	if len(values) == 0 {
		return upsertLocks{}
	}
	// A transaction of one row, in a table with one unique key, has no order to keep and no second key to collide on.
	// A unique index that the bundle does not list still can, and the retry then takes the locks.
	if len(values) == 1 && in.usesOnConflict && len(in.entity.Uniques) == 1 && in.isOnlyWrite() && !in.attempt.Contended() {
		return upsertLocks{mapError: retryOn("23505")}
	}
	s := render.NewStatement()
	hash := fnv.New64a()
	_, _ = hash.Write([]byte("rowgate upsert\x00" + s.Table(in.entity))) // a hash never fails
	table := s.BindText(strconv.FormatUint(hash.Sum64()>>1, 10), "bigint")
	shared, wanted := "SELECT pg_advisory_xact_lock_shared("+table+")", in.valueLocks+len(values)
	switch {
	case in.attempt.Contended() || !in.usesOnConflict && wanted > maxValueLocksUnindexed:
		return upsertLocks{before: []conn.Request{{Statement: s, SQL: "SELECT pg_advisory_xact_lock(" + table + ")"}}}
	case in.usesOnConflict && wanted > maxValueLocks:
		// ON CONFLICT is left to it. At the first sign of contention the transaction runs again, and then waits for the whole table.
		return upsertLocks{
			before:   []conn.Request{{Statement: s, SQL: shared}, conn.Control("SET LOCAL lock_timeout = '200ms'")},
			after:    []conn.Request{conn.Control("SET LOCAL lock_timeout TO DEFAULT")},
			mapError: retryOn("55P03", "23505"),
		}
	default:
		in.valueLocks, s.MapError = wanted, retryOn("53200") // the table of locks is full
		parts := []string{"''"}
		for i, field := range fields {
			parts = append(parts, lockText(render.Cell(i), field.Type()))
		}
		locks := "SELECT DISTINCT hashtextextended(concat_ws(' ', " + render.Commas(parts) + ") COLLATE \"C\", " + table + ") k FROM (" +
			s.ObjectSet(fields, values, in.batch.Match) + ") objects ORDER BY k"
		return upsertLocks{
			before: []conn.Request{{Statement: s, SQL: shared + ", (SELECT count(pg_advisory_xact_lock(k)) FROM (" + locks + ") locks)"}},
			// These locks do not stop a long list, or a match on other fields, from storing the same row first.
			// Only the retry, which runs alone, can tell that from a real duplicate.
			mapError: retryOn("23505"),
		}
	}
}

// lockText returns a text that is the same for values that are equal. Where that is not known, all values share one lock.
func lockText(sql string, t *catalog.Type) string {
	switch {
	case t.Kind == catalog.Text && t.Collation == "":
		return "lower(rtrim(" + sql + "::text))"
	case t.Kind == catalog.Text: // the column's collation knows which texts are equal
		return "hashtextextended(rtrim(" + sql + "::text) COLLATE " + t.Collation + ", 0)"
	case t.Kind == catalog.Decimal:
		return "trim_scale(" + sql + ")"
	case t.Kind == catalog.Float:
		return "abs(" + sql + ")"
	case t.Kind == catalog.JSON || t.Kind == catalog.Array || t.Kind == catalog.Other && t.Labels == nil:
		return "NULL"
	default:
		return sql
	}
}

// retryOn returns the error mapper that has a transaction run again after one of the errors.
func retryOn(codes ...string) func(*pgconn.PgError) error {
	return func(refusal *pgconn.PgError) error {
		if slices.Contains(codes, refusal.Code) {
			return database.Contention.Fault(refusal.Code, refusal)
		}
		return nil
	}
}

// isOnlyWrite reports whether the transaction will write nothing else.
func (w *write) isOnlyWrite() bool { return w.early != nil && w.IsEmpty() && !w.effects.Any() }
