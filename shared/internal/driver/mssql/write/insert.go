package write

import (
	"cmp"
	"slices"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// insertion adds the statements for a batch of rows.
type insertion struct {
	*writeLog
	rows     *database.Batch
	table    string
	identity *model.Field
	// noOutput is set when an INSERT has no OUTPUT.
	noOutput bool
	// useHoldLock is set when the upsert must also keep out writers that do not lock values as it does.
	useHoldLock bool
	// unordered is set when sorting the log by position need not give the order of the objects.
	unordered bool
}

// addInsert adds an insert or upsert.
func addInsert(b *render.Batch, rows *database.Batch, holdsLocks bool) *insertion {
	entity := rows.Entity
	in := &insertion{
		rows: rows, table: b.Table(entity), useHoldLock: holdsLocks, unordered: len(rows.Groups) > 1,
		noOutput: outputUnreliable(entity, model.Create),
	}
	in.writeLog = newLog(b, entity, rows.Capture, in.noOutput || rows.Updates() && outputUnreliable(entity, model.Update))
	in.chooseLocator()
	several := len(rows.Groups) > 1 || len(rows.Groups[0].Rows) > 1
	if at := slices.IndexFunc(entity.Fields, in.ordersRows); at >= 0 && len(rows.Capture) > 0 && !in.noOutput {
		// OUTPUT has no order, but identities are drawn in the order of the SELECT.
		in.identity = entity.Fields[at]
		in.logged = append(slices.Clone(in.logged), in.identity)
		if several {
			in.order = []string{b.Name(in.identity) + " * SIGN(IDENT_INCR(" + b.BindText(in.table) + "))", logSequence}
		}
	}
	b.Add(abortOnError)
	in.begin()
	objects := make([]string, len(rows.Groups))
	for at := range rows.Groups {
		if group := &rows.Groups[at]; rows.CanMatch(group) {
			objects[at] = in.stageObjects(group)
		}
	}
	if several && rows.Updates() {
		in.refuseRepeats(objects)
	}
	if rows.Match != nil {
		in.lockValues(objects)
	}
	for at := range rows.Groups {
		if objects[at] != "" {
			in.addMatchLocks(&rows.Groups[at], objects[at])
		}
		switch {
		case objects[at] == "":
			in.insertValues(at)
		case in.merges(&rows.Groups[at]):
			in.merge(at, objects[at])
		default:
			in.updateThenInsert(at, objects[at])
		}
	}
	return in
}

// chooseLocator picks, for an INSERT without OUTPUT, a key that the objects give.
func (in *insertion) chooseLocator() {
	if !in.noOutput || !in.findsAgain {
		return
	}
	for _, locator := range locators(in.entity) {
		if !slices.ContainsFunc(in.rows.Groups, func(group database.Group) bool { return !model.Covers(group.Fields, locator) }) {
			in.findBy(locator)
			return
		}
	}
	// A view's generated key belongs to the table that is written, so OUTPUT can name that much.
	in.noOutput = in.entity.Effects(model.Create).Instead || len(in.locator) == 0
}

// ordersRows reports whether a field is an identity that OUTPUT may name.
func (in *insertion) ordersRows(field *model.Field) bool {
	return field.Column.Identity && !field.Column.Masked &&
		(!outputUnreliable(in.entity, model.Create) || slices.Contains(in.locator, field))
}

func (in *insertion) into(fields []*model.Field) string {
	return "INSERT INTO " + in.table + " (" + render.Commas(sqltext.Each(fields, in.Name)) + ")"
}

// needsRowByRow reports whether nothing but inserting the rows singly can tell which came from which object.
func (in *insertion) needsRowByRow(group *database.Group) bool {
	return group.Traced && len(group.Rows) > 1 && in.identity == nil
}

func (in *insertion) insertValues(at int) {
	switch group := &in.rows.Groups[at]; {
	case len(group.Fields) == 0:
		in.defaults(at)
	case in.needsRowByRow(group), in.noOutput:
		in.insertStaged(at, in.Stage(group.Fields, group.Rows), "")
	default:
		source, alias := in.RowSet(sqltext.TypesOf(group.Fields), group.Rows)
		cells := make([]string, len(group.Fields))
		for i, field := range group.Fields {
			cells[i] = render.ToColumn(alias+"."+render.Cell(i), field.Type())
		}
		in.Add(in.into(group.Fields), in.output(at, "0", quoted(database.Inserted)), " SELECT ", render.Commas(cells), " FROM ", source,
			" ORDER BY n")
	}
}

// insertStaged inserts those of a table variable's rows that pass a condition, which may be empty.
func (in *insertion) insertStaged(at int, objects, condition string) {
	group, object := &in.rows.Groups[at], in.Enter(nil)
	source := " FROM " + objects + " " + object.Alias
	from, all := " SELECT "+render.Commas(in.Storable(object, group.Fields))+source, sqltext.Where(condition)+" ORDER BY "+render.Position+
		render.RecompileHint(len(group.Rows))
	switch {
	case in.noOutput:
		fields, values := in.expectedLocator(group, object)
		in.Add("INSERT INTO ", in.columns(fields), " SELECT ", entry(at, render.Position, quoted(database.Inserted), values), source, all)
		// a trigger fires for no rows too
		in.Add("IF EXISTS (SELECT 1", source, sqltext.Where(condition), ") ", in.into(group.Fields), from, all)
	case in.needsRowByRow(group):
		in.Repeat(len(group.Rows), func(n string) {
			in.Add(in.into(group.Fields), in.output(at, n, quoted(database.Inserted)), from,
				sqltext.Where(render.Position+" = "+n, condition))
		})
	default:
		in.Add(in.into(group.Fields), in.output(at, "0", quoted(database.Inserted)), from, all)
	}
}

// expectedLocator returns the values by which an object's row should be found once it is inserted.
func (in *insertion) expectedLocator(group *database.Group, object *sqltext.Scope) (fields []*model.Field, values []string) {
	if len(in.locator) == 0 || !model.Covers(group.Fields, in.locator) {
		return nil, nil
	}
	values = in.Columns(object, in.locator)
	if in.entity.Effects(model.Create).Instead {
		// A row that was there before, or that an earlier object asks for, says nothing of what the trigger does with this one.
		keys := sqltext.Each(in.locator, func(field *model.Field) string { return in.Compared(object, field) })
		values[0] = "CASE WHEN ROW_NUMBER() OVER (PARTITION BY " + render.Commas(keys) + " ORDER BY " + render.Position + ") = 1 AND " +
			in.noRowHas(values) + " THEN " + values[0] + " END"
	}
	return in.locator, values
}

// noRowHas is the condition that no row has the given values of the locator.
func (l *writeLog) noRowHas(values []string) string {
	other := l.Enter(nil)
	return "NOT EXISTS (SELECT 1 FROM " + l.From(l.entity, other) + " WHERE " + l.Same(other, l.locator, values) + ")"
}

// defaults inserts rows that give no field at all, which no SELECT can.
func (in *insertion) defaults(at int) {
	writable := in.entity.FieldsWhere(func(field *model.Field) bool { return !field.Column.ReadOnly })
	in.Repeat(len(in.rows.Groups[at].Rows), func(n string) {
		if len(writable) > 0 && !in.noOutput {
			in.Add(in.into(writable[:1]), in.output(at, n, quoted(database.Inserted)), " VALUES (DEFAULT)")
			return
		}
		// Babelfish takes no OUTPUT with DEFAULT VALUES. With no writable column, only an identity can tell rows apart.
		in.Add("INSERT INTO ", in.table, " DEFAULT VALUES")
		if in.noOutput || len(in.capture) == 0 || len(in.logged) == 0 {
			in.Add("INSERT INTO ", in.columns(nil), " SELECT ", entry(at, n, quoted(database.Inserted), nil))
			return
		}
		row := in.Enter(nil)
		in.Add("INSERT INTO ", in.columns(in.logged), " SELECT ", entry(at, n, quoted(database.Inserted), in.Copies(row, in.logged)),
			" FROM ", in.From(in.entity, row), " WHERE ", in.Column(row, cmp.Or(in.identity, in.logged[0])), " = SCOPE_IDENTITY()")
	})
}
