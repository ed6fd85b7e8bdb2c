package dab

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/authz"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/graphql/dab/names"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/procedures"
	"github.com/rowgate/rowgate/shared/query"
)

func (s *schema) resultType(entity *model.Entity) *ast.Type {
	if returned := entity.Returned(); returned != nil {
		return s.rowType(returned)
	}
	return s.Declare(ast.Object, entity.GraphQL, func(d *ast.Definition) {
		d.Description = entity.Description
		d.Fields = language.Columns(entity.ResultFields(s.Role), func(f *model.Field) *ast.Type {
			return nullableIf(f.Column.Nullable || s.Grant(f.Entity(), model.Read).Masked(f), s.typeOf(f))
		})
		if len(d.Fields) == 0 {
			d.Fields = ast.FieldList{language.Field("result", language.Named(names.String))}
		}
	})
}

func (s *schema) procedureField(name string, entity *model.Entity) *ast.FieldDefinition {
	definition := &ast.FieldDefinition{
		Name: name, Description: entity.Description, Type: language.Required(language.ListOf(s.resultType(entity))),
	}
	for _, a := range entity.Procedure.Arguments {
		argument := &ast.ArgumentDefinition{Name: a.GraphQL, Description: a.Description, Type: s.Scalar(names.Any)}
		if t := entity.Procedure.ArgumentType(a.Name); t != nil {
			argument.Type, argument.DefaultValue = s.valueType(t), shownDefault(t, a.Default)
		}
		hiddenDefault := a.Default != nil && argument.DefaultValue == nil
		argument.Type.NonNull = !a.Optional && !hiddenDefault && (a.Required || alwaysNeeded(entity.Procedure, a.Name))
		definition.Arguments = append(definition.Arguments, argument)
	}
	return definition
}

// alwaysNeeded reports whether no overload can be called without the parameter.
func alwaysNeeded(procedure *model.Procedure, name string) bool {
	return !slices.ContainsFunc(procedure.Overloads, func(routine catalog.Routine) bool {
		return !slices.ContainsFunc(routine.Parameters, func(p catalog.Parameter) bool { return p.Input && p.Name == name && !p.Optional })
	})
}

// shownDefault returns a config's default as a literal. It returns nil for one that
// comes from the environment, which may be a secret, or that the scalar cannot spell.
func shownDefault(t *catalog.Type, configured []byte) *ast.Value {
	written, err := jsonvalue.Parse(configured)
	if err != nil || !written.Scalar() || config.HasEnv(written.Text) {
		return nil
	}
	converted, err := authz.Configured(t, configured)
	switch {
	case err != nil, t.Kind == catalog.Array, t.Kind == catalog.JSON, t.Numeric() && !jsonvalue.IsNumber(converted.Text):
		return nil
	case t.Numeric():
		return &ast.Value{Kind: ast.FloatValue, Raw: converted.Text}
	case t.Kind == catalog.Boolean:
		return &ast.Value{Kind: ast.BooleanValue, Raw: converted.Text}
	case slices.ContainsFunc([]rune(written.Text), func(c rune) bool { return c < ' ' || c > '~' }): // the parser would quote it as Go does
		return nil
	default:
		return &ast.Value{Kind: ast.StringValue, Raw: written.Text}
	}
}

func (p *planner) execute(task *language.Task, entity *model.Entity, given jsonvalue.Value) (err error) {
	var arguments procedures.Arguments
	for _, a := range entity.Procedure.Arguments {
		input := given.Get(a.GraphQL)
		if input.Kind == jsonvalue.Absent {
			continue
		}
		if t := entity.Procedure.ArgumentType(a.Name); t != nil {
			input, err = documentIn(t, input)
			if err != nil {
				return fault.Prefix(err, "%s", a.GraphQL)
			}
		}
		input.Key = a.Name
		arguments.Given = append(arguments.Given, input)
	}
	call, err := procedures.Bind(entity, arguments)
	if err != nil {
		return err
	}
	call.Alone = p.Alone
	if entity.Returned() != nil {
		return p.returnedRows(task, call)
	}
	fields := entity.ResultFields(p.Session.Role())
	members, err := p.members(task.Selection, func(child language.Selection) (rowWriter, error) {
		if position := slices.IndexFunc(fields, func(f *model.Field) bool { return f.GraphQL == child.Name }); position >= 0 {
			return valueAt(position, formatOf(fields[position])), nil
		}
		return valueAt(0, scalarShape(child.Name, &catalog.Type{Kind: catalog.JSON})), nil
	})
	if err != nil {
		return err
	}
	task.Steps = []work.Step{{Call: call}}
	field := task.Selection
	task.Write = func(out []byte, results []work.Result) ([]byte, error) {
		rows := resultRows(entity, fields, results[0].Call)
		return p.answer(out, memberFor(field, func(w *writer, _ [][]byte) error {
			return w.elements(len(rows), func(i int) error { return w.object(members, rows[i]) })
		}), slices.Concat(rows...))
	}
	return nil
}

// returnedRows plans a call whose rows are an entity's, and so are read within the role's limits on that.
func (p *planner) returnedRows(task *language.Task, call *query.Call) error {
	c := columns{read: &query.Read{Rows: query.Rows{Entity: call.Entity.Returned(), Cap: p.Runtime.Pagination.MaxPageSize}}}
	row, err := p.row(&c, task.Selection)
	if err != nil {
		return err
	}
	task.Write = p.writing(task.Selection, valueAt(0, func(w *writer, json []byte) error { return w.list(json, row) }))
	task.Steps = []work.Step{{Call: call, Reads: []*query.Read{c.read}}}
	return nil
}

// resultRows returns the first result set with its values in the order of fields.
// Where the columns are not known, each row has one value, which is its JSON.
func resultRows(entity *model.Entity, fields []*model.Field, result query.CallResult) [][][]byte {
	var set query.ResultSet
	if len(result.Sets) > 0 {
		set = result.Sets[0]
	} else if len(fields) > 0 {
		set = result.Output
	}
	keys, rows := procedures.Keys(entity, set), make([][][]byte, len(set.Rows))
	positions := make([]int, len(fields))
	for i, field := range fields {
		positions[i] = slices.Index(keys, field.Name)
	}
	for i, row := range set.Rows {
		if len(fields) == 0 {
			list := procedures.AppendRows(nil, entity, query.ResultSet{Columns: set.Columns, Rows: set.Rows[i : i+1]})
			rows[i] = [][]byte{list[1 : len(list)-1]}
			continue
		}
		rows[i] = make([][]byte, len(positions))
		for j, position := range positions {
			if position >= 0 {
				rows[i][j] = row[position]
			}
		}
	}
	return rows
}
