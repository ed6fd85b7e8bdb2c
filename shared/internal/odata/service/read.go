package service

import (
	"context"
	"encoding/base64"
	"net/http"
	"strconv"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/etag"
	"github.com/rowgate/rowgate/shared/internal/odata/edm"
	"github.com/rowgate/rowgate/shared/internal/odata/expression"
	"github.com/rowgate/rowgate/shared/internal/odata/payload"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
)

func (x *exchange) get(ctx context.Context, r *resource) (gateway.Response, error) {
	switch r.suffix {
	case "$count":
		return x.count(ctx, r)
	case "$value":
		return x.property(ctx, r)
	}
	if err := x.negotiate(); err != nil {
		return gateway.Response{}, err
	}
	switch {
	case r.field != nil:
		return x.property(ctx, r)
	case r.single:
		return x.entity(ctx, r)
	default:
		return x.collection(ctx, r)
	}
}

// count answers in plain text whatever is accepted, since clients send it the Accept that they send everywhere.
func (x *exchange) count(ctx context.Context, r *resource) (response gateway.Response, err error) {
	// OData says that paging and sorting do not affect this count.
	if err := x.options.allow("$count", "$filter", "$search", "$apply", "$orderby", "$top", "$skip"); err != nil {
		return response, err
	}
	s, err := x.planner(0).plan(r.set.Entity, r.where, x.options, true, 0)
	if err != nil {
		return response, err
	}
	count, err := x.fetch(ctx, s.Counted())
	if err == nil && string(count) == "0" && r.parent != nil {
		err = x.mustExist(ctx, r.parent)
	}
	return gateway.Response{Status: http.StatusOK, ContentType: "text/plain;charset=utf-8", Body: count}, err
}

// absent answers for a row that was not found: a to-one of a row that exists is null.
func (x *exchange) absent(ctx context.Context, r *resource) (gateway.Response, error) {
	if r.key != nil || r.field != nil {
		return gateway.Response{}, r.missing()
	}
	return gateway.Response{Status: http.StatusNoContent}, x.mustExist(ctx, r.parent)
}

func (x *exchange) entity(ctx context.Context, r *resource) (response gateway.Response, err error) {
	references := r.suffix == "$ref"
	if references {
		err = x.options.allow("a reference")
	} else {
		err = x.options.allow("one entity", "$select", "$expand")
	}
	for nestedSize := x.pageSize(); err == nil; {
		p := x.planner(nestedSize)
		p.wantsHeaderETag = true
		var s selection
		s, err = p.plan(r.set.Entity, r.where, x.options, references, 0)
		if err != nil {
			break
		}
		response, err = x.oneRow(ctx, r, s)
		if err == nil {
			err = x.fits(response.Body)
		}
		if !fault.Is(err, fault.ResponseTooLarge) {
			x.applyPageSize(&response, len(p.lists) > 0)
			break
		}
		nestedSize = p.nestedSizeThatFits(response.Body)
		if nestedSize > 0 {
			err = nil
		}
	}
	return response, err
}

func (x *exchange) oneRow(ctx context.Context, r *resource, s selection) (gateway.Response, error) {
	s.Shape = query.One
	json, err := x.fetch(ctx, s.Read)
	if err != nil {
		return gateway.Response{}, err
	}
	if string(json) == "null" {
		return x.absent(ctx, r)
	}
	row, _ := s.shape.Cut(json)
	x.location = row.Path()
	if r.suffix == "$ref" {
		return x.json(x.format.AppendRow(x.format.Open(nil, "#$ref"), row)), nil
	}
	// An ETag says nothing of related rows.
	return x.conditional(x.representation(s, row), row.Version(), x.options["$expand"] == "")
}

// representation returns the answer that is one entity.
func (x *exchange) representation(s selection, row payload.Row) gateway.Response {
	return x.json(x.format.AppendRow(x.format.Open(nil, "#"+s.shape.Set.Name+s.list+"/$entity"), row))
}

// conditional adds the ETag to the answer to a GET, and applies the request's conditions.
func (x *exchange) conditional(response gateway.Response, version string, cacheable bool) (gateway.Response, error) {
	if match := etag.Parse(x.header["If-Match"]); match.Given && !match.Has(version) {
		return response, etagMismatch()
	}
	if cacheable && etag.Parse(x.header["If-None-Match"]).Has(version) {
		response = gateway.Response{Status: http.StatusNotModified}
	}
	setHeader(&response, "ETag", etag.Format(version))
	return response, nil
}

func (x *exchange) property(ctx context.Context, r *resource) (response gateway.Response, err error) {
	if err := x.options.allow("a property"); err != nil {
		return response, err
	}
	name, t := r.set.Spell(r.field.Name), r.field.Type()
	read, shape := &query.Read{Rows: query.Rows{Entity: r.set.Entity, Where: r.where}, Shape: query.One}, &payload.Shape{Set: r.set}
	shape.Add(r.field, name)
	shape.Finish(read, etag.Covered(r.set.Entity, x.view.Role))
	json, err := x.fetch(ctx, read)
	if err != nil {
		return response, err
	}
	if string(json) == "null" {
		return response, r.missing()
	}
	row, _ := shape.Cut(json)
	switch shown := x.format.AppendValue(nil, row.Value(), t); {
	case string(shown) == "null":
		response.Status = http.StatusNoContent
	case r.suffix == "$value":
		response, err = x.rawValue(shown, t)
		if err != nil {
			return response, err
		}
	default:
		body := jsonvalue.AppendKey(x.format.Open(nil, "#"+row.Path()+"/"+edm.Escape(name)), "value")
		response = x.json(append(append(body, shown...), '}'))
	}
	return x.conditional(response, row.Version(), r.field.Computed == nil)
}

func (x *exchange) rawValue(json []byte, t *catalog.Type) (response gateway.Response, err error) {
	parsed, err := jsonvalue.Parse(json)
	response = gateway.Response{Status: http.StatusOK, ContentType: "text/plain;charset=utf-8", Body: []byte(parsed.Text)}
	switch {
	case err != nil:
	case t.Kind == catalog.Array:
		err = badRequest("a collection has no $value")
	case t.Kind == catalog.Binary && x.inBatch:
		err = expression.Unsupported("a binary $value in a batch")
	case t.Kind == catalog.Binary:
		response.ContentType = gateway.Binary
		response.Body, err = base64.URLEncoding.DecodeString(parsed.Text)
	}
	return response, err
}

// pageSize returns the most rows in any list of the answer.
func (x *exchange) pageSize() int {
	if most := x.runtime.Pagination.MaxPageSize; x.prefer.pageSize == 0 || x.prefer.pageSize > most {
		return most
	}
	return x.prefer.pageSize
}

func (x *exchange) applyPageSize(response *gateway.Response, hasLists bool) {
	if x.prefer.pageSize > 0 && hasLists {
		setHeader(response, "Preference-Applied", "odata.maxpagesize="+strconv.Itoa(x.pageSize()))
	}
}
