package hasura

import (
	"slices"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// stream plans T_stream as a list: of one batch, past the initial value, in the cursor's order.
func (p *planner) stream(entity *model.Entity, s language.Selection) (*query.Read, error) {
	read, arguments, err := p.list(entity, s, query.List)
	if err != nil {
		return nil, err
	}
	sizeName := p.conventionalName("batch_size")
	read.Limit, err = count(arguments.Get(sizeName))
	if err == nil && read.Limit == 0 {
		err = fault.New(fault.BadValue, "a batch must have at least one row")
	}
	if err != nil {
		return nil, language.At(err, ".args."+sizeName)
	}
	read.Limited = true
	return read, language.At(p.streamCursor(read, arguments.Get("cursor")), ".args.cursor")
}

// streamCursor takes an initial value of null for the start of the rows.
func (p *planner) streamCursor(read *query.Read, cursors jsonvalue.Value) error {
	var initial []jsonvalue.Value
	if len(cursors.Items) == 1 {
		initial = slices.Clone(cursors.Items[0].Get(p.conventionalName("initial_value")).Items)
		initial = slices.DeleteFunc(initial, func(v jsonvalue.Value) bool { return v.Kind == jsonvalue.Absent })
	}
	if len(initial) != 1 {
		return fault.New(fault.BadRequest, "a stream takes one cursor, whose %s has one field", p.conventionalName("initial_value"))
	}
	field, descending := read.Entity.FieldByGraphQL(initial[0].Key), cursors.Items[0].Get("ordering").Text == "DESC"
	read.Order = []query.Order{{By: query.Column{Field: field}, Descending: descending}}
	if !initial[0].Given() {
		return nil
	}
	operator := query.Greater
	if descending {
		operator = query.Less
	}
	past, err := query.CompareTo(query.Column{Field: field}, operator, storedEnumValues(field, initial[0]))
	read.Where = query.All(read.Where, past)
	return err
}
