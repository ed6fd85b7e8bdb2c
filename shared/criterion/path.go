package criterion

import (
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/jsonpath"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// target is where a path leads: along relationships to a field, then through keys if the field is JSON.
type target struct {
	steps []query.Step
	field *model.Field
	keys  []string
}

func (c Compiler) resolve(path string) (target, error) {
	names, err := splitPath(path)
	if err != nil {
		return target{}, err
	}
	var t target
	entity := c.Entity
	for i, name := range names {
		t.field = entity.Field(name)
		if t.field != nil {
			t.keys = names[i+1:]
			if len(t.keys) > 0 && t.field.Type().Kind != catalog.JSON {
				return t, fault.New(fault.BadRequest, "in the path %s, '%s' is not JSON, so the step %s cannot follow it",
					fault.Quote(path), name, fault.Quote(t.keys[0]))
			}
			return t, nil
		}
		relationship := entity.Relationship(name)
		if relationship == nil {
			refusal := fault.New(fault.BadRequest, "in the path %s, %s has no field or relationship %s; there are: %s",
				fault.Quote(path), entity.Name, fault.Quote(name), c.choices(entity))
			refusal.Suggester = suggest.Field(entity, name, model.Read).Suggester
			return t, refusal
		}
		t.steps, entity = append(t.steps, query.Step{Relationship: relationship}), relationship.Target()
	}
	return t, fault.New(fault.BadRequest, "the path %s ends at a relationship; add one of: %s", fault.Quote(path), c.choices(entity))
}

func (c Compiler) choices(entity *model.Entity) string {
	fields := model.Names(entity.ReadableFields(c.Role))
	return strings.Join(append([]string{fields}, entity.Followable(c.Role)...), ", ")
}

// nameQuotes may each protect a step. The double quote is the one that $filter uses for a name.
const nameQuotes = `'"`

// splitPath splits a.'b.c'.d at the dots outside quotes.
func splitPath(path string) ([]string, error) {
	var names []string
	for rest := strings.TrimSpace(path); len(names) < jsonpath.MaxSteps; rest = rest[1:] {
		name, after, quoted := cutQuoted(rest, nameQuotes)
		if !quoted {
			end := strings.IndexByte(rest+".", '.')
			name, after = rest[:end], rest[end:]
		}
		if !quoted && (name == "" || strings.ContainsAny(name[:1], nameQuotes)) || after != "" && after[0] != '.' {
			return nil, fault.New(fault.BadRequest, "the path %s has an empty step or a stray quote", fault.Quote(path))
		}
		names, rest = append(names, name), after
		if rest == "" {
			return names, nil
		}
	}
	return nil, fault.New(fault.BadRequest, "the path %s has more than %d steps", fault.Quote(path), jsonpath.MaxSteps)
}

// order returns the sort keys for a path. In JSON, numbers sort as numbers and apart from text.
func (c Compiler) order(path string, descending bool) ([]query.Order, error) {
	t, err := c.resolve(path)
	if err != nil {
		return nil, err
	}
	for _, step := range t.steps {
		if step.Relationship.Many {
			return nil, fault.New(fault.BadRequest, "'%s' is a list, so rows cannot be sorted by it", step.Relationship.Name)
		}
	}
	keys := []query.Operand{query.Column{Field: t.field}}
	if len(t.keys) > 0 {
		steps := jsonpath.Keys(t.keys)
		keys = []query.Operand{query.JSONScalar{Field: t.field, Steps: steps, Number: true}, query.JSONScalar{Field: t.field, Steps: steps}}
	}
	order := make([]query.Order, len(keys))
	for i, key := range keys {
		order[i] = query.Order{By: query.Through(t.steps, key), Descending: descending}
	}
	return order, nil
}
