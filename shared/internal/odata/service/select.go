package service

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/odata/expression"
	"github.com/rowgate/rowgate/shared/internal/odata/payload"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// selected adds the properties that a $select names, or all for "", and returns the items of the select list.
func (p *planner) selected(s selection, text string) (items []string, err error) {
	for item := range strings.SplitSeq(text, ",") {
		item = strings.TrimSpace(item)
		if text != "" && !slices.Contains(items, item) {
			if err := p.checkSelectable(s, item); err != nil {
				return nil, err
			}
			items = append(items, item)
		}
	}
	if s.Groups != nil {
		return selectedOfGroups(s, items), nil
	}
	set, all := s.shape.Set, len(items) == 0 || slices.Contains(items, "*")
	var fields []*model.Field
	if all {
		fields = p.view.Properties(s.Entity)
	}
	for _, item := range items {
		if field, _ := p.view.Member(s.Entity, item); field != nil && !slices.Contains(fields, field) {
			fields = append(fields, field)
		}
	}
	for _, field := range fields {
		s.shape.Add(field, set.Spell(field.Name))
	}
	if p.format.Metadata == payload.Full {
		for _, relationship := range p.view.Navigations(s.Entity) {
			if name := set.Spell(relationship.Name); len(items) == 0 || slices.Contains(items, name) {
				s.shape.Links = append(s.shape.Links, name)
			}
		}
	}
	return items, nil
}

func (p *planner) checkSelectable(s selection, item string) error {
	if item == "*" || s.Groups != nil &&
		slices.ContainsFunc(s.Entity.Fields, func(field *model.Field) bool { return isUnder(field.Name, item) }) {
		return nil
	}
	if s.Groups != nil {
		return badRequest("the groups have no property %s", fault.Quote(item))
	}
	switch field, relationship := p.view.Member(s.Entity, item); {
	case field != nil:
		return nil
	case relationship != nil:
		return p.mayFollow(relationship)
	case strings.ContainsAny(item, "/.("):
		return expression.Unsupported("the path or option in %s", fault.Quote(item)).
			Advising("related properties go in $expand=name($select=…)")
	default:
		return suggest.Field(s.Entity, item, model.Read)
	}
}

func isUnder(path, start string) bool { return strings.HasPrefix(path+"/", start+"/") }

// selectedOfGroups nests a key such as author/name as {"author":{"name":…}}.
func selectedOfGroups(s selection, items []string) []string {
	var paths [][]string
	for i, field := range s.Entity.Fields {
		if len(items) == 0 || slices.ContainsFunc(items, func(item string) bool { return item == "*" || isUnder(field.Name, item) }) {
			paths = append(paths, strings.Split(field.Name, "/"))
			if i < len(s.Groups.Keys) && isRelatedKey(s.Groups.Keys[i].By) {
				s.shape.AddKey(field, paths[len(paths)-1]...)
			} else {
				s.shape.Add(field, paths[len(paths)-1]...)
			}
		}
	}
	return nestedList(paths)
}

// isRelatedKey reports whether an operand is a key field of a related row.
func isRelatedKey(operand query.Operand) bool {
	related, isRelated := operand.(query.Related)
	if column, isColumn := related.Of.(query.Column); isColumn {
		return slices.Contains(related.Relationship.Target().Key(), column.Field)
	}
	return isRelated && isRelatedKey(related.Of)
}

// nestedList writes paths as the items of a select list: author(name,born).
func nestedList(paths [][]string) (items []string) {
	for i, path := range paths {
		if slices.ContainsFunc(paths[:i], func(earlier []string) bool { return earlier[0] == path[0] }) {
			continue
		}
		var inner [][]string
		for _, other := range paths[i:] {
			if other[0] == path[0] && len(other) > 1 {
				inner = append(inner, other[1:])
			}
		}
		items = append(items, path[0])
		if inner != nil {
			items[len(items)-1] += "(" + strings.Join(nestedList(inner), ",") + ")"
		}
	}
	return items
}
