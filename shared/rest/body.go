package rest

import (
	"cmp"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/rowinput"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// row converts the members of a body's object. What strict mode refuses, lax mode drops.
// Its error names every field at fault, and the row is returned with it.
func (x *exchange) row(action model.Action, members []jsonvalue.Value) (*rowinput.Row, error) {
	strict := x.runtime.REST.RequestBodyStrict
	row := &rowinput.Row{Protocol: rowinput.REST, Entity: x.entity, Role: x.session.Role(), Action: action}
	if !strict {
		row.Protocol = rowinput.LaxREST
	}
	row.Cells = make([]query.Cell, 0, len(members))
	var problems fault.Collector
	for _, member := range members {
		field := x.entity.Field(member.Key)
		inURL := x.key != nil && slices.Contains(x.entity.Key(), field)
		var err error
		switch {
		case field != nil && !inURL:
			err = row.Add(field, member)
		case !strict:
		case inURL:
			err = x.addKey(row, field, member)
		case x.entity.View:
			err = suggest.Field(x.entity, member.Key, model.ActionOf(x.Method)).WithCode("ExposedColumnNameMappingError")
		default:
			err = suggest.Field(x.entity, member.Key, model.ActionOf(x.Method))
		}
		if field == nil {
			err = fault.OfField(err, fault.UnknownField, member.Key)
		}
		if err != nil && !problems.Add(fault.OfField(err, fault.InvalidValue, member.Key)) {
			return row, cmp.Or(problems.Err(), err)
		}
	}
	return row, problems.Err()
}

// addKey takes a key field that the URL has too. It must have the same value, though it may be spelt in another way.
func (x *exchange) addKey(row *rowinput.Row, field *model.Field, input jsonvalue.Value) error {
	parsed, err := value.Parse(field.Type(), input)
	switch {
	case err != nil:
		return fault.Prefix(err, "field '%s'", field.Name)
	case parsed == x.key[slices.Index(x.entity.Key(), field)]:
		return nil
	case parsed.Null || field.Type().Kind == catalog.Integer || !x.readsKey():
		return keyChanged(field)
	default: // only the database can tell
		row.Unchanged = append(row.Unchanged, query.Cell{Field: field, Value: parsed})
		return nil
	}
}

func keyChanged(field *model.Field) error {
	return fault.New(fault.BadRequest, "the key field '%s' is in the URL, and the body cannot change it", field.Name)
}

func (x *exchange) readsKey() bool { return x.grant(model.Read).AllowsAll(x.entity.Key()) }
