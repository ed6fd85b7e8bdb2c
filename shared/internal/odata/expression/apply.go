package expression

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// MaxTransformations is the most steps in one $apply.
const MaxTransformations = 10

// Apply returns what a $apply makes of rows. The fields of groups are named by their paths and aliases.
// The parameter searchable gives the fields that a search looks in.
//
//	filter(pages gt 100)/groupby((author/name), aggregate(price with sum as total))
func (s *Standard) Apply(rows query.Rows, text string, searchable func(*model.Entity) []*model.Field) (query.Rows, error) {
	p, err := s.parser(rows.Entity, text)
	for steps := 1; err == nil; steps++ {
		if steps > MaxTransformations {
			return rows, fault.New(fault.BadRequest, "there may be at most %d transformations", MaxTransformations)
		}
		p.root = rows.Entity
		rows, err = p.transformation(rows, searchable)
		if err != nil || p.kind == endToken {
			break
		}
		err = p.expect("/")
	}
	return rows, err
}

func (p *parser) transformation(rows query.Rows, searchable func(*model.Entity) []*model.Field) (_ query.Rows, err error) {
	var condition query.Expr
	switch {
	case p.accept("identity"):
		return rows, nil
	case p.kind != wordToken:
		return rows, p.unexpected("filter, search, groupby or aggregate")
	case p.is("search") && strings.HasPrefix(p.rest, "("):
		text := p.rest[:searchEnd(p.rest)]
		p.rest = p.rest[len(text):]
		p.advance()
		condition, err = p.standard.Search(searchable(rows.Entity), text)
	case p.accept("filter"):
		err = p.enclosed(func() (err error) {
			condition, err = p.disjunction()
			return err
		})
	case p.is("groupby"), p.is("aggregate"):
		return p.grouping(rows)
	default:
		return rows, Unsupported("the transformation %s", fault.Quote(p.text))
	}
	rows.Where = query.All(rows.Where, condition)
	return rows, err
}

// searchEnd returns the end of the parenthesis that text starts with.
func searchEnd(text string) int {
	for i, depth := 0, 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			i += closingQuote(text[i:]) - 1
		case '(':
			depth++
		case ')':
			depth--
			if depth == 0 {
				return i + 1
			}
		}
	}
	return len(text)
}

func (p *parser) enclosed(read func() error) error {
	if err := p.expect("("); err != nil {
		return err
	}
	if err := read(); err != nil {
		return err
	}
	return p.expect(")")
}

// each reads a list in parentheses that has at least one item.
func (p *parser) each(read func() error) error {
	return p.enclosed(func() error {
		err := read()
		for err == nil && p.accept(",") {
			err = read()
		}
		return err
	})
}

func (p *parser) grouping(rows query.Rows) (_ query.Rows, err error) {
	g := grouping{parser: p, Groups: query.Groups{Of: rows}}
	if p.accept("groupby") {
		err = p.enclosed(func() error {
			if err := p.each(g.key); err != nil || !p.accept(",") {
				return err
			}
			return g.aggregate()
		})
	} else {
		err = g.aggregate()
	}
	if err != nil {
		return rows, err
	}
	return g.Rows()
}

type grouping struct {
	*parser
	query.Groups
}

func (g *grouping) key() error {
	if g.kind == wordToken && strings.HasPrefix(g.rest, "(") {
		return Unsupported("%s in groupby", fault.Quote(g.text))
	}
	g.pathSoFar, g.nesting = nil, 0
	t, err := g.path(g.root, 0)
	if err != nil {
		return err
	}
	name := strings.Join(g.pathSoFar, "/")
	g.nesting = 0
	if t.isRow {
		return g.keyByRow(name, t.path)
	}
	if _, isColumn := t.operand.(query.Column); !isColumn {
		return Unsupported("grouping by %s, which is not a property,", fault.Quote(name))
	}
	return g.addKey(name, query.Through(t.path, t.operand))
}

// keyByRow groups by every property of the row that path leads to.
func (g *grouping) keyByRow(name string, path []query.Step) error {
	target := path[len(path)-1].Relationship.Target()
	properties := g.standard.Names.PropertyNames(target)
	if len(properties) == 0 {
		return fault.New(fault.BadRequest, "%s has no property to group by", fault.Quote(name))
	}
	for _, property := range properties {
		field, _ := g.standard.Names.Member(target, property)
		if err := g.addKey(name+"/"+property, query.Through(path, query.Column{Field: field})); err != nil {
			return err
		}
	}
	return nil
}

func (g *grouping) addKey(name string, by query.Operand) error {
	if !slices.ContainsFunc(g.Keys, func(key query.GroupKey) bool { return key.Name == name }) {
		g.Keys = append(g.Keys, query.GroupKey{Name: name, By: by})
	}
	return g.checkFieldCount()
}

// checkFieldCount refuses too many fields before their names are compared with each other.
func (g *grouping) checkFieldCount() error {
	if len(g.Keys)+len(g.Measures) <= query.MaxGroupFields {
		return nil
	}
	_, err := g.Rows()
	return err
}

func (g *grouping) aggregate() error {
	if !g.accept("aggregate") {
		return Unsupported("%s inside groupby, where only aggregate can stand,", fault.Quote(g.text))
	}
	return g.each(g.measure)
}

func (g *grouping) measure() (err error) {
	measure := query.Measure{Function: query.Count}
	if !g.accept("$count") {
		measure.Of, err = g.value()
		if err == nil {
			err = g.method(&measure)
		}
	}
	switch {
	case err != nil:
		return err
	case g.is("from"):
		return Unsupported("'from' in aggregate")
	case !g.accept("as") || g.kind != wordToken || g.text[0] == '$':
		return g.unexpected("'as' and a name")
	}
	measure.Name = g.advance().text
	if slices.ContainsFunc(g.Keys, func(key query.GroupKey) bool { return strings.HasPrefix(key.Name+"/", measure.Name+"/") }) ||
		slices.ContainsFunc(g.Measures, func(other query.Measure) bool { return other.Name == measure.Name }) {
		return fault.New(fault.BadRequest, "the name %s is used twice", fault.Quote(measure.Name))
	}
	g.Measures = append(g.Measures, measure)
	return g.checkFieldCount()
}

func (g *grouping) method(measure *query.Measure) error {
	if g.is("as") && countsRelated(measure.Of) { // "books/$count as total" counts the related rows of the whole group
		measure.Function = "sum"
		return nil
	}
	if !g.accept("with") || g.kind != wordToken {
		return g.unexpected("'with' and sum, min, max, average or countdistinct")
	}
	switch method := g.advance().text; strings.ToLower(method) {
	case "sum", "min", "max":
		measure.Function = strings.ToLower(method)
	case "average":
		measure.Function = "avg"
	case "countdistinct":
		measure.Distinct = true
	default:
		return Unsupported("the aggregation method %s", fault.Quote(method))
	}
	return nil
}

func countsRelated(operand query.Operand) bool {
	related, isRelated := operand.(query.Related)
	_, counts := related.Of.(query.Aggregate)
	return isRelated && counts
}
