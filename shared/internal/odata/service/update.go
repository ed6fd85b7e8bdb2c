package service

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/odata/edm"
	"github.com/rowgate/rowgate/shared/internal/odata/expression"
	"github.com/rowgate/rowgate/shared/internal/odata/payload"
	"github.com/rowgate/rowgate/shared/internal/rowinput"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// changes reads the body of a PATCH or PUT, or what a write to a property comes to.
func (x *exchange) changes(r *resource) (object jsonvalue.Value, err error) {
	if r.field == nil {
		return x.object()
	}
	input := jsonvalue.Value{Kind: jsonvalue.Null}
	switch t := r.field.Type(); {
	case rowinput.Generated(r.field) || slices.Contains(r.set.Entity.Key(), r.field):
		return object, badRequest("the property '%s' cannot be changed", r.field.Name)
	case x.method == http.MethodDelete:
	case r.suffix == "$value" && (t.Kind == catalog.Binary || t.Kind == catalog.Array):
		return object, expression.Unsupported("writing the $value of a binary or a collection").Advising(`PUT the property as {"value": …}`)
	case r.suffix == "$value":
		input = jsonvalue.Text(string(x.body))
	default:
		object, err = x.object()
		if err != nil {
			return object, err
		}
		input = object.Get("value")
		if input.Kind == jsonvalue.Absent ||
			slices.ContainsFunc(object.Items, func(m jsonvalue.Value) bool { return m.Key != "value" && !strings.Contains(m.Key, "@") }) {
			return object, badRequest(`the body must be {"value": …}`)
		}
	}
	input.Key = r.set.Spell(r.field.Name)
	return jsonvalue.Value{Kind: jsonvalue.Object, Items: []jsonvalue.Value{input}}, nil
}

// change answers PATCH and PUT. It updates the row, or inserts it if the path gives its key and nothing forbids that.
func (x *exchange) change(ctx context.Context, r *resource) (response gateway.Response, err error) {
	object, err := x.changes(r)
	if err != nil {
		return response, err
	}
	p, err := x.precondition(r.set.Entity, object)
	if err != nil {
		return response, err
	}
	return x.withBody(ctx, r, object, func() (gateway.Response, error) {
		if p.mustBeNew && x.mayUpsert(r, p) {
			return x.insertNew(ctx, r, object)
		}
		d, err := x.draft(ctx, r.set, object, model.Update, 0)
		switch {
		case err != nil:
			return response, err
		case p.mustBeNew:
			return response, x.refuseExisting(ctx, r, r.missing())
		default:
			return x.update(ctx, r, d, p)
		}
	})
}

func rowExistsError() error {
	return badRequest("the row exists, and If-None-Match is *").WithCode(preconditionFailed)
}

// refuseExisting fails a request for a new row that cannot be inserted: as taken if the role sees the row, or else with ifAbsent.
func (x *exchange) refuseExisting(ctx context.Context, r *resource, ifAbsent error) error {
	_, err := x.script(ctx, func() (gateway.Response, error) { // on the writer, since a replica may lag
		switch found, err := x.exists(ctx, r); {
		case found:
			return gateway.Response{}, rowExistsError()
		case err != nil && !fault.Is(err, fault.Forbidden):
			return gateway.Response{}, err
		default:
			return gateway.Response{}, ifAbsent
		}
	})
	return err
}

func (x *exchange) mayUpsert(r *resource, p precondition) bool {
	return !p.mustExist && r.key != nil && r.parent == nil && r.field == nil &&
		r.set.Entity.Grant(x.view.Role, model.Create) != nil && !slices.ContainsFunc(r.set.Entity.Key(), rowinput.Generated)
}

