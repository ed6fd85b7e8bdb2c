package render

import (
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// ListedValues is the most values that a list sends as parameters of their own. A longer one is one JSON parameter.
const ListedValues = 100

// RowSet returns a derived table, with its alias, of rows as the columns c0, c1 and so on, and their position n from 1.
func (b *Batch) RowSet(types []*catalog.Type, rows [][]value.Value) (table, alias string) {
	alias = b.Alias()
	names := make([]string, len(types))
	for i := range types {
		names[i] = Cell(i)
	}
	columns := " " + alias + " (" + Commas(append([]string{"n"}, names...)) + ")"
	if len(rows) > 1 && len(rows)*len(types) > ListedValues {
		return "(" + b.jsonRows(types, rows) + ") " + alias, alias
	}
	tuples := make([]string, len(rows))
	for n, row := range rows {
		cells := []string{strconv.Itoa(n + 1)}
		for i, t := range types {
			cells = append(cells, b.bind(t, inputSQL(t), row[i]))
		}
		tuples[n] = "(" + Commas(cells) + ")"
	}
	return "(VALUES " + Commas(tuples) + ")" + columns, alias
}

// inputSQL is the type of a value on its way into a column. It has no length, so that only the column can refuse it.
func inputSQL(t *catalog.Type) string {
	switch {
	case isText(t):
		return LongText
	case t.Kind == catalog.Binary:
		return "varbinary(max)"
	default:
		return TypeSQL(t)
	}
}

func (b *Batch) jsonRows(types []*catalog.Type, rows [][]value.Value) string {
	// escaped holds each column's texts that had something to escape.
	text, escaped := []byte{'['}, make([][]byte, len(types))
	for n, row := range rows {
		text = strconv.AppendInt(append(jsonvalue.AppendComma(text), '['), int64(n+1), 10)
		for i, t := range types {
			if row[i].Null {
				text = append(text, ",null"...)
				continue
			}
			cell := b.escapeText(inputOf(t, b.resolveNow(t, row[i])).Text)
			text = jsonvalue.AppendString(append(text, ','), cell)
			if len(cell) > len(row[i].Text) {
				escaped[i] = append(escaped[i], cell...)
			}
		}
		text = append(text, ']')
	}
	selected, declared := []string{"n"}, make([]string, len(types))
	for i, t := range types {
		declared[i] = Cell(i) + " " + b.cellType() + " '$[" + strconv.Itoa(i+1) + "]'"
		sql := b.unescape("CAST("+Cell(i)+" AS "+LongText+")", string(escaped[i]))
		selected = append(selected, b.fromText(sql, t, inputSQL(t))+" AS "+Cell(i))
	}
	json, from := b.Parameter(string(append(text, ']'))), ""
	for part := range slices.Chunk(declared, b.mostCells()) {
		n, join, on := "n", "", ""
		if from != "" {
			n = b.Alias()
			join, on = " JOIN ", " ON "+n+" = n"
		}
		from += join + "OPENJSON(" + json + ") WITH (" + n + " int '$[0]', " + Commas(part) + ") " + b.Alias() + on
	}
	return "SELECT " + Commas(selected) + " FROM " + from
}

// Cell returns the name of a row set's column.
func Cell(position int) string { return "c" + strconv.Itoa(position) }

// Stage copies rows into a table variable with the position n and a column for each field, named as the field's.
func (b *Batch) Stage(fields []*model.Field, rows [][]value.Value, constraints ...string) string {
	table := b.Variable()
	b.Add("DECLARE ", table, " TABLE (",
		Commas(slices.Concat([]string{Position + " int PRIMARY KEY"}, b.Declare(fields), constraints)), ")")
	if len(rows) > 0 {
		source, _ := b.RowSet(sqltext.TypesOf(fields), rows)
		b.Add("INSERT INTO ", table, " SELECT * FROM ", source)
	}
	return table
}

// Position is a staged row's place in its list, from 1.
const Position = "[rowgate:n]"

// Declare returns the definition of a table variable's column for each field.
func (b *Batch) Declare(fields []*model.Field) []string {
	return sqltext.Each(fields, func(field *model.Field) string { return b.Name(field) + " " + StageSQL(field.Type()) })
}

// toStage converts a column's value to the type that StageSQL declares, where only an explicit cast may.
func toStage(sql string, t *catalog.Type) string {
	if t.Name == "json" || t.Kind == catalog.Other && TypeSQL(t) == LongText {
		return "CAST(" + sql + " AS " + LongText + ")"
	}
	return sql
}

// ToColumn converts the other way.
func ToColumn(sql string, t *catalog.Type) string {
	if t.Name == "json" {
		return "CAST(" + sql + " AS json)"
	}
	return sql
}

// Copies returns the fields of a stored row, fit for a table variable.
func (b *Batch) Copies(row *sqltext.Scope, fields []*model.Field) []string {
	return sqltext.Each(fields, func(field *model.Field) string { return toStage(b.Column(row, field), field.Type()) })
}

// Storable returns the fields of a staged row, fit for their columns.
func (b *Batch) Storable(row *sqltext.Scope, fields []*model.Field) []string {
	return sqltext.Each(fields, func(field *model.Field) string { return ToColumn(b.Column(row, field), field.Type()) })
}

// RecompileHint makes a statement over many staged rows count them first, which the optimizer otherwise takes to be one.
func RecompileHint(rows int) string {
	if rows > ListedValues {
		return " OPTION (RECOMPILE)"
	}
	return ""
}
