package hasura

import (
	"fmt"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/naming"
)

type computedField struct {
	name     string
	settings value
	// returns is the table of its rows. A field with one value has that value's type as result instead.
	returns *table
	result  *catalog.Type
}

func (t *table) computedField(name string) *computedField {
	at := slices.IndexFunc(t.computed, func(field *computedField) bool { return field.name == name })
	if at < 0 {
		return nil
	}
	return t.computed[at]
}

// declaresComputed reports whether the metadata has the computed field, carried over or not.
func (t *table) declaresComputed(name string) bool {
	return slices.ContainsFunc(t.settings().Get("computed_fields").Elements(), func(n *config.Node) bool {
		return n.Get("name").Text == name
	})
}

// computedFor lists the computed fields of a read. Those that return rows need only the permission to read these.
func (t *table) computedFor(read *permission) (names []string) {
	for _, field := range t.computed {
		if field.returns != nil || slices.Contains(read.computed, field.name) {
			names = append(names, field.name)
		}
	}
	return names
}

// routine returns the function that n names. Hasura tracks none that has overloads.
func (p *translation) routine(n *config.Node) (*catalog.Routine, error) {
	name := p.objectName(n)
	switch overloads := p.objects.routines[p.objects.key(name)]; {
	case len(overloads) == 0:
		return nil, cannotTranslate(n, "the database has no function %s that can be called", name)
	case len(overloads) > 1:
		return nil, cannotTranslate(n, "%s has overloads", name)
	case expands(name.String()):
		return nil, cannotTranslate(n, "a config would read its name as a reference to a variable")
	default:
		return overloads[0], nil
	}
}

// returned returns the tracked table whose rows a function returns, or nil.
func (p *translation) returned(routine *catalog.Routine) *table {
	if routine.RowsOf == nil {
		return nil
	}
	return p.tracked[p.objects.key(objectName{routine.RowsOf.Schema, routine.RowsOf.Name})]
}

func (p *translation) readComputedFields(t *table) {
	for _, n := range p.entries(t.settings().Get("computed_fields")) {
		field, definition := &computedField{name: p.name(n.Get("name"))}, n.Get("definition")
		if t.computedField(field.name) != nil {
			p.fail(n.Get("name"), "%s has two computed fields called %q", t.name, field.name)
		}
		p.needs(definition, jsonvalue.Object)
		routine, err := p.routine(definition.Get("function"))
		if err == nil && routine.Kind == catalog.ScalarFunction {
			field.result = &routine.Result[0].Type
		} else if err == nil {
			field.returns = p.returned(routine)
			if field.returns == nil {
				err = cannotTranslate(nil, "it returns neither a value nor the rows of a tracked table")
			}
		}
		candidate := part{at: n, what: fmt.Sprintf("the computed field %q of %s", field.name, t.name)}
		if !p.includes(candidate, err) {
			continue
		}
		var returns value
		if field.returns != nil {
			returns = text(field.returns.entity)
		}
		field.settings = object(
			member("function", text(naming.JoinObject(routine.Schema, routine.Name))), member("returns", returns),
			member("row-argument", text(p.text(definition.Get("table_argument")))),
			member("session-argument", text(p.text(definition.Get("session_argument")))),
			member("description", comment(p.text(n.Get("comment")))),
		)
		t.computed, p.written[t.key()+".computed-fields."+field.name] = append(t.computed, field), candidate
	}
}

func (p *translation) computedFields(t *table) value {
	var members []value
	for _, field := range t.computed {
		members = append(members, member(field.name, field.settings))
	}
	p.ComputedFields += len(members)
	return object(members...)
}

func (p *translation) functionEntities() (entities []value) {
	for _, n := range p.entries(p.source.Get("functions")) {
		name := p.objects.nameOf(n.Get("function"))
		routine, err := p.routine(n.Get("function"))
		if err == nil && p.returned(routine) == nil {
			err = cannotTranslate(nil, "it does not return the rows of a tracked table")
		}
		candidate := part{at: n, what: "the function " + name.String()}
		if !p.includes(candidate, err) {
			continue
		}
		p.Functions++
		entity, typeName := p.nameEntity(name, p.text(p.object(n.Get("configuration")).Get("custom_name")))
		p.written["entities."+entity] = candidate
		entities = append(entities, member(entity, p.functionEntity(n, routine, entity, typeName)))
	}
	return entities
}

func (p *translation) functionEntity(n *config.Node, routine *catalog.Routine, entity, typeName string) value {
	configuration, returned := n.Get("configuration"), p.returned(routine)
	operation := p.text(configuration.Get("exposed_as"))
	switch {
	case operation == "" && routine.Stable:
		operation = "query"
	case operation == "":
		operation = "mutation"
	case operation != "query" && operation != "mutation":
		p.fail(configuration.Get("exposed_as"), "expected query or mutation")
	}
	roots := p.object(configuration.Get("custom_root_fields"))
	return object(
		member("source", object(
			member("type", text("stored-procedure")), member("object", text(naming.JoinObject(routine.Schema, routine.Name))),
			member("returns", text(returned.entity)), member("session-argument", text(p.text(configuration.Get("session_argument")))),
		)),
		member("description", comment(p.text(n.Get("comment")))),
		member("rest", restPath(entity)),
		member("graphql", object(member("type", text(typeName)), member("operation", text(operation)), member("root-fields", object(
			member(naming.List.Key(), text(p.rootName(roots.Get("function")))),
			member(naming.Summary.Key(), text(p.rootName(roots.Get("function_aggregate")))),
		)))),
		member("permissions", p.functionPermissions(n, returned, operation == "query")),
	)
}

func (p *translation) functionPermissions(n *config.Node, returned *table, isQuery bool) value {
	listed := map[string]bool{}
	for _, entry := range n.Get("permissions").Elements() {
		listed[entry.Get("role").Text] = true
	}
	p.roles.withInheritingRoles(listed)
	inferred := isQuery && p.booleanVariable("HASURA_GRAPHQL_INFER_FUNCTION_PERMISSIONS", true)
	var entries []value
	for _, role := range p.Roles {
		if role == admin || (inferred || listed[role]) && returned.permissions[grantKey{role, "read"}] != nil {
			entries = append(entries, object(member("role", text(role)), member("actions", texts([]string{"execute"}))))
		}
	}
	p.Permissions += len(entries) - 1
	return list(entries...)
}
