// Package expression is the one parser of OData's expressions: REST's filters, policies, and the OData route's options.
package expression

import (
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// ParseFilter reads REST's $filter on entity.
func ParseFilter(entity *model.Entity, text string) (query.Expr, error) {
	return (&parser{lexer: newLexer(text), root: entity}).parseAll()
}

// ParsePolicy reads a policy: a filter whose fields are written @item.FIELD and which may use @claims.NAME.
func ParsePolicy(entity *model.Entity, text string) (query.Expr, error) {
	return (&parser{lexer: newLexer(text), root: entity, policy: true}).parseAll()
}

type parser struct {
	lexer
	root   *model.Entity
	policy bool
	// hasOld is set for an event's condition, which may read @old.
	hasOld bool
	// standard is nil for REST and policies. With it, trail collects the names that are read.
	standard  *Standard
	pathSoFar []string
	// variables holds the lambda variables in scope, and depth the relationships entered to reach the innermost.
	variables []variable
	depth     int
	nesting   int
	// afterOperator is set where an unknown name is more likely text without its quotes.
	afterOperator bool
}

type variable struct {
	name   string
	entity *model.Entity
	depth  int
}

func (p *parser) parseAll() (query.Expr, error) {
	condition, err := p.disjunction()
	if err == nil && p.kind != endToken {
		err = p.unexpectedOperator("an operator (eq, ne, gt, ge, lt, le, in, and, or) or the end")
	}
	return condition, err
}

func (p *parser) disjunction() (query.Expr, error) {
	t, err := p.alternatives()
	if err != nil {
		return nil, err
	}
	return t.asCondition()
}

func (p *parser) alternatives() (term, error) {
	return p.joined("or", p.conjunction, func(parts []query.Expr) query.Expr { return query.Or(parts) })
}

func (p *parser) conjunction() (term, error) {
	return p.joined("and", p.comparison, func(parts []query.Expr) query.Expr { return query.And(parts) })
}

func (p *parser) joined(keyword string, next func() (term, error), join func([]query.Expr) query.Expr) (term, error) {
	t, err := next()
	if err != nil || !p.is(keyword) {
		return t, err
	}
	var parts []query.Expr
	for {
		part, err := t.asCondition()
		if err != nil {
			return term{}, err
		}
		parts = append(parts, part)
		if !p.accept(keyword) {
			return term{condition: join(parts)}, nil
		}
		t, err = next()
		if err != nil {
			return term{}, err
		}
	}
}

type comparisonKeyword struct {
	keyword            string
	operator, mirrored query.Operator
}

var comparisons = []comparisonKeyword{
	{"eq", query.Equal, query.Equal}, {"ne", query.NotEqual, query.NotEqual},
	{"gt", query.Greater, query.Less}, {"ge", query.GreaterOrEqual, query.LessOrEqual},
	{"lt", query.Less, query.Greater}, {"le", query.LessOrEqual, query.GreaterOrEqual},
}

func (p *parser) comparison() (term, error) {
	if p.standard != nil {
		return p.standardComparison()
	}
	left, err := p.unary()
	if err != nil {
		return term{}, err
	}
	if p.accept("in") {
		condition, err := p.membership(left)
		return term{condition: condition}, err
	}
	for _, c := range comparisons {
		if !p.accept(c.keyword) {
			continue
		}
		p.afterOperator = true
		right, err := p.unary()
		p.afterOperator = false
		if err != nil {
			return term{}, err
		}
		operator := c.operator
		if right.rank() > left.rank() {
			left, right, operator = right, left, c.mirrored
		}
		condition, err := compare(left, operator, right)
		return term{condition: condition}, err
	}
	if p.kind != endToken && !p.is(")") && !p.is("and") && !p.is("or") {
		return term{}, p.unexpectedOperator("an operator (eq, ne, gt, ge, lt, le, in, and, or)")
	}
	return left, nil
}

func (p *parser) membership(left term) (query.Expr, error) {
	if p.kind == atToken || p.policy && p.is("list") {
		list, err := p.unary()
		if err != nil {
			return nil, err
		}
		return inClaim(left, list)
	}
	items, err := p.list()
	if err != nil {
		return nil, err
	}
	return oneOf(left, items)
}

func (p *parser) list() ([]term, error) {
	closer := "]"
	if !p.accept("[") {
		closer = ")"
		if !p.accept("(") {
			return nil, p.unexpected("a list such as (1, 2)")
		}
	}
	var items []term
	for !p.accept(closer) {
		if len(items) > 0 && !p.accept(",") {
			return nil, p.unexpected("',' or '" + closer + "'")
		}
		item, err := p.unary()
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

func (p *parser) unary() (term, error) {
	defer func(nesting int) { p.nesting = nesting }(p.nesting)
	if err := p.nest(); err != nil {
		return term{}, err
	}
	switch {
	case p.accept("not"):
		negated, err := p.unary()
		if err != nil {
			return term{}, err
		}
		condition, err := negated.asCondition()
		if err != nil {
			return term{}, fault.New(fault.BadRequest, "'not' binds tighter than a comparison: write not (a eq 1)")
		}
		return term{condition: query.Not{Of: condition}}, nil
	case p.accept("("):
		inner, err := p.alternatives()
		if err != nil {
			return term{}, err
		}
		return inner, p.expect(")")
	default:
		return p.primary()
	}
}

func (p *parser) nest() error {
	p.nesting++
	if p.nesting > query.MaxNesting+1 {
		return fault.New(fault.BadRequest, "the filter is nested more than %d levels deep", query.MaxNesting)
	}
	return nil
}
