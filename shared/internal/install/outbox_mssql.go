package install

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/internal/outbox"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
)

// mssqlTrigger writes a trigger that still compiles once a column is dropped or renamed. T-SQL cannot catch that error,
// so every column is named without its table, inside a query that has a stand-in of the same name to fall back on.
func mssqlTrigger(target Target, watch *outbox.Watch, trigger *Trigger) {
	var sql transactSQL
	writer := mssqlWriter{Watch: watch, server: target.Bundle.Server}
	var statements, inserts []string
	for _, action := range watch.Event.On {
		statements, inserts = append(statements, statementOf(action)), append(inserts, writer.insert(action))
	}
	schema := sql.quote(watch.Entity.Schema)
	name, table := schema+"."+sql.quote("rowgate_"+trigger.Name), schema+"."+sql.quote(watch.Entity.Object)
	body := `SET NOCOUNT ON;
DECLARE @op varchar(6) = CASE WHEN NOT EXISTS (SELECT 1 FROM deleted) THEN 'INSERT'
    WHEN EXISTS (SELECT 1 FROM inserted) THEN 'UPDATE' ELSE 'DELETE' END;
DECLARE @problem nvarchar(200);
` + writer.findLostColumns() + strings.Join(inserts, "")
	// The server may keep the text in another form, so it is known again by a mark.
	mark := "rowgate " + digestOf(table+strings.Join(statements, "")+body)
	trigger.Create = []string{"CREATE TRIGGER " + name + " ON " + table + " AFTER " + strings.Join(statements, ", ") + " AS BEGIN\n" +
		"DECLARE @mark varchar(80) = '" + mark + "';\n" + body + "END"}
	trigger.Intact = "EXISTS (SELECT 1 FROM sys.triggers WHERE name = " + sql.literal("rowgate_"+trigger.Name) +
		" AND is_disabled = 0 AND OBJECT_DEFINITION(object_id) LIKE '%" + mark + "%')"
	if writer.server.Product == render.Babelfish { // its OBJECT_DEFINITION fails past 4,000 characters
		trigger.Intact = "EXISTS (SELECT 1 FROM pg_catalog.pg_trigger t JOIN pg_catalog.pg_proc p ON p.oid = t.tgfoid" +
			" WHERE CAST(t.tgrelid AS int) = OBJECT_ID(" + sql.literal(table) + ") AND CAST(t.tgenabled AS text) <> 'D'" +
			" AND CAST(p.prosrc AS nvarchar(max)) LIKE '%" + mark + "%')"
	}
}

type mssqlWriter struct {
	*outbox.Watch
	server catalog.Server
}

func columnOf(field *model.Field) string { return transactSQL{}.quote(field.Column.Name) }

// lookUp names a column of inserted or deleted so that its stand-in is found if it is gone.
// Babelfish would take a bare old or new for a variable of its own.
func (w mssqlWriter) lookUp(table string, field *model.Field) string {
	name := strings.ToLower(field.Column.Name)
	if w.server.Product == render.Babelfish && (name == "old" || name == "new" || name == "found" || strings.HasPrefix(name, "tg_")) {
		return table + "." + columnOf(field)
	}
	return columnOf(field)
}

// orAll returns the fields, or if there are none all that a trigger can read.
func (w mssqlWriter) orAll(fields []*model.Field) []*model.Field {
	if len(fields) > 0 {
		return fields
	}
	return w.Entity.FieldsWhere(func(f *model.Field) bool { return outbox.SeenByMSSQLTriggers(f) })
}

// deciding returns the fields that decide whether there is an event, and for which row.
func (w mssqlWriter) deciding() []*model.Field {
	fields := slices.Concat(w.Fields, w.WhenFields)
	if w.Event.Ordered || slices.Contains(w.Event.On, "update") {
		fields = append(fields, w.Entity.Key()...)
	}
	return w.distinct(fields)
}

func (w mssqlWriter) distinct(fields []*model.Field) []*model.Field {
	return w.Entity.FieldsWhere(func(f *model.Field) bool { return slices.Contains(fields, f) })
}

// findLostColumns sets @problem if a deciding column is gone. One that is there is NULL here, and its stand-in is not.
func (w mssqlWriter) findLostColumns() string {
	fields := w.deciding()
	if len(fields) == 0 {
		return ""
	}
	return fmt.Sprintf(`SELECT @problem = (
    SELECT N'a column that the trigger needs was dropped or renamed; run rowgate install'
    FROM (SELECT 1 AS rowgate_one) one LEFT JOIN inserted ON 1 = 0 WHERE %s
) FROM (SELECT %s) stand_ins;
`, joinFields(fields, " OR ", func(f *model.Field) string { return w.lookUp("inserted", f) + " IS NOT NULL" }),
		joinFields(fields, ", ", func(f *model.Field) string { return "1 AS " + columnOf(f) }))
}

