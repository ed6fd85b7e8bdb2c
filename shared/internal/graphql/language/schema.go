package language

import (
	"slices"
	"sync"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/model"
)

// Schema is what one role can see. Naming a type only declares it: its fields are built when an
// operation first reaches them, so the cost of a request does not grow with the database.
type Schema struct {
	Model    *model.Model
	Features database.Features
	Settings config.GraphQL
	Role     string

	// maxNodes is the role's max-nodes, or 0.
	maxNodes                int
	dialect                 Dialect
	roots                   Roots
	explainer               Explainer
	queryType, mutationType string
	namespace               *namespace
	types                   sync.Map // name to *namedType
	elements                sync.Map // the name of a ListScalar to that of its element
	// subscriptionType is empty when subscriptions are off.
	subscriptionType string
	// complete builds every type that the roots reach.
	complete func() *ast.Schema
	// shown is the whole as introspection and the exported schema give it.
	shown func() *ast.Schema
}

// NewSchema returns a role's schema in a dialect.
func NewSchema(dialect Dialect, m *model.Model, features database.Features, settings config.GraphQL, role string) *Schema {
	s := &Schema{Model: m, Features: features, Settings: settings, Role: role, dialect: dialect}
	for _, definition := range prelude().Types {
		s.Declare(definition.Kind, definition.Name, func(d *ast.Definition) { *d = *definition })
	}
	s.queryType, s.mutationType = dialect.RootTypes()
	s.roots, s.complete = dialect.Roots(s), sync.OnceValue(s.buildComplete)
	s.shown = s.complete
	if settings.ArraysAsLists {
		s.shown = sync.OnceValue(s.withLists)
	}
	s.explainer, _ = s.roots.(Explainer)
	s.subscriptionType, _ = s.findSubscriptionType()
	s.namespace = s.findNamespace()
	return s
}

type namedType struct {
	once       sync.Once
	fill       func(*ast.Definition)
	definition *ast.Definition
	fields     map[string]*ast.FieldDefinition
	// required lists the input fields that have to be given.
	required []string
}

// Declare makes a type known, and returns a nullable reference to it.
func (s *Schema) Declare(kind ast.DefinitionKind, name string, fill func(*ast.Definition)) *ast.Type {
	if _, known := s.types.Load(name); !known {
		s.types.LoadOrStore(name, &namedType{fill: fill, definition: &ast.Definition{Kind: kind, Name: name}})
	}
	return Named(name)
}

// lookup returns a declared type with its fields built, or nil.
func (s *Schema) lookup(name string) *namedType {
	found, _ := s.types.Load(name)
	t, declared := found.(*namedType)
	if !declared {
		return nil
	}
	t.once.Do(t.build)
	return t
}

func (t *namedType) build() {
	t.fill(t.definition)
	t.fields = make(map[string]*ast.FieldDefinition, len(t.definition.Fields))
	for _, field := range t.definition.Fields {
		t.fields[field.Name] = field
		if field.Type.NonNull && field.DefaultValue == nil {
			t.required = append(t.required, field.Name)
		}
	}
}

// Object declares an object type.
func (s *Schema) Object(name string, fields func() ast.FieldList) *ast.Type {
	return s.Declare(ast.Object, name, func(d *ast.Definition) { d.Fields = fields() })
}

// Input declares an input type.
func (s *Schema) Input(name string, fields func() ast.FieldList) *ast.Type {
	return s.Declare(ast.InputObject, name, func(d *ast.Definition) { d.Fields = fields() })
}

// Placeholder keeps a type valid when the role leaves it nothing else. Using it is refused.
const Placeholder = "_PLACEHOLDER"

// Enum declares an enum.
func (s *Schema) Enum(name string, values func() []string) *ast.Type {
	return s.Declare(ast.Enum, name, func(d *ast.Definition) {
		for _, value := range values() {
			d.EnumValues = append(d.EnumValues, &ast.EnumValueDefinition{Name: value})
		}
		if len(d.EnumValues) == 0 {
			d.EnumValues = ast.EnumValueList{{Name: Placeholder}}
		}
	})
}

// Scalar declares a scalar.
func (s *Schema) Scalar(name string) *ast.Type {
	return s.Declare(ast.Scalar, name, func(*ast.Definition) {})
}

// Grant returns what the role may do in an action, or nil.
func (s *Schema) Grant(entity *model.Entity, action model.Action) *model.Grant {
	return entity.Grant(s.Role, action)
}

// ReadableFields returns the fields that the role may read.
func (s *Schema) ReadableFields(entity *model.Entity) []*model.Field {
	return entity.ReadableFields(s.Role)
}

// Readable reports whether the entity has an object type, which needs at least one field.
// A role that may read no column can still have computed fields, or pass through along a join that may be hidden.
func (s *Schema) Readable(entity *model.Entity) bool {
	return len(s.ReadableFields(entity)) > 0 || len(entity.ReadableComputed(s.Role)) > 0 ||
		slices.ContainsFunc(entity.Relationships, func(r *model.Relationship) bool {
			return r.AllowsHiddenJoin && r.GraphQL != "" && r.MayFollow(s.Role) && len(s.ReadableFields(r.Target())) > 0
		})
}

// Named returns a nullable reference to a type.
func Named(name string) *ast.Type { return &ast.Type{NamedType: name} }

// Required returns T!.
func Required(t *ast.Type) *ast.Type {
	return &ast.Type{NamedType: t.NamedType, Elem: t.Elem, NonNull: true}
}

// ListOf returns [T!].
func ListOf(t *ast.Type) *ast.Type { return &ast.Type{Elem: Required(t)} }

// Field returns the definition of a field.
func Field(name string, t *ast.Type, arguments ...*ast.ArgumentDefinition) *ast.FieldDefinition {
	return &ast.FieldDefinition{Name: name, Type: t, Arguments: arguments}
}

// Argument returns the definition of an argument.
func Argument(name string, t *ast.Type) *ast.ArgumentDefinition {
	return &ast.ArgumentDefinition{Name: name, Type: t}
}