// update changes the row, or if it is absent and may be inserted, inserts it.
func (x *exchange) update(ctx context.Context, r *resource, d *draft, p precondition) (response gateway.Response, err error) {
	set := d.Assignments()
	if x.method == http.MethodPut && r.field == nil {
		set, err = d.Replace(x.referringFields(r.set.Entity)...)
		if err != nil {
			return response, err
		}
	}
	// Kendo's grid, which updates by PUT, fails on an empty answer once its rows have ETags.
	shown := x.prefer.returns == "representation" ||
		x.prefer.returns == "" && (x.method == http.MethodPut || x.options["$select"] != "" || x.options["$expand"] != "")
	updated, err := x.returning(r.set, shown && r.field == nil)
	if err != nil {
		return response, err
	}
	mayInsert := x.mayUpsert(r, p) && len(d.Unchanged) == 0
	r, err = x.withKey(ctx, r)
	if err != nil {
		return response, err
	}
	if len(set) == 0 && len(d.pendingLinks) > 0 && len(d.Unchanged) == 0 { // only other rows change, so the row need only be there
		if found, err := x.exists(ctx, r, p.where); err != nil {
			return response, err
		} else if found {
			return x.changed(ctx, http.StatusOK, r, d, updated, work.Result{})
		}
	}

	step := work.Step{ByKey: p.byKey()}
	step.Update = &query.Update{Entity: r.set.Entity, Key: r.key, Where: r.underParent(), Set: set, Returning: d.returning(updated)}
	step.ByKey.Unchanged = d.Unchanged
	var inserted selection
	var notInsertable error
	if mayInsert {
		step.Insert, inserted, notInsertable = x.planInsertAt(r, d)
	}
	response, err = x.submit(ctx, step, func(result work.Result) (gateway.Response, error) {
		if result.Inserted {
			return x.changed(ctx, http.StatusCreated, r, d, inserted, result)
		}
		return x.changed(ctx, http.StatusOK, r, d, updated, result)
	})
	if notInsertable != nil && work.MissOf(err).Reason == work.Absent {
		return response, notInsertable
	}
	return response, r.describeMiss(err)
}

// insertNew inserts the row that the path addresses, unless a row has its key.
func (x *exchange) insertNew(ctx context.Context, r *resource, object jsonvalue.Value) (response gateway.Response, err error) {
	d, err := x.draft(ctx, r.set, object, model.Update, 0)
	if err != nil {
		return response, err
	}
	d.Cells = append(d.Cells, d.Unchanged...) // there is no stored row, so the role's right to create them is what counts
	insert, s, err := x.planInsertAt(r, d)
	if err != nil {
		return response, x.refuseExisting(ctx, r, err)
	}
	return x.submit(ctx, work.Step{Insert: insert}, func(result work.Result) (gateway.Response, error) {
		if result.Affected == 0 {
			return response, rowExistsError()
		}
		return x.changed(ctx, http.StatusCreated, r, d, s, result)
	})
}

// planInsertAt plans the insert of the row that an upsert addresses. It does nothing if a row has that key.
func (x *exchange) planInsertAt(r *resource, changes *draft) (_ *query.Insert, s selection, err error) {
	entity := r.set.Entity
	d := x.newDraft(entity, model.Create)
	d.Cells = slices.Clone(changes.Cells)
	if err := d.setAll(entity.Key(), r.key); err != nil {
		return nil, s, err
	}
	if err := d.CheckRequired(); err != nil {
		// Most such requests meant to change a row, and did not know that it had gone.
		return nil, s, fault.Of(r.missing()).Advising("it cannot be created either, since " + err.Error())
	}
	s, err = x.returning(r.set, x.prefer.returns != "minimal")
	if err != nil {
		return nil, s, err
	}
	return &query.Insert{
		Entity: entity, Rows: []query.Row{d.row()}, Match: &query.Match{On: entity.Key()}, Returning: changes.returning(s),
	}, s, nil
}

// returning returns the reads that go with a write. A row that has links to make is read after those.
func (d *draft) returning(s selection) []*query.Read {
	if s.Read == nil || len(d.pendingLinks) > 0 {
		return nil
	}
	return []*query.Read{s.Read}
}

// changed makes the links that waited for a row's write, and answers.
func (x *exchange) changed(ctx context.Context, status int, r *resource, d *draft, s selection, result work.Result,
) (response gateway.Response, err error) {
	var json []byte
	if len(d.pendingLinks) > 0 {
		if err := x.linkLater(ctx, rowOf(r.set, r.key), d.pendingLinks); err != nil {
			return response, err
		}
		json, err = x.reread(ctx, r, s.Read)
		if err != nil {
			return response, err
		}
	} else if s.Read != nil {
		json = payload.First(result.Returned[0])
	}
	return x.written(status, r, s, json)
}

// referringFields returns the fields that hold an entity's references, which OData says that a PUT leaves alone.
func (x *exchange) referringFields(entity *model.Entity) (fields []*model.Field) {
	for _, relationship := range x.view.Navigations(entity) {
		if edm.Constrains(relationship) {
			fields = append(fields, relationship.SourceFields()...)
		}
	}
	return fields
}

// withKey returns a resource that has its key, which for a to-one has to be read.
func (x *exchange) withKey(ctx context.Context, r *resource) (_ *resource, err error) {
	keyed := *r
	if r.key == nil {
		keyed.key, err = x.valuesOf(ctx, r, r.set.Entity.Key())
	}
	return &keyed, err
}

// underParent returns the condition that a row is related to the one before it in the path, or nil if there is none.
func (r *resource) underParent() query.Expr {
	if r.parent == nil {
		return nil
	}
	return r.where
}
