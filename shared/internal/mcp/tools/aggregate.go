package tools

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

func functions() []string { return []string{query.Count, "sum", "avg", "min", "max"} }

func comparisons() map[string]query.Operator {
	return map[string]query.Operator{
		"eq": query.Equal, "neq": query.NotEqual, "gt": query.Greater, "gte": query.GreaterOrEqual, "lt": query.Less,
		"lte": query.LessOrEqual,
	}
}

func aggregateTool() *Tool {
	tests := schema{"in": schema{"type": "array", "items": schema{"type": "number"}}}
	for name := range comparisons() {
		tests[name] = schema{"type": "number"}
	}
	return &Tool{
		Name: "aggregate_records", Title: "Aggregate records", ReadOnly: true, Idempotent: true,
		Description: "Computes one count, sum, average, minimum or maximum in the database, over all matching rows or for each group. " +
			"The value is named like sum_price, and a count of rows is named count.",
		Arguments: schema{
			"entity":   entityArgument(),
			"function": schema{"type": "string", "enum": functions()},
			"field":    described("string", "The field to aggregate. Leave it out, or give *, to count rows."),
			"distinct": described("boolean", "Take each value of the field once."),
			"filter":   described("string", "Applied before grouping. "+filterHelp),
			"groupby":  listOf("string", "The fields to group by."),
			"orderby": schema{
				"type": "string", "enum": []string{"asc", "desc"}, "description": "How groups sort by the value; by default desc.",
			},
			"having": schema{
				"type": "object", "properties": tests, "description": "Tests that a group's value must all pass. Needs groupby.",
			},
			"first": described("integer",
				"The most groups to return. The result is then {items, endCursor, hasNextPage}. Needs groupby."),
			"after": described("string", "The cursor from the previous page. Needs groupby."),
		},
		Required: []string{"entity", "function"},
		Results: schema{
			"result": schema{"anyOf": []schema{listOf("object", "The groups."),
				described("object", "A page of groups, when first is given.")}},
			"after": described("string", "Present when first is not given and more groups remain."),
		},
		appliesTo: func(entity *model.Entity, role string) bool {
			return entity.Procedure == nil && entity.Grant(role, model.Read).Opens(model.RootAggregate)
		},
		run: aggregateRecords,
	}
}

func aggregateRecords(ctx context.Context, c *call) error {
	if _, err := c.session.Grant(c.entity, model.Read); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, c.Runtime.MCP.AggregateTimeout)
	defer cancel()
	page, err := c.page(ctx, c.groups)
	if err != nil {
		return err
	}
	message, cursor := "Aggregated "+c.entity.Name+".", []byte("null")
	if page.Next != "" {
		message, cursor = message+" "+moreRemain, jsonvalue.AppendString(nil, page.Next)
	}
	switch {
	case c.arguments.Get("first").Given():
		return c.succeed(message, fmt.Appendf(nil, `"result":{"items":%s,"endCursor":%s,"hasNextPage":%t}`, page.Rows, cursor,
			page.Next != ""))
	case page.Next != "":
		return c.succeed(message, fmt.Appendf(nil, `"result":%s,"after":%s`, page.Rows, cursor))
	default:
		return c.succeed(message, fmt.Appendf(nil, `"result":%s`, page.Rows))
	}
}

func (c *call) groups() (*query.Read, error) {
	keys, err := c.groupKeys()
	if err != nil {
		return nil, err
	}
	measure, err := c.measure()
	if err != nil {
		return nil, err
	}
	for slices.ContainsFunc(keys, func(key query.GroupKey) bool { return key.Name == measure.Name }) {
		measure.Name += "_"
	}
	groups := query.Groups{Of: query.Rows{Entity: c.entity}, Keys: keys, Measures: []query.Measure{measure}}
	if filter, err := c.text("filter"); err != nil {
		return nil, err
	} else if strings.TrimSpace(filter) != "" {
		groups.Of.Where, err = odata.ParseFilter(c.entity, filter)
		if err != nil {
			return nil, fault.Prefix(err, "filter")
		}
	}
	rows, err := groups.Rows()
	if err != nil {
		return nil, withErrorType(invalidArguments, err)
	}
	result := query.Column{Field: rows.Entity.Fields[len(keys)]}
	rows.Where, err = c.having(result)
	if err != nil {
		return nil, err
	}
	direction, err := c.text("orderby")
	direction = strings.ToLower(direction)
	if err == nil && !slices.Contains([]string{"", "asc", "desc"}, direction) {
		err = refusal(invalidArguments, "'orderby' must be asc or desc: groups sort by the aggregate")
	}
	rows.Order = []query.Order{{By: result, Descending: direction != "asc", Nulls: query.NullsLast}}
	return &query.Read{Rows: rows, Members: query.MembersOf(rows.Entity.Fields)}, err
}

