package bundler

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// resolveComputed adds a table's computed fields: those with one value as fields, and those with rows as relationships.
func (b *builder) resolveComputed(d *draft) {
	for _, declared := range d.config.Computed {
		c := b.computation(d, declared)
		switch {
		case c == nil:
			d.incomplete = true
		case declared.Returns.Value != "":
			c.Description = cmp.Or(declared.Description, c.Routine.Description)
			d.Relationships = append(d.Relationships,
				&model.Relationship{Name: declared.Name, TargetName: declared.Returns.Value, Many: !c.Routine.Single, Computed: c})
		default:
			d.Computed = append(d.Computed, &model.Field{Name: declared.Name, Computed: c, Column: catalog.Column{
				Name: declared.Name, Description: cmp.Or(declared.Description, c.Routine.Description),
				Type: c.Routine.Result[0].Type, Nullable: true, ReadOnly: true,
			}})
		}
	}
}

func (b *builder) computation(d *draft, declared config.ComputedField) *model.Computation {
	if d.relation == nil || declared.Function.Value == "" {
		return nil
	}
	if slices.ContainsFunc(d.Fields, func(field *model.Field) bool { return field.Name == declared.Name }) {
		b.Fail(declared.At, "choose another name", "%s already has a field %q", d.Name, declared.Name)
		return nil
	}
	routine, found := b.computedFieldOverload(d, declared)
	if !found {
		return nil
	}
	c := &model.Computation{Routine: routine, SessionArgument: b.sessionParameter([]catalog.Routine{routine}, declared.SessionArgument)}
	if len(declared.ColumnArguments) == 0 {
		c.RowArgument = b.rowParameter(d, &routine, declared).Name
	} else {
		c.ColumnArguments = b.columnArguments(d, &routine, declared.ColumnArguments)
		if c.ColumnArguments == nil {
			return nil
		}
	}
	c.Arguments = b.arguments([]catalog.Routine{routine}, declared.Parameters, func(name string) bool {
		return name == c.RowArgument || name == c.SessionArgument || c.ColumnArguments[name] != ""
	})
	return c
}

// computedFieldOverload returns the one overload that takes the table's row and gives what the config says.
func (b *builder) computedFieldOverload(d *draft, declared config.ComputedField) (routine catalog.Routine, found bool) {
	overloads, at := b.findRoutine(declared.Function), declared.Function.At
	if len(overloads) == 0 {
		return routine, false
	}
	name := overloads[0].Name
	if len(overloads) > 1 || len(declared.ColumnArguments) == 0 {
		overloads = slices.DeleteFunc(slices.Clone(overloads), func(r catalog.Routine) bool { return !b.takesRow(d, &r, declared) })
	}
	if declared.Returns.Value != "" && len(overloads) > 0 {
		overloads = b.overloadsReturning(overloads, declared.Returns)
		if overloads == nil {
			return routine, false
		}
	}
	if len(overloads) == 0 {
		b.Fail(at, `give it a parameter of the table's type, or map its parameters to columns with "column-arguments"`,
			"%s does not take a row of %s in the way that this entry says", name, d.Object)
		return routine, false
	}
	routine = overloads[0]
	switch {
	case len(overloads) > 1:
		b.Fail(at, "give each its own name in the database", "%d overloads of %s take a row of %s", len(overloads), name, d.Object)
	case routine.Kind != catalog.ScalarFunction && routine.Kind != catalog.TableFunction:
		b.Fail(at, "use a function that returns a value or rows", "%s cannot be called inside a query", name)
	case !routine.Stable:
		b.Fail(at, "declare it STABLE or IMMUTABLE", "%s is VOLATILE, so reading the field could write", name)
	case declared.Returns.Value == "" && (routine.Kind != catalog.ScalarFunction || !routine.Single):
		b.Fail(at, `name the entity of its rows in "returns"`, "%s returns rows and not one value", name)
	default:
		// Another entity may use the same function, and its types are respelled in place.
		routine.Parameters, routine.Result = slices.Clone(routine.Parameters), slices.Clone(routine.Result)
		return routine, true
	}
	return routine, false
}

