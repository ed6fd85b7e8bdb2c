package bundler

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/model"
)

// overloadsReturning keeps the overloads that return the rows of the entity which returns names.
func (b *builder) overloadsReturning(overloads []catalog.Routine, returns config.Text) (kept []catalog.Routine) {
	target := b.byName[returns.Value]
	if target == nil || target.relation == nil { // reported with the name, or with that entity's source
		return nil
	}
	var reason string
	for _, routine := range overloads {
		if misfit := b.fitResult(&routine, target); misfit == "" {
			kept = append(kept, routine)
		} else {
			reason = cmp.Or(reason, misfit)
		}
	}
	if kept == nil && overloads != nil {
		b.Fail(returns.At, "return every column of "+target.Object+", or name another entity",
			"%s does not return rows of %s: %s", overloads[0].Name, target.Name, reason)
	}
	return kept
}

// fitResult gives a routine's result the types of target's fields, or says why it cannot hold target's rows.
// Every column is needed, since a policy may test any of them.
func (b *builder) fitResult(routine *catalog.Routine, target *draft) (misfit string) {
	if routine.Kind == catalog.VoidFunction {
		return "it returns nothing"
	}
	if routine.Undescribed { // only running it shows whether it has the columns
		routine.Result, routine.Stable = nil, routine.Stable && routine.Kind == catalog.TableFunction
		for _, field := range target.Fields {
			routine.Result = append(routine.Result, field.Column)
		}
		return ""
	}
	routine.Result = slices.Clone(routine.Result)
	names := columnNames(routine.Result)
	for _, field := range target.Fields {
		position := b.objects.position(field.Column.Name, names)
		if position < 0 {
			return fmt.Sprintf("its result has no column %q", field.Column.Name)
		}
		column := &routine.Result[position]
		if !sameKind(&column.Type, field.Type()) {
			return fmt.Sprintf("its column %q is %s and not %s", column.Name, column.Type.Name, field.Type().Name)
		}
		column.Type = *field.Type()
	}
	return ""
}

// sameKind reports whether the SQL for a field's type works on a value of the result's too.
func sameKind(result, field *catalog.Type) bool {
	switch result.Kind {
	case catalog.Text:
		return field.Kind == catalog.Text || result.Name == field.Name // the config may say that it holds JSON
	case catalog.Integer:
		return field.Kind == catalog.Integer && result.Bits <= field.Bits
	default:
		return result.Name == field.Name
	}
}

// describeReturning fills in what the config leaves open about a routine that returns an entity's rows.
func describeReturning(procedure *model.Procedure, returns string) {
	procedure.Returns = returns
	if !procedure.Stable() {
		procedure.Operation = cmp.Or(procedure.Operation, "mutation")
		return
	}
	procedure.Operation = cmp.Or(procedure.Operation, "query")
	if len(procedure.Methods) == 0 {
		procedure.Methods = []string{http.MethodGet, http.MethodPost}
	}
}

// sessionParameter returns the catalog's spelling of the parameter that takes the caller's session in each overload.
func (b *builder) sessionParameter(overloads []catalog.Routine, declared config.Text) (name string) {
	if declared.Value == "" {
		return ""
	}
	for i := range overloads {
		parameter := b.findParameter(&overloads[i], declared)
		if parameter == nil {
			return ""
		}
		if kind := parameter.Type.Kind; kind != catalog.JSON && kind != catalog.Text || parameter.Type.Length > 0 {
			b.Fail(declared.At, "declare it as json, jsonb, text or nvarchar(max)", "the parameter %q cannot hold a session of any length",
				parameter.Name)
		}
		name = parameter.Name
	}
	return name
}

// findParameter returns the input parameter that a config names, or reports that there is none.
func (b *builder) findParameter(routine *catalog.Routine, name config.Text) *catalog.Parameter {
	if parameter := b.parameterNamed(routine, name.Value); parameter != nil {
		return parameter
	}
	b.Fail(name.At, configcheck.Suggest(name.Value, inputNames(routine)), "%s has no input parameter %q", routine.Name, name.Value)
	return nil
}

func (b *builder) parameterNamed(routine *catalog.Routine, name string) *catalog.Parameter {
	names := inputNames(routine)
	position := b.objects.position(name, names)
	if position < 0 {
		return nil
	}
	return &routine.Parameters[slices.IndexFunc(routine.Parameters, func(p catalog.Parameter) bool {
		return p.Input && p.Name == names[position]
	})]
}

func inputNames(routine *catalog.Routine) (names []string) {
	for _, parameter := range routine.Parameters {
		if parameter.Input {
			names = append(names, parameter.Name)
		}
	}
	return names
}
