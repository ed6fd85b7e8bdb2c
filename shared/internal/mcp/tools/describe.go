package tools

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/rowinput"
	"github.com/rowgate/rowgate/shared/model"
)

func describeTool() *Tool {
	return &Tool{
		Name: "describe_entities", Title: "Describe entities", ReadOnly: true, Idempotent: true,
		Description: "Lists the tables, views and procedures that you may use, with their fields, types, keys, " +
			"relationships and permissions. " +
			"Call it before any other tool. With many entities, ask for nameOnly first and then for the few that you need.",
		Arguments: schema{
			"nameOnly": described("boolean", "Give only names and descriptions."),
			"entities": listOf("string", "The entities to describe; by default all."),
		},
		Results:   schema{"count": schema{"type": "integer"}, "entities": listOf("object", "One description for each entity.")},
		appliesTo: usable, run: describe,
	}
}

type entityDescription struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	*entityDetails
}

type entityDetails struct {
	Kind          string                    `json:"kind"`
	Fields        []fieldDescription        `json:"fields"`
	Keys          []string                  `json:"keys,omitempty"`
	Relationships []relationshipDescription `json:"relationships,omitempty"`
	Parameters    []parameterDescription    `json:"parameters,omitzero"`
	// Returns names the entity whose rows a function gives.
	Returns     string   `json:"returns,omitempty"`
	Permissions []string `json:"permissions"`
}

type typeDescription struct {
	Type     string   `json:"type,omitempty"`
	JSONType string   `json:"jsonType,omitempty"`
	Length   int      `json:"maxLength,omitempty"`
	Values   []string `json:"values,omitempty"`
}

type fieldDescription struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	typeDescription
	Nullable bool `json:"nullable"`
	// Required is set when create_record needs the field.
	Required    bool     `json:"required,omitempty"`
	Permissions []string `json:"permissions,omitempty"`
}

type relationshipDescription struct {
	Name        string `json:"name"`
	Entity      string `json:"entity"`
	Cardinality string `json:"cardinality"`
}

type parameterDescription struct {
	Name        string          `json:"name"`
	Required    bool            `json:"required"`
	Default     json.RawMessage `json:"default"`
	Description string          `json:"description"`
	typeDescription
}

// described returns the entities that the built-in tools offer to the caller.
func (c *call) described() []*model.Entity {
	return slices.DeleteFunc(c.Engine.Model.All(), func(e *model.Entity) bool { return e.NoTools || !usable(e, c.session.Role()) })
}

func describe(_ context.Context, c *call) error {
	nameOnly, err := c.flag("nameOnly")
	if err != nil {
		return err
	}
	entities, err := c.chosenEntities()
	if err != nil {
		return err
	}
	list, err := c.descriptions(entities, !nameOnly)
	message := ""
	if err == nil && len(list) > maxBytes && len(entities) > 1 && !nameOnly {
		message = "The details are too long for one result, so these are the names alone. Ask again with a few of them in 'entities'."
		list, err = c.descriptions(entities, false)
	}
	if err != nil {
		return err
	}
	return c.succeed(message, fmt.Appendf(nil, `"count":%d,"entities":%s`, len(entities), list))
}

func (c *call) chosenEntities() ([]*model.Entity, error) {
	names, err := c.texts("entities")
	all := c.described()
	if err != nil || len(names) == 0 {
		return all, err
	}
	chosen := map[*model.Entity]bool{}
	for _, name := range names {
		entity := c.Engine.Model.Entity(name)
		if !chosen[entity] && !slices.Contains(all, entity) {
			return nil, c.unknownEntity(name)
		}
		chosen[entity] = true
	}
	return slices.DeleteFunc(all, func(e *model.Entity) bool { return !chosen[e] }), nil
}

func (c *call) descriptions(entities []*model.Entity, detailed bool) ([]byte, error) {
	list := make([]entityDescription, len(entities))
	for i, entity := range entities {
		list[i] = entityDescription{Name: entity.Name, Description: entity.Description}
		switch {
		case !detailed:
		case entity.Procedure != nil:
			list[i].entityDetails = routineDetails(entity, c.session.Role())
		default:
			list[i].entityDetails = tableDetails(entity, c.session.Role())
		}
	}
	return json.Marshal(list)
}

func tableDetails(entity *model.Entity, role string) *entityDetails {
	details := &entityDetails{Kind: "table", Fields: []fieldDescription{}}
	if entity.View {
		details.Kind = "view"
	}
	permission := entity.Permission(role)
	for _, action := range []model.Action{model.Create, model.Read, model.Update, model.Delete} {
		if permission[action] != nil {
			details.Permissions = append(details.Permissions, strings.ToUpper(string(action)))
		}
	}
	for _, field := range slices.Concat(entity.Fields, entity.ReadableComputed(role)) {
		description := describeField(field, permission[model.Read])
		if creates := rowinput.Writable(permission[model.Create], field); creates {
			description.Required, description.Permissions = permission[model.Create].Requires(field), []string{"CREATE"}
		}
		if field.Readable(role) && !field.Computed.NeedsArguments() {
			description.Permissions = append(description.Permissions, "READ")
		}
		if rowinput.Writable(permission[model.Update], field) {
			description.Permissions = append(description.Permissions, "UPDATE")
		}
		if description.Permissions != nil {
			details.Fields = append(details.Fields, description)
		}
	}
	if mayKnowKey(entity, role) {
		details.Keys = entity.KeyNames
	}
	for _, name := range entity.Followable(role) {
		relationship := relationshipDescription{name, entity.Relationship(name).TargetName, "one"}
		if entity.Relationship(name).Many {
			relationship.Cardinality = "many"
		}
		details.Relationships = append(details.Relationships, relationship)
	}
	return details
}

// mayKnowKey reports whether role may be told the names of the key's fields.
func mayKnowKey(entity *model.Entity, role string) bool {
	permission, key := entity.Permission(role), entity.Key()
	return permission[model.Read].AllowsAll(key) || permission[model.Update].AllowsAll(key) ||
		permission[model.Read] == nil && permission[model.Delete].AllowsAll(key)
}

func describeField(field *model.Field, read *model.Grant) fieldDescription {
	return fieldDescription{
		Name: field.Name, Description: field.Column.Description, typeDescription: describeType(field.Type()),
		Nullable: field.Column.Nullable || read.Masked(field),
	}
}

func describeType(t *catalog.Type) typeDescription {
	if t == nil {
		return typeDescription{}
	}
	return typeDescription{t.Name, jsonTypeOf(t), t.Length, t.Labels}
}

func routineDetails(entity *model.Entity, role string) *entityDetails {
	details := &entityDetails{
		Kind: "procedure", Fields: []fieldDescription{}, Parameters: parametersOf(entity), Permissions: []string{"EXECUTE"},
	}
	fields, read := entity.Fields, (*model.Grant)(nil)
	if returned := entity.Returned(); returned != nil {
		details.Returns, fields, read = returned.Name, returned.ReadableFields(role), returned.Grant(role, model.Read)
	}
	for _, field := range fields {
		details.Fields = append(details.Fields, describeField(field, read))
	}
	return details
}
