package service

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/etag"
	"github.com/rowgate/rowgate/shared/internal/odata/edm"
	"github.com/rowgate/rowgate/shared/internal/odata/payload"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
)

// write answers every method but GET.
func (x *exchange) write(ctx context.Context, r *resource) (response gateway.Response, err error) {
	if err := r.checkMethod(x.method); err != nil {
		return response, err
	}
	action, answer := model.ActionOf(x.method), x.change
	switch {
	case r.suffix == "$ref":
		action, answer = "link", x.reference
	case r.field != nil:
		action, err = model.Update, x.options.allow("a property")
	case action == model.Delete:
		answer, err = x.delete, x.options.allow("DELETE")
	default:
		err = x.options.allow(x.method, "$select", "$expand")
		if action == model.Create {
			answer = x.create
		}
	}
	x.logAs(string(action), r.set)
	// An upsert that must insert needs no permission to update.
	if err == nil && r.suffix != "$ref" && (action != model.Update || !etag.Parse(x.header["If-None-Match"]).Any) {
		_, err = x.session.Grant(r.set.Entity, action)
	}
	if err == nil && x.method != http.MethodDelete && r.suffix == "" {
		err = x.negotiate()
	}
	if err != nil {
		return response, err
	}
	if r.suffix != "$ref" && r.parent == nil {
		return answer(ctx, r)
	}
	steps := func() (gateway.Response, error) { return answer(ctx, r) }
	response, err = x.script(ctx, steps)
	if r.suffix == "$ref" && x.run == nil && fault.Is(err, fault.Duplicate) { // another request may just have made the same link
		return x.script(ctx, steps)
	}
	return response, err
}

// withBody runs a create or a change. That is one step, unless its body links rows, which have to be looked up or written apart.
func (x *exchange) withBody(ctx context.Context, r *resource, object jsonvalue.Value, steps func() (gateway.Response, error),
) (gateway.Response, error) {
	if x.linksRows(r.set.Entity, object, 0) {
		return x.script(ctx, steps)
	}
	return steps()
}

// linksRows reports whether an entity in a body names an existing row, or nests one behind a linking table.
func (x *exchange) linksRows(entity *model.Entity, object jsonvalue.Value, depth int) bool {
	return depth <= odata.MaxExpandDepth && slices.ContainsFunc(object.Items, func(member jsonvalue.Value) bool {
		name, annotation, annotated := strings.Cut(member.Key, "@")
		_, relationship := x.view.Member(entity, name)
		switch {
		case relationship == nil || member.Kind == jsonvalue.Null:
			return false
		case annotated:
			return strings.TrimPrefix(annotation, "odata.") == "bind"
		case relationship.Link != nil:
			return true
		}
		items := member.Items
		if !relationship.Many {
			items = []jsonvalue.Value{member}
		}
		return slices.ContainsFunc(items, func(item jsonvalue.Value) bool {
			return referenceIn(item).Kind != jsonvalue.Absent || x.linksRows(relationship.Target(), item, depth+1)
		})
	})
}

func (o options) with(more options) options {
	maps.Copy(o, more)
	return o
}

// returning plans the read of a written row: all that the options select if it is shown, and otherwise only its ETag.
// It has no Read for a role that cannot read.
func (x *exchange) returning(set *edm.Set, shown bool) (s selection, err error) {
	if _, err := x.session.Grant(set.Entity, model.Read); err != nil {
		if x.options["$select"] != "" || x.options["$expand"] != "" {
			return s, err
		}
		return s, nil
	}
	p := x.planner(x.pageSize())
	p.wantsHeaderETag = true
	s, err = p.plan(set.Entity, nil, x.options, false, 0)
	if shown || err != nil {
		return s, err
	}
	s = selection{Read: &query.Read{Rows: query.Rows{Entity: set.Entity}}, shape: &payload.Shape{Set: set}, hidden: true}
	s.shape.Finish(s.Read, etag.Covered(set.Entity, x.view.Role))
	return s, nil
}

// written answers a write of one row, whose JSON is nil if the role cannot see it.
func (x *exchange) written(status int, r *resource, s selection, json []byte) (gateway.Response, error) {
	response, applied := gateway.Response{Status: http.StatusNoContent}, "minimal"
	if r.key != nil {
		x.location = r.set.Path(r.key)
	}
	if json != nil {
		row, _ := s.shape.Cut(json)
		x.location = row.Path()
		if !s.hidden {
			response, applied = x.representation(s, row), "representation"
			response.Status = status
		}
		setHeader(&response, "ETag", etag.Format(row.Version()))
	}
	if status == http.StatusCreated && x.location != "" {
		setHeader(&response, "Location", x.root+x.location)
		if response.Body == nil {
			setHeader(&response, "OData-EntityId", x.root+x.location)
		}
	}
	if x.prefer.returns == applied {
		setHeader(&response, "Preference-Applied", "return="+applied)
	}
	return response, nil
}

func (x *exchange) delete(ctx context.Context, r *resource) (response gateway.Response, err error) {
	p, err := x.precondition(r.set.Entity, jsonvalue.Value{})
	if err == nil {
		r, err = x.withKey(ctx, r)
	}
	if err != nil {
		return response, err
	}
	if p.mustBeNew {
		p.where = query.Or{}
	}
	step := work.Step{Delete: &query.Delete{Entity: r.set.Entity, Key: r.key, Where: r.underParent()}, ByKey: p.byKey()}
	response, err = x.submit(ctx, step, func(work.Result) (gateway.Response, error) {
		return gateway.Response{Status: http.StatusNoContent}, nil
	})
	return response, r.describeMiss(err)
}

// byKey returns what a write demands of its row.
func (p precondition) byKey() *work.ByKey {
	return &work.ByKey{Precondition: p.where, DistinguishPolicy: true}
}

// describeMiss words the error of a write that found no row. A row that the role cannot see is absent, whatever its ETag.
func (r *resource) describeMiss(err error) error {
	switch work.MissOf(err).Reason {
	case work.Absent:
		return r.missing()
	case work.PreconditionFailed:
		return etagMismatch()
	default:
		return err
	}
}

func outsidePolicy(entity *model.Entity, action model.Action) error {
	return fault.New(fault.CheckFailed, "the row is outside the role's %s policy for %s", action, entity.Name)
}
