package odata

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// selectedNames splits a $select. Only a computed field's arguments make a comma part of an item.
func selectedNames(entity *model.Entity, text string) (names []string) {
	for text != "" || names == nil {
		name, rest, more := strings.Cut(text, ",")
		if function, _, isCall := strings.Cut(name, "("); isCall && computedField(entity, function) != nil {
			name = splitOutside(text, ',')[0]
			rest, more = strings.CutPrefix(text[len(name):], ",")
		}
		names, text = append(names, name), rest
		if more && rest == "" {
			names = append(names, "")
		}
	}
	return names
}

func computedField(entity *model.Entity, name string) *model.Field {
	if field := entity.Field(strings.TrimSpace(name)); field != nil && field.Computed != nil {
		return field
	}
	return nil
}

// withArguments reads an item of $select such as price_in(currency='EUR',rounded=true). It returns nil for any other.
func (p Planner) withArguments(entity *model.Entity, item string) (*model.Field, error) {
	name, inner, isCall := strings.Cut(item, "(")
	field := computedField(entity, name)
	if field == nil || !isCall || !field.Readable(p.Role) { // the engine refuses it, and its arguments stay unknown
		return field, nil
	}
	inner, closed := strings.CutSuffix(inner, ")")
	if !closed {
		return nil, fault.New(fault.BadRequest, "%s lacks its closing parenthesis", fault.Quote(item))
	}
	values, err := argumentValues(field.Name, field.Computed, splitOutside(inner, ','))
	return field.With(values), err
}

// cutArguments takes a computed relationship's arguments out of an item of $expand, such as recent(days=7;$top=3).
func (p Planner) cutArguments(entity *model.Entity, item string) (_ *model.Relationship, rest string, err error) {
	name, inner, nested := strings.Cut(item, "(")
	inner, closed := strings.CutSuffix(inner, ")")
	relationship := entity.Relationship(strings.TrimSpace(name))
	if relationship == nil || relationship.Computed == nil || !nested || !closed {
		return relationship, item, nil
	}
	var options, arguments []string
	for _, part := range splitOutside(inner, ';') {
		if strings.HasPrefix(strings.TrimSpace(part), "$") {
			options = append(options, part)
		} else if relationship.MayFollow(p.Role) {
			arguments = append(arguments, splitOutside(part, ',')...)
		}
	}
	values, err := argumentValues(relationship.Name, relationship.Computed, arguments)
	return relationship.With(values), name + "(" + strings.Join(options, ";") + ")", err
}

// argumentValues reads pairs of the form name=literal.
func argumentValues(field string, computation *model.Computation, pairs []string) (map[string]value.Value, error) {
	var given []jsonvalue.Value
	for _, pair := range pairs {
		name, literal, paired := strings.Cut(pair, "=")
		name, literal = strings.TrimSpace(name), strings.TrimSpace(literal)
		switch {
		case name == "" && !paired:
			continue
		case !slices.ContainsFunc(computation.Arguments, func(argument *model.Argument) bool { return argument.Name == name }):
			return nil, fault.New(fault.BadRequest, "%s has no argument %s; write each as name=value", field, fault.Quote(name))
		case literal == "" || slices.ContainsFunc(given, func(earlier jsonvalue.Value) bool { return earlier.Key == name }):
			return nil, fault.New(fault.BadRequest, "the argument '%s' must be given once, with a value", name)
		}
		input := jsonvalue.Value{Kind: jsonvalue.Null}
		if literal != "null" {
			input = value.FromText(&computation.Parameter(name).Type, unquoted(literal))
		}
		input.Key = name
		given = append(given, input)
	}
	return query.ArgumentValues(computation, given)
}

func unquoted(literal string) string {
	if len(literal) < 2 || literal[0] != '\'' || literal[len(literal)-1] != '\'' {
		return literal
	}
	return strings.ReplaceAll(literal[1:len(literal)-1], "''", "'")
}