func (c *call) groupKeys() (keys []query.GroupKey, err error) {
	names, err := c.texts("groupby")
	if err != nil {
		return nil, err
	}
	for _, name := range []string{"having", "first", "after"} {
		if given := c.arguments.Get(name); len(names) == 0 && len(given.Text)+len(given.Items) > 0 {
			return nil, refusal(invalidArguments, "'%s' needs 'groupby'", name)
		}
	}
	for _, name := range names {
		field, err := c.aggregated(name)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(keys, func(key query.GroupKey) bool { return key.Name == name }) {
			keys = append(keys, query.GroupKey{Name: name, By: query.Column{Field: field}})
		}
	}
	return keys, nil
}

// aggregated returns a field, and refuses a hidden one before its type could be named in an error.
func (c *call) aggregated(name string) (*model.Field, error) {
	switch field := c.entity.Field(name); {
	case field == nil:
		return nil, suggest.Field(c.entity, name, model.Read).WithCode(fieldNotFound)
	case !field.Readable(c.session.Role()):
		return nil, refusal(permissionDenied, "the role %s may not read the field '%s'", fault.Quote(c.Request.Caller.Role), name)
	case field.Computed.NeedsArguments():
		return nil, refusal(invalidArguments, "the computed field '%s' needs arguments, which this tool cannot give", name)
	default:
		return field, nil
	}
}

func (c *call) measure() (measure query.Measure, err error) {
	measure.Function, err = c.text("function")
	if err != nil {
		return measure, err
	}
	measure.Function = strings.ToLower(measure.Function)
	if !slices.Contains(functions(), measure.Function) {
		return measure, refusal(invalidArguments, "'function' must be one of %s", listed(functions()))
	}
	measure.Distinct, err = c.flag("distinct")
	if err != nil {
		return measure, err
	}
	name, err := c.text("field")
	switch {
	case err != nil:
		return measure, err
	case name != "" && name != "*":
		field, err := c.aggregated(name)
		measure.Name, measure.Of = measure.Function+"_"+name, query.Column{Field: field}
		return measure, err
	case measure.Function != query.Count || measure.Distinct:
		return measure, refusal(invalidArguments, "give 'field': only a plain count can do without one")
	default:
		measure.Name = query.Count
		return measure, nil
	}
}

func (c *call) having(result query.Column) (where query.Expr, err error) {
	tests, err := c.object("having")
	if err != nil {
		return nil, err
	}
	// A count may be compared with 2.5.
	compared := result.Type()
	if compared.Numeric() && compared.Kind != catalog.Float {
		compared = query.NumberType
	}
	for _, test := range tests.Items {
		operator, operands := comparisons()[test.Key], []jsonvalue.Value{test}
		switch {
		case !test.Given():
			continue
		case test.Key == "in" && test.Kind == jsonvalue.Array && len(test.Items) <= maxRows:
			operator, operands = query.Equal, test.Items
		case operator == "":
			return nil, refusal(invalidArguments,
				"'having' takes eq, neq, gt, gte, lt and lte with a value, and in with a list of at most %d", maxRows)
		}
		passes := query.Or{}
		for _, operand := range operands {
			parsed, err := value.Parse(compared, operand)
			if err != nil {
				return nil, withErrorType(invalidArguments, fault.Prefix(err, "having.%s", test.Key))
			}
			passes = append(passes, query.Compare{Left: result, Operator: operator, Right: query.Constant{Of: compared, Value: parsed}})
		}
		where = query.All(where, passes)
	}
	return where, nil
}
