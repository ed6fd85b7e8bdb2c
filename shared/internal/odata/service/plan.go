package service

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/etag"
	"github.com/rowgate/rowgate/shared/internal/odata/expression"
	"github.com/rowgate/rowgate/shared/internal/odata/payload"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
)

// maxExpansions is the most navigation properties that one request may expand, at all levels together.
const maxExpansions = 100

// planner turns one request's options into a read. The engine takes over a read, so each attempt plans anew.
type planner struct {
	*exchange
	expressions expression.Standard
	// nestedSize is the most rows in an expanded list.
	nestedSize int
	expansions int
	// lists has the names of the lists that are expanded.
	lists []string
	// wantsHeaderETag is set for one row, whose ETag is a header whatever the format.
	wantsHeaderETag bool
}

func (x *exchange) planner(nestedSize int) *planner {
	return &planner{exchange: x, expressions: expression.Standard{Names: x.view, Aliases: x.aliases}, nestedSize: nestedSize}
}

// selection is a read and the form of its answer.
type selection struct {
	*query.Read
	shape *payload.Shape
	// list is the select list of the context URL, with its parentheses, or empty.
	list string
	// top is the most rows that the client wants on all pages together.
	top     int
	counted bool
	// hidden is set for a written row that is read only for its ETag.
	hidden bool
}

// rows returns the rows of entity that pass where and the options that narrow them.
func (p *planner) rows(entity *model.Entity, where query.Expr, o options) (rows query.Rows, err error) {
	rows = query.Rows{Entity: entity, Where: where}
	for _, name := range []string{"$apply", "$search", "$filter"} {
		text, given := o[name]
		var condition query.Expr
		switch {
		case !given:
		case name == "$apply":
			rows, err = p.expressions.Apply(rows, text, p.searchable)
		case name == "$search":
			condition, err = p.expressions.Search(p.searchable(rows.Entity), text)
		default:
			condition, err = p.expressions.Filter(rows.Entity, text)
		}
		if err != nil {
			return rows, fault.Prefix(err, "%s", name)
		}
		rows.Where = query.All(rows.Where, condition)
	}
	return rows, nil
}

// searchable returns the stored text and enum fields that the role may read.
func (p *planner) searchable(entity *model.Entity) []*model.Field {
	return slices.DeleteFunc(entity.ReadableFields(p.view.Role), func(field *model.Field) bool {
		return field.Type().Kind != catalog.Text && field.Type().Labels == nil || field.Column.Masked
	})
}

// plan returns what options ask for of the rows of entity that pass where. For references it selects only their keys.
func (p *planner) plan(entity *model.Entity, where query.Expr, o options, references bool, depth int) (s selection, err error) {
	s = selection{Read: &query.Read{}, shape: &payload.Shape{}, top: math.MaxInt}
	p.expressions.Expanded = depth > 0
	s.Rows, err = p.rows(entity, where, o)
	if err != nil {
		return s, err
	}
	if s.Groups == nil {
		s.shape.Set = p.view.Of(entity)
	}
	if err := p.window(&s, o); err != nil {
		return s, err
	}
	if references {
		s.shape.Finish(s.Read, nil)
		return s, nil
	}
	items, err := p.selected(s, o["$select"])
	if err != nil {
		return s, fault.Prefix(err, "$select")
	}
	if text, expands := o["$expand"]; expands {
		expanded, err := p.expand(s, text, depth+1)
		if err != nil {
			return s, fault.Prefix(err, "$expand")
		}
		items = append(items, expanded...)
	}
	if len(items) > 0 {
		s.list = "(" + strings.Join(items, ",") + ")"
	}
	var versioned []*model.Field
	if s.Groups == nil && (p.format.Metadata != payload.None || depth == 0 && p.wantsHeaderETag) {
		versioned = etag.Covered(entity, p.view.Role)
	}
	s.shape.Finish(s.Read, versioned)
	return s, nil
}

// window reads the options that sort the rows, and take a part of them.
func (p *planner) window(s *selection, o options) (err error) {
	for _, name := range []string{"$orderby", "$top", "$skip", "$count"} {
		text, given := o[name]
		switch {
		case !given:
		case name == "$orderby":
			s.Order, err = p.expressions.OrderBy(s.Entity, text)
			p.withoutNullOrder(s.Order)
		case name == "$top":
			s.top, err = odata.ParseCount(text, 0, math.MaxInt)
		case name == "$skip":
			s.Offset, err = odata.ParseCount(text, 0, math.MaxInt32)
		default:
			s.counted = strings.EqualFold(text, "true")
			if !s.counted && !strings.EqualFold(text, "false") {
				err = badRequest("%s is not true or false", fault.Quote(text))
			}
		}
		if err != nil {
			return fault.Prefix(err, "%s", name)
		}
	}
	if s.Groups != nil { // groups sort by their keys, with nulls first here too
		for _, field := range s.Entity.Fields[:len(s.Groups.Keys)] {
			s.Order = append(s.Order, query.Order{By: query.Column{Field: field}, Nulls: query.NullsFirst})
		}
	}
	return nil
}

// withoutNullOrder lets an index give the order of a column that has no nulls.
func (p *planner) withoutNullOrder(order []query.Order) {
	for i, key := range order {
		column, isColumn := key.By.(query.Column)
		if isColumn && !query.Nullable(column) && !column.Field.Entity().Grant(p.view.Role, model.Read).Masked(column.Field) {
			order[i].Nulls = query.NullsDefault
		}
	}
}

// roleLimit returns the most rows of entity that the role may have in one list.
func (v *batchScope) roleLimit(entity *model.Entity) int {
	if read := entity.Grant(v.view.Role, model.Read); read != nil && read.Limit != nil {
		return *read.Limit
	}
	return math.MaxInt
}

// optionsAfter returns the options that ask for the rows after the first few.
func (s selection) optionsAfter(o options, shown int) options {
	next := options{}
	maps.Copy(next, o)
	next["$skip"] = strconv.Itoa(s.Offset + shown)
	if s.top != math.MaxInt {
		next["$top"] = strconv.Itoa(s.top - shown)
	}
	return next
}
