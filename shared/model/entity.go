package model

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
)

// Entity is an exposed table, view or routine.
type Entity struct {
	Entry
	Description string `json:"description,omitempty"`
	// Schema and Object name the source as the catalog spells it.
	Schema      string `json:"schema"`
	Object      string `json:"object"`
	View        bool   `json:"view,omitempty"`
	Partitioned bool   `json:"partitioned,omitempty"`
	// ReadOnly is set when the database accepts no write to the source.
	ReadOnly bool `json:"read-only,omitempty"`
	// Logic is nil in a bundle that was written before such facts were recorded.
	Logic *catalog.Logic `json:"logic,omitempty"`
	// RaisesEvents is set when a write or a call may change a table that an event watches.
	RaisesEvents bool `json:"raises-events,omitempty"`
	// Fields are in column order. A procedure's are the columns of its result, where that is known.
	Fields []*Field `json:"fields,omitempty"`
	// Computed holds the computed fields that have one value. They are found by name like Fields, but read only on request.
	Computed []*Field `json:"computed,omitempty"`
	// Enum is set for an enum table.
	Enum *Enum `json:"enum,omitempty"`
	// KeyNames lists the exposed names of the key's fields. A keyless entity has none.
	KeyNames      []string        `json:"key,omitempty"`
	Uniques       []*Unique       `json:"uniques,omitempty"`
	Relationships []*Relationship `json:"relationships,omitempty"`
	// References is left out unless a grant checks them.
	References []*Reference `json:"references,omitempty"`
	// Permissions is keyed by role name in lower case.
	Permissions map[string]Permission `json:"permissions"`
	// BackendPermissions replaces a role's permission for a backend, where that has grants of its own.
	BackendPermissions map[string]Permission `json:"backend-permissions,omitempty"`
	// ExactRoles is set when a role that is not listed has no permission, rather than another role's.
	ExactRoles bool `json:"exact-roles,omitempty"`
	// Stem is what the names of the entity's GraphQL types derive from, if that is not GraphQL itself.
	Stem string `json:"stem,omitempty"`
	// NoTools is set when MCP's built-in tools leave the entity out, and Tool names a procedure's own.
	NoTools bool   `json:"no-tools,omitempty"`
	Tool    string `json:"tool,omitempty"`
	// Hooks are asked before a write or a call, and Messages is keyed by the name of a constraint.
	Hooks    []*Hook            `json:"hooks,omitempty"`
	Messages map[string]Message `json:"messages,omitempty"`
	// Procedure is set when the source is a routine.
	Procedure *Procedure `json:"procedure,omitempty"`

	model     *Model
	key       []*Field
	byName    map[string]*Field
	byGraphQL map[string]*Field
}

// Field is an exposed column.
type Field struct {
	// Name is the exposed name, and GraphQL its spelling in GraphQL.
	Name    string `json:"name"`
	GraphQL string `json:"graphql"`
	// Column is what the database knows of the field.
	Column catalog.Column `json:"column"`
	// Computed is set when a function gives the value. Column then only describes it.
	Computed *Computation `json:"computed,omitempty"`
	// EnumTable names the entity whose keys are the only values that the field takes.
	EnumTable string `json:"enum-table,omitempty"`
	// Referring is set, in DAB's dialect, when a nested create can supply the value.
	Referring bool `json:"referring,omitempty"`
	// Indexed is set for a column that starts an index, or is nullable and anywhere in one. Only then is it worth splitting a read on it.
	Indexed bool `json:"indexed,omitempty"`

	entity *Entity
}

// Entity returns the entity that the field belongs to.
func (f *Field) Entity() *Entity { return f.entity }

// StandIn returns a field like f that is not among its entity's. It is a nullable column with the given name.
func (f *Field) StandIn(column string) *Field {
	return &Field{
		Name: f.Name, GraphQL: f.GraphQL, Column: catalog.Column{Name: column, Type: f.Column.Type, Nullable: true}, entity: f.entity,
	}
}

// Type returns the field's type.
func (f *Field) Type() *catalog.Type { return &f.Column.Type }

// Required reports whether an insert must give the field a value.
func (f *Field) Required() bool {
	return !f.TakesNull() && !f.Column.HasDefault && !f.Column.ReadOnly && !f.Column.Filled
}

// TakesNull reports whether a write may store NULL in the field.
func (f *Field) TakesNull() bool { return f.Column.Nullable && !f.Column.RefusesNull }

// Unique is a primary or unique key that the database enforces.
type Unique struct {
	// Name is the constraint's name in the database, and GraphQL its spelling in GraphQL.
	Name       string   `json:"name"`
	GraphQL    string   `json:"graphql"`
	FieldNames []string `json:"fields"`
	Deferrable bool     `json:"deferrable,omitempty"`
	NullsEqual bool     `json:"nulls-equal,omitempty"`
	Temporal   bool     `json:"temporal,omitempty"`
}

