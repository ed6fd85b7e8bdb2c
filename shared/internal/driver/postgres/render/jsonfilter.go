package render

import (
	"strconv"

	"github.com/rowgate/rowgate/shared/jsonpath"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// JSONMatch implements sqltext.Dialect. A lax path searches the arrays on its way by itself.
func (s *Statement) JSONMatch(column string, match query.JSONMatch) string {
	path := "lax " + jsonpath.Keys(match.Keys).String()
	if match.Operator != query.Contains {
		path += "[*]"
	}
	found := s.Alias()
	return "EXISTS (SELECT 1 FROM jsonb_path_query(" + asJSONB(column, match.Field.Type()) + ", " +
		s.BindText(path, "jsonpath") + ") " + found + " WHERE " + s.jsonTest(found, match) + ")"
}

func (s *Statement) jsonTest(found string, match query.JSONMatch) string {
	list := func() string {
		return s.BindText(jsonvalue.Value{Kind: jsonvalue.Array, Items: match.Values}.JSON(), "jsonb")
	}
	kind := "jsonb_typeof(" + found + ")"
	switch match.Operator {
	case query.Present:
		return kind + " <> 'null'"
	case query.Contains:
		return kind + " = 'array' AND " + found + " @> " + list()
	case query.OneOf:
		return found + " IN (SELECT jsonb_array_elements(" + list() + "))"
	case query.NoneOf:
		elements := "jsonb_array_elements(" + list() + ")"
		return kind + " IN (SELECT jsonb_typeof(" + elements + ")) AND " + found + " NOT IN (SELECT " + elements + ")"
	case query.Like, query.ILike:
		return kind + " = 'string' AND " + found + " #>> '{}' " + operatorSQL(match.Operator) + " " +
			s.BindText(match.Values[0].Text, "text")
	default:
		operand := s.BindText(match.Values[0].JSON(), "jsonb")
		return kind + " = jsonb_typeof(" + operand + ") AND " + found + " " + string(match.Operator) + " " + operand
	}
}

// JSONScalar implements sqltext.Dialect.
func (s *Statement) JSONScalar(column string, scalar query.JSONScalar) string {
	found := "(" + asJSONB(column, scalar.Field.Type()) + " #> " + s.bindSteps(scalar.Steps) + ")"
	if scalar.Number {
		return "CASE WHEN jsonb_typeof" + found + " = 'number' THEN " + found + "::numeric END"
	}
	return "CASE WHEN jsonb_typeof" + found + " IN ('string', 'boolean') THEN " + found + " #>> '{}' END"
}

// bindSteps binds a path as the text array that #>, #- and jsonb_set take.
func (s *Statement) bindSteps(steps jsonpath.Steps) string {
	array, _ := s.BindList(query.TextType, len(steps), func(i int) value.Value {
		if steps[i].IsIndex {
			return value.Value{Text: strconv.Itoa(steps[i].Index)}
		}
		return value.Value{Text: steps[i].Key}
	})
	return array
}
