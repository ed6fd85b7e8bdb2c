package render

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// Level is one read of a plan, which is one result set. Each of its rows starts with the position of its
// parent among the rows of the level above, and they come in that order, so the JSON is written in one pass.
type Level struct {
	*Result
	read *query.Read
	// maxBytes is the most that the JSON may have, or 0 if there is no bound.
	maxBytes int
	// fields are the columns after the parent. A page's sort keys follow them.
	fields []*model.Field
	// children has the level of each Nested and Nodes member, in order.
	children []*Level
	// next is the first row whose JSON is still to be written.
	next int
}

// Origin says which of an entity's rows a read starts from. The zero value is all of them.
type Origin struct {
	// relationship leads to them from each row of the table variable parents.
	relationship *model.Relationship
	parents      string
	// Within limits them.
	Within query.Expr
	// Page asks for one more row than the limit, and for the sort keys.
	Page bool
}

const parentColumn = "[rowgate:parent]"

// Level adds the statements of a read and of those nested in it.
func (b *Batch) Level(read *query.Read, from Origin) *Level {
	l := &Level{read: read, maxBytes: b.MaxBytes}
	parent, row := b.Enter(nil), b.Enter(nil)
	parentPosition, source, order := "1", "", []string(nil)
	if from.relationship != nil {
		parentPosition = parent.Alias + "." + Position
		source, order = from.parents+" "+parent.Alias+" CROSS APPLY ", []string{parentPosition}
	}
	if read.Shape == query.Summary || read.Shape == query.Total {
		b.summary(l, from, parent, parentPosition, source)
		return l
	}
	l.fields = sqltext.FieldsUsed(read.Members)
	rows, keys := b.rows(read, from, parent, l.fields)
	ranked := from.Page && read.MayTieOnKey()
	if ranked {
		rows = b.withTies(read, rows, l.fields, keys)
	}
	source += "(" + rows + ") " + row.Alias
	for _, key := range keys {
		order = append(order, row.Alias+"."+key)
	}
	names, types := sqltext.Each(l.fields, b.Name), sqltext.TypesOf(l.fields)
	for i := range read.Order {
		if t := read.Order[i].By.Type(); from.Page && !t.Unordered {
			names, types = append(names, pageKey(i)), append(types, t)
		}
	}
	if ranked {
		names, types = append(names, tieColumn), append(types, query.IntegerType)
	}
	var table string
	children := query.NestedIn(read.Members)
	if len(children) > 0 {
		table = b.materialize(read, names, types, parentPosition, source, row.Alias, order)
		parentPosition, source, order = parentColumn, table+" "+row.Alias, []string{Position}
	}
	selected := make([]string, len(names))
	for i, name := range names {
		selected[i] = ForTransfer(row.Alias+"."+name, types[i])
	}
	l.Result = b.SelectResult(parentPosition, selected, types, " FROM "+source+OrderBy(order)+givenHint(read))
	if b.meter != nil {
		b.measureLevel(l, selected, source)
	}
	for _, nested := range children {
		l.children = append(l.children, b.Level(nested.Read, Origin{relationship: nested.Relationship, parents: table}))
	}
	return l
}

// OrderBy returns the clause with a space before it, or nothing if there are no keys.
func OrderBy(keys []string) string {
	if len(keys) == 0 {
		return ""
	}
	return " ORDER BY " + Commas(keys)
}

// anyOrder is for the places where T-SQL demands an order.
func anyOrder(keys []string) string { return cmp.Or(OrderBy(keys), " ORDER BY (SELECT NULL)") }

func givenHint(read *query.Read) string {
	if read.Given == nil {
		return ""
	}
	return RecompileHint(len(read.Given.Rows))
}

func pageKey(position int) string { return "[rowgate:key" + strconv.Itoa(position) + "]" }

