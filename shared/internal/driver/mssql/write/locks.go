package write

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/model"
)

// mostValueLocks is the most objects whose values are locked one by one. Locks are scarce on Babelfish, so a longer list locks them all.
const mostValueLocks = 256

// locking returns the hint that holds the rows that were read until the transaction ends, and if asked the gaps between them.
func locking(entity *model.Entity, gaps bool) string {
	switch {
	case render.MemoryOptimized(entity): // From has given it the only hint that it takes
		return ""
	case gaps:
		return " WITH (HOLDLOCK, UPDLOCK)"
	default:
		return " WITH (UPDLOCK)"
	}
}

// lockValues makes upserts of the same match values take turns, and no others.
// It locks them in one order, so that two lists cannot deadlock.
// The parameter objects names each group's table variable, or is empty where the group cannot match.
func (in *insertion) lockValues(objects []string) {
	on := in.entity.FieldsWhere(func(field *model.Field) bool { return slices.Contains(in.rows.Match.On, field) })
	var hashes []string
	count := 0
	for at, table := range objects {
		if table != "" {
			hashes, count = append(hashes, "SELECT "+hashOf(in.Batch, on)+" AS v FROM "+table+" WHERE "+in.matchable()), count+
				len(in.rows.Groups[at].Rows)
		}
	}
	if count == 0 {
		return
	}
	resource, answer := in.Variable(), in.Variable()
	in.Add("DECLARE ", resource, " nvarchar(255) = ", in.BindText("rowgate upsert "+in.entity.Object), ", ", answer, " int")
	lock := func(resource, mode string) {
		in.Add("EXEC ", answer, " = sp_getapplock @Resource = ", resource, ", @LockMode = '", mode, "'")
		in.Add("IF ", answer, " < 0 ", render.Raise(render.LockRefused)) // a deadlock's victim gets no error
	}
	if count > mostValueLocks {
		lock(resource, "Exclusive")
		return
	}
	lock(resource, "Shared")
	values, next, name := in.Variable(), in.Variable(), in.Variable()
	in.Add("DECLARE ", values, " TABLE (v int)")
	in.Add("INSERT INTO ", values, " ", strings.Join(hashes, " UNION ALL "))
	in.Add("DECLARE ", next, " int, ", name, " nvarchar(255)")
	in.Add("SET ", next, " = (SELECT MIN(v) FROM ", values, ")")
	in.Add("WHILE ", next, " IS NOT NULL BEGIN SET ", name, " = CONCAT(", resource, ", N' ', ", next, ")")
	lock(name, "Exclusive")
	in.Add("SET ", next, " = (SELECT MIN(v) FROM ", values, " WHERE v > ", next, ")")
	in.Add("END")
}

// hashOf returns a number that is the same for staged values that the database takes as equal.
func hashOf(b *render.Batch, fields []*model.Field) string {
	var hashed []string
	for _, field := range fields {
		// Equal floats and equal instants can be spelt in several ways.
		if t := field.Type(); !t.Unordered && t.Kind != catalog.Float && t.Kind != catalog.TimestampTZ && t.Kind != catalog.Other {
			hashed = append(hashed, b.Hashable(b.Name(field), t))
		}
	}
	if len(hashed) == 0 {
		return "0"
	}
	return "CHECKSUM(" + render.Commas(hashed) + ")"
}
