// Package openapi describes the REST API that one role can use, as an OpenAPI 3.0 document.
package openapi

import (
	"cmp"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

// object is a JSON object. Its keys are sorted on output, so the document is deterministic.
type object = map[string]any

type builder struct {
	runtime config.Runtime
	role    string
	paths   object
	schemas object
	// names holds each entity's name in the characters that OpenAPI allows in a component's.
	names map[*model.Entity]string
	taken map[string]bool
}

// Document returns the description of what role may do. The parameter serverURL is where the paths start.
func Document(m *model.Model, runtime config.Runtime, role, serverURL string) []byte {
	b := &builder{
		runtime: runtime, role: role, paths: object{}, schemas: object{}, names: map[*model.Entity]string{}, taken: map[string]bool{},
	}
	for _, entity := range m.All() {
		switch {
		case !runtime.REST.Enabled || entity.RESTPath == "" || len(entity.Permission(role)) == 0:
		case entity.Callable(role):
			b.addProcedure(entity)
		case entity.Procedure == nil:
			b.addTable(entity)
		}
	}
	if runtime.REST.Enabled {
		for _, a := range m.Actions().For(role) {
			b.addAction(a)
		}
	}
	components := object{
		"schemas":   b.schemas,
		"responses": object{"Error": object{"description": "The request failed.", "content": content(errorSchema())}},
	}
	schemes, requirements := security(runtime.Host.Authentication, role)
	if len(schemes) > 0 {
		components["securitySchemes"] = schemes
	}
	document := object{
		"openapi": "3.0.3",
		"info": object{
			"title": cmp.Or(runtime.REST.Title, "Rowgate"), "version": cmp.Or(runtime.REST.Version, "1"),
			"description": "What the role `" + role + "` may do. " +
				"A role other than anonymous and authenticated is asked for with the X-MS-API-ROLE header.",
		},
		"servers":    []object{{"url": cmp.Or(serverURL, "/")}},
		"paths":      b.paths,
		"components": components,
		"security":   requirements,
	}
	text, err := json.Marshal(document)
	if err != nil {
		panic(err) // the document holds only strings, numbers, booleans, lists and objects
	}
	return text
}

func (b *builder) nameOf(entity *model.Entity) string {
	if b.names[entity] == "" {
		b.names[entity] = uniqueName(identifier(cmp.Or(entity.GraphQL, entity.Name)), b.taken)
	}
	return b.names[entity]
}

func identifier(name string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' {
			return r
		}
		return '_'
	}, name)
}

func uniqueName(name string, taken map[string]bool) string {
	candidate := name
	for n := 2; taken[candidate]; n++ {
		candidate = name + "_" + strconv.Itoa(n)
	}
	taken[candidate] = true
	return candidate
}

// component returns a reference to a schema, which it builds on first use. Entities' names have no dots,
// so the dotted names of their variants and of the shared schemas cannot collide with them.
func (b *builder) component(name string, build func() object) object {
	if b.schemas[name] == nil {
		b.schemas[name] = object{} // a schema may refer to itself
		b.schemas[name] = build()
	}
	return object{"$ref": "#/components/schemas/" + name}
}

// operation is one method on one path.
type operation struct {
	method, id, summary string
	parameters          []object
	body                object
	// responses maps a status to its body's schema, or to nil for none.
	responses map[int]object
}

func (b *builder) add(entity *model.Entity, path string, o operation) {
	responses := object{"default": object{"$ref": "#/components/responses/Error"}}
	for status, schema := range o.responses {
		response := object{"description": http.StatusText(status)}
		if schema != nil {
			response["content"] = content(schema)
		}
		responses[strconv.Itoa(status)] = response
	}
	described := object{
		"operationId": b.nameOf(entity) + "." + o.id, "summary": o.summary, "tags": []string{entity.Name}, "responses": responses,
	}
	if entity.Description != "" {
		described["description"] = entity.Description
	}
	if len(o.parameters) > 0 {
		described["parameters"] = o.parameters
	}
	if o.body != nil {
		described["requestBody"] = object{"required": true, "content": content(o.body)}
	}
	item, known := b.paths[path].(object)
	if !known {
		item = object{}
		b.paths[path] = item
	}
	item[strings.ToLower(o.method)] = described
}

func pathOf(prefix string, entity *model.Entity) string {
	for segment := range strings.SplitSeq(entity.RESTPath, "/") {
		prefix += "/" + url.PathEscape(segment)
	}
	return prefix
}

func content(schema object) object { return object{"application/json": object{"schema": schema}} }

func parameter(in, name, description string, schema object) object {
	described := object{"in": in, "name": name, "schema": schema, "required": in == "path"}
	if description != "" {
		described["description"] = description
	}
	return described
}
