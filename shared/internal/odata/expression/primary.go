package expression

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// primary reads a literal, a claim, a function call or a path.
func (p *parser) primary() (term, error) {
	if p.standard != nil {
		return p.standardPrimary()
	}
	return p.plainPrimary()
}

func (p *parser) plainPrimary() (term, error) {
	switch {
	case p.kind == stringToken:
		return term{literal: jsonvalue.Text(p.advance().text)}, nil
	case p.kind == bareToken:
		text := p.advance().text
		// a URL turned the offset's + into a space
		if strings.Contains(text, "T") && p.kind == bareToken && strings.Index(p.text, ":") == 2 {
			text += "+" + p.advance().text
		}
		return bareLiteral(text), nil
	case p.accept("null"):
		return term{literal: jsonvalue.Value{Kind: jsonvalue.Null}}, nil
	case p.is("true") || p.is("false"):
		return term{literal: jsonvalue.Value{Kind: jsonvalue.Bool, Text: strings.ToLower(p.advance().text)}}, nil
	case p.kind == atToken && p.policy:
		return p.policyReference()
	case p.kind == wordToken && strings.HasPrefix(p.rest, "'"):
		return p.prefixedLiteral()
	case p.kind == wordToken && strings.HasPrefix(strings.TrimLeft(p.rest, " "), "("):
		return p.function()
	case p.kind == wordToken || p.kind == quotedName:
		return p.rootedPath()
	default:
		return term{}, p.unexpected("a field or a value")
	}
}

func bareLiteral(text string) term {
	// OData's older numeric literals end in a letter that names their type.
	if digits, ok := value.PlainNumber(strings.TrimRight(text, "mMlLdDfF")); ok {
		return term{literal: jsonvalue.Value{Kind: jsonvalue.Number, Text: digits}}
	}
	return term{literal: jsonvalue.Text(text), unquoted: true}
}

func (p *parser) prefixedLiteral() (term, error) {
	if !slices.ContainsFunc([]string{"binary", "guid", "duration", "datetime", "datetimeoffset"}, p.is) {
		return term{}, p.unexpected("a field or a value")
	}
	p.advance()
	if p.kind != stringToken {
		return term{}, p.unexpected("a closed quote")
	}
	return term{literal: jsonvalue.Text(p.advance().text)}, nil
}

func (p *parser) rootedPath() (term, error) {
	for _, v := range slices.Backward(p.variables) {
		if p.kind == wordToken && p.text == v.name && strings.ContainsAny(p.rest[:min(1, len(p.rest))], "/.") {
			p.rest = p.rest[1:]
			p.advance()
			return p.path(v.entity, p.depth-v.depth)
		}
	}
	if p.policy {
		return term{}, p.unexpected("@item.FIELD, @claims.NAME or a value")
	}
	if p.accept("$it") {
		if err := p.expect("/"); err != nil {
			return term{}, err
		}
	}
	if ahead := *p; p.afterOperator {
		if _, field, relationship := ahead.member(p.root); field == nil && relationship == nil {
			return term{}, unknownField(p.root, p.text).Advising("text goes in single quotes")
		}
	}
	return p.path(p.root, p.depth)
}

// path reads names separated by slashes, starting from the row of entity that is up steps out.
func (p *parser) path(entity *model.Entity, up int) (term, error) {
	var steps []query.Step
	for {
		if p.kind != wordToken && p.kind != quotedName {
			return term{}, p.unexpected("a field of " + entity.Name)
		}
		name, field, relationship := p.member(entity)
		if field != nil && p.is("/") && p.standard != nil {
			return term{}, Unsupported("a path or lambda inside the property %s", fault.Quote(name))
		} else if field != nil && p.is("/") {
			return term{}, fault.New(fault.BadRequest,
				"'%s' is a field, so no step can follow it; $criterion searches inside JSON and arrays", name)
		} else if field != nil {
			return term{path: steps, operand: query.Column{Field: field, Up: up}, name: name}, nil
		}
		if relationship == nil {
			return term{}, unknownField(entity, name)
		}
		if err := p.nest(); err != nil {
			return term{}, err
		}
		steps = append(steps, query.Step{Relationship: relationship, Up: up})
		if p.standard != nil && !relationship.Many && !p.is("/") {
			return term{path: steps, operand: query.Column{Field: relationship.Target().Key()[0]}, name: name, isRow: true}, nil
		}
		if !p.accept("/") {
			return term{}, p.unexpected("'/' after the relationship " + name)
		}
		if relationship.Many || p.atLambda() {
			return p.collection(steps)
		}
		entity, up = relationship.Target(), 0
	}
}

func unknownField(entity *model.Entity, name string) *fault.Error {
	return suggest.Field(entity, name, model.Read)
}

// collection reads what may follow a to-many relationship: any, all or $count.
func (p *parser) collection(steps []query.Step) (term, error) {
	before, last := steps[:len(steps)-1], steps[len(steps)-1]
	if p.accept("$count") {
		count := query.Related{Step: last, Of: query.Aggregate{Function: query.Count}}
		return term{path: before, operand: count, name: "$count"}, nil
	}
	every := p.is("all")
	if !p.accept("all") && !p.accept("any") {
		return term{}, p.unexpected("any(...), all(...) or $count after the list " + last.Relationship.Name)
	}
	if err := p.expect("("); err != nil {
		return term{}, err
	}
	if !every && p.accept(")") {
		return term{condition: query.Along(steps, nil)}, nil
	}
	body, err := p.lambda(last.Relationship.Target(), len(steps))
	if err != nil {
		return term{}, err
	}
	if every {
		// A row for which the test is NULL does not pass it, and so refutes "all".
		refuted := query.Along(steps, query.Not{Of: query.IsTrue{Of: body}})
		return term{condition: query.Not{Of: refuted}}, p.expect(")")
	}
	return term{condition: query.Along(steps, body)}, p.expect(")")
}

func (p *parser) lambda(entity *model.Entity, steps int) (query.Expr, error) {
	if p.kind != wordToken {
		return nil, p.unexpected("a variable, as in any(x: x/name eq 'a')")
	}
	name := p.advance().text
	if err := p.expect(":"); err != nil {
		return nil, err
	}
	p.depth += steps
	p.variables = append(p.variables, variable{name, entity, p.depth})
	body, err := p.disjunction()
	p.depth -= steps
	p.variables = p.variables[:len(p.variables)-1]
	return body, err
}

func (p *parser) function() (term, error) {
	name := strings.ToLower(p.advance().text)
	p.advance()
	var arguments []term
	for !p.accept(")") {
		if len(arguments) > 0 && !p.accept(",") {
			return term{}, p.unexpected("',' or ')'")
		}
		argument, err := p.unary()
		if err != nil {
			return term{}, err
		}
		arguments = append(arguments, argument)
	}
	if p.policy {
		if t, known, err := policyFunction(name, arguments); known {
			return t, err
		}
	}
	switch name {
	case "tolower":
		return changeCase(name, query.LowerCase, arguments)
	case "toupper":
		return changeCase(name, query.UpperCase, arguments)
	case "contains":
		return matchText(name, "%", "%", arguments)
	case "startswith":
		return matchText(name, "", "%", arguments)
	case "endswith":
		return matchText(name, "%", "", arguments)
	}
	return term{}, fault.New(fault.BadRequest,
		"unknown function %s; there are contains, startswith, endswith, tolower and toupper", fault.Quote(name))
}
