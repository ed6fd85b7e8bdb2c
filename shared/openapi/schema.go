package openapi

import (
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
)

func typed(name string) object { return object{"type": name} }

func arrayOf(items object) object { return object{"type": "array", "items": items} }

func objectOf(properties object, required ...string) object {
	schema := object{"type": "object", "properties": properties}
	if len(required) > 0 {
		schema["required"] = required
	}
	return schema
}

func errorSchema() object {
	problem := func() object {
		return object{"message": typed("string"), "reason": typed("string"), "fields": arrayOf(typed("string")), "row": typed("integer")}
	}
	members := problem()
	members["code"], members["status"], members["hint"] = typed("string"), typed("integer"), typed("string")
	members["problems"], members["extensions"] = arrayOf(objectOf(problem(), "message")), typed("object")
	return objectOf(object{"error": objectOf(members, "code", "message", "status")}, "error")
}

// schemaOf describes the JSON of a database type. A nil type is any JSON.
func schemaOf(t *catalog.Type) object {
	formatted := func(name, format string) object { return object{"type": name, "format": format} }
	switch {
	case t == nil, t.Kind == catalog.JSON, t.AsObject:
		return object{}
	case t.GeoJSON: // a shape that GeoJSON cannot hold is text
		return object{"description": "A GeoJSON geometry."}
	case t.Labels != nil:
		return object{"type": "string", "enum": t.Labels}
	case t.Kind == catalog.Integer && t.Bits == 64:
		return formatted("integer", "int64")
	case t.Kind == catalog.Text && t.Length > 0:
		return object{"type": "string", "maxLength": t.Length}
	}
	switch t.Kind {
	case catalog.Integer:
		return formatted("integer", "int32")
	case catalog.Decimal, catalog.Float:
		return typed("number")
	case catalog.Boolean:
		return typed("boolean")
	case catalog.UUID:
		return formatted("string", "uuid")
	case catalog.Binary:
		if t.Hex {
			return object{"type": "string", "pattern": `^\\x([0-9a-f]{2})*$`}
		}
		return formatted("string", "byte")
	case catalog.Date:
		return formatted("string", "date")
	case catalog.TimestampTZ: // OpenAPI's date-time needs an offset, so the zoneless types stay plain strings
		return formatted("string", "date-time")
	case catalog.Array:
		return arrayOf(columnSchema(catalog.Column{Type: *t.Element, Nullable: true}))
	case catalog.Table:
		properties := object{}
		for _, column := range t.Columns {
			properties[column.Name] = columnSchema(column)
		}
		return arrayOf(objectOf(properties))
	default:
		return typed("string")
	}
}

func columnSchema(column catalog.Column) object {
	schema := schemaOf(&column.Type)
	if column.Nullable && len(schema) > 0 {
		schema["nullable"] = true
	}
	if labels := column.Type.Labels; labels != nil && column.Nullable { // nullable does not widen an enum
		values := []any{nil}
		for _, label := range labels {
			values = append(values, label)
		}
		schema["enum"] = values
	}
	if column.Description != "" {
		schema["description"] = column.Description
	}
	return schema
}

func propertiesOf(fields []*model.Field) object {
	properties := object{}
	for _, field := range fields {
		properties[field.Name] = columnSchema(field.Column)
	}
	return properties
}