// rows returns inserted or deleted as a derived table, in which a column that is gone is NULL.
func (w mssqlWriter) rows(table string, fields []*model.Field) string {
	standIns := joinFields(fields, ", ", func(f *model.Field) string { return "CAST(NULL AS " + f.Type().SQL + ") AS " + columnOf(f) })
	kept := joinFields(fields, ", ", func(f *model.Field) string { return w.lookUp(table, f) })
	return "(SELECT kept.* FROM (SELECT " + standIns + ") stand_ins\n        CROSS APPLY (SELECT " + kept + " FROM " + table + ") kept)"
}

// insert returns the statement that records the events of one action. The alias item is the row as the condition sees it.
func (w mssqlWriter) insert(action string) string {
	var sql transactSQL
	payload := w.orAll(w.Payload[action])
	read := w.distinct(slices.Concat(payload, w.deciding()))
	from, oldAlias, oldRow, newRow := "", "former", "N'null'", mssqlJSON("item", payload)
	conditions := []string{"1 = 1"}
	switch action {
	case "create":
		from = w.rows("inserted", read) + " item\n    LEFT JOIN " + w.rows("deleted", read) + " former ON 1 = 0"
	case "delete":
		from, oldAlias, oldRow, newRow = w.rows("deleted", read)+" item", "item", newRow, oldRow
	default:
		compared, key := w.orAll(w.Fields), w.Entity.Key()
		read = w.distinct(slices.Concat(read, compared))
		from = w.rows("inserted", read) + " item\n    LEFT JOIN " + w.rows("deleted", read) + " former ON " +
			joinFields(key, " AND ", func(f *model.Field) string { return "former." + columnOf(f) + " = item." + columnOf(f) })
		keyChanged := "former." + columnOf(key[0]) + " IS NULL"
		oldRow = "CASE WHEN " + keyChanged + " THEN N'null' ELSE " + mssqlJSON("former", payload) + " END"
		conditions[0] = "(" + keyChanged + " OR " + mssqlJSON("item", compared) + " COLLATE Latin1_General_BIN2 <> " +
			mssqlJSON("former", compared) + " COLLATE Latin1_General_BIN2)"
	}
	if w.When != nil {
		conditions = append(conditions, render.TriggerCondition(w.server, w.When, "item", oldAlias))
	}
	rowKey := "NULL"
	if w.Event.Ordered {
		rowKey = "LEFT(" + mssqlJSON("item", w.Entity.Key()) + ", " + longestRowKey + ")"
	}
	return fmt.Sprintf(`IF @op = '%s'
    INSERT INTO rowgate.outbox (name, row_key, data, state, last_error)
    SELECT %s, %s,
        CAST(%s AS nvarchar(max)) + %s
        + N',"new":' + %s + N'}}}',
        CASE WHEN @problem IS NULL THEN 'pending' ELSE 'parked' END, @problem
    FROM %s
    WHERE @problem IS NOT NULL OR %s;
`, statementOf(action), sql.literal(outbox.EventName(w.Event.Name)), rowKey,
		sql.literal(dataStart(w.Watch)+statementOf(action)+`","data":{"old":`), oldRow, newRow, from, strings.Join(conditions, " AND "))
}

// mssqlJSON returns the JSON object of some fields of a row.
func mssqlJSON(alias string, fields []*model.Field) string {
	var sql transactSQL
	// FOR JSON would make an inner object of a name with a dot.
	undotted := func(f *model.Field) string { return strings.ReplaceAll(f.Column.Name, ".", "\u2024") }
	object := "(SELECT " + joinFields(fields, ", ", func(f *model.Field) string {
		value := alias + "." + columnOf(f)
		if f.Type().Kind == catalog.Other { // it refuses CLR types
			value = "CAST(" + value + " AS nvarchar(max))"
		}
		return value + " AS " + sql.quote(undotted(f))
	}) + " FOR JSON PATH, WITHOUT_ARRAY_WRAPPER, INCLUDE_NULL_VALUES)"
	member := func(name string) string { return sql.literal(jsonvalue.Text(name).JSON() + ":") }
	for _, f := range fields {
		if undotted(f) != f.Column.Name {
			object = "REPLACE(" + object + " COLLATE Latin1_General_BIN2, " + member(undotted(f)) + ", " + member(f.Column.Name) + ")"
		}
	}
	return object
}
