package hasura

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/parser"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// readSignatures reads actions.graphql, where Hasura's CLI keeps the types that exported JSON has beside the actions.
func (d *document) readSignatures(folder string) error {
	path := filepath.Join(folder, "actions.graphql")
	if !exists(path) {
		return nil
	}
	source, err := readFile(path)
	if err != nil {
		return err
	}
	parsed, err := parser.ParseSchemaWithLimit(&ast.Source{Input: string(source)}, maxNodes)
	if err != nil {
		fault := configcheck.Fault{File: path, Line: 1, Message: "this is not GraphQL: " + err.Error()}
		if syntax, ok := errors.AsType[*gqlerror.Error](err); ok && len(syntax.Locations) > 0 {
			fault.Line, fault.Message = syntax.Locations[0].Line, "this is not GraphQL: "+syntax.Message
		}
		return configcheck.Faults{fault}
	}
	d.signatures = slices.Concat(parsed.Definitions, parsed.Extensions)
	return nil
}

// actionSection returns actions or custom_types, which a folder has in one file and exported JSON at its top.
func (p *translation) actionSection(key string) *config.Node {
	if file := p.root.Get("actions"); file.Kind == jsonvalue.Object {
		return file.Get(key)
	}
	return p.root.Get(key)
}

// actions returns the config's actions and types. A type is written only if an action reaches it.
func (p *translation) actions() (actions, types value) {
	var written []value
	for _, n := range p.entries(p.actionSection("actions")) {
		name := p.name(n.Get("name"))
		candidate := part{at: n, what: fmt.Sprintf("the action %q", name)}
		if slices.ContainsFunc(written, func(earlier value) bool { return earlier.Key == name }) {
			p.fail(n.Get("name"), "the action %q is listed twice", name)
		}
		action, err := p.customAction(candidate, name)
		if p.includes(candidate, err) {
			written, p.written["actions."+name] = append(written, member(name, action)), candidate
		}
	}
	p.Actions = len(written)
	return object(written...), p.reachedTypes(written)
}

func (p *translation) customAction(owner part, name string) (value, error) {
	definition := p.object(owner.at.Get("definition"))
	asynchronous := p.text(definition.Get("kind")) == "asynchronous"
	if asynchronous && p.flag(definition.Get("forward_client_headers")) {
		p.note("The asynchronous action %q is sent session variables and claims, but not the client's headers.", name)
	}
	operation, description := cmp.Or(p.text(definition.Get("type")), "mutation"), p.text(owner.at.Get("comment"))
	arguments, returns := p.typedFields(definition.Get("arguments")), p.text(definition.Get("output_type"))
	for _, root := range p.signatures {
		if field := root.Fields.ForName(name); field != nil && (root.Name == "Query" || root.Name == "Mutation") {
			operation, description, returns = strings.ToLower(root.Name), cmp.Or(description, field.Description), field.Type.String()
			var declared []value
			for _, a := range field.Arguments {
				declared = append(declared, typedField(a.Name, a.Type.String(), a.Description))
			}
			arguments = object(declared...)
		}
	}
	if returns == "" {
		return value{}, cannotTranslate(nil, "neither the metadata nor actions.graphql gives its type")
	}
	const hasuraTimeout = 30
	handler, err := p.handler(owner, handlerSpec{
		name: name, url: definition.Get("handler"), settings: definition,
		timeoutSeconds: p.timeout(definition.Get("timeout"), hasuraTimeout),
	})
	if p.timeout(definition.Get("timeout"), hasuraTimeout) > hasuraTimeout && err == nil && !asynchronous {
		p.note("The action %q may take longer than a request does here, which is under 30 seconds.", name)
	}
	holders := map[string]bool{}
	for _, permission := range p.entries(owner.at.Get("permissions")) {
		holders[p.name(permission.Get("role"))] = true
	}
	p.roles.withInheritingRoles(holders)
	roles := slices.DeleteFunc(slices.Clone(p.Roles), func(role string) bool { return role != admin && !holders[role] })
	if slices.Contains(roles, config.Wildcard) {
		return value{}, cannotTranslate(nil, "a config would read the role * as all roles")
	}
	return object(
		member("description", comment(description)), member("operation", text(operation)), member("arguments", arguments),
		member("returns", text(returns)), member("handler", text(handler)), member("roles", texts(roles)),
		member("asynchronous", when(asynchronous, yes)),
	), err
}

func typedField(name, notation, description string) value {
	if described := comment(description); described.Given() {
		return member(name, object(member("type", text(notation)), member("description", described)))
	}
	return member(name, text(notation))
}

