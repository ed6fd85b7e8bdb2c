package dab

import (
	"slices"
	"strconv"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/graphql/dab/names"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

func (s *schema) connection(entity *model.Entity) *ast.Type {
	o := owner{entity: entity, selected: true}
	if s.Settings.EnableAggregation {
		o.also = "groupBy"
	}
	return s.owned(s.Object(names.Connection.Of(entity.GraphQL), func() ast.FieldList {
		fields := ast.FieldList{
			language.Field("items", language.Required(language.ListOf(s.rowType(entity)))),
			language.Field("endCursor", language.Named(names.String)),
			language.Field("hasNextPage", language.Required(language.Named(names.Boolean))),
		}
		if s.Settings.EnableAggregation && s.Readable(entity) && s.Grant(entity, model.Read).Aggregates() {
			fields = append(fields, s.groupByField(entity))
		}
		return fields
	}), o)
}

func (s *schema) listArguments(entity *model.Entity) ast.ArgumentDefinitionList {
	order := s.Input(names.OrderByInput.Of(entity.GraphQL), func() ast.FieldList {
		return orPlaceholder(language.Columns(s.readableFieldsWhere(entity, isScalar), func(*model.Field) *ast.Type {
			return s.Enum(names.OrderBy, func() []string { return []string{"ASC", "DESC"} })
		}))
	})
	return ast.ArgumentDefinitionList{
		language.Argument("first", language.Named(names.Int)),
		language.Argument("after", language.Named(names.String)),
		language.Argument("filter", s.filterInput(entity)),
		language.Argument("orderBy", s.owned(order, owner{entity: entity, holds: isScalar})),
	}
}

func (s *schema) readableFieldsWhere(entity *model.Entity, keep func(*model.Field) bool) []*model.Field {
	return slices.DeleteFunc(s.Testable(entity), func(f *model.Field) bool { return !keep(f) })
}

// connection is the plan of a TConnection. It has one page of rows, or one of groups for each groupBy.
type connection struct {
	pages   []*page
	members []member
	// wantsMore and wantsCursor are set when the answer says whether, and where, the pages go on.
	wantsMore, wantsCursor bool
}

// page is one list of a connection. It is read with a row to spare, which tells whether there are more.
type page struct {
	columns
	place engine.Place
	// keys has the positions of the sort keys.
	keys []int

	// rows and more belong to the parent whose connection is being written.
	rows [][]byte
	more bool
}

func (c *connection) reads() []*query.Read {
	reads := make([]*query.Read, len(c.pages))
	for i, page := range c.pages {
		reads[i] = page.read
	}
	return reads
}

func (p *planner) list(task *language.Task, entity *model.Entity, arguments jsonvalue.Value) error {
	c, err := p.connection(entity, task.Selection, arguments)
	if err != nil {
		return err
	}
	if c.pages[0].read.Groups != nil && !p.grant(entity, model.Read).Opens(model.RootAggregate) {
		return fault.New(fault.Forbidden, "the role may group %s only through a relationship", entity.GraphQL).WithCode(notAuthorized)
	}
	p.Request.IfTooLarge = "ask for fewer rows or fields, and page through the rest with first and after"
	task.Steps, task.Write = language.Reading(c.reads()...), p.writing(task.Selection, c.write)
	return nil
}

// connection plans a field that takes first, after, filter and orderBy.
func (p *planner) connection(entity *model.Entity, s language.Selection, arguments jsonvalue.Value) (*connection, error) {
	size, err := p.pageSize(arguments.Get("first"))
	if err != nil {
		return nil, err
	}
	rows := query.Rows{Entity: entity}
	if filter := arguments.Get("filter"); filter.Given() {
		rows.Where, err = filterOf(entity, filter, 0)
		if err != nil {
			return nil, err
		}
	}
	for _, key := range arguments.Get("orderBy").Items {
		if key.Given() {
			rows.Order = append(rows.Order,
				query.Order{By: query.Column{Field: entity.FieldByGraphQL(key.Key)}, Descending: key.Text == "DESC"})
		}
	}
	c, err := p.connectionOver(rows, s)
	if err != nil {
		return nil, err
	}
	for _, page := range c.pages {
		if err := p.seek(c, page, size, arguments.Get("after")); err != nil {
			return nil, err
		}
	}
	return c, nil
}

func (p *planner) pageSize(first jsonvalue.Value) (int, error) {
	size, most := p.Runtime.Pagination.DefaultPageSize, p.Runtime.Pagination.MaxPageSize
	if first.Given() {
		size, _ = strconv.Atoi(value.Whole(first.Text))
		if size == -1 {
			size = most
		}
	}
	if size < 1 || size > most {
		return 0, badRequest("first must be from 1 to %d, or -1 for %[1]d, but is %d", most, size)
	}
	return size, nil
}

func (p *planner) seek(c *connection, page *page, size int, after jsonvalue.Value) (err error) {
	if after.Given() && after.Text == "" {
		return badCursor()
	}
	page.read.Limit, page.read.Limited, page.read.Spare = size, true, c.wantsMore
	page.place, err = p.Session.Seek(page.read, after.Text)
	if err != nil {
		return badCursor()
	}
	if c.wantsCursor {
		for _, field := range page.place.Keys {
			page.keys = append(page.keys, page.position(field.GraphQL, field))
		}
	}
	return nil
}

func badCursor() error {
	return badRequest("after must be an endCursor of the same list with the same orderBy")
}

// connectionOver plans what s selects of a connection's rows, but not which of them make the page.
func (p *planner) connectionOver(rows query.Rows, s language.Selection) (c *connection, err error) {
	c = &connection{}
	items, listed := &page{columns: columns{read: &query.Read{Rows: rows}}}, false
	c.members, err = p.members(s, func(child language.Selection) (rowWriter, error) {
		switch child.Name {
		case "items":
			listed = true
			write, err := p.row(&items.columns, child)
			return items.each(write), err
		case "groupBy":
			groups, write, err := p.groups(rows, child)
			if err != nil {
				return nil, err
			}
			c.pages = append(c.pages, groups)
			return groups.each(write), nil
		case "hasNextPage":
			c.wantsMore = true
			return c.writeHasNextPage, nil
		default:
			c.wantsMore, c.wantsCursor = true, true
			return c.writeEndCursor, nil
		}
	})
	switch {
	case err != nil:
		return nil, err
	case len(c.pages) == 0:
		c.pages = []*page{items}
	case listed:
		return nil, badRequest("select either items or groupBy; to have both, ask for the list twice under aliases")
	}
	return c, nil
}

// write writes the connection from the JSON of its reads.
func (c *connection) write(w *writer, lists [][]byte) (err error) {
	defer w.closeTo(len(w.values))
	for i, page := range c.pages {
		page.rows, err = w.open(lists[i])
		if err != nil {
			return err
		}
		// Authorization may have lowered the limit, even to none, and an empty page leads nowhere.
		page.more = false
		if page.read.Spare && len(page.rows) > page.read.Limit {
			page.rows, page.more = page.rows[:page.read.Limit], page.read.Limit > 0
		}
	}
	return w.object(c.members, nil)
}

func (page *page) each(write shape) rowWriter {
	return func(w *writer, _ [][]byte) error {
		return w.elements(len(page.rows), func(i int) error { return write(w, page.rows[i]) })
	}
}

// pageWithMore returns a page with rows past it, or nil.
func (c *connection) pageWithMore() *page {
	for _, page := range c.pages {
		if page.more {
			return page
		}
	}
	return nil
}

func (c *connection) writeHasNextPage(w *writer, _ [][]byte) error {
	w.out = strconv.AppendBool(w.out, c.pageWithMore() != nil)
	return nil
}

func (c *connection) writeEndCursor(w *writer, _ [][]byte) error {
	page := c.pageWithMore()
	if page == nil {
		return w.raw(nil)
	}
	defer w.closeTo(len(w.values))
	row, err := w.open(page.rows[len(page.rows)-1])
	if err != nil {
		return err
	}
	last := make([][]byte, len(page.keys))
	for i, position := range page.keys {
		last[i] = row[position]
	}
	w.out = jsonvalue.AppendString(w.out, page.place.Next(len(page.rows), last))
	return nil
}
