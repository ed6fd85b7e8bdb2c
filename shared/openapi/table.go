package openapi

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/internal/rowinput"
	"github.com/rowgate/rowgate/shared/model"
)

func (b *builder) addTable(entity *model.Entity) {
	permission, list := entity.Permission(b.role), pathOf(b.runtime.REST.Path, entity)
	if permission[model.Read] != nil {
		page := b.rows(entity, object{"nextLink": typed("string"), "@odata.count": typed("integer")})
		options := b.withExamples(entity, listOptions())
		b.add(entity, list, operation{http.MethodGet, "list", "List rows", options, nil, map[int]object{200: page}})
		spec := b.component("Rowgate.QuerySpec", querySpec)
		b.add(entity, list+"/request",
			operation{http.MethodPost, "search", "Find rows by criteria", nil, spec, map[int]object{200: b.rows(entity, nil)}})
	}
	if permission[model.Create] != nil {
		row := b.input(entity, model.Create, "create", true)
		body := object{"oneOf": []object{row, arrayOf(row)}}
		b.add(entity, list, operation{http.MethodPost, "create", "Insert a row, or a list of them", selection(permission), body,
			map[int]object{201: b.rows(entity, nil)}})
	}
	if len(entity.Key()) > 0 {
		b.addByKey(entity, list)
	}
}

func (b *builder) addByKey(entity *model.Entity, path string) {
	permission, key := entity.Permission(b.role), entity.Key()
	var parameters []object
	taken := map[string]bool{}
	for _, field := range key {
		name := uniqueName(identifier(field.Name), taken)
		path += "/" + url.PathEscape(field.Name) + "/{" + name + "}"
		parameters = append(parameters, parameter("path", name, "", schemaOf(field.Type())))
	}
	readsKey := permission[model.Read].AllowsAll(key)
	if readsKey {
		options, responses := slices.Concat(parameters, listOptions()[:2]), map[int]object{200: b.rows(entity, nil)}
		if b.runtime.REST.ETags {
			options = append(options, parameter("header", "If-None-Match", "Answer 304 if the row has this ETag.", typed("string")))
			responses[http.StatusNotModified] = nil
		}
		b.add(entity, path, operation{http.MethodGet, "get", "Get a row", options, nil, responses})
	}
	if update := permission[model.Update]; update != nil && (readsKey || update.AllowsAll(key)) {
		responses := map[int]object{200: b.rows(entity, nil)}
		if permission[model.Create] != nil {
			responses[201] = responses[200]
		}
		ifMatch := parameter("header", "If-Match", "Never insert.", object{"type": "string", "enum": []string{"*"}})
		conditions := []object{ifMatch}
		if b.runtime.REST.ETags {
			conditions = []object{ifMatchTag(), parameter("header", "If-None-Match", "With *, only insert.", typed("string"))}
		}
		options := slices.Concat(parameters, conditions, selection(permission))
		b.add(entity, path, operation{http.MethodPut, "replace", "Replace a row", options,
			b.input(entity, model.Update, "replace", true), responses})
		b.add(entity, path, operation{http.MethodPatch, "update", "Change a row", options,
			b.input(entity, model.Update, "update", false), responses})
	}
	// The path would name a key that the role may know of in no other way.
	if permission[model.Delete] != nil && (readsKey || permission[model.Delete].AllowsAll(key) && permission[model.Read] == nil) {
		if b.runtime.REST.ETags {
			parameters = append(parameters, ifMatchTag())
		}
		b.add(entity, path, operation{http.MethodDelete, "delete", "Delete a row", parameters, nil, map[int]object{204: nil}})
	}
}

func ifMatchTag() object {
	return parameter("header", "If-Match", "Answer 412 unless the row has this ETag. With *, it need only exist.", typed("string"))
}