// Field returns the field with the given exposed name, or nil.
func (e *Entity) Field(name string) *Field { return e.byName[name] }

// FieldByGraphQL returns the field with the given GraphQL name, or nil.
func (e *Entity) FieldByGraphQL(name string) *Field { return e.byGraphQL[name] }

// FieldsNamed returns the fields with the given exposed names.
func (e *Entity) FieldsNamed(names []string) []*Field {
	fields := make([]*Field, len(names))
	for i, name := range names {
		fields[i] = e.byName[name]
	}
	return fields
}

// Key returns the key's fields in key order.
func (e *Entity) Key() []*Field { return e.key }

// UniqueOn returns a key that the database enforces on exactly the given fields, or nil.
func (e *Entity) UniqueOn(fields []*Field) *Unique {
	for _, unique := range e.Uniques {
		if len(unique.FieldNames) == len(fields) && Covers(fields, e.FieldsNamed(unique.FieldNames)) {
			return unique
		}
	}
	return nil
}

// Identifies reports whether the fields are the entity's key or one of its unique keys.
func (e *Entity) Identifies(fields []*Field) bool {
	return e.UniqueOn(fields) != nil || len(fields) == len(e.key) && Covers(fields, e.key)
}

// Covers reports whether every one of wanted is among fields.
func Covers(fields, wanted []*Field) bool {
	return !slices.ContainsFunc(wanted, func(field *Field) bool { return !slices.Contains(fields, field) })
}

// Relationship returns the relationship with the given exposed name, or nil.
func (e *Entity) Relationship(name string) *Relationship {
	for _, relationship := range e.Relationships {
		if relationship.Name == name {
			return relationship
		}
	}
	return nil
}

// ToAll returns a relationship from any row to every row of the named table or view, or nil if there is none.
func (e *Entity) ToAll(name string) *Relationship {
	if target := e.model.Entity(name); target == nil || target.Procedure != nil {
		return nil
	}
	return &Relationship{Name: name, TargetName: name, Many: true, model: e.model, source: e}
}

func (e *Entity) link(m *Model) {
	e.model = m
	e.byName = make(map[string]*Field, len(e.Fields))
	e.byGraphQL = make(map[string]*Field, len(e.Fields))
	for _, fields := range [...][]*Field{e.Fields, e.Computed} {
		for _, field := range fields {
			field.entity = e
			e.byName[field.Name] = field
			e.byGraphQL[field.GraphQL] = field
		}
	}
	e.key = e.FieldsNamed(e.KeyNames)
	for _, reference := range e.References {
		for _, target := range reference.Targets {
			target.model, target.source = m, e
		}
	}
	for _, relationship := range e.Relationships {
		relationship.model, relationship.source = m, e
		if relationship.Linking != nil && relationship.Linking.Table != nil {
			relationship.Linking.Table.link(m)
		}
	}
}

// Names lists the fields' exposed names for a message.
func Names(fields []*Field) string {
	names := make([]string, len(fields))
	for i, field := range fields {
		names[i] = field.Name
	}
	return strings.Join(names, ", ")
}

// Effects returns the triggers and rules that a Create, Update or Delete fires. An old bundle lists none.
func (e *Entity) Effects(action Action) catalog.Effects {
	switch {
	case e.Logic == nil:
		return catalog.Effects{}
	case action == Create:
		return e.Logic.Insert
	case action == Update:
		return e.Logic.Update
	case action == Delete:
		return e.Logic.Delete
	default:
		return catalog.Effects{}
	}
}

// Plain reports whether a write is known to store the rows that it reports, and to run no code of the database's own.
func (e *Entity) Plain(action Action) bool {
	return e.Logic != nil && !e.View && !e.Logic.Foreign && !e.Effects(action).Any()
}

// Served reports whether any role may read the field. If none may, the login need not be able to either.
func (f *Field) Served() bool {
	for _, permission := range f.entity.Permissions {
		if permission[Read].Allows(f) {
			return true
		}
	}
	return false
}

// SortKey returns the key if rows can be sorted by it, which they cannot when the login may not read it.
func (e *Entity) SortKey() []*Field {
	if slices.ContainsFunc(e.key, func(field *Field) bool { return field.Column.Unreadable }) {
		return nil
	}
	return e.key
}

// KeyTellsApart reports whether the database keeps any two rows from agreeing on the SortKey. It does not for
// a key that only the config declares, for one that may be NULL, or across tables that inherit from this one.
func (e *Entity) KeyTellsApart() bool {
	if e.Logic != nil && e.Logic.Children {
		return false
	}
	key := e.SortKey()
	return slices.ContainsFunc(e.Uniques, func(unique *Unique) bool {
		return !slices.ContainsFunc(unique.FieldNames, func(name string) bool {
			field := e.byName[name]
			return !slices.Contains(key, field) || field.Column.Nullable && !unique.NullsEqual
		})
	})
}
