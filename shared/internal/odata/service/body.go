package service

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/odata/edm"
	"github.com/rowgate/rowgate/shared/internal/odata/expression"
	"github.com/rowgate/rowgate/shared/internal/odata/payload"
	"github.com/rowgate/rowgate/shared/internal/rowinput"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// draft is an entity in a body, ready to be written.
type draft struct {
	rowinput.Row
	// related holds the new rows that are nested in it.
	related []query.RelatedInsert
	// pendingLinks holds the links that can be made only once the row exists.
	pendingLinks []pendingLink
	// nested has the navigation properties that hold new rows, to show them in the answer.
	nested tree
}

func (x *exchange) newDraft(entity *model.Entity, action model.Action) *draft {
	return &draft{Row: rowinput.Row{Protocol: rowinput.OData, Entity: entity, Role: x.view.Role, Action: action}, nested: tree{}}
}

func (d *draft) row() query.Row { return query.Row{Cells: d.Cells, Related: d.related} }

// pendingLink leads to an existing row, or to one that is still to be inserted.
type pendingLink struct {
	relationship *model.Relationship
	existing     *resource
	fresh        *draft
}

// tree is navigation properties, and those inside each.
type tree map[*model.Relationship]tree

func (t tree) merge(relationship *model.Relationship, inner tree) {
	if t[relationship] == nil {
		t[relationship] = tree{}
	}
	for next, deeper := range inner {
		t[relationship].merge(next, deeper)
	}
}

// draft reads an entity for a Create or an Update. As OData says, an update's key is ignored, and so is what the database generates.
func (x *exchange) draft(ctx context.Context, set *edm.Set, object jsonvalue.Value, action model.Action, depth int) (*draft, error) {
	switch {
	case object.Kind != jsonvalue.Object:
		return nil, badRequest("expected an object, but got %s", object.Kind)
	case depth > odata.MaxExpandDepth:
		return nil, badRequest("the entities are nested more than %d levels deep", odata.MaxExpandDepth)
	}
	d := x.newDraft(set.Entity, action)
	var problems fault.Collector
	for _, member := range object.Items {
		name, annotation, annotated := strings.Cut(member.Key, "@")
		field, relationship := x.view.Member(set.Entity, name)
		var err error
		annotation = strings.TrimPrefix(annotation, "odata.")
		switch {
		case name == "" && annotation == "type" && !strings.HasSuffix("#"+member.Text, "#"+edm.Namespace+"."+set.Name):
			err = badRequest("%s is not the type of %s", fault.Quote(member.Text), set.Name)
		case annotation == "delta" || annotation == "removed":
			err = expression.Unsupported("a delta, as in %s,", fault.Quote(member.Key))
		case annotated && annotation != "bind":
		case relationship != nil:
			err = x.relate(ctx, d, relationship, member, annotated, action, depth)
			if err != nil {
				err = fault.Prefix(err, "%s", name)
			}
		case annotated:
			err = badRequest("%s has no navigation property %s to bind", set.Name, fault.Quote(name))
		case field == nil:
			err = fault.OfField(suggest.Field(set.Entity, name, action), fault.UnknownField, name)
		case rowinput.Generated(field), action == model.Update && slices.Contains(set.Entity.Key(), field):
		default:
			err = d.setInput(field, member)
		}
		if err != nil && !problems.Add(err) {
			return nil, cmp.Or(problems.Err(), err)
		}
	}
	if err := problems.Err(); err != nil && action == model.Create && depth == 0 {
		return nil, fault.Both(err, d.CheckRequired(joinedFields(set.Entity)...))
	}
	return d, problems.Err()
}

// joinedFields returns the fields that a link or a related row could supply.
func joinedFields(entity *model.Entity) []*model.Field {
	return entity.FieldsWhere(func(field *model.Field) bool { return entity.Joins(field.Name) })
}

func (d *draft) setInput(field *model.Field, input jsonvalue.Value) error {
	input, err := payload.Input(field.Type(), input)
	if err != nil {
		return d.Refuse(field, err)
	}
	if !d.Has(field) {
		return d.Add(field, input)
	}
	parsed, err := value.ParseStored(field.Type(), input) // a link has set it already, and the two must agree
	if err != nil {
		return fault.Prefix(err, "property '%s'", field.Name)
	}
	return d.set(field, parsed)
}

