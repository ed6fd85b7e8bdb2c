package action

import (
	"encoding/json"
	"slices"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// Schema is a JSON Schema.
type Schema = map[string]any

// SchemaWriter describes actions' values as JSON Schema, for OpenAPI and for MCP.
type SchemaWriter struct {
	// Object returns the schema that stands for an object type, such as a reference. Build gives the type's own.
	Object func(name string, build func() Schema) Schema
	// Nullable returns a schema that also takes null.
	Nullable func(Schema) Schema
}

// Arguments returns the schema of an action's arguments.
func (w SchemaWriter) Arguments(a *Action) Schema { return w.fields(a.Arguments, true) }

// Result returns the schema of an action's result.
func (w SchemaWriter) Result(a *Action) Schema { return w.value(a.Returns, false) }

func (w SchemaWriter) fields(fields []*Field, input bool) Schema {
	properties := Schema{}
	var required []string
	for _, field := range fields {
		property := w.value(field.Type, input)
		if field.Description != "" && property["$ref"] == nil {
			property["description"] = field.Description
		}
		if input && field.Default.Kind != jsonvalue.Absent && property["$ref"] == nil {
			property["default"] = json.RawMessage(field.Default.JSON())
		}
		if !input || field.Required() {
			required = append(required, field.Name)
		}
		properties[field.Name] = property
	}
	object := Schema{"type": "object", "properties": properties, "additionalProperties": false}
	if required != nil {
		object["required"] = required
	}
	return object
}

func (w SchemaWriter) value(t *TypeRef, input bool) Schema {
	schema := Schema{}
	switch {
	case t.Element != nil:
		schema = Schema{"type": "array", "items": w.value(t.Element, input)}
	case t.Named.Kind == Enum:
		schema = Schema{"type": "string", "enum": slices.Clone(t.Named.Values)}
	case t.Named.Kind == Object:
		name := t.Named.Name
		if input {
			name = t.Named.InputName()
		}
		schema = w.Object(name, func() Schema { return w.fields(t.Named.Fields, input) })
	case t.Named.JSONType() != "":
		schema["type"] = t.Named.JSONType()
	}
	if t.NonNull {
		return schema
	}
	return w.Nullable(schema)
}
