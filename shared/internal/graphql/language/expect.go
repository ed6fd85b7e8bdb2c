package language

import (
	"maps"
	"slices"
	"strconv"
	"sync"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/work"
)

const expectDirective = "expect"

// directivesWithExpect holds the directives of a schema that has mutations.
var directivesWithExpect = sync.OnceValue(func() map[string]*ast.DirectiveDefinition {
	directives := maps.Clone(prelude().Directives)
	directives[expectDirective] = &ast.DirectiveDefinition{
		Name:        expectDirective,
		Description: "On a field of a mutation: roll the whole request back unless the field writes exactly this many rows.",
		Arguments:   ast.ArgumentDefinitionList{Argument("rows", Required(Named("Int")))},
		Locations:   []ast.DirectiveLocation{ast.LocationField},
		Position:    &ast.Position{Src: &ast.Source{}}, // the formatter asks whether its source is built in
	}
	return directives
})

func misplacedExpect() error {
	return fault.New(fault.BadRequest, "@expect applies only to a field of a mutation that inserts, updates or deletes rows")
}

// expectedRows returns the number of rows that a root field's @expect asks for, or nil if it has none.
func (p *Operation) expectedRows(t *Task) (*int, error) {
	var expected *int
	for _, field := range append([]*ast.Field{t.Field}, t.merged...) {
		directive := field.Directives.ForName(expectDirective)
		if directive == nil {
			continue
		}
		arguments, err := p.arguments(directive.Arguments, directive.Definition.Arguments)
		if err != nil {
			return nil, err
		}
		rows, err := strconv.Atoi(arguments.Get("rows").Text)
		switch {
		case slices.ContainsFunc(t.Steps, func(s work.Step) bool { return s.Insert == nil && s.Update == nil && s.Delete == nil }):
			return nil, misplacedExpect()
		case err != nil || rows < 0:
			return nil, fault.New(fault.BadRequest, "@expect needs a number of rows from 0")
		case expected != nil && *expected != rows:
			return nil, fault.New(fault.BadRequest, "%s has two @expect that differ", fault.Quote(t.Alias))
		case len(t.Steps) == 0 && rows > 0:
			return nil, work.ExpectedRows{Rows: rows}.Unmet(0)
		}
		expected = &rows
	}
	return expected, nil
}

// expectations lists what the tasks' steps must write.
func expectations(tasks []Task) (all []work.ExpectedRows) {
	first := 0
	for i := range tasks {
		if t := &tasks[i]; t.expected != nil && len(t.Steps) > 0 {
			all = append(all, work.ExpectedRows{First: first, Steps: len(t.Steps), Rows: *t.expected})
		}
		first += len(tasks[i].Steps)
	}
	return all
}