// materialize numbers a level's rows in a table variable, so that its children belong to exactly the rows that were returned.
func (b *Batch) materialize(
	read *query.Read, names []string, types []*catalog.Type, parentPosition, source, row string, order []string,
) string {
	table := b.Variable()
	declared := []string{Position + " bigint PRIMARY KEY", parentColumn + " bigint"}
	selected := []string{"ROW_NUMBER() OVER (" + anyOrder(order)[1:] + ")", parentPosition}
	for i, name := range names {
		declared, selected = append(declared, name+" "+StageSQL(types[i])), append(selected, toStage(row+"."+name, types[i]))
	}
	into := table
	if slices.ContainsFunc(read.Order, func(key query.Order) bool { return query.DynamicallyMasked(key.By) }) {
		// SQL Server may mask whatever is computed from a masked column, so the rows take their numbers as they arrive.
		declared[0], selected = Position+" bigint IDENTITY PRIMARY KEY", selected[1:]
		into, source = table+" ("+Commas(append([]string{parentColumn}, names...))+")", source+OrderBy(order)
	}
	b.Add("DECLARE ", table, " TABLE (", Commas(declared), ")")
	b.Add("INSERT INTO ", into, " SELECT ", Commas(selected), " FROM ", source)
	return table
}

func (b *Batch) summary(l *Level, from Origin, parent *sqltext.Scope, parentPosition, source string) {
	aggregates := sqltext.Aggregates(l.read.Members)
	if l.read.Shape == query.Total {
		aggregates = []query.Aggregate{{Function: query.Count}}
	}
	if len(aggregates) > 0 {
		row, totals := b.Enter(nil), b.Alias()
		rows, _ := b.rows(l.read, from, parent, sqltext.FieldsUsed(l.read.Members))
		computed, selected, types := make([]string, len(aggregates)), make([]string, len(aggregates)), make([]*catalog.Type,
			len(aggregates))
		for i, aggregate := range aggregates {
			types[i] = aggregate.Type()
			computed[i], selected[i] = b.Operand(aggregate, row)+" AS "+Cell(i), ForTransfer(totals+"."+Cell(i), types[i])
		}
		source += "(SELECT " + Commas(computed) + " FROM (" + rows + ") " + row.Alias + ") " + totals
		if from.relationship != nil {
			source += " ORDER BY " + parentPosition
		}
		l.Result = b.SelectResult(parentPosition, selected, types, " FROM "+source+givenHint(l.read))
	}
	for _, member := range l.read.Members {
		if nodes, ok := member.Value.(query.Nodes); ok {
			l.children = append(l.children, b.Level(l.read.ListOf(nodes), from))
		}
	}
}

// rows returns the SELECT of a read's rows for one parent. It has the given fields,
// and the sort keys as columns, since a derived table has no order of its own.
func (b *Batch) rows(read *query.Read, from Origin, parent *sqltext.Scope, fields []*model.Field) (sql string, order []string) {
	row := b.Enter(nil)
	var source, join string
	var keys []sortKey
	limit, limited := read.Fetch()
	if from.Page {
		limit = read.Limit + 1
	}
	source, read = b.splitSource(read, from, parent, row, fields, limit, limited)
	switch {
	case source != "":
		from.relationship = nil // each branch is joined to the parent already
	case read.Groups != nil:
		source = b.Grouped(&read.Rows, from.relationship, parent) + " " + row.Alias
	default:
		source, keys = b.source(read, from, parent, row)
	}
	if len(read.Order) > 0 {
		keys = nil
	}
	row = b.Masking(row, read.Masks)
	selected := append(b.Selected(row, fields), "1 AS [rowgate:row]")
	for i, key := range read.Order {
		by := b.Operand(key.By, row)
		if from.Page && !key.By.Type().Unordered {
			selected = append(selected, by+" AS "+pageKey(i))
		}
		keys = appendSortKeys(keys, by, key)
	}
	if breaksTies(read, fields) {
		keys = append(keys, b.tieBreaker(row, fields))
	}
	for i, key := range keys {
		name := "[rowgate:sort" + strconv.Itoa(i) + "]"
		selected, order = append(selected, key.sql+" AS "+name), append(order, name+sqltext.Direction(key.descending))
	}
	if from.relationship != nil && read.Groups == nil {
		join = b.Join(from.relationship, parent, row)
	}
	list, body := Commas(selected), " FROM "+source+sqltext.Where(join, b.Filter(from.Within, row), b.Filter(read.Where, row))
	if len(read.DistinctOn) > 0 {
		list, body = "*", b.distinct(read, row, list, body, order)
	}
	switch count := strconv.Itoa(limit); {
	case limited && (read.Offset == 0 || limit == 0): // FETCH NEXT 0 is an error
		return "SELECT TOP (" + count + ") " + list + body + OrderBy(order), order
	case read.Offset == 0:
		return "SELECT " + list + body, order
	case limited:
		return "SELECT " + list + body + anyOrder(order) + b.offset(read.Offset) + " FETCH NEXT " + count + " ROWS ONLY", order
	default:
		return "SELECT " + list + body + anyOrder(order) + b.offset(read.Offset), order
	}
}

