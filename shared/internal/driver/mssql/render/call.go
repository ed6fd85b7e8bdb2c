package render

import (
	"cmp"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// Call adds a call. For a procedure it returns a result with the return value and the output parameters.
// The routine's own rows come as result sets without the batch's mark.
func (b *Batch) Call(call *query.Call) *Result {
	routine := call.Routine
	name := b.Qualified(routine.Schema, routine.Name)
	var arguments, outputs []string
	var types []*catalog.Type
	for i := range routine.Parameters {
		parameter := &routine.Parameters[i]
		argument := b.argument(parameter, call.Arguments)
		if routine.Kind != catalog.Procedure {
			arguments = append(arguments, cmp.Or(argument, "DEFAULT"))
			continue
		}
		if parameter.Output {
			outputs, types = append(outputs, ForTransfer(argument, &parameter.Type)), append(types, &parameter.Type)
			argument += " OUTPUT"
		}
		if argument != "" {
			arguments = append(arguments, "@"+parameter.Name+" = "+argument)
		}
	}
	switch invocation := name + "(" + Commas(arguments) + ")"; {
	case routine.Kind == catalog.Procedure:
		returned := b.Variable()
		b.Add("DECLARE ", returned, " int")
		b.Add("EXEC ", returned, " = ", name, " ", Commas(arguments))
		return b.SelectResult("COALESCE("+returned+", 0)", outputs, types, "")
	case routine.Kind == catalog.ScalarFunction:
		b.Add("SELECT ", b.forSelect(ForTransfer(invocation, &routine.Result[0].Type), &routine.Result[0].Type), " AS ",
			b.Quote(routine.Result[0].Name))
	case routine.Undescribed:
		b.Add("SELECT * FROM ", invocation)
	default:
		b.Add("SELECT ", Commas(sqltext.Each(routine.Result, func(column catalog.Column) string {
			return b.forSelect(ForTransfer(b.Quote(column.Name), &column.Type), &column.Type) + " AS " + b.Quote(column.Name)
		})), " FROM ", invocation)
	}
	return nil
}

// argument returns the variable that holds a parameter's value, or "" if it is left to its default. EXEC takes no expressions.
func (b *Batch) argument(parameter *catalog.Parameter, given map[string]value.Value) string {
	argument, isGiven := given[parameter.Name]
	if parameter.Type.Kind == catalog.Table {
		return b.tableArgument(&parameter.Type, argument)
	}
	if !isGiven && !parameter.Output {
		return ""
	}
	if !isGiven { // a variable has to be passed to get the output, so it must start as the default
		argument = value.Null
		if parameter.Default != nil {
			argument = value.Value{Text: *parameter.Default}
		}
	}
	variable := b.Variable()
	t := &parameter.Type
	bound, declared := b.bind(t, inputSQL(t), argument), TypeSQL(t)
	if t.Name == "json" {
		declared = t.SQL
	}
	b.Add("DECLARE ", variable, " ", declared, " = ", ToColumn(bound, t))
	// A varchar's length is in bytes of the database's code page, and a variable drops what does not fit.
	if (t.Name == "varchar" || t.Name == "char") && t.Length > 0 && !isASCII(argument.Text) {
		b.Add("IF ", variable, " <> CAST(", bound, " AS varchar(max)) ", Raise(ArgumentTooLong))
	}
	return variable
}

// tableArgument fills a variable of a table type. Neighbouring rows that give the same columns share a statement.
func (b *Batch) tableArgument(t *catalog.Type, argument value.Value) string {
	variable := b.Variable()
	b.Add("DECLARE ", variable, " ", t.SQL)
	parsed, _ := jsonvalue.Parse([]byte(argument.Text)) // the value package wrote it; NULL and absent have no rows
	givenIn := func(row jsonvalue.Value) (columns []catalog.Column) {
		for _, column := range t.Columns {
			if !column.ReadOnly && (!column.HasDefault || row.Get(column.Name).Kind != jsonvalue.Absent) {
				columns = append(columns, column)
			}
		}
		return columns
	}
	sameName := func(a, b catalog.Column) bool { return a.Name == b.Name }
	for rows := parsed.Items; len(rows) > 0; {
		columns, count := givenIn(rows[0]), 1
		for count < len(rows) && len(columns) > 0 && slices.EqualFunc(columns, givenIn(rows[count]), sameName) {
			count++
		}
		b.fillTableVariable(variable, columns, rows[:count])
		rows = rows[count:]
	}
	return variable
}

func (b *Batch) fillTableVariable(variable string, columns []catalog.Column, objects []jsonvalue.Value) {
	if len(columns) == 0 {
		b.Add("INSERT INTO ", variable, " DEFAULT VALUES")
		return
	}
	names, cells, types := make([]string, len(columns)), make([]string, len(columns)), make([]*catalog.Type, len(columns))
	for i := range columns {
		names[i], cells[i], types[i] = b.Quote(columns[i].Name), Cell(i), &columns[i].Type
	}
	rows := make([][]value.Value, len(objects))
	for n, object := range objects {
		for _, column := range columns {
			member := object.Get(column.Name)
			rows[n] = append(rows[n], value.Value{Text: member.Text, Null: !member.Given()})
		}
	}
	source, _ := b.RowSet(types, rows)
	for i, t := range types {
		cells[i] = ToColumn(cells[i], t)
	}
	b.Add("INSERT INTO ", variable, " (", Commas(names), ") SELECT ", Commas(cells), " FROM ", source, " ORDER BY n")
}