func (b *builder) takesRow(d *draft, routine *catalog.Routine, declared config.ComputedField) bool {
	if len(declared.ColumnArguments) == 0 {
		return b.rowParameter(d, routine, declared) != nil
	}
	return !slices.ContainsFunc(declared.ColumnArguments, func(a config.ColumnArgument) bool {
		return b.parameterNamed(routine, a.Parameter.Value) == nil
	})
}

// rowParameter returns the parameter that takes the table's row, or nil.
func (b *builder) rowParameter(d *draft, routine *catalog.Routine, declared config.ComputedField) *catalog.Parameter {
	quoted := func(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }
	named := b.parameterNamed(routine, declared.RowArgument.Value)
	for i := range routine.Parameters {
		parameter := &routine.Parameters[i]
		if parameter.Input && parameter.Type.SQL == quoted(d.Schema)+"."+quoted(d.Object) &&
			(declared.RowArgument.Value == "" || parameter == named) {
			return parameter
		}
	}
	return nil
}

func (b *builder) columnArguments(d *draft, routine *catalog.Routine, declared []config.ColumnArgument) map[string]string {
	fields := map[string]string{}
	for _, argument := range declared {
		parameter := b.findParameter(routine, argument.Parameter)
		columns, found := b.findColumns([]config.Text{argument.Column}, d.relation, d)
		if parameter == nil || !found || d.fieldOf(columns[0]) == nil {
			return nil
		}
		field := d.fieldOf(columns[0])
		if t := field.Type(); t.Kind != parameter.Type.Kind && t.Name != parameter.Type.Name &&
			(!t.Numeric() || !parameter.Type.Numeric()) {
			b.Fail(argument.Column.At, "choose a column of the parameter's type", "the column %q is %s, but the parameter %q is %s",
				columns[0], t.Name, parameter.Name, parameter.Type.Name)
		}
		fields[parameter.Name] = field.Name
	}
	return fields
}

// eachComputation calls visit on each computed field, whether it has one value or rows.
func (d *draft) eachComputation(visit func(name string, c *model.Computation)) {
	for _, field := range d.Computed {
		visit(field.Name, field.Computed)
	}
	for _, relationship := range d.Relationships {
		if relationship.Computed != nil {
			visit(relationship.Name, relationship.Computed)
		}
	}
}

// readableComputed returns the computed fields of a read. A function may show any column
// that it is given, so a role from which some are kept gets only those that its grant names.
func (b *builder) readableComputed(d *draft, declared config.List, grant *model.Grant) (names []string) {
	for _, field := range d.config.Computed {
		names = append(names, field.Name)
	}
	if !declared.At.Given() && len(grant.Hidden)+len(grant.Masks) > 0 {
		return nil
	}
	if !declared.At.Given() || len(declared.Items) == 1 && declared.Items[0].Value == config.Wildcard {
		return names
	}
	var listed []string
	for _, item := range declared.Items {
		listed = append(listed, item.Value)
		if !slices.Contains(names, item.Value) {
			b.Fail(item.At, configcheck.Suggest(item.Value, names), "%s has no computed field %q", d.Name, item.Value)
		}
	}
	return listed
}

// needsArguments returns the name of a computed field that a policy uses, though it has no place for that field's arguments.
func needsArguments(policy query.Expr) (name string) {
	// Neither function fails, and the copy is of no use.
	_, _ = query.Rewriter{
		Operand: func(operand query.Operand) (query.Operand, error) {
			if column, isColumn := operand.(query.Column); isColumn && column.Field.Computed.NeedsArguments() {
				name = column.Field.Name
			}
			return operand, nil
		},
		Relationship: func(relationship *model.Relationship) (*model.Relationship, error) {
			if relationship.Computed.NeedsArguments() {
				name = relationship.Name
			}
			return relationship, nil
		},
	}.Expr(policy)
	return name
}
