package openapi

import (
	"net/http"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

func (b *builder) addProcedure(entity *model.Entity) {
	for _, method := range entity.Procedure.MethodsFor(entity.Permission(b.role)) {
		for suffix, prefix := range map[string]string{"": config.ProceduresPath, ".api": b.runtime.REST.Path} {
			o := operation{method: method, id: strings.ToLower(method) + suffix, summary: "Call " + entity.Name}
			switch method {
			case http.MethodPost:
				o.responses = map[int]object{201: b.result(entity)}
			case http.MethodDelete:
				o.responses = map[int]object{204: nil}
			default:
				o.responses = map[int]object{200: b.result(entity)}
			}
			if method == http.MethodGet {
				o.parameters = queryArguments(entity.Procedure)
			} else {
				o.body = b.component(b.nameOf(entity)+".arguments", func() object { return bodyArguments(entity.Procedure) })
			}
			if entity.Returned() != nil && method != http.MethodDelete {
				o.parameters = append(o.parameters, rowOptions()...)
			}
			b.add(entity, pathOf(prefix, entity), o)
		}
	}
}

// rowOptions returns the options of a list that also apply to the rows which a routine returns.
func rowOptions() []object {
	return slices.DeleteFunc(listOptions(), func(option object) bool {
		return option["name"] == "$criterion" || option["name"] == "$first" || option["name"] == "$after"
	})
}

func queryArguments(procedure *model.Procedure) (parameters []object) {
	for _, argument := range procedure.Arguments {
		schema := schemaOf(procedure.ArgumentType(argument.Name))
		if schema["type"] == nil || schema["type"] == "array" { // these travel as JSON text
			schema = typed("string")
		}
		described := parameter("query", argument.Name, argument.Description, schema)
		described["required"] = isRequiredArgument(procedure, argument)
		parameters = append(parameters, described)
	}
	return parameters
}

func bodyArguments(procedure *model.Procedure) object {
	properties := object{}
	var required []string
	for _, argument := range procedure.Arguments {
		column := catalog.Column{Type: catalog.Type{Kind: catalog.JSON}, Nullable: true, Description: argument.Description}
		if t := procedure.ArgumentType(argument.Name); t != nil {
			column.Type = *t
		}
		properties[argument.Name] = columnSchema(column)
		if isRequiredArgument(procedure, argument) {
			required = append(required, argument.Name)
		}
	}
	return objectOf(properties, required...)
}

// isRequiredArgument reports whether the config requires an argument, or no overload can do without it.
func isRequiredArgument(procedure *model.Procedure, argument *model.Argument) bool {
	needing := 0
	for _, routine := range procedure.Overloads {
		for _, parameter := range routine.Parameters {
			if parameter.Input && parameter.Name == argument.Name && !parameter.Optional {
				needing++
			}
		}
	}
	return argument.Default == nil && (argument.Required || needing == len(procedure.Overloads))
}

func (b *builder) result(entity *model.Entity) object {
	if returned := entity.Returned(); returned != nil {
		return b.rows(returned, object{"@odata.count": typed("integer")})
	}
	return b.component(b.nameOf(entity), func() object {
		row := objectOf(propertiesOf(entity.Fields))
		row["additionalProperties"] = true
		properties, outputs := object{"value": arrayOf(row), "returnValue": typed("integer")}, object{}
		for _, routine := range entity.Procedure.Overloads {
			for _, parameter := range routine.Parameters {
				if parameter.Output {
					outputs[parameter.Name] = columnSchema(catalog.Column{Type: parameter.Type, Nullable: true})
					properties["output"] = objectOf(outputs)
				}
			}
		}
		if entity.Procedure.AllResultSets {
			properties["resultSets"] = arrayOf(arrayOf(object{"type": "object", "additionalProperties": true}))
		}
		return objectOf(properties, "value")
	})
}
