package rest

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/criterion"
	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
)

func (x *exchange) get(ctx context.Context) (gateway.Response, error) {
	read, counted, err := x.plan()
	if err != nil {
		return gateway.Response{}, err
	}
	if x.key != nil && x.runtime.REST.ETags {
		x.showsMoreThanRow = showsMoreThanRow(read)
		x.addVersion(read)
	}
	page, err := x.page(ctx, read, counted)
	if err != nil {
		return gateway.Response{}, err
	}
	rows, version := x.cutVersion(page.Rows)
	if x.key != nil && len(page.Rows) == len("[]") && x.runtime.REST.MissingRowNotFound {
		return gateway.Response{}, x.missingRow("ItemNotFound")
	}
	var more []byte
	if counted {
		more = append(append(more, `,"@odata.count":`...), page.Total...)
	}
	// $top asks for that many rows in all, not for pages of that size.
	if page.Next != "" && !x.options.Has("$top") {
		more = jsonvalue.AppendString(append(more, `,"nextLink":`...), x.nextLink(page.Next))
	}
	return x.conditional(gateway.Response{Status: http.StatusOK, Body: envelope(rows, more...)}, version)
}

// page reads the rows. A key that the database keeps unique finds at most one, which needs no sorting and no cursor.
func (x *exchange) page(ctx context.Context, read *query.Read, counted bool) (page engine.Page, err error) {
	after := x.options.Get("$after")
	if x.key == nil || counted || after != "" || read.Limit == 0 || read.Offset > 0 || x.entity.UniqueOn(x.entity.Key()) == nil {
		return x.session.Page(ctx, read, after, counted)
	}
	read.Shape = query.One
	row, err := x.session.Read(ctx, read)
	page.Rows = []byte("[]")
	if err == nil && string(row[0]) != "null" {
		page.Rows = slices.Concat([]byte("["), row[0], []byte("]"))
	}
	return page, err
}

func (x *exchange) plan() (read *query.Read, counted bool, err error) {
	options := make(odata.Options, len(x.options))
	for name, texts := range x.options {
		if !slices.Contains(odata.OptionNames, name) && name != "$first" && name != "$after" && name != "$criterion" {
			return nil, false, suggest.Among(name, readOptions(), fault.New(fault.BadRequest, "unknown query option %s; there are %s",
				fault.Quote(name), strings.Join(readOptions(), ", ")))
		}
		if len(texts) > 1 && name != "$criterion" || texts[0] == "" {
			return nil, false, fault.New(fault.BadRequest, "%s must be given once, with a value", name)
		}
		options[name] = texts[0]
	}
	planner := odata.Planner{Role: x.session.Role(), MaxRows: x.runtime.Pagination.MaxPageSize}
	read, counted, err = planner.Plan(x.entity, options)
	if err != nil {
		return nil, false, err
	}
	for _, text := range x.options["$criterion"] {
		condition, err := x.criteria().Parse(text)
		if err != nil {
			return nil, false, fault.Prefix(err, "$criterion")
		}
		read.Where = query.All(read.Where, condition)
	}
	if x.key != nil {
		read.Where = query.All(query.Equals(x.entity.Key(), x.key), read.Where)
	}
	return read, counted, x.limit(read, options["$first"])
}

func readOptions() []string {
	return slices.Concat(odata.OptionNames, []string{"$first", "$after", "$criterion", "$format"})
}

func (x *exchange) limit(read *query.Read, first string) (err error) {
	switch pagination := x.runtime.Pagination; {
	case read.Limited && first != "":
		return fault.New(fault.BadRequest, "give $first or $top, not both")
	case read.Limited:
	case first == "":
		read.Limit = pagination.DefaultPageSize
	case first == "-1":
		read.Limit = pagination.MaxPageSize
	default:
		read.Limit, err = odata.ParseCount(first, 1, pagination.MaxPageSize)
		if err != nil {
			return fault.Prefix(err, "$first")
		}
	}
	read.Limited = true
	return nil
}

func (x *exchange) nextLink(cursor string) string {
	options, _ := x.Query() // it has been read once already
	options.Del("$skip")    // the cursor is past the skipped rows
	options.Set("$after", cursor)
	if x.runtime.Pagination.NextLinkRelative {
		return x.Path() + "?" + encodeOptions(options)
	}
	return x.URL() + "?" + encodeOptions(options)
}

func (x *exchange) criteria() criterion.Compiler {
	return criterion.Compiler{Entity: x.entity, Role: x.session.Role()}
}

// search answers POST /{entity}/request.
func (x *exchange) search(ctx context.Context) (gateway.Response, error) {
	spec, err := jsonvalue.ParseObject(x.Body)
	if err != nil {
		return gateway.Response{}, err
	}
	read := x.readable()
	read.Rows, err = x.criteria().Spec(spec, x.runtime.Pagination.MaxPageSize)
	if err != nil {
		return gateway.Response{}, err
	}
	rows, err := x.session.Read(ctx, read)
	if err != nil {
		return gateway.Response{}, err
	}
	return gateway.Response{Status: http.StatusOK, Body: envelope(rows[0])}, nil
}

// readable returns a List of every field that the role may read.
func (x *exchange) readable() *query.Read {
	fields := x.entity.ReadableFields(x.session.Role())
	return &query.Read{Rows: query.Rows{Entity: x.entity}, Members: query.MembersOf(fields)}
}
