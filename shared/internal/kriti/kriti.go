// Package kriti evaluates Hasura's template language: JSON with expressions in {{ }}.
//
//	template, err := kriti.Parse(`{"name": {{ toUpper($body.name) }}}`)
//	result, err := template.Evaluate(kriti.Scope{Variables: variables})
package kriti

import (
	"fmt"
	"strings"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

type value = jsonvalue.Value

// Template is a parsed template. It is safe for concurrent use.
type Template struct{ root node }

// Parse reads a template of a JSON value.
func Parse(source string) (*Template, error) {
	return parse(source, func(p *parser) node { return p.expression() })
}

// ParseText reads a template of a string, which is written without its quotes.
func ParseText(source string) (*Template, error) {
	return parse(source, func(p *parser) node { return p.text(false) })
}

func parse(source string, whole func(*parser) node) (*Template, error) {
	p := &parser{source: source}
	root := whole(p)
	if !p.atEnd() {
		p.fail("expected the end of the template")
	}
	if p.err != nil {
		return nil, p.err
	}
	return &Template{root}, nil
}

// Literals returns the pieces of a text template that stand outside its expressions. The first is what it starts with.
func (t *Template) Literals() []string {
	parts, _ := t.root.(*text)
	if parts == nil {
		return nil
	}
	return parts.literals
}

// Scope is what a template can name.
type Scope struct {
	// Variables is keyed as the template spells them, such as "$body".
	Variables map[string]jsonvalue.Value
	// Functions adds to the built-in ones.
	Functions map[string]Function
}

// Function takes one argument. Its error must not quote it.
type Function = func(jsonvalue.Value) (jsonvalue.Value, error)

// Evaluate returns the template's value. An error quotes only the template, never a variable's content, so it is safe to log.
func (t *Template) Evaluate(scope Scope) (jsonvalue.Value, error) {
	return (&evaluator{Scope: scope}).evaluate(t.root)
}

// EvaluateText returns the template's value as text. It reports false if that is one expression whose value is null.
func (t *Template) EvaluateText(scope Scope) (result string, given bool, err error) {
	root := t.root
	if parts, isText := root.(*text); isText && len(parts.expressions) == 1 && strings.Join(parts.literals, "") == "" {
		root = parts.expressions[0]
	}
	evaluated, err := (&evaluator{Scope: scope}).evaluate(root)
	return spell(evaluated), evaluated.Given(), err
}

// spell returns a value as it stands inside a string.
func spell(v value) string {
	if v.Kind == jsonvalue.String {
		return v.Text
	}
	return v.JSON()
}

var null = value{Kind: jsonvalue.Null}

func boolean(holds bool) value { return value{Kind: jsonvalue.Bool, Text: fmt.Sprint(holds)} }

func integer(n int) value { return value{Kind: jsonvalue.Number, Text: fmt.Sprint(n)} }
