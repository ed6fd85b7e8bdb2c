package dab

import (
	"bytes"
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/internal/graphql/dab/names"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

func isColumn(field *model.Field) bool { return isScalar(field) && field.Computed == nil }

func isNumeric(field *model.Field) bool { return isColumn(field) && servedAs(field).Numeric() }

func (s *schema) groupByField(entity *model.Entity) *ast.FieldDefinition {
	group := s.Object(names.GroupBy.Of(entity.GraphQL), func() ast.FieldList {
		fields := ast.FieldList{language.Field("fields", s.rowType(entity))}
		if len(s.readableFieldsWhere(entity, isNumeric)) > 0 {
			fields = append(fields, language.Field("aggregations", s.aggregations(entity)))
		}
		return fields
	})
	by := language.Argument("fields", language.ListOf(s.fieldEnum(entity, names.ScalarFields, isColumn)))
	return language.Field("groupBy", language.Required(language.ListOf(group)), by)
}

func (s *schema) fieldEnum(entity *model.Entity, name names.Pattern, holds func(*model.Field) bool) *ast.Type {
	readable := s.Grant(entity, model.Read).Allows
	enum := s.FieldEnum(name.Of(entity.GraphQL), entity, func(f *model.Field) bool { return readable(f) && holds(f) })
	return s.owned(enum, owner{entity: entity, holds: holds})
}

func (s *schema) aggregations(entity *model.Entity) *ast.Type {
	return s.Object(names.Aggregations.Of(entity.GraphQL), func() (fields ast.FieldList) {
		distinct := language.Argument("distinct", language.Named(names.Boolean))
		distinct.DefaultValue = &ast.Value{Kind: ast.BooleanValue, Raw: "false"}
		arguments := ast.ArgumentDefinitionList{
			language.Argument("field", language.Required(s.fieldEnum(entity, names.NumericFields, isNumeric))),
			language.Argument("having", s.scalarFilter(havingScalar(entity))), distinct,
		}
		for _, function := range []string{"max", "min", "avg", "sum"} {
			fields = append(fields, language.Field(function, language.Named(names.Float), arguments...))
		}
		return append(fields, language.Field(query.Count, language.Named(names.Int), arguments...))
	})
}

// havingScalar is the same for every role, since clients declare variables of its filter's type.
func havingScalar(entity *model.Entity) string {
	for _, scalar := range []string{names.Decimal, names.Float, names.Long, names.Int, names.Short, names.UnsignedByte} {
		if slices.ContainsFunc(entity.Fields, func(f *model.Field) bool {
			return scalarOf(servedAs(f)) == scalar && someRole(entity, f.Readable)
		}) {
			return scalar
		}
	}
	return names.Single
}

// grouping is one groupBy while it is planned. Its keys and then its measures make up a group's row.
type grouping struct {
	keys     []*model.Field
	measures []query.Measure
	// having has each measure's filter.
	having []jsonvalue.Value
}

// groups plans a groupBy over rows. It returns the list of groups, and the shape of one.
func (p *planner) groups(rows query.Rows, s language.Selection) (*page, shape, error) {
	arguments, err := p.ArgumentsOf(s)
	if err != nil {
		return nil, nil, err
	}
	g := &grouping{keys: language.FieldsOf(rows.Entity, arguments.Get("fields"))}
	members, err := p.members(s, func(part language.Selection) (rowWriter, error) {
		members, err := p.members(part, func(child language.Selection) (rowWriter, error) {
			if part.Name == "fields" {
				return g.key(rows.Entity, child.Name)
			}
			arguments, err := p.ArgumentsOf(child)
			if err != nil {
				return nil, err
			}
			return g.measure(rows.Entity, child.Name, arguments), nil
		})
		return func(w *writer, row [][]byte) error { return w.object(members, row) }, err
	})
	if err != nil {
		return nil, nil, err
	}
	read, err := g.read(rows)
	return &page{columns: columns{read: read}}, rowShape(members), err
}

func (g *grouping) key(entity *model.Entity, name string) (rowWriter, error) {
	position := slices.Index(g.keys, entity.FieldByGraphQL(name))
	if position < 0 {
		return nil, badRequest("'%s' cannot be selected, since it is not among the fields of groupBy", name)
	}
	return valueAt(position, formatOf(g.keys[position])), nil
}

func (g *grouping) measure(entity *model.Entity, function string, arguments jsonvalue.Value) rowWriter {
	field := entity.FieldByGraphQL(arguments.Get("field").Text)
	g.measures = append(g.measures, query.Measure{Function: function, Of: operandOf(field), Distinct: arguments.Get("distinct").True()})
	g.having = append(g.having, arguments.Get("having"))
	number := scalarShape(function, query.FloatType)
	return valueAt(len(g.keys)+len(g.measures)-1, func(w *writer, json []byte) error {
		if bytes.ContainsRune(json, '.') && !bytes.ContainsAny(json, "eE") { // a Float has no scale to keep
			json = bytes.TrimSuffix(bytes.TrimRight(json, "0"), []byte("."))
		}
		return number(w, json)
	})
}

func operandOf(field *model.Field) query.Operand {
	if t := servedAs(field); t != field.Type() {
		return query.Computed{Function: query.Cast, Arguments: []query.Operand{query.Column{Field: field}}, Of: t}
	}
	return query.Column{Field: field}
}

// read returns the list of groups. They sort by orderBy, and then by their other keys.
func (g *grouping) read(rows query.Rows) (read *query.Read, err error) {
	groups := query.Groups{Of: query.Rows{Entity: rows.Entity, Where: rows.Where}, Measures: g.measures}
	for _, key := range g.keys {
		groups.Keys = append(groups.Keys, query.GroupKey{Name: key.GraphQL, By: operandOf(key)})
	}
	read = &query.Read{}
	read.Rows, err = groups.Rows()
	if err != nil {
		return nil, err
	}
	fields := read.Entity.Fields
	read.Members = query.MembersOf(fields)
	for _, order := range rows.Order {
		field := order.By.(query.Column).Field
		position := slices.Index(g.keys, field)
		if position < 0 {
			return nil, badRequest("'%s' cannot be in orderBy, since it is not among the fields of groupBy", field.GraphQL)
		}
		read.Order = append(read.Order, query.Order{By: query.Column{Field: fields[position]}, Descending: order.Descending})
	}
	for i, filter := range g.having {
		if filter.Given() {
			measure := fields[len(g.keys)+i]
			measure.GraphQL = g.measures[i].Function
			test, err := testsOf(measure, filter)
			if err != nil {
				return nil, err
			}
			read.Where = query.All(read.Where, test)
		}
	}
	return read, nil
}
