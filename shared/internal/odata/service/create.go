package service

import (
	"context"
	"net/http"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/odata/edm"
	"github.com/rowgate/rowgate/shared/internal/odata/payload"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// create answers a POST to a set or to a to-many navigation property.
func (x *exchange) create(ctx context.Context, r *resource) (response gateway.Response, err error) {
	if err := x.refuseETags(); err != nil {
		return response, err
	}
	object, err := x.object()
	if err != nil {
		return response, err
	}
	return x.withBody(ctx, r, object, func() (gateway.Response, error) { return x.createFrom(ctx, r, object) })
}

func (x *exchange) createFrom(ctx context.Context, r *resource, object jsonvalue.Value) (response gateway.Response, err error) {
	d, err := x.draft(ctx, r.set, object, model.Create, 0)
	if err != nil {
		return response, err
	}
	if x.options["$expand"] == "" && len(d.nested) > 0 { // the answer shows what was created
		if expand := x.expandOf(r.set, d.nested); expand != "" {
			x.options = options{"$expand": expand}.with(x.options)
		}
	}
	s, err := x.returning(r.set, x.prefer.returns != "minimal")
	if err != nil {
		return response, err
	}
	return x.insertUnder(ctx, r, d, s.Read, func(created *resource, json []byte) (gateway.Response, error) {
		return x.written(http.StatusCreated, created, s, json)
	})
}

// expandOf returns the $expand for the parts of a tree that the role may read.
func (x *exchange) expandOf(set *edm.Set, nested tree) string {
	var items []string
	for _, relationship := range x.view.Navigations(set.Entity) {
		if inner, isNested := nested[relationship]; isNested {
			item := set.Spell(relationship.Name)
			if deeper := x.expandOf(x.view.Of(relationship.Target()), inner); deeper != "" {
				item += "($expand=" + deeper + ")"
			}
			items = append(items, item)
		}
	}
	return strings.Join(items, ",")
}

// insertUnder inserts a row among a resource's, and makes its links. Respond is given the new row, which has no key
// if the role cannot know it, and the JSON that returning gives of it, which is nil if the role cannot see it.
func (x *exchange) insertUnder(ctx context.Context, r *resource, d *draft, returning *query.Read,
	respond func(created *resource, json []byte) (gateway.Response, error),
) (response gateway.Response, err error) {
	entity, byLink := r.set.Entity, r.joinsByLink()
	if byLink {
		err = x.mustExist(ctx, r.parent)
	} else if r.parent != nil {
		var values []value.Value
		values, err = x.joined(ctx, r.parent, r.via.SourceFields())
		if err == nil {
			err = d.setAll(r.via.TargetFields(), values)
		}
	}
	if err == nil {
		err = x.checkRequired(entity, d)
	}
	if err != nil {
		return response, err
	}
	insert, linksLater := &query.Insert{Entity: entity, Rows: []query.Row{d.row()}, ReturnKeys: true}, byLink || len(d.pendingLinks) > 0
	if returning != nil && !linksLater {
		insert.Returning = []*query.Read{returning}
	}
	reads := len(insert.Returning)
	return x.submit(ctx, work.Step{Insert: insert}, func(result work.Result) (_ gateway.Response, err error) {
		key := d.key(entity)
		if len(result.Returned) > reads && payload.First(result.Returned[reads]) != nil {
			key, err = parseValues(payload.First(result.Returned[reads]), entity.Key())
			if err != nil {
				return response, err
			}
		}
		created := rowOf(r.set, key)
		var json []byte
		if reads > 0 {
			json = payload.First(result.Returned[0])
		}
		if linksLater {
			json, err = x.linkCreated(ctx, r, created, d, returning)
			if err != nil {
				return response, err
			}
		}
		return respond(created, json)
	})
}

// linkCreated links a new row to the resource that it was posted under and to the rows of its body, and then reads it.
func (x *exchange) linkCreated(ctx context.Context, under, created *resource, d *draft, returning *query.Read) ([]byte, error) {
	if created.key == nil {
		return nil, cannotLink(under.set)
	}
	if under.joinsByLink() {
		if err := x.link(ctx, under.parent, under.via, created, precondition{}); err != nil {
			return nil, err
		}
	}
	if err := x.linkLater(ctx, created, d.pendingLinks); err != nil {
		return nil, err
	}
	return x.reread(ctx, created, returning)
}

// joinsByLink reports whether a row comes under the resource's parent by a write to some other row.
func (r *resource) joinsByLink() bool { return r.parent != nil && (r.via.Link != nil || r.via.Refers) }

// insertInScript is insertUnder for a row that a body nests. It returns the new row.
func (x *exchange) insertInScript(ctx context.Context, r *resource, d *draft) (row *resource, err error) {
	_, err = x.insertUnder(ctx, r, d, nil, func(created *resource, _ []byte) (gateway.Response, error) {
		row = created
		return gateway.Response{}, nil
	})
	return row, err
}

func cannotLink(set *edm.Set) error {
	return fault.New(fault.Forbidden, "a new row of %s cannot be linked, since the role cannot read its key", set.Name)
}

// insertLinked inserts a row that another is to refer to.
func (x *exchange) insertLinked(ctx context.Context, set *edm.Set, d *draft) (*resource, error) {
	created, err := x.insertInScript(ctx, &resource{set: set}, d)
	if err == nil && created.key == nil {
		return nil, cannotLink(set)
	}
	return created, err
}

func rowOf(set *edm.Set, key []value.Value) *resource {
	return &resource{set: set, single: true, key: key, where: query.Equals(set.Entity.Key()[:len(key)], key)}
}

// key returns the key that the draft gives its row, or nil if it leaves a part to the database.
func (d *draft) key(entity *model.Entity) (key []value.Value) {
	for i, field := range entity.Key() {
		for _, cell := range d.Cells {
			if cell.Field == field {
				key = append(key, cell.Value)
			}
		}
		if len(key) <= i {
			return nil
		}
	}
	return key
}

// checkRequired refuses a new row that lacks a value which only the caller can give.
func (x *exchange) checkRequired(entity *model.Entity, d *draft) error {
	if _, err := x.session.Grant(entity, model.Create); err != nil {
		return err
	}
	var copied []*model.Field
	for _, related := range d.related {
		if related.Relationship.Refers {
			copied = append(copied, related.Relationship.SourceFields()...)
		}
	}
	return d.CheckRequired(copied...)
}

// reread runs a returning read on its own, for a row that changed after its write.
func (x *exchange) reread(ctx context.Context, r *resource, returning *query.Read) ([]byte, error) {
	if returning == nil {
		return nil, nil
	}
	returning.Where = rowOf(r.set, r.key).where
	json, err := x.fetch(ctx, returning)
	return payload.First(json), err
}
