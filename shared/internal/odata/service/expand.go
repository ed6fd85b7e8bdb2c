package service

import (
	"math"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/odata/expression"
	"github.com/rowgate/rowgate/shared/internal/odata/payload"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
)

// expand adds the related rows that a $expand names, and returns the items that it adds to the select list.
func (p *planner) expand(s selection, text string, depth int) (items []string, err error) {
	switch {
	case s.Groups != nil:
		return nil, badRequest("groups have nothing to expand; group by a path such as author/name instead")
	case depth > odata.MaxExpandDepth:
		return nil, badRequest("it is nested more than %d levels deep", odata.MaxExpandDepth)
	}
	var done []*model.Relationship
	var wildcard *expansion
	add := func(e expansion) error {
		item, err := p.expandOne(s.shape, e, depth)
		done = append(done, e.relationship)
		if item != "" {
			items = append(items, item)
		}
		return err
	}
	for _, item := range expression.SplitOptions(text, ',') {
		e, err := p.parseExpansion(s.Entity, strings.TrimSpace(item))
		switch {
		case err != nil:
		case e.relationship == nil:
			wildcard = &e
		case slices.Contains(done, e.relationship):
			err = badRequest("%s is expanded twice", e.relationship.Name)
		default:
			err = add(e)
		}
		if err != nil {
			return nil, err
		}
	}
	for _, relationship := range p.view.Navigations(s.Entity) {
		if wildcard != nil && !slices.Contains(done, relationship) {
			if err := add(expansion{relationship: relationship, suffix: wildcard.suffix}); err != nil {
				return nil, err
			}
		}
	}
	return items, nil
}

// expansion is one item of a $expand. For * it has no relationship.
type expansion struct {
	relationship *model.Relationship
	// suffix is $ref, $count or empty.
	suffix  string
	options options
}

func (p *planner) parseExpansion(entity *model.Entity, item string) (e expansion, err error) {
	path, inner, _, err := cutParentheses(item)
	if err != nil {
		return e, err
	}
	e.options = options{}
	for _, option := range expression.SplitOptions(inner, ';') {
		if name, text, _ := strings.Cut(strings.TrimSpace(option), "="); name != "" || text != "" {
			if err := e.options.add(name, text); err != nil {
				return e, err
			}
		}
	}
	name, suffix, _ := strings.Cut(strings.TrimSpace(path), "/")
	e.suffix = suffix
	if suffix != "" && suffix != "$ref" && suffix != "$count" {
		return e, expression.Unsupported("the path %s", fault.Quote(path)).Advising("write a($expand=b)")
	}
	if name == "*" && len(e.options) == 0 && suffix != "$count" {
		return e, nil
	}
	_, e.relationship = p.view.Member(entity, name)
	if e.relationship == nil {
		var names []string
		for _, relationship := range p.view.Navigations(entity) {
			names = append(names, p.view.Of(entity).Spell(relationship.Name))
		}
		return e, suggest.Among(name, names, badRequest("%s has no navigation property %s", entity.Name, fault.Quote(name)))
	}
	if err := e.check(); err != nil {
		return e, err
	}
	return e, p.mayFollow(e.relationship)
}

func (e expansion) check() error {
	allowed := []string{"$filter", "$search"}
	switch _, applies := e.options["$apply"]; {
	case applies:
		return expression.Unsupported("$apply inside $expand")
	case e.options["$format"] != "":
		return badRequest("the option $format does not apply inside $expand")
	case e.suffix == "$count" && !e.relationship.Many:
		return badRequest("%s is one row, so it has no $count", e.relationship.Name)
	case e.suffix != "$count" && e.relationship.Many:
		allowed = append(allowed, "$orderby", "$top", "$skip", "$count")
	}
	if e.suffix == "" {
		allowed = append(allowed, "$select", "$expand")
	}
	return e.options.allow("this expansion of "+e.relationship.Name, allowed...)
}

func (p *planner) expandOne(shape *payload.Shape, e expansion, depth int) (item string, err error) {
	p.expansions++
	if p.expansions > maxExpansions {
		return "", badRequest("a request may expand at most %d navigation properties", maxExpansions)
	}
	name, target := shape.Set.Spell(e.relationship.Name), e.relationship.Target()
	s, err := p.plan(target, nil, e.options, e.suffix != "", depth)
	if err != nil {
		return "", fault.Prefix(err, "%s", name)
	}
	if s.counted || e.suffix == "$count" {
		shape.Count(name, query.Nested{Relationship: e.relationship, Read: s.Counted()})
	}
	if e.suffix == "$count" {
		return "", nil
	}
	related := &payload.Expansion{Shape: s.shape, Many: e.relationship.Many}
	s.Shape = query.One
	if related.Many {
		related.Size, p.lists = min(s.top, p.nestedSize, p.roleLimit(target)), append(p.lists, name)
		s.Shape, s.Limit, s.Limited, s.Stable = query.List, related.Size, true, true
		s.LimitImplied = s.top == math.MaxInt
		s.Spare = related.Size < s.top && related.Size > 0
		if s.Spare {
			related.Next = s.optionsAfter(e.options, related.Size).encode(p.aliases)
			if e.suffix != "" {
				related.Next = "/" + e.suffix + related.Next
			}
		}
	}
	shape.Expand(name, query.Nested{Relationship: e.relationship, Read: s.Read}, related)
	if s.list == "" {
		return "", nil
	}
	return name + s.list, nil
}
