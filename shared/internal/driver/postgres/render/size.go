package render

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// The outermost rows of a read arrive one by one, and the client stops once they are too many bytes. What is nested in
// a row, the server builds whole. That is in line with the stored data, unless the request repeats it: by aliases, or by a list
// under a row that several others share. Only there does the server keep a running total, which takes a little longer.

// mostRepeats is how often a request may repeat one value without a running total.
const mostRepeats = 4

// repeats returns the most times that members can show one stored value, up to one more than mostRepeats.
// The parameter shared is set when their row may itself be shown many times.
func repeats(members []query.Member, shared bool) (most int) {
	counts := map[any]int{}
	add := func(source any, times int) {
		counts[source] += times
		most = max(most, min(counts[source], mostRepeats+1))
	}
	for _, member := range members {
		switch output := member.Value.(type) {
		case query.FieldValue:
			add(output.Field, 1)
		case query.Object:
			most = max(most, repeats(output, shared))
		case query.Nodes:
			add("nodes", max(1, repeats(output, shared)))
		case query.Nested:
			relationship := output.Relationship
			if shared && relationship.Many {
				return mostRepeats + 1
			}
			add(relationship.Name, max(1, repeats(output.Read.Members, shared || sharesTargets(relationship))))
		}
	}
	return most
}

func sharesTargets(relationship *model.Relationship) bool {
	return !relationship.Many || relationship.Link != nil || relationship.Computed != nil
}

// listNeedsTotal reports whether the rows of a list could add up to far more than is stored.
func listNeedsTotal(read *query.Read, from Origin) bool {
	return repeats(read.Members, from.relationship != nil && from.relationship.Link != nil) > mostRepeats
}

// objectNeedsTotal reports whether the members of one object could. Its lists have totals of their own, so it takes aliases.
func objectNeedsTotal(members []query.Member) bool {
	if !slices.ContainsFunc(members, func(member query.Member) bool { return member.Alias }) {
		return false
	}
	seen, repeated := map[any]bool{}, false
	for _, member := range members {
		var source any
		switch output := member.Value.(type) {
		case query.Aggregate: // it cannot stand in a subquery
			return false
		case query.FieldValue:
			source = output.Field
		case query.Nodes:
			source = "nodes"
		case query.Nested:
			source = output.Relationship.Name
		default:
			continue
		}
		repeated, seen[source] = repeated || seen[source], true
	}
	return repeated && repeats(members, false) > mostRepeats
}

// withinTotal returns a subquery that aggregates the column part of a query's rows, and fails at the row that makes them
// too many bytes. It adds up their lengths, scaled so that the sum then overflows. A window function would not do:
// once its rows spill to disk, it reads all the rest at once.
func (s *Statement) withinTotal(aggregate, parts string) string {
	if s.SizeParameter == 0 {
		s.Parameter(nil)
		s.SizeParameter = len(s.Parameters)
		s.AlsoMapError(func(refusal *pgconn.PgError) error {
			if refusal.Routine != "float_overflow_error" || refusal.Where != "" {
				return nil
			}
			return database.TooManyBytes.Fault("", refusal)
		})
	}
	total := "sum(octet_length(part) * $" + strconv.Itoa(s.SizeParameter) + "::float8)"
	return "(SELECT " + aggregate + " FROM (" + parts + ") parts(part) HAVING coalesce(" + total + ", 0) >= 0)"
}

// SizeScale returns the value of a statement's SizeParameter, for a result of at most so many bytes.
func SizeScale(maxBytes int) []byte {
	return strconv.AppendFloat(nil, math.MaxFloat64/float64(max(maxBytes, 2)), 'g', 6, 64)
}

// joinedWithinTotal is a concatenation's String with a running total. The server computes one row of VALUES at a time.
func (s *Statement) joinedWithinTotal(c *concatenation) string {
	c.flush()
	return s.withinTotal("string_agg(part, '')", "VALUES ("+strings.Join(c.parts, "), (")+")")
}

// selectList returns a column for each read. Many lists, as the aliases of a mutation's returning are, share a running total,
// and their columns then come with a FROM clause.
func (s *Statement) selectList(reads []*query.Read, render func(*query.Read) string) string {
	columns, lists := sqltext.Each(reads, render), 0
	for _, read := range reads {
		if read.Shape == query.List {
			lists++
		}
	}
	if lists <= mostRepeats {
		return Commas(columns)
	}
	all := s.withinTotal("array_agg(part)", "VALUES ("+strings.Join(columns, "), (")+")")
	for i := range columns {
		columns[i] = "totalled.json[" + strconv.Itoa(i+1) + "]"
	}
	return Commas(columns) + " FROM " + all + " totalled(json)"
}

// EachRowOfAll returns one statement for several reads, so that they share a snapshot. Its rows hold the position of a read,
// and the JSON of one row if that read is a List, or else of the whole read.
func (s *Statement) EachRowOfAll(reads []*query.Read) string {
	branches := make([]string, len(reads))
	for i, read := range reads {
		position := strconv.Itoa(i) + ", "
		if read.Shape != query.List {
			branches[i] = "SELECT " + position + s.read(read, Origin{})
			continue
		}
		row := s.Enter(nil)
		p := s.project(read, row, Origin{}, false)
		p.json = position + p.json
		branches[i] = s.selectFrom(read, Origin{}, row, p, false)
	}
	return strings.Join(branches, " UNION ALL ")
}

// hasOwnAggregates reports whether a Summary's statement computes aggregates itself, and does not leave them to subqueries.
func hasOwnAggregates(read *query.Read) bool {
	return len(sqltext.Aggregates(read.Members)) > 0 && !objectNeedsTotal(read.Members)
}
