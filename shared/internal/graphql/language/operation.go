package language

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
)

// Operation is one request's valid operation, with its variables, for a dialect to plan.
type Operation struct {
	Session *engine.Session
	Request *gateway.Request
	Runtime *config.Runtime
	// Writes is set in a mutation, where a filter that silently vanished would hit every row.
	Writes bool
	// Alone is set when the operation has one root field.
	Alone bool

	document *document
	// text is the document as it was sent, and actions counts the calls of actions so far.
	text    string
	actions int
	// fits is nil outside a batch.
	fits func(body []byte) error
	inputs
	// introspected counts the bytes of the introspection answers so far.
	introspected int
	// failed is the key of the root field that an error came from, and reported the errors that go beside the data.
	failed   string
	reported []byte
}

// Report adds the JSON of an error to an answer that has data all the same.
func (p *Operation) Report(json []byte) {
	if len(p.reported) > 0 {
		p.reported = append(p.reported, ',')
	}
	p.reported = append(p.reported, json...)
}

// Collect flattens a selection set, leaving out what its directives skip.
func (p *Operation) Collect(set ast.SelectionSet) ([]Selection, error) {
	return p.document.collect(set, p.included)
}

func (p *Operation) included(directives ast.DirectiveList, _ string) (bool, error) {
	for _, directive := range directives {
		if directive.Name == expectDirective {
			continue
		}
		arguments, err := p.arguments(directive.Arguments, directive.Definition.Arguments)
		if err != nil || arguments.Get("if").True() == (directive.Name == "skip") {
			return false, err
		}
	}
	return true, nil
}

// ArgumentsOf returns a field's arguments as an object. A variable that the request leaves out stays in it as Absent.
func (p *Operation) ArgumentsOf(s Selection) (jsonvalue.Value, error) {
	return p.arguments(s.Arguments, s.Definition.Arguments)
}

// Members plans each field that s selects.
func (p *Operation) Members(s Selection, plan func(Selection) (query.Output, error)) ([]query.Member, error) {
	children, err := p.Collect(s.Children())
	if err != nil {
		return nil, err
	}
	members := make([]query.Member, len(children))
	for i, child := range children {
		members[i] = query.Member{Key: child.Alias, Alias: child.Alias != child.Name}
		if child.Name == "__typename" {
			members[i].Value = query.Text(s.Definition.Type.Name())
		} else {
			members[i].Value, err = plan(child)
			if err != nil {
				return nil, InField(err, child)
			}
		}
	}
	return members, nil
}

// Remembered returns the members that plan gives for s, and keeps them with the document if no request can change them.
func (p *Operation) Remembered(s Selection, plan func() ([]query.Member, error)) ([]query.Member, error) {
	if len(s.merged) > 0 {
		return plan()
	}
	if known, found := p.document.plainRows.Load(s.Field); found {
		return known.([]query.Member), nil
	}
	members, err := plan()
	if err == nil && !slices.ContainsFunc(members, query.Member.IsNested) && p.document.isPlain(s.SelectionSet) {
		p.document.plainRows.Store(s.Field, members)
	}
	return members, err
}

// isPlain reports whether a set's own fields have no argument or directive.
func (d *document) isPlain(set ast.SelectionSet) bool {
	plain := true
	selections, err := d.collect(set, func(directives ast.DirectiveList, _ string) (bool, error) {
		plain = plain && len(directives) == 0
		return plain, nil
	})
	return plain && err == nil && !slices.ContainsFunc(selections, func(s Selection) bool { return len(s.Arguments) > 0 })
}
