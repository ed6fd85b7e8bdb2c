package hasura

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// storedEnumValues returns input with each value of an enum in it spelt as its table spells it.
func storedEnumValues(field *model.Field, input jsonvalue.Value) jsonvalue.Value {
	enum := field.Enum()
	if enum == nil || !enum.UpperCase {
		return input
	}
	if input.Kind == jsonvalue.String {
		// The schema has checked that it is one of them.
		input.Text = enum.Values[slices.IndexFunc(enum.Values, func(v model.EnumValue) bool {
			return strings.EqualFold(v.Key, input.Text)
		})].Key
	}
	input.Items = slices.Clone(input.Items) // a variable may be used again
	for i, item := range input.Items {
		input.Items[i] = storedEnumValues(field, item)
	}
	return input
}

// withUpperCaseEnums returns members with each field of an enum that GraphQL spells in capitals replaced by one derived from it.
// It never changes the list that it is given, which other requests may share.
func withUpperCaseEnums(rows *query.Rows, members []query.Member) []query.Member {
	result, shared := members, true
	for i, member := range members {
		output, isField := member.Value.(query.FieldValue)
		if nodes, isNodes := member.Value.(query.Nodes); isNodes {
			member.Value = query.Nodes(withUpperCaseEnums(rows, nodes))
		} else if isField && output.Field.EnumTable != "" && output.Field.Enum().UpperCase {
			member.Value = query.FieldValue{Field: upperCaseField(rows, output.Field)}
		} else {
			continue
		}
		if shared {
			result, shared = slices.Clone(members), false
		}
		result[i] = member
	}
	return result
}

// upperCaseField returns the field that rows derive from field, adding it on its first use.
func upperCaseField(rows *query.Rows, field *model.Field) *model.Field {
	for _, derived := range rows.Derived {
		if derived.Field.Name == field.Name {
			return derived.Field
		}
	}
	standIn := field.StandIn("rowgate:enum" + strconv.Itoa(len(rows.Derived)))
	rows.Derived = append(rows.Derived,
		query.Derived{Field: standIn, Value: query.Converted{Of: query.Column{Field: field}, Case: query.ASCIICapitals}})
	return standIn
}
