package render

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// overCap stands in for a list with too many rows. JSON never holds this byte, so it is found without decoding.
const overCap = 1

// Origin says which of an entity's rows a read starts from. The zero value is all of them.
type Origin struct {
	// relationship leads to them from the parent row.
	relationship *model.Relationship
	parent       *sqltext.Scope
	// Table takes the place of the entity's own.
	Table string
}

// Reads returns a select list with the JSON of each read.
// It may bring a FROM clause, so nothing can be selected after it.
func (s *Statement) Reads(reads []*query.Read, from Origin) string {
	return s.selectList(reads, func(read *query.Read) string { return s.read(read, from) })
}

// read returns an expression for a read's JSON text. It is NULL only for a One without a row.
func (s *Statement) read(read *query.Read, from Origin) string {
	row := s.Enter(nil)
	p := s.project(read, row, from, false)
	switch read.Shape {
	case query.Total:
		p.json = "count(*)::text"
	case query.List:
		if listNeedsTotal(read, from) {
			// Without the fence, the planner would copy the row's JSON into each place that uses it.
			return s.withinTotal(array(read, "part"), s.selectFrom(read, from, row, p, false)+s.Fence)
		}
		p.json = array(read, p.json)
	case query.Summary:
		if !hasOwnAggregates(read) {
			return "(" + p.json + ")"
		}
	}
	return "(" + s.selectFrom(read, from, row, p, false) + ")"
}

// array returns the aggregate that joins a List's rows. It keeps the order of a sorted subquery as long as nothing is joined to that.
func array(read *query.Read, row string) string {
	json := "'[' || coalesce(string_agg(" + row + ", ','), '') || ']'"
	if read.Capped() {
		return "CASE WHEN count(*) > " + strconv.Itoa(read.Cap) + " THEN chr(" + strconv.Itoa(overCap) + ") ELSE " + json + " END"
	}
	return json
}

// EachRow returns a statement with the cells of each row of a List or a One.
func (s *Statement) EachRow(read *query.Read) (string, *layout) {
	row := s.Enter(nil)
	p := s.project(read, row, Origin{}, true)
	return s.selectFrom(read, Origin{}, row, p, false), p.layout
}

// Page returns a statement with a row for each of a page's rows and one more: its cells, then the JSON of each sort key.
// If the keys may tie, a further column says whether they do so with the row before.
// A total adds a last column, and one row in which that alone is not NULL.
func (s *Statement) Page(read, total *query.Read) (string, *layout) {
	row := s.Enter(nil)
	p := s.project(read, row, Origin{}, true)
	for i, key := range read.Order {
		p.json += ", " + encode(row.Alias+"."+sortColumn(i), key.By.Type())
	}
	extra := len(read.Order)
	if read.MayTieOnKey() {
		p.json, extra = p.json+", "+s.tiesWithPrevious(read.Order, row), extra+1
	}
	if total == nil {
		return s.selectFrom(read, Origin{}, row, p, true), p.layout
	}
	p.json += ", NULL"
	sql := s.selectFrom(read, Origin{}, row, p, true)
	return sql + " UNION ALL SELECT " + strings.Repeat("NULL, ", len(p.layout.Cells)+extra) + s.read(total, Origin{}), p.layout
}

func sortColumn(position int) string { return `"rowgate:sort` + strconv.Itoa(position) + `"` }

// selectFrom returns the SELECT of a projection over a read's rows. A page has its sort keys too, and a row to spare.
func (s *Statement) selectFrom(read *query.Read, from Origin, row *sqltext.Scope, p projection, isPage bool) string {
	limit, limited := read.Fetch()
	if isPage {
		limit, limited = read.Limit+1, true
	}
	var order []string
	table, read := s.splitSource(read, from, row, limit, limited)
	if table != "" {
		from = Origin{} // each branch is joined to the parent already
	} else {
		table, order = s.source(read, from, row)
	}
	if len(read.Order) > 0 {
		order = nil
	}
	selected, needsSubquery := cmp.Or(p.columns, "1"), len(read.Masks) > 0
	if len(read.Masks) > 0 {
		row = s.Masking(row, read.Masks)
		selected = cmp.Or(Commas(s.Selected(row, sqltext.FieldsUsed(read.Members))), "1")
	}
	if passesWholeRow(read.Members) {
		selected, needsSubquery = selected+", "+s.WholeRow(row, read.Entity)+" AS "+wholeColumn, true
	}
	for i, key := range read.Order {
		by := s.Operand(key.By, row)
		if isPage {
			selected += ", " + by + " AS " + sortColumn(i)
		}
		order = append(order, sortKey(by, key, readsTable(read, from)))
	}
	if read.MayTie() {
		order = append(order, s.tieBreakers(read, row)...)
	}
	var distinct, join, tail string
	if len(read.DistinctOn) > 0 {
		distinct = "DISTINCT ON (" + Commas(sqltext.Each(read.DistinctOn, func(field *model.Field) string {
			return s.Compared(row, field)
		})) + ") "
	}
	if from.relationship != nil && read.Groups == nil {
		join = s.Join(from.relationship, from.parent, row)
	}
	where := sqltext.Where(join, s.Filter(read.Where, row))
	if len(order) > 0 {
		tail = " ORDER BY " + Commas(order)
	}
	if limited {
		// A bound limit would leave the planner guessing, and so planning the statement anew on every run.
		tail += " LIMIT " + strconv.Itoa(limit)
	}
	if read.Offset > 0 {
		tail += " OFFSET " + s.BindText(strconv.Itoa(read.Offset), "bigint")
	}
	if read.Shape == query.One && len(order) == 0 && !needsSubquery { // no row is projected only to be dropped, so it needs no subquery
		return "SELECT " + p.json + " FROM " + table + where + tail
	}
	return "SELECT " + p.json + " FROM (SELECT " + distinct + selected + " FROM " + table + where + tail + ") " + row.Alias
}