func (b *Batch) offset(rows int) string {
	return " OFFSET " + b.bind(query.IntegerType, "bigint", value.Value{Text: strconv.Itoa(rows)}) + " ROWS"
}

type sortKey struct {
	sql        string
	descending bool
}

// appendSortKeys adds a key for NULL only where it must, since that keeps an index from giving the order.
func appendSortKeys(keys []sortKey, by string, order query.Order) []sortKey {
	if slices.ContainsFunc(keys, func(key sortKey) bool { return key.sql == by }) { // T-SQL refuses a repeat
		return keys
	}
	if query.Nullable(order.By) &&
		(order.Nulls == query.NullsLast && !order.Descending || order.Nulls == query.NullsFirst && order.Descending) {
		keys = append(keys, sortKey{"CASE WHEN " + by + " IS NULL THEN 1 ELSE 0 END", order.Descending})
	}
	return append(keys, sortKey{by, order.Descending})
}

// distinct returns the FROM and WHERE clauses that keep the first row of each group.
func (b *Batch) distinct(read *query.Read, row *sqltext.Scope, list, body string, order []string) string {
	groups := make([]string, len(read.DistinctOn))
	for i, field := range read.DistinctOn {
		groups[i] = "[rowgate:group" + strconv.Itoa(i) + "]"
		list += ", " + b.Compared(row, field) + " AS " + groups[i]
	}
	return " FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY " + Commas(groups) + anyOrder(order) + ") AS [rowgate:rank] FROM (SELECT " +
		list + body + ") " + b.Alias() + ") " + b.Alias() + " WHERE [rowgate:rank] = 1"
}

// source returns the FROM item of a read's rows, and any order that comes with it.
func (b *Batch) source(read *query.Read, from Origin, parent, row *sqltext.Scope) (string, []sortKey) {
	given := read.Given
	if read.Call != nil {
		return b.Called(read.Call.Routine, read.Call.Arguments, read.Entity, row), nil
	}
	if given == nil {
		return b.Target(read.Entity, from.relationship, parent, row), nil
	}
	if b.Givens[given] == "" {
		if b.Givens == nil {
			b.Givens = map[*query.Given]string{}
		}
		b.Givens[given] = b.Stage(given.Fields, given.Rows)
	}
	if given.Whole {
		return b.Givens[given] + " " + row.Alias, []sortKey{{sql: row.Alias + "." + Position}}
	}
	keys := b.Enter(nil)
	return b.Givens[given] + " " + keys.Alias + " JOIN " + b.From(read.Entity, row) + " ON " +
			b.Same(row, given.Fields, b.Columns(keys, given.Fields)),
		[]sortKey{{sql: keys.Alias + "." + Position}}
}
