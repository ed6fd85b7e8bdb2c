package bundler

import (
	"cmp"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/model"
)

// resolveRoutine fills in a procedure or function with all its overloads.
func (b *builder) resolveRoutine(d *draft) {
	if b.refuseUncallable(d.config.Source.Object) {
		return
	}
	overloads := slices.Clone(b.findRoutine(d.config.Source.Object))
	returns := d.config.Source.Returns
	if returns.At.Given() {
		overloads = b.overloadsReturning(overloads, returns)
	}
	if len(overloads) == 0 {
		return
	}
	d.Schema, d.Object, d.Description = overloads[0].Schema, overloads[0].Name, d.config.Description
	for i := range overloads {
		// Two entities may expose one routine, each with its own changes.
		routine := &overloads[i]
		routine.Parameters, routine.Result = slices.Clone(routine.Parameters), slices.Clone(routine.Result)
		d.Description = cmp.Or(d.Description, routine.Description)
	}
	d.Procedure = &model.Procedure{
		Overloads:     overloads,
		Methods:       d.config.REST.Methods,
		Operation:     d.config.GraphQL.Operation,
		AllResultSets: d.config.Source.AllResultSets,
	}
	session := b.sessionParameter(overloads, d.config.Source.SessionArgument)
	d.Procedure.SessionArgument = session
	d.Procedure.Arguments = b.arguments(overloads, d.config.Source.Parameters, func(name string) bool { return name == session })
	if returns.At.Given() {
		describeReturning(d.Procedure, returns.Value)
		return
	}
	for _, declared := range d.config.Fields {
		if declared.Name.Value != "" {
			b.applyToResult(d, declared)
		}
	}
	for _, column := range commonResultColumns(overloads) {
		d.Fields = append(d.Fields, &model.Field{Name: column.Name, Column: column})
	}
}

// refuseUncallable reports a routine that exists, but has no overload that a request could call.
func (b *builder) refuseUncallable(object config.Text) bool {
	if _, callable := b.objects.find(object.Value, b.objects.routineNames); callable {
		return false
	}
	for _, routine := range b.objects.Uncallable {
		if _, found := b.objects.find(object.Value, []objectName{{routine.Schema, routine.Name}}); found {
			b.Fail(object.At, "expose a function that calls it and has ordinary types", "%q cannot be exposed: %s", object.Value,
				routine.Reason)
			return true
		}
	}
	return false
}

func parameterTypes(overloads []catalog.Routine, name string) []*catalog.Type {
	var types []*catalog.Type
	for _, routine := range overloads {
		for i := range routine.Parameters {
			if parameter := &routine.Parameters[i]; parameter.Input && parameter.Name == name {
				types = append(types, &parameter.Type)
			}
		}
	}
	return types
}

// applyToResult applies one entry of fields to each overload that has, or may be given, that column.
func (b *builder) applyToResult(d *draft, declared config.Field) {
	var known []string
	applied, undescribed := false, false
	for i := range d.Procedure.Overloads {
		routine := &d.Procedure.Overloads[i]
		names := columnNames(routine.Result)
		position := b.objects.position(declared.Name.Value, names)
		known, undescribed = append(known, names...), undescribed || routine.Undescribed
		if routine.Undescribed && declared.Type.Value != "" {
			if position >= 0 {
				b.Fail(declared.Name.At, "merge the two", "the column %q is already declared", declared.Name.Value)
			}
			position = len(routine.Result)
			routine.Result = append(routine.Result,
				catalog.Column{Name: declared.Name.Value, Type: b.declaredType(declared.Type), Nullable: true})
		}
		if position >= 0 {
			applied = true
			b.applyToColumn(declared, &routine.Result[position])
		}
	}
	switch {
	case !applied && undescribed:
		b.Warn(declared.Name.At, `add a "type" to declare the column`,
			"the database cannot describe the result of %s, so this entry is ignored", d.Object)
	case !applied:
		b.Warn(declared.Name.At, configcheck.Suggest(declared.Name.Value, known),
			"the result of %s has no column %q, so this entry is ignored", d.Object, declared.Name.Value)
	case !undescribed && declared.Type.Value != "":
		b.Warn(declared.Type.At, "remove it", "the database describes this column, so the declared type is ignored")
	}
}

func (b *builder) declaredType(name config.Text) catalog.Type {
	databaseType := b.file.Settings.DataSource.DatabaseType
	if b.options.DeclaredType != nil {
		if declared, known := b.options.DeclaredType(databaseType, name.Value); known {
			return declared
		}
	}
	b.Fail(name.At, `use a built-in SQL type, such as "int" or "varchar(50)"`, "%s has no type %q", databaseType, name.Value)
	return catalog.Type{Kind: catalog.Text, Scalar: "String"}
}

// commonResultColumns returns the columns that every overload returns, if they can be the fields of one type.
func commonResultColumns(overloads []catalog.Routine) []catalog.Column {
	result := slices.Clone(overloads[0].Result)
	for _, routine := range overloads[1:] {
		if !slices.EqualFunc(result, routine.Result,
			func(a, b catalog.Column) bool { return a.Name == b.Name && a.Type.SQL == b.Type.SQL }) {
			return nil
		}
		for i, column := range routine.Result {
			result[i].Nullable = result[i].Nullable || column.Nullable
		}
	}
	names := columnNames(result)
	for i, name := range names {
		if name == "" || slices.Index(names, name) < i {
			return nil
		}
	}
	return result
}