// source returns the FROM item of a read's rows, and any order that comes with it.
func (s *Statement) source(read *query.Read, from Origin, row *sqltext.Scope) (table string, order []string) {
	given := read.Given
	switch {
	case read.Groups != nil:
		return s.Grouped(&read.Rows, from.relationship, from.parent) + " " + row.Alias, nil
	case read.Call != nil:
		return s.withOrdinality(read, s.Called(read.Call.Routine, read.Call.Arguments, read.Entity, row), row)
	case from.relationship != nil && from.relationship.Computed != nil:
		return s.withOrdinality(read, s.Target(read.Entity, from.relationship, from.parent, row), row)
	case from.Table != "":
		row.Copied = true
		return from.Table + " " + row.Alias, nil
	case given == nil:
		return s.Table(read.Entity) + " " + row.Alias, nil
	}
	if s.givens[given] == "" {
		if s.givens == nil {
			s.givens = map[*query.Given]string{}
		}
		s.givens[given] = "(" + s.RowSet(sqltext.TypesOf(given.Fields), given.Rows) + ") "
	}
	row.Copied = given.Whole
	if given.Whole {
		const position = `"rowgate:position"`
		return s.givens[given] + row.Alias + "(" + Commas(sqltext.Each(given.Fields, s.Name)) + ", " + position + ")",
			[]string{row.Alias + "." + position}
	}
	keys := s.Alias()
	return s.givens[given] + keys + " JOIN " + s.Table(read.Entity) + " " + row.Alias +
		" ON " + s.Same(row, given.Fields, Cells(keys, given.Fields, given.Fields)), []string{keys + ".n"}
}

// object returns the JSON text of a read's members for the row, or the set of rows, in scope.
// For the outermost rows it returns a select list, and how to make the JSON of that.
func (s *Statement) object(read *query.Read, row *sqltext.Scope, from Origin, outermost bool) (string, *layout) {
	json := concatenation{parts: make([]string, 0, 2*len(read.Members)+1), fixed: make([]byte, 0, 64)}
	json.totalled = objectNeedsTotal(read.Members)
	if outermost && fitsCells(read.Members) && !json.totalled {
		json.layout = &layout{}
	}
	s.members(&json, read.Members, read, row, from)
	if json.layout != nil {
		return json.selectList(), json.layout
	}
	var whole *layout
	if outermost {
		whole = &layout{Cells: make([]cellLayout, 1)}
	}
	if json.totalled {
		return s.joinedWithinTotal(&json), whole
	}
	return json.String(), whole
}

func (s *Statement) members(json *concatenation, members []query.Member, read *query.Read, row *sqltext.Scope, from Origin) {
	json.text("{")
	for i, member := range members {
		if i > 0 {
			json.text(",")
		}
		json.key(s, member)
		switch output := member.Value.(type) {
		case query.Text:
			json.fixed = jsonvalue.AppendString(json.fixed, string(output))
		case query.Object:
			if json.totalled && read.Shape == query.Summary { // its aggregates need a query of their own
				json.sql(s.read(&query.Read{Rows: read.Rows, Shape: query.Summary, Members: output}, from))
			} else {
				s.members(json, output, read, row, from)
			}
		case query.FieldValue:
			if form := formOf(output.Field.Type()); json.layout != nil && form != jsonCell {
				// As text, the result keeps its type when the column's changes, which a prepared statement needs.
				json.cell(s.Column(row, output.Field)+"::text", form)
			} else {
				json.sql(orNull(s.fieldValue(output, row)))
			}
		case query.Aggregate:
			json.sql(orNull(encode("("+s.Operand(output, row)+")", output.Type())))
		case query.Nodes:
			json.sql(s.read(read.ListOf(output), from))
		case query.Nested:
			json.sql(orNull(s.read(output.Read, Origin{relationship: output.Relationship, parent: parentOf(output, row)})))
		}
	}
	json.text("}")
}

func (s *Statement) fieldValue(output query.FieldValue, row *sqltext.Scope) string {
	column, t := s.Column(row, output.Field), output.Field.Type()
	if len(output.Steps) > 0 {
		return "(" + asJSONB(column, t) + " #> " + s.bindSteps(output.Steps) + ")::text"
	}
	if output.Number {
		return encode(column+"::numeric", query.NumberType)
	}
	return encode(column, t)
}

// ReadsUsing returns a select list with the JSON of each read, the fields of entity that it needs, and all that it refers to.
// As with Reads, nothing can be selected after it.
func (s *Statement) ReadsUsing(
	entity *model.Entity, reads []*query.Read, from func(*query.Read) Origin,
) (string, []*model.Field, *sqltext.Uses) {
	uses := &sqltext.Uses{}
	s.Uses = uses
	sql := s.selectList(reads, func(read *query.Read) string {
		// A projection that is cached is not rendered.
		uses.Fields = append(uses.Fields, sqltext.FieldsUsed(read.Members)...)
		for _, member := range read.Members {
			if nodes, lists := member.Value.(query.Nodes); lists {
				uses.Fields = append(uses.Fields, sqltext.FieldsUsed(nodes)...)
			}
		}
		return s.read(read, from(read))
	})
	s.Uses = nil
	return sql, entity.FieldsWhere(func(field *model.Field) bool {
		return slices.Contains(uses.Fields, field) || uses.Others && !field.Column.Unreadable // a function may take the whole row
	}), uses
}
