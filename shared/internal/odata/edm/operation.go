package edm

import (
	"cmp"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Calls reports whether the role may call a procedure as a function, with GET, and as an action, with POST.
// An action stands for every verb that REST has for writing.
func (v View) Calls(entity *model.Entity) (asFunction, asAction bool) {
	if !entity.Callable(v.Role) {
		return false, false
	}
	methods := entity.Procedure.MethodsFor(entity.Permission(v.Role))
	asFunction = slices.Contains(methods, "GET")
	return asFunction, len(methods) > 1 || len(methods) == 1 && !asFunction
}

// IsFunction reports whether a procedure is declared as a function. One that the role may call
// both ways is an action, unless the config or the database says that it is for reading.
func (v View) IsFunction(entity *model.Entity) bool {
	procedure := entity.Procedure
	asFunction, asAction := v.Calls(entity)
	reads := len(procedure.Methods) > 0 || procedure.Operation == "query" || procedure.Stable()
	return asFunction && (!asAction || reads)
}

// ReturnsRows reports whether a procedure's answer is a list of rows. Otherwise it is its output parameters, or nothing.
func ReturnsRows(entity *model.Entity) bool {
	return len(entity.Fields) > 0 || entity.Returned() != nil || undescribed(entity) && len(Outputs(entity)) == 0
}

// Returned returns the role's set whose entities an operation returns, or nil.
func (v View) Returned(operation *Set) *Set {
	if entity := operation.Entity.Returned(); entity != nil && entity.RESTPath != "" && v.Check(entity) == nil {
		return v.Of(entity)
	}
	return nil
}

// Columns returns what names and describes the columns of an operation's rows.
func (v View) Columns(operation *Set) (*Set, []*model.Field) {
	if entity := operation.Entity.Returned(); entity != nil {
		return v.Of(entity), entity.ReadableFields(v.Role)
	}
	return operation, operation.Entity.Fields
}

func undescribed(entity *model.Entity) bool {
	return slices.ContainsFunc(entity.Procedure.Overloads, func(routine catalog.Routine) bool {
		return routine.Undescribed && routine.Kind != catalog.VoidFunction
	})
}

// Outputs returns a procedure's output parameters, each name once.
func Outputs(entity *model.Entity) (outputs []catalog.Parameter) {
	for _, routine := range entity.Procedure.Overloads {
		for _, parameter := range routine.Parameters {
			if parameter.Output && !slices.ContainsFunc(outputs, func(p catalog.Parameter) bool { return p.Name == parameter.Name }) {
				outputs = append(outputs, parameter)
			}
		}
	}
	return outputs
}

// ResultType returns the qualified name of the type of what an operation returns.
func (v View) ResultType(operation *Set) string {
	name := Namespace + "." + v.unused(operation.Name+"_Result")
	if set := v.Returned(operation); set != nil {
		name = Namespace + "." + set.Name
	}
	if ReturnsRows(operation.Entity) {
		return "Collection(" + name + ")"
	}
	return name
}

func (m *metadata) operation(set *Set) {
	entity, kind := set.Entity, "Action"
	returns := ReturnsRows(entity) || len(Outputs(entity)) > 0
	if m.IsFunction(entity) {
		kind, returns = "Function", true
	}
	if returns && m.Returned(set) == nil {
		m.resultType(set)
	}
	arguments := slices.Clone(entity.Procedure.Arguments)
	optional := func(argument *model.Argument) int {
		if isOptional(entity.Procedure, argument) {
			return 1
		}
		return 0
	}
	// CSDL wants the optional parameters last.
	slices.SortStableFunc(arguments, func(a, b *model.Argument) int { return optional(a) - optional(b) })
	types := make([]*catalog.Type, len(arguments))
	for i, argument := range arguments {
		types[i] = cmp.Or(entity.Procedure.ArgumentType(argument.Name), query.TextType)
		if types[i].Kind == catalog.Table {
			m.element("ComplexType", []string{"Name", m.rowType(set, argument)}, func() {
				for _, column := range types[i].Columns {
					m.leaf("Property", typed(Identifier(column.Name), &column.Type, true)...)
				}
			})
		}
	}
	m.element(kind, []string{"Name", set.Name}, func() {
		for i, argument := range arguments {
			attributes := typed(Identifier(argument.Name), types[i], true)
			if types[i].Kind == catalog.Table {
				attributes[3] = "Collection(" + Namespace + "." + m.rowType(set, argument) + ")"
			}
			m.element("Parameter", attributes, func() {
				m.description(argument.Description)
				if optional(argument) == 1 {
					m.record(core+".OptionalParameter", nil)
				}
			})
		}
		if returns {
			m.leaf("ReturnType", "Type", m.ResultType(set))
		}
		m.description(entity.Description)
	})
}

// rowType names the type of a table-valued parameter's rows.
func (m *metadata) rowType(set *Set, argument *model.Argument) string {
	return m.unused(set.Name + "_" + Identifier(argument.Name) + "_Row")
}

// isOptional reports whether some call can leave an argument out.
func isOptional(procedure *model.Procedure, argument *model.Argument) bool {
	return argument.Default != nil || slices.ContainsFunc(procedure.Overloads, func(routine catalog.Routine) bool {
		return !slices.ContainsFunc(routine.Parameters, func(p catalog.Parameter) bool {
			return p.Input && p.Name == argument.Name && !p.Optional
		})
	})
}

func (m *metadata) resultType(set *Set) {
	entity := set.Entity
	attributes := []string{"Name", m.unused(set.Name + "_Result")}
	if undescribed(entity) || len(entity.Procedure.Overloads) > 1 || len(entity.Fields)+len(Outputs(entity)) == 0 {
		attributes = append(attributes, "OpenType", "true")
	}
	m.element("ComplexType", attributes, func() {
		names, fields := m.Columns(set)
		for _, field := range fields {
			m.leaf("Property", typed(names.Spell(field.Name), field.Type(), true)...)
		}
		if !ReturnsRows(entity) {
			for _, output := range Outputs(entity) {
				m.leaf("Property", typed(Identifier(output.Name), &output.Type, true)...)
			}
		}
	})
}
