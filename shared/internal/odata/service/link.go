package service

import (
	"context"
	"net/http"
	"slices"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// holdsReference reports whether a link is made by writing the source's row.
func holdsReference(relationship *model.Relationship) bool {
	return relationship.Refers && relationship.Link == nil
}

// valuesOf reads fields of a resource's row, which the role must be able to see.
func (v *batchScope) valuesOf(ctx context.Context, r *resource, fields []*model.Field) ([]value.Value, error) {
	json, err := v.fetch(ctx, &query.Read{
		Rows: query.Rows{Entity: r.set.Entity, Where: r.where}, Shape: query.One, Members: query.MembersOf(fields),
	})
	if err != nil {
		return nil, err
	}
	if string(json) == "null" {
		return nil, r.missing()
	}
	return parseValues(json, fields)
}

func parseValues(json []byte, fields []*model.Field) ([]value.Value, error) {
	row, err := jsonvalue.Parse(json)
	values := make([]value.Value, len(fields))
	for i := 0; i < len(fields) && err == nil; i++ {
		values[i], err = value.Parse(fields[i].Type(), row.Get(fields[i].Name))
	}
	return values, err
}

// joined is valuesOf for the fields that a link copies.
func (v *batchScope) joined(ctx context.Context, r *resource, fields []*model.Field) ([]value.Value, error) {
	values, err := v.valuesOf(ctx, r, fields)
	if err == nil && slices.Contains(values, value.Null) {
		return nil, badRequest("nothing can be linked to this row of %s, since it has no %s", r.set.Name, model.Names(fields))
	}
	return values, err
}

// unknownRow makes a row that a body names, and that is absent or hidden, a fault of the body and not of the URL.
func unknownRow(err error) error {
	if fault.Is(err, fault.NotFound) {
		return badRequest("%s", err.Error())
	}
	return err
}

// clearable returns the fields to set to null to remove a link. A part of the reference that cannot be null stays, unless all are such.
func clearable(fields []*model.Field) ([]*model.Field, []value.Value) {
	if nullable := slices.DeleteFunc(slices.Clone(fields),
		func(field *model.Field) bool { return !field.Column.Nullable }); len(nullable) > 0 {
		fields = nullable
	}
	return fields, slices.Repeat([]value.Value{value.Null}, len(fields))
}

// reference answers a write to $ref.
func (x *exchange) reference(ctx context.Context, r *resource) (response gateway.Response, err error) {
	response.Status = http.StatusNoContent
	byID := x.method == http.MethodDelete && !r.single
	address := jsonvalue.Text(x.options["$id"])
	switch {
	case byID && address.Text == "":
		return response, badRequest("name the link to remove in $id, or by its key as in books(7)/$ref")
	case byID:
		err = x.options.allow("$ref", "$id")
	default:
		err = x.options.allow("$ref")
	}
	if err == nil && x.method != http.MethodDelete {
		address, err = x.object()
		address = referenceIn(address)
		if err == nil && !address.Given() {
			err = badRequest(`the body must be {"@odata.id": URL}`)
		}
	}
	if err != nil {
		return response, err
	}
	var p precondition
	if holdsReference(r.via) {
		p, err = x.precondition(r.parent.set.Entity, jsonvalue.Value{})
	} else {
		err = x.refuseETags()
	}
	if err != nil {
		return response, err
	}
	target := r
	if byID || x.method != http.MethodDelete {
		target, err = x.resolveReference(address, r.set.Entity)
		if err != nil {
			return response, err
		}
	}
	if x.method == http.MethodDelete {
		return response, x.unlink(ctx, r.parent, r.via, target, p)
	}
	return response, x.link(ctx, r.parent, r.via, target, p)
}

// link relates two rows that exist. The precondition is on the source's, if that is the one to change.
func (x *exchange) link(ctx context.Context, source *resource, relationship *model.Relationship, target *resource, p precondition) error {
	if holdsReference(relationship) {
		values, err := x.joined(ctx, target, relationship.TargetFields())
		if err != nil {
			return unknownRow(err)
		}
		return x.assign(ctx, source, relationship.SourceFields(), values, p)
	}
	values, err := x.joined(ctx, source, relationship.SourceFields())
	if err != nil {
		return err
	}
	if err := x.mustExist(ctx, target); err != nil {
		return unknownRow(err)
	}
	current := x.related(source, relationship)
	if linked, err := x.exists(ctx, current, target.where); linked || err != nil {
		return err
	}
	if !relationship.Many {
		if err := x.unlink(ctx, source, relationship, current, p); err != nil {
			return err
		}
	}
	if relationship.Link == nil {
		return unknownRow(x.assign(ctx, target, relationship.TargetFields(), values, precondition{}))
	}
	entity, row, err := x.linkRow(ctx, relationship, values, target, model.Create)
	if err == nil {
		_, err = x.run(work.Step{Insert: &query.Insert{Entity: entity, Rows: []query.Row{row}}})
	}
	return unknownRow(err)
}

// unlink removes the link from source to target. For a to-one, no link is no fault.
func (x *exchange) unlink(ctx context.Context, source *resource, relationship *model.Relationship, target *resource, p precondition) error {
	if holdsReference(relationship) {
		fields, nulls := clearable(relationship.SourceFields())
		return x.assign(ctx, source, fields, nulls, p)
	}
	linked := x.related(source, relationship)
	linked.single, linked.where = true, query.All(target.where, linked.where)
	switch found, err := x.exists(ctx, linked); {
	case err != nil:
		return err
	case !found && relationship.Many:
		return linked.missing()
	case !found:
		return x.mustExist(ctx, source)
	case relationship.Link == nil:
		fields, nulls := clearable(relationship.TargetFields())
		return x.assign(ctx, linked, fields, nulls, precondition{})
	}
	values, err := x.joined(ctx, source, relationship.SourceFields())
	if err != nil {
		return err
	}
	entity, row, err := x.linkRow(ctx, relationship, values, linked, model.Delete)
	if err != nil {
		return err
	}
	del := &query.Delete{Entity: entity}
	for _, cell := range row.Cells {
		del.Where = query.All(del.Where, query.Equals([]*model.Field{cell.Field}, []value.Value{cell.Value}))
	}
	result, err := x.run(work.Step{Delete: del})
	if err == nil && result.Affected == 0 {
		return outsidePolicy(entity, model.Delete)
	}
	return err
}

// linkRow returns the row of a link table that joins a source with these values to target. Such a table
// is written only through an entity that exposes it, so that some permission says who may.
func (x *exchange) linkRow(
	ctx context.Context, relationship *model.Relationship, values []value.Value, target *resource, action model.Action,
) (*model.Entity, query.Row, error) {
	entity := x.view.LinkEntity(relationship.Link, action)
	d := x.newDraft(entity, model.Create)
	refusal := fault.New(fault.Forbidden,
		"the role %s may not change the links of '%s': that takes the action %s on an entity whose source is the linking table",
		fault.Quote(x.outer.Caller.Role), relationship.Name, action)
	if entity == nil {
		return nil, d.row(), refusal
	}
	others, err := x.joined(ctx, target, relationship.TargetFields())
	if err != nil {
		return nil, d.row(), err
	}
	var fields []*model.Field
	for _, column := range slices.Concat(relationship.Link.SourceColumns, relationship.Link.TargetColumns) {
		fields = append(fields, entity.ResultField(column))
		if fields[len(fields)-1] == nil {
			return nil, d.row(), refusal
		}
	}
	err = d.setAll(fields, slices.Concat(values, others))
	return entity, d.row(), err
}

// assign sets fields of one row.
func (x *exchange) assign(ctx context.Context, r *resource, fields []*model.Field, values []value.Value, p precondition) error {
	d := x.newDraft(r.set.Entity, model.Update)
	if err := d.setAll(fields, values); err != nil {
		return err
	}
	r, err := x.withKey(ctx, r)
	if err != nil {
		return err
	}
	update := &query.Update{Entity: r.set.Entity, Key: r.key, Where: r.underParent(), Set: d.Assignments()}
	_, err = x.run(work.Step{Update: update, ByKey: p.byKey()})
	return r.describeMiss(err)
}

// linkLater makes the links that waited for the source's row.
func (x *exchange) linkLater(ctx context.Context, source *resource, links []pendingLink) error {
	for _, pending := range links {
		var err error
		if pending.fresh != nil {
			_, err = x.insertInScript(ctx, x.related(source, pending.relationship), pending.fresh)
		} else {
			err = x.link(ctx, source, pending.relationship, pending.existing, precondition{})
		}
		if err != nil {
			return fault.Prefix(err, "%s", source.set.Spell(pending.relationship.Name))
		}
	}
	return nil
}