func (d *draft) set(field *model.Field, v value.Value) error {
	if err := d.CheckNull(field, v); err != nil {
		return err
	}
	at := slices.IndexFunc(d.Cells, func(cell query.Cell) bool { return cell.Field == field })
	switch {
	case at < 0:
		d.Cells = append(d.Cells, query.Cell{Field: field, Value: v})
	case d.Cells[at].Value != v:
		return badRequest("the property '%s' is given one value, and the related row implies another", field.Name)
	}
	return nil
}

func (d *draft) setAll(fields []*model.Field, values []value.Value) error {
	for i, field := range fields {
		if err := d.set(field, values[i]); err != nil {
			return err
		}
	}
	return nil
}

// relate reads a navigation property: URLs if it binds, and otherwise new rows or references.
func (x *exchange) relate(
	ctx context.Context, d *draft, relationship *model.Relationship, member jsonvalue.Value, binds bool, action model.Action, depth int,
) error {
	items := []jsonvalue.Value{member}
	switch {
	case relationship.Many && member.Kind != jsonvalue.Array:
		return badRequest("expected a list, but got %s", member.Kind)
	case relationship.Many && action == model.Update && !binds:
		return expression.Unsupported("a deep update")
	case relationship.Many:
		items = member.Items
	case member.Kind == jsonvalue.Null && action == model.Create:
		return nil
	case member.Kind == jsonvalue.Null && !holdsReference(relationship):
		return expression.Unsupported("removing this link in an update").Advising("DELETE its $ref")
	case member.Kind == jsonvalue.Null:
		fields, nulls := clearable(relationship.SourceFields())
		return d.setAll(fields, nulls)
	}
	var rows []query.Row
	for _, item := range items {
		address := item
		if !binds {
			address = referenceIn(item)
		}
		if address.Kind != jsonvalue.Absent {
			if err := x.bind(ctx, d, relationship, address); err != nil {
				return err
			}
			continue
		}
		if action == model.Update {
			return expression.Unsupported("a deep update")
		}
		inner, err := x.draft(ctx, x.view.Of(relationship.Target()), item, action, depth+1)
		if err != nil {
			return err
		}
		// The engine inserts a whole tree in a few statements, but knows neither link tables nor existing rows.
		d.nested.merge(relationship, inner.nested)
		if relationship.Link == nil && len(inner.pendingLinks) == 0 {
			rows = append(rows, inner.row())
		} else if err := x.deferInsert(ctx, d, relationship, inner); err != nil {
			return err
		}
	}
	if rows != nil {
		d.related = append(d.related, query.RelatedInsert{Relationship: relationship, Rows: rows})
	}
	return nil
}

// referenceIn returns the URL in an object that has nothing but annotations, or an absent value.
func referenceIn(object jsonvalue.Value) jsonvalue.Value {
	if slices.ContainsFunc(object.Items, func(member jsonvalue.Value) bool { return !strings.HasPrefix(member.Key, "@") }) {
		return jsonvalue.Value{}
	}
	if address := object.Get("@odata.id"); address.Given() {
		return address
	}
	return object.Get("@id")
}

func (x *exchange) bind(ctx context.Context, d *draft, relationship *model.Relationship, address jsonvalue.Value) error {
	target, err := x.resolveReference(address, relationship.Target())
	if err != nil {
		return err
	}
	if !holdsReference(relationship) {
		d.pendingLinks = append(d.pendingLinks, pendingLink{relationship: relationship, existing: target})
		return nil
	}
	values, err := x.joined(ctx, target, relationship.TargetFields())
	if err != nil {
		return unknownRow(err)
	}
	return d.setAll(relationship.SourceFields(), values)
}

// deferInsert notes a new row that has to be inserted on its own. One that d refers to cannot wait, and is inserted now.
func (x *exchange) deferInsert(ctx context.Context, d *draft, relationship *model.Relationship, inner *draft) error {
	if err := x.countReference(); err != nil {
		return err
	}
	if !holdsReference(relationship) {
		d.pendingLinks = append(d.pendingLinks, pendingLink{relationship: relationship, fresh: inner})
		return nil
	}
	target, err := x.insertLinked(ctx, x.view.Of(relationship.Target()), inner)
	if err != nil {
		return err
	}
	values, err := x.joined(ctx, target, relationship.TargetFields())
	if err != nil {
		return err
	}
	return d.setAll(relationship.SourceFields(), values)
}