func (b *builder) row(entity *model.Entity) object {
	return b.component(b.nameOf(entity), func() object {
		fields := entity.ReadableFields(b.role)
		var required []string
		for i, field := range fields {
			required = append(required, field.Name)
			if entity.Grant(b.role, model.Read).Masked(field) {
				masked := *field
				masked.Column.Nullable, fields[i] = true, &masked
			}
		}
		properties := propertiesOf(fields)
		for _, field := range entity.ReadableComputed(b.role) {
			schema := columnSchema(field.Column)
			schema["description"] = strings.TrimSpace(field.Column.Description + " " +
				describeOptionalMember("$select", field.Name, field.Computed))
			schema["readOnly"], properties[field.Name] = true, schema
		}
		for _, relationship := range entity.Relationships {
			if !relationship.MayFollow(b.role) {
				continue
			}
			related := object{"type": "object", "nullable": true, "allOf": []object{b.row(relationship.Target())}}
			if relationship.Many {
				related = arrayOf(b.row(relationship.Target()))
			}
			related["description"] = describeOptionalMember("$expand", relationship.Name, relationship.Computed)
			properties[relationship.Name] = related
		}
		schema := objectOf(properties, required...)
		schema["description"] = "A row. With $select, it has only the fields that are named there."
		return schema
	})
}

// describeOptionalMember says how to get a member that no row has unasked.
func describeOptionalMember(option, name string, computation *model.Computation) string {
	if computation == nil || len(computation.Arguments) == 0 {
		return "Present when named in " + option + "."
	}
	pairs := make([]string, len(computation.Arguments))
	for i, argument := range computation.Arguments {
		pairs[i] = argument.Name + "=..."
	}
	return "Present when named in " + option + ", as " + name + "(" + strings.Join(pairs, ",") + ")."
}

func (b *builder) rows(entity *model.Entity, more object) object {
	properties := object{"value": arrayOf(b.row(entity))}
	maps.Copy(properties, more)
	return objectOf(properties, "value")
}

func (b *builder) input(entity *model.Entity, action model.Action, variant string, whole bool) object {
	return b.component(b.nameOf(entity)+"."+variant, func() object {
		grant := entity.Grant(b.role, action)
		fields := entity.FieldsWhere(func(field *model.Field) bool {
			return rowinput.Writable(grant, field) && (action == model.Create || !slices.Contains(entity.Key(), field))
		})
		var required []string
		for _, field := range fields {
			if whole && grant.Requires(field) {
				required = append(required, field.Name)
			}
		}
		schema := objectOf(propertiesOf(fields), required...)
		schema["additionalProperties"] = !b.runtime.REST.RequestBodyStrict
		return schema
	})
}

// selection returns the option by which a write chooses the fields of its answer.
func selection(permission model.Permission) []object {
	if permission[model.Read] == nil {
		return nil
	}
	return listOptions()[:1]
}

// listOptions starts with the two options that also apply to one row.
func listOptions() []object {
	option := func(name, kind, description string) object { return parameter("query", name, description, typed(kind)) }
	return []object{
		option("$select", "string", "Fields to return, separated by commas."),
		option("$expand", "string", "Relationships to include, each with its own options in parentheses."),
		option("$filter", "string", "An OData filter, such as: price lt 5 and contains(name, 'mint')."),
		parameter("query", "$criterion", "A path, an operator and a value, such as: category.name = Herbs. All must hold.",
			arrayOf(typed("string"))),
		option("$orderby", "string", "Fields to sort by, each followed by asc or desc."),
		option("$first", "integer", "The page size, or -1 for the largest."),
		option("$after", "string", "The cursor from nextLink."),
		option("$top", "integer", "The number of rows in all, without paging."),
		option("$skip", "integer", "The number of rows to pass over."),
		option("$count", "boolean", "Whether to add @odata.count."),
	}
}

func querySpec() object {
	operator := object{"type": "string", "description": "=, !=, <, <=, >, >=, in, not in, like, ilike or contains, in any letter case."}
	criterion := objectOf(object{"operandLeft": typed("string"), "operator": operator, "operandRight": object{}},
		"operandLeft", "operator", "operandRight")
	spec := objectOf(object{
		"filterExpression": arrayOf(criterion),
		"sortField":        typed("string"),
		"sortOrder":        object{"type": "string", "enum": []string{"ASC", "DESC"}},
		"offset":           object{"type": "integer", "minimum": 0},
		"limit":            object{"type": "integer", "minimum": 1, "description": "50 if left out."},
	})
	// The schema serves every entity, so its example can name no field.
	spec["example"] = object{"filterExpression": []object{}, "offset": 0, "limit": 10}
	return spec
}