// typedFields reads a list of {name, type, description}.
func (p *translation) typedFields(n *config.Node) value {
	var fields []value
	for _, item := range p.entries(n) {
		fields = append(fields, typedField(p.name(item.Get("name")), p.name(item.Get("type")), p.text(item.Get("description"))))
	}
	return object(fields...)
}

// typeNames returns the names of the types of an object of typed fields.
func typeNames(fields value) []string {
	var names []string
	for _, field := range fields.Items {
		names = append(names, strings.Trim(cmp.Or(field.Text, field.Get("type").Text), "[]! "))
	}
	return names
}

func (p *translation) reachedTypes(actions []value) value {
	var pending []string
	for _, action := range actions {
		pending = slices.Concat(pending, typeNames(action.Get("arguments")), typeNames(list(action.Get("returns"))))
	}
	types := map[string]value{}
	for ; len(pending) > 0; pending = pending[1:] {
		name := pending[0]
		if _, done := types[name]; !done && !slices.Contains([]string{"Int", "Float", "String", "Boolean", "ID"}, name) {
			types[name] = p.customType(name)
			pending = append(pending, typeNames(types[name].Get("fields"))...)
		}
	}
	var sorted []value
	for _, name := range slices.Sorted(maps.Keys(types)) {
		sorted = append(sorted, member(name, types[name]))
	}
	return object(sorted...)
}

// customType writes one type. A name that the metadata does not declare is one of the database's scalars.
func (p *translation) customType(name string) value {
	section := p.object(p.actionSection("custom_types"))
	entry := &config.Node{Line: section.Line, Parent: section}
	for _, kind := range []string{"scalars", "enums", "input_objects", "objects"} {
		for _, n := range p.entries(section.Get(kind)) {
			if n.Get("name").Text == name {
				entry = n
			}
		}
	}
	candidate := part{at: entry, what: fmt.Sprintf("the type %q", name)}
	if entry.Kind == jsonvalue.Absent {
		candidate.at = p.root // the same in every pass
	}
	if !p.includes(candidate, nil) {
		return value{}
	}
	p.written["types."+name] = candidate

	description, fields := p.text(entry.Get("description")), p.typedFields(entry.Get("fields"))
	var values []string
	for _, n := range p.entries(entry.Get("values")) {
		values = append(values, n.Get("value").Text)
	}
	if declared := p.signatures.ForName(name); declared != nil {
		var members []value
		for _, field := range declared.Fields {
			members = append(members, typedField(field.Name, field.Type.String(), field.Description))
		}
		description, fields, values = cmp.Or(declared.Description, description), object(members...), nil
		for _, enumValue := range declared.EnumValues {
			values = append(values, enumValue.Name)
		}
	}
	return object(
		member("description", comment(description)), member("fields", fields), member("values", when(values != nil, texts(values))),
		member("scalar", when(values == nil && !fields.Given(), yes)), member("relationships", p.typeRelationships(name, entry)),
	)
}

func (p *translation) typeRelationships(typeName string, entry *config.Node) value {
	var relationships []value
	for _, n := range p.entries(entry.Get("relationships")) {
		name := p.name(n.Get("name"))
		candidate := part{at: n, what: fmt.Sprintf("the relationship %q of the type %q", name, typeName)}
		relationship, err := p.typeRelationship(n)
		if p.includes(candidate, err) {
			relationships = append(relationships, member(name, relationship))
			p.written["types."+typeName+".relationships."+name] = candidate
		}
	}
	return object(relationships...)
}

func (p *translation) typeRelationship(n *config.Node) (value, error) {
	if source := cmp.Or(p.text(n.Get("source")), "default"); source != p.source.name {
		return value{}, cannotTranslate(n, "it leads to the source %q", source)
	}
	target, err := p.trackedTable(n.Get("remote_table"))
	if err != nil {
		return value{}, err
	}
	var fields, columns []string
	for _, pair := range p.object(n.Get("field_mapping")).Members() {
		c, err := p.column(target, p.name(pair), pair)
		if err != nil {
			return value{}, err
		}
		fields, columns = append(fields, pair.Key), append(columns, c.Name)
	}
	cardinality := "one"
	if p.text(n.Get("type")) == "array" {
		cardinality = "many"
	}
	return object(
		member("cardinality", text(cardinality)), member("target.entity", text(target.entity)),
		member("source.fields", texts(fields)), member("target.fields", texts(columns)),
		member("allow-hidden-join", yes), // Hasura joins whatever the role may select
	), nil
}
