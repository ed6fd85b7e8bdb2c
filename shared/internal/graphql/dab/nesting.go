package dab

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// nesting is how rows are created through a relationship. A many-to-many one is two steps:
// the link's rows depend on the source's, and each refers to a new row of the target.
type nesting struct {
	first, second *model.Relationship
	// columns are the link's own.
	columns []linkColumn
}

type linkColumn struct {
	name  string
	field *model.Field
}

type nestingKey struct {
	relationship *model.Relationship
	reversed     bool
}

// nestingOf returns nil if role may not create rows through the relationship.
func nestingOf(key nestingKey, role string) *nesting {
	n := &nesting{first: key.relationship}
	if key.reversed {
		n.first = key.relationship.Reversed()
	} else if key.relationship.Link != nil {
		n.first, n.second = key.relationship.ThroughLink(role)
	}
	if n.first == nil || !n.first.MayInsert(role) || n.second != nil && !n.second.MayInsert(role) {
		return nil
	}
	if n.second == nil {
		return n
	}
	link, target := n.first.Target(), n.second.Target()
	for _, field := range writableFields(link, link.Grant(role, model.Create)) {
		if slices.Contains(n.first.TargetFields(), field) || slices.Contains(n.second.SourceFields(), field) {
			continue
		}
		name := field.GraphQL
		for target.FieldByGraphQL(name) != nil || language.RelationshipOf(target, name) != nil ||
			name != field.GraphQL && link.FieldByGraphQL(name) != nil {
			name = "link_" + name
		}
		n.columns = append(n.columns, linkColumn{name, field})
	}
	return n
}

// nestedInput returns the type that creates rows through a relationship, or nil.
func (s *schema) nestedInput(relationship *model.Relationship) *ast.Type {
	if !s.Settings.MultipleCreate || relationship.GraphQL == "" {
		return nil
	}
	n := nestingOf(nestingKey{relationship, false}, s.Role)
	if n == nil {
		return nil
	}
	var row *ast.Type
	if n.second == nil {
		row = s.createInput(relationship.Target())
	} else {
		row = s.createInputNamed(relationship.Linking.GraphQL, relationship.Target(), n)
	}
	if relationship.Many {
		return &ast.Type{Elem: row}
	}
	return row
}

func (p *planner) nesting(key nestingKey) *nesting {
	n, known := p.nestings[key]
	if !known {
		if p.nestings == nil {
			p.nestings = map[nestingKey]*nesting{}
		}
		n = nestingOf(key, p.Session.Role())
		p.nestings[key] = n
	}
	return n
}

// nested plans the rows that input nests in owner.
func (p *planner) nested(relationship *model.Relationship, owner, input jsonvalue.Value) (related query.RelatedInsert, err error) {
	n := p.nesting(nestingKey{relationship, false})
	if copiesKeyInReverse(relationship, owner, input) {
		if reversed := p.nesting(nestingKey{relationship, true}); reversed != nil {
			n = reversed
		}
	}
	objects := input.Items
	if !relationship.Many {
		objects = []jsonvalue.Value{input}
	}
	if n.first.Refers && len(objects) > 1 {
		return related, badRequest("a row can refer to only one new row of '%s'", relationship.GraphQL)
	}
	var copied []*model.Field
	if !n.first.Refers && n.second == nil {
		copied = n.first.TargetFields()
	}
	related = query.RelatedInsert{Relationship: n.first, Rows: make([]query.Row, len(objects))}
	for i, object := range objects {
		if !object.Given() {
			return related, badRequest("'%s' holds a null in place of a row", relationship.GraphQL)
		}
		related.Rows[i], err = p.newRow(relationship.Target(), object, copied)
		if err == nil && n.second != nil {
			related.Rows[i], err = n.linkTo(related.Rows[i], object)
		}
		if err != nil {
			return related, err
		}
	}
	return related, nil
}

// copiesKeyInReverse reports whether the key has to be copied against the relationship's direction. Where no
// foreign key settles that, the side that is given the values supplies them.
func copiesKeyInReverse(relationship *model.Relationship, source, target jsonvalue.Value) bool {
	if !relationship.Unenforced || relationship.Many {
		return false
	}
	from, to := relationship.Copied()
	supplier, receiver := source, target
	if relationship.Refers {
		supplier, receiver = target, source
	}
	return !slices.ContainsFunc(from, func(f *model.Field) bool { return !isWritable(f) || supplier.Get(f.GraphQL).Given() }) &&
		!slices.ContainsFunc(to, func(f *model.Field) bool { return isWritable(f) && !receiver.Get(f.GraphQL).Given() })
}

// linkTo returns the link's row for a new row of the target.
func (n *nesting) linkTo(target query.Row, object jsonvalue.Value) (query.Row, error) {
	link := query.Row{Related: []query.RelatedInsert{{Relationship: n.second, Rows: []query.Row{target}}}}
	for _, column := range n.columns {
		if input := object.Get(column.name); input.Kind != jsonvalue.Absent {
			cell, err := cellOf(column.field, input)
			if err != nil {
				return link, err
			}
			link.Cells = append(link.Cells, cell)
		}
	}
	return link, nil
}
