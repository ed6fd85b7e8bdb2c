package hasura

import (
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/jsonpath"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// planner turns one request's valid operation into plans. Every name in it is known to exist.
type planner struct{ *language.Operation }

// read plans a field whose result has the given shape.
func (p *planner) read(entity *model.Entity, s language.Selection, shape query.Shape) (read *query.Read, err error) {
	read = &query.Read{Rows: query.Rows{Entity: entity, Cap: p.Runtime.Pagination.MaxPageSize}, Shape: shape}
	if shape == query.Summary {
		read.Members, err = p.summary(entity, s)
	} else {
		read.Members, err = p.row(entity, s)
	}
	read.Members = withUpperCaseEnums(&read.Rows, read.Members)
	return read, err
}

// list is read for a field that takes where, order_by and the rest. It returns all of the field's arguments too.
func (p *planner) list(
	entity *model.Entity, s language.Selection, shape query.Shape,
) (read *query.Read, arguments jsonvalue.Value, err error) {
	read, err = p.read(entity, s, shape)
	if err != nil {
		return nil, arguments, err
	}
	arguments, err = p.ArgumentsOf(s)
	if err != nil {
		return nil, arguments, err
	}
	for _, a := range arguments.Items {
		if err := p.listArgument(read, a); err != nil {
			return nil, arguments, language.At(err, ".args."+a.Key)
		}
	}
	// The aggregates and the nodes each select the rows, and must get the same ones.
	read.Stable = shape == query.Summary && (read.Limited || read.Offset > 0 || len(read.DistinctOn) > 0)
	return read, arguments, language.At(checkDistinctOnOrder(&read.Rows), ".args")
}

func (p *planner) listArgument(read *query.Read, a jsonvalue.Value) (err error) {
	if !a.Given() {
		return nil
	}
	switch underscored(a.Key) {
	case "where":
		read.Where, err = p.filter(read.Entity, a, 0)
	case "order_by":
		read.Order = orderBy(read.Entity, a)
	case "distinct_on":
		read.DistinctOn = language.FieldsOf(read.Entity, a)
	case "limit":
		read.Limit, err = count(a)
		read.Limited = true
	case "offset":
		read.Offset, err = count(a)
	}
	return err
}

func count(input jsonvalue.Value) (int, error) {
	n, err := strconv.ParseUint(value.Whole(input.Text), 10, 31)
	if err != nil {
		return 0, fault.New(fault.BadValue, "expected a non-negative 32-bit integer, but found %s", fault.Quote(input.Text))
	}
	return int(n), nil
}

func (p *planner) byKey(entity *model.Entity, s language.Selection) (*query.Read, error) {
	read, err := p.read(entity, s, query.One)
	if err != nil {
		return nil, err
	}
	arguments, err := p.ArgumentsOf(s)
	if err != nil {
		return nil, err
	}
	key, err := keyOf(entity, arguments)
	read.Where = query.Equals(entity.Key(), key)
	return read, language.At(err, ".args")
}

func keyOf(entity *model.Entity, object jsonvalue.Value) (key []value.Value, err error) {
	key = make([]value.Value, len(entity.Key()))
	for i, field := range entity.Key() {
		key[i], err = value.Parse(field.Type(), storedEnumValues(field, object.Get(field.GraphQL)))
		if err != nil {
			return key, language.At(err, "."+field.GraphQL)
		}
	}
	return key, nil
}

// relationshipOf returns the relationship that a field stands for, and whether the field is its _aggregate.
func relationshipOf(entity *model.Entity, name string) (_ *model.Relationship, summarises bool) {
	for _, candidate := range []string{name, strings.TrimSuffix(name, naming.Aggregate), strings.TrimSuffix(name, "Aggregate")} {
		if relationship := language.RelationshipOf(entity, candidate); relationship != nil {
			return relationship, candidate != name
		}
	}
	return nil, false
}

func (p *planner) row(entity *model.Entity, s language.Selection) ([]query.Member, error) {
	return p.Remembered(s, func() ([]query.Member, error) { return p.planRow(entity, s) })
}

func (p *planner) planRow(entity *model.Entity, s language.Selection) ([]query.Member, error) {
	return p.Members(s, func(child language.Selection) (query.Output, error) {
		if field := entity.FieldByGraphQL(child.Name); field != nil {
			return p.column(field, child)
		}
		relationship, summarises := relationshipOf(entity, child.Name)
		shape := query.One
		if summarises {
			shape = query.Summary
		} else if relationship.Many {
			shape = query.List
		}
		read, arguments, err := p.list(relationship.Target(), child, shape)
		if err != nil || relationship.Computed == nil {
			return query.Nested{Relationship: relationship, Read: read}, err
		}
		read.Stable = read.Stable && len(read.Order) > 0 // otherwise the function's own order holds
		values, err := computedArguments(relationship.Computed, arguments)
		return query.Nested{Relationship: relationship.With(values), Read: read}, err
	})
}

func (p *planner) column(field *model.Field, s language.Selection) (query.Output, error) {
	if len(s.Arguments) == 0 {
		return query.FieldValue{Field: field}, nil
	}
	arguments, err := p.ArgumentsOf(s)
	if err == nil {
		field, err = withArguments(field, arguments)
	}
	text := arguments.Get("path").Text
	if err != nil || text == "" {
		return query.FieldValue{Field: field}, err
	}
	if !strings.ContainsAny(text[:1], "$.[") { // Hasura lets a path leave out its root
		text = "." + text
	}
	path, err := jsonpath.Parse("$" + strings.TrimPrefix(text, "$"))
	return query.FieldValue{Field: field, Steps: path.Steps}, language.At(err, ".args.path")
}

func (p *planner) summary(entity *model.Entity, s language.Selection) ([]query.Member, error) {
	return p.Members(s, func(child language.Selection) (query.Output, error) {
		if child.Name == "nodes" {
			members, err := p.row(entity, child)
			return query.Nodes(members), err
		}
		members, err := p.Members(child, func(function language.Selection) (query.Output, error) { return p.aggregate(entity, function) })
		return query.Object(members), err
	})
}

func (p *planner) aggregate(entity *model.Entity, function language.Selection) (query.Output, error) {
	if function.Name == query.Count {
		arguments, err := p.ArgumentsOf(function)
		if err != nil {
			return nil, err
		}
		return countOf(entity, arguments.Get("columns"), arguments.Get("distinct")), nil
	}
	members, err := p.Members(function, func(column language.Selection) (query.Output, error) {
		output, err := p.column(entity.FieldByGraphQL(column.Name), column)
		if err != nil {
			return nil, err
		}
		return query.Aggregate{Function: underscored(function.Name), Fields: []*model.Field{output.(query.FieldValue).Field}}, nil
	})
	return query.Object(members), err
}

func countOf(entity *model.Entity, columns, distinct jsonvalue.Value) query.Aggregate {
	return query.Aggregate{Function: query.Count, Fields: language.FieldsOf(entity, columns), Distinct: distinct.True()}
}
