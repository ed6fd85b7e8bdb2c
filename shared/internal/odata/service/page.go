package service

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/odata/edm"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// page is one attempt at a page of a collection.
type page struct {
	// size is the most rows that it may have, and after the cursor at which it starts.
	size  int
	after string

	body []byte
	// ends has the position in body at which each row ends.
	ends []int
}

// collection answers with as many rows as the limits allow, since some grids never follow a next link.
func (x *exchange) collection(ctx context.Context, r *resource) (response gateway.Response, err error) {
	allowed := []string{"$filter", "$search", "$orderby", "$top", "$skip", "$count", "$skiptoken"}
	if r.suffix == "" {
		allowed = append(allowed, "$select", "$expand", "$apply")
	}
	if err := x.options.allow("this collection", allowed...); err != nil {
		return response, err
	}
	at, err := x.firstAttempt()
	if err != nil {
		return response, err
	}
	for nestedSize := x.pageSize(); ; {
		p := x.planner(nestedSize)
		err = p.fill(ctx, r, &at)
		if err == nil {
			err = x.fits(at.body)
		}
		if !fault.Is(err, fault.ResponseTooLarge) {
			if err == nil && len(at.ends) == 0 && r.parent != nil {
				err = x.mustExist(ctx, r.parent)
			}
			response = x.json(at.body)
			x.applyPageSize(&response, true)
			return response, err
		}
		at.size, nestedSize = p.sizesThatFit(at)
		if nestedSize == 0 {
			return response, err
		}
	}
}

// sizesThatFit returns the most rows for the next attempt at a page, and for the lists expanded in it. That is 0 if none would fit.
func (p *planner) sizesThatFit(at page) (size, nestedSize int) {
	switch {
	case at.body == nil && at.size > 1:
		return smallerPageSize(at.size), p.nestedSize
	case len(at.ends) == 0:
		return 1, p.nestedSizeThatFits(at.body)
	}
	if size := p.howManyFit(at.body, len(at.ends), func(rows int) int { return at.ends[rows-1] }); size > 0 {
		return size, p.nestedSize
	}
	return 1, p.nestedSizeThatFits(at.body[:at.ends[0]])
}

// firstAttempt reads $skiptoken, which is the size of the page before and its cursor. The size saves finding it again.
func (x *exchange) firstAttempt() (page, error) {
	token, given := x.options["$skiptoken"]
	if !given {
		return page{size: x.pageSize()}, nil
	}
	digits, after, _ := strings.Cut(token, ".")
	size, err := strconv.Atoi(digits)
	if err != nil || size < 1 {
		return page{}, badRequest("$skiptoken is malformed; use the one in @odata.nextLink as it is")
	}
	if x.prefer.pageSize > 0 {
		size = x.prefer.pageSize
	}
	return page{size: min(size, x.pageSize()), after: after}, nil
}

// fill reads the page and writes its body.
func (p *planner) fill(ctx context.Context, r *resource, at *page) error {
	at.body, at.ends = nil, at.ends[:0]
	s, err := p.plan(r.set.Entity, r.where, p.options, r.suffix == "$ref", 0)
	if err != nil {
		return err
	}
	limit, offset := min(s.top, at.size, p.roleLimit(r.set.Entity)), s.Offset
	s.Limit, s.Limited = limit, true
	s.LimitImplied = s.top == math.MaxInt
	list := p.format.NewList(s.shape)
	defer list.Close()
	s.Receive, list.MaxBytes = list.Receive, p.mostBytes
	rows, err := p.readPage(ctx, s, at.after)
	if fault.Is(err, fault.ResponseTooLarge) && list.Size() > 0 { // the rows that did come show how many fit
		at.body = list.Append(nil, &at.ends)
	}
	if err != nil {
		// The engine names REST's option.
		if failure := fault.Of(err); strings.HasPrefix(failure.Message, "$after") {
			return badRequest("$skiptoken is malformed, or from another list; use the one in @odata.nextLink as it is")
		}
		return err
	}
	fragment := "#" + r.set.Name + s.list
	if r.suffix == "$ref" {
		fragment = "#Collection($ref)"
	}
	body := p.format.Open(make([]byte, 0, 1024+list.Size()+s.shape.Size(rows.Rows)), fragment)
	if s.counted {
		body = p.format.AppendCount(body, rows.Total)
	}
	at.ends = slices.Grow(at.ends, min(limit, rows.Received+len(rows.Rows)/32))
	spare := false
	body = jsonvalue.AppendKey(body, "value")
	if rows.Received > 0 {
		body = list.Append(body, &at.ends)
	} else {
		body, spare = p.format.AppendList(body, rows.Rows, s.shape, limit, &at.ends)
	}
	s.Offset = offset
	if (rows.More || spare) && limit < s.top && limit > 0 {
		next := s.optionsAfter(p.options, limit)
		next["$skiptoken"] = strconv.Itoa(at.size) + "." + at.after
		if rows.Next != "" {
			next["$skiptoken"] = strconv.Itoa(at.size) + "." + rows.Next
			delete(next, "$skip") // the cursor is past the skipped rows
		}
		body = jsonvalue.AppendString(jsonvalue.AppendKey(body, "@odata.nextLink"), p.ownURL()+next.encode(p.aliases))
	}
	at.body = append(body, '}')
	return nil
}

// readPage has no cursor to give inside a transaction. There it reads a row to spare instead.
func (x *exchange) readPage(ctx context.Context, s selection, after string) (rows engine.Page, err error) {
	if x.run == nil {
		return x.session.Page(ctx, s.Read, after, s.counted)
	}
	if s.counted {
		rows.Total, err = x.fetch(ctx, s.Counted())
		if err != nil {
			return rows, err
		}
	}
	if _, err := x.session.Seek(s.Read, after); err != nil {
		return rows, err
	}
	s.Spare = true
	rows.Rows, err = x.fetch(ctx, s.Read)
	return rows, err
}

// ownURL returns the request's URL without its query.
func (x *exchange) ownURL() string {
	segments := splitPath(x.path)
	for i, segment := range segments {
		segments[i] = edm.Escape(segment)
	}
	root := x.root
	if x.runtime.Pagination.NextLinkRelative {
		root = strings.TrimPrefix(root, x.outer.Origin)
	}
	return root + strings.Join(segments, "/")
}
