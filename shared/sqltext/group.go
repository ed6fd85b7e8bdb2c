package sqltext

import (
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Grouped returns the derived table of rows that have Groups. With a relationship, it groups the rows related to parent.
func (r *Renderer) Grouped(rows *query.Rows, relationship *model.Relationship, parent *Scope) string {
	groups, row, values := rows.Groups, r.Enter(nil), r.Enter(nil)
	var source, join string
	if groups.Of.Groups != nil {
		source = r.Grouped(&groups.Of, relationship, parent) + " " + row.Alias
	} else {
		source = r.Target(groups.Of.Entity, relationship, parent, row)
		if relationship != nil {
			join = r.Join(relationship, parent, row)
		}
	}
	// The values get names first, because neither a parameter nor a subquery can stand in GROUP BY.
	computed := []string{"1 AS " + r.Dialect.Quote("rowgate:row")}
	var selected, keys []string
	for i, key := range groups.Keys {
		field := rows.Entity.Fields[i]
		computed, keys = append(computed, r.Operand(key.By, row)+" AS "+r.Name(field)), append(keys, r.Column(values, field))
	}
	selected = append(selected, keys...)
	for i, measure := range groups.Measures {
		field := rows.Entity.Fields[len(keys)+i]
		aggregate, columns := query.Aggregate{Function: measure.Function, Distinct: measure.Distinct}, []string(nil)
		if measure.Of != nil {
			computed = append(computed, r.Operand(measure.Of, row)+" AS "+r.Name(field))
			aggregate.Fields, columns = []*model.Field{{Column: catalog.Column{Type: *measure.Of.Type()}}},
				[]string{r.Column(values, field)}
		}
		selected = append(selected, r.Dialect.Aggregate(aggregate, columns)+" AS "+r.Name(field))
	}
	sql := "(SELECT " + strings.Join(selected, ", ") + " FROM (SELECT " + strings.Join(computed, ", ") +
		" FROM " + source + Where(join, r.Filter(groups.Of.Where, row)) + ") " + values.Alias
	if len(keys) > 0 {
		sql += " GROUP BY " + strings.Join(keys, ", ")
	}
	return sql + ")"
}

// Quantifier returns what precedes the argument of an aggregate other than a count.
func Quantifier(aggregate query.Aggregate) string {
	if aggregate.Distinct {
		return "DISTINCT "
	}
	return ""
}
