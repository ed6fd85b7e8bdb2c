package dab

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

func anyField(*model.Field) bool { return true }

func (s *schema) rowType(entity *model.Entity) *ast.Type {
	return s.owned(s.Declare(ast.Object, entity.GraphQL, func(d *ast.Definition) {
		d.Description = entity.Description
		fields, read := s.Testable(entity), s.Grant(entity, model.Read)
		if !s.Readable(entity) {
			fields = writtenFields(entity, s.Role)
		}
		d.Fields = language.Columns(fields, func(f *model.Field) *ast.Type { return nullableIf(mayBeNull(f, read), s.typeOf(f)) })
		for _, relationship := range s.Traversable(entity) {
			d.Fields = append(d.Fields, s.RelationshipFields(relationship)...)
		}
		d.Fields = orPlaceholder(d.Fields)
	}), owner{entity: entity, holds: anyField, relationships: true, selected: true})
}

// RelationshipFields implements language.Roots.
func (s *schema) RelationshipFields(relationship *model.Relationship) ast.FieldList {
	target := relationship.Target()
	if relationship.Many {
		return ast.FieldList{language.Field(relationship.GraphQL, s.connection(target), s.listArguments(target)...)}
	}
	return ast.FieldList{language.Field(relationship.GraphQL, nullableIf(!s.alwaysFinds(relationship), s.rowType(target)))}
}

// writtenFields returns the fields that a role knows of from its writes. If it cannot read, they make up
// the row's type, so that its mutations have something to select, though the row always comes back null.
func writtenFields(entity *model.Entity, role string) []*model.Field {
	permission := entity.Permission(role)
	return entity.FieldsWhere(func(f *model.Field) bool {
		return permission[model.Create].Allows(f) || permission[model.Update].Allows(f) ||
			permission[model.Delete] != nil && slices.Contains(entity.Key(), f)
	})
}

func mayBeNull(field *model.Field, read *model.Grant) bool {
	return field.Column.Nullable || read.Masked(field)
}

// alwaysFinds reports whether a to-one relationship leads to a row that the role sees.
func (s *schema) alwaysFinds(relationship *model.Relationship) bool {
	return relationship.Refers && !relationship.Unenforced && s.Grant(relationship.Target(), model.Read).Policy == "" &&
		!slices.ContainsFunc(relationship.SourceFields(), func(f *model.Field) bool {
			return mayBeNull(f, s.Grant(f.Entity(), model.Read))
		})
}

func nullableIf(nullable bool, t *ast.Type) *ast.Type {
	if nullable {
		return t
	}
	return language.Required(t)
}

func orPlaceholder(fields ast.FieldList) ast.FieldList {
	if len(fields) == 0 {
		return ast.FieldList{language.Field(language.Placeholder, language.Named("Boolean"))}
	}
	return fields
}

// columns gathers what a read selects, each field once. Members find their values by position.
type columns struct {
	read      *query.Read
	positions map[*model.Field]int
}

func (c *columns) add(key string, output query.Output) int {
	c.read.Members = append(c.read.Members, query.Member{Key: key, Value: output})
	return len(c.read.Members) - 1
}

// position selects a field under key, unless it is selected already.
func (c *columns) position(key string, field *model.Field) int {
	position, known := c.positions[field]
	if !known {
		if c.positions == nil {
			c.positions = map[*model.Field]int{}
		}
		position = c.add(key, selected(field))
		c.positions[field] = position
	}
	return position
}

type rowWriter = func(w *writer, row [][]byte) error

func valueAt(position int, write shape) rowWriter {
	return func(w *writer, row [][]byte) error { return write(w, row[position]) }
}

// members plans each field that s selects.
func (p *planner) members(s language.Selection, plan func(language.Selection) (rowWriter, error)) ([]member, error) {
	children, err := p.Collect(s.Children())
	if err != nil {
		return nil, err
	}
	members := make([]member, len(children))
	for i, child := range children {
		if child.Name == "__typename" {
			name := jsonvalue.AppendString(nil, s.Definition.Type.Name())
			members[i] = member{key: child.Alias, write: func(w *writer, _ [][]byte) error { return w.raw(name) }}
			continue
		}
		write, err := plan(child)
		if err != nil {
			return nil, err
		}
		members[i] = memberFor(child, write)
	}
	return members, nil
}

func memberFor(s language.Selection, write rowWriter) member {
	return member{key: s.Alias, nullable: !s.Definition.Type.NonNull, write: write}
}

// row adds what s selects of an entity's row to c.
func (p *planner) row(c *columns, s language.Selection) (shape, error) {
	entity := c.read.Entity
	members, err := p.members(s, func(child language.Selection) (rowWriter, error) {
		if field := entity.FieldByGraphQL(child.Name); field != nil {
			return valueAt(c.position(field.GraphQL, field), formatOf(field)), nil
		}
		return p.related(c, language.RelationshipOf(entity, child.Name), child)
	})
	return rowShape(members), err
}

func (p *planner) related(c *columns, relationship *model.Relationship, s language.Selection) (rowWriter, error) {
	nest := func(read *query.Read) int { return c.add(s.Name, query.Nested{Relationship: relationship, Read: read}) }
	if !relationship.Many {
		read, write, err := p.one(relationship.Target(), s)
		return valueAt(nest(read), write), err
	}
	arguments, err := p.ArgumentsOf(s)
	if err != nil {
		return nil, err
	}
	connection, err := p.connection(relationship.Target(), s, arguments)
	if err != nil {
		return nil, err
	}
	first := len(c.read.Members)
	for _, read := range connection.reads() {
		nest(read)
	}
	return func(w *writer, row [][]byte) error { return connection.write(w, row[first:]) }, nil
}

// PlanRelationship implements language.Dialect.
func (Dialect) PlanRelationship(operation *language.Operation, keys *query.Read, relationship *model.Relationship, s language.Selection,
) (language.RowWriter, error) {
	p := &planner{Operation: operation}
	write, err := p.related(&columns{read: keys}, relationship, s)
	return func(out []byte, cells [][]byte) ([]byte, error) { return p.answer(out, memberFor(s, write), cells) }, err
}

// one plans a field whose value is one row or null.
func (p *planner) one(entity *model.Entity, s language.Selection) (*query.Read, shape, error) {
	c := columns{read: &query.Read{Rows: query.Rows{Entity: entity}, Shape: query.One}}
	write, err := p.row(&c, s)
	return c.read, write, err
}

func (p *planner) byKey(task *language.Task, entity *model.Entity, arguments jsonvalue.Value) error {
	key, err := keyOf(entity, arguments)
	if err != nil {
		return err
	}
	read, write, err := p.one(entity, task.Selection)
	read.Where = query.Equals(entity.Key(), key)
	task.Steps, task.Write = language.Reading(read), p.writing(task.Selection, valueAt(0, write))
	return err
}

// writing returns a task's Write, for a root field whose row is the JSON of the task's reads.
func (p *planner) writing(s language.Selection, write rowWriter) func([]byte, []work.Result) ([]byte, error) {
	return func(out []byte, results []work.Result) ([]byte, error) {
		return p.answer(out, memberFor(s, write), results[0].Returned)
	}
}

func keyOf(entity *model.Entity, arguments jsonvalue.Value) (key []value.Value, err error) {
	key = make([]value.Value, len(entity.Key()))
	for i, field := range entity.Key() {
		key[i], err = parse(field, arguments.Get(field.GraphQL), value.Parse)
		if err != nil {
			return nil, err
		}
	}
	return key, nil
}
