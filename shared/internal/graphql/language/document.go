package language

import (
	"errors"
	"sync"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/lexer"
	"github.com/vektah/gqlparser/v2/parser"
	"github.com/vektah/gqlparser/v2/validator"
	"github.com/vektah/gqlparser/v2/validator/rules"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/graphql/allowlist"
	"github.com/rowgate/rowgate/shared/model"
)

// The limits on a document.
const (
	// DefaultDepth applies when the config sets no depth-limit.
	DefaultDepth = 20
	// MaxFields counts the selections after fragments are expanded.
	MaxFields    = 10_000
	MaxTokens    = 400_000
	MaxVariables = 2_000
	// maxValidationWork bounds the document's bytes times its definitions, since each may lead through all the others.
	maxValidationWork = 50_000_000
	// maxIntrospectionDepth leaves room for the longest chain of ofType that clients ask for.
	maxIntrospectionDepth = 120
)

// document is a query text that is valid for one role. Requests share it.
type document struct {
	*ast.QueryDocument
	schema    *Schema
	fragments map[string]*ast.FragmentDefinition
	// roots holds the root fields that the document uses, by type and then name.
	roots map[[2]string]*Root
	// plainRows maps an *ast.Field to its members, if no variable can change them and authorization never does.
	plainRows sync.Map
}

func (s *Schema) prepare(text string) (*document, error) {
	source := &ast.Source{Input: text}
	if hasTooManyTokens(source) {
		return nil, At(fault.New(fault.BadRequest, "the document has more than %d tokens; send large inputs as variables", MaxTokens),
			".query")
	}
	parsed, err := parser.ParseQuery(source)
	if err != nil {
		return nil, At(syntaxFault(err), ".query")
	}
	// This comes before validation, whose errors would tell of the schema.
	if !allowlist.Admits(s.Settings.AllowList, model.PlainRole(s.Role), parsed) {
		return nil, fault.New(fault.BadRequest, "query is not allowed")
	}
	if len(text)*(len(parsed.Operations)+len(parsed.Fragments)) > maxValidationWork {
		return nil, fault.New(fault.BadRequest, "the document has too many operations and fragments for its size; send only those in use")
	}
	d := &document{QueryDocument: parsed, schema: s, fragments: map[string]*ast.FragmentDefinition{}, roots: map[[2]string]*Root{}}
	for _, fragment := range parsed.Fragments {
		d.fragments[fragment.Name] = fragment
	}
	if s.Settings.Lenient {
		d.dropUnused()
	}
	reached, err := d.walkAndValidate()
	if err != nil {
		return nil, err
	}
	// Fields, arguments and values were checked on the way, in linear time and with paths.
	remaining := rules.NewRules(
		rules.KnownDirectivesRule, rules.KnownTypeNamesRule, rules.LoneAnonymousOperationRule, rules.MaxIntrospectionDepth,
		rules.NoFragmentCyclesRule, rules.NoUndefinedVariablesRule, rules.NoUnusedFragmentsRule, rules.NoUnusedVariablesRule,
		rules.ProvidedRequiredArgumentsRule, rules.UniqueArgumentNamesRule, rules.UniqueDirectivesPerLocationRule,
		rules.UniqueFragmentNamesRule, rules.UniqueInputFieldNamesRule, rules.UniqueOperationNamesRule,
		rules.UniqueVariableNamesRule, rules.VariablesAreInputTypesRule, s.variablePositions(),
	)
	if s.Settings.Lenient { // another operation of the document may be what uses one
		remaining.RemoveRule(rules.NoUnusedVariablesRule.Name)
	}
	if faults := validator.ValidateWithRules(reached, parsed, remaining); len(faults) > 0 {
		return nil, fault.New(fault.BadRequest, "%s", faults[0].Message)
	}
	return d, nil
}

// hasTooManyTokens counts first, since the parser's own limit strikes only once it has built a tree of 100 MB.
func hasTooManyTokens(source *ast.Source) bool {
	if len(source.Input) <= MaxTokens {
		return false
	}
	tokens := lexer.New(source)
	for range MaxTokens + 1 {
		if token, err := tokens.ReadToken(); err != nil || token.Kind == lexer.EOF {
			return false
		}
	}
	return true
}

func syntaxFault(err error) error {
	if syntax, ok := errors.AsType[*gqlerror.Error](err); ok && len(syntax.Locations) > 0 {
		return fault.New(fault.BadRequest, "not a valid GraphQL document: %.200s (line %d, column %d)",
			syntax.Message, syntax.Locations[0].Line, syntax.Locations[0].Column)
	}
	return fault.New(fault.BadRequest, "not a valid GraphQL document: %.200s", err.Error())
}

// operation returns the operation to run.
func (d *document) operation(name string) (*ast.OperationDefinition, error) {
	if operation := d.Operations.ForName(name); operation != nil {
		return operation, nil
	}
	if name != "" {
		return nil, fault.New(fault.BadRequest, "the document has no operation named %s", fault.Quote(name))
	}
	return nil, fault.New(fault.BadRequest, "the document must have one operation, or operationName must pick one")
}

// Selection is the fields that share a response key, which GraphQL merges into one.
type Selection struct {
	*ast.Field
	// merged holds the others, if there are any.
	merged []*ast.Field
}

// Children returns what the selection selects in turn.
func (s Selection) Children() ast.SelectionSet {
	set := s.SelectionSet
	for i, other := range s.merged {
		if i == 0 {
			set = set[:len(set):len(set)] // the document is shared, so it must not be appended to
		}
		set = append(set, other.SelectionSet...)
	}
	return set
}

// collector flattens a selection set, expanding its fragments.
type collector struct {
	document *document
	// admit says whether a selection counts. The condition is a fragment's type, or "".
	admit      func(directives ast.DirectiveList, condition string) (bool, error)
	selections []Selection
	positions  map[string]int
	spread     map[string]bool
}

func (d *document) collect(set ast.SelectionSet, admit func(ast.DirectiveList, string) (bool, error)) ([]Selection, error) {
	c := collector{document: d, admit: admit, selections: make([]Selection, 0, len(set))}
	err := c.add(set)
	return c.selections, err
}

func (c *collector) add(set ast.SelectionSet) error {
	for _, item := range set {
		var admitted bool
		var err error
		switch item := item.(type) {
		case *ast.Field:
			admitted, err = c.admit(item.Directives, "")
			if admitted {
				c.addField(item)
			}
		case *ast.InlineFragment:
			admitted, err = c.admit(item.Directives, item.TypeCondition)
			if admitted {
				err = c.add(item.SelectionSet)
			}
		case *ast.FragmentSpread:
			err = c.addSpread(item)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *collector) addField(f *ast.Field) {
	if len(c.selections) == 1 && c.positions == nil { // most operations have one root field, which needs no map
		c.positions = map[string]int{c.selections[0].Alias: 0}
	}
	if position, seen := c.positions[f.Alias]; seen {
		c.selections[position].merged = append(c.selections[position].merged, f)
		return
	}
	c.selections = append(c.selections, Selection{Field: f})
	if c.positions != nil {
		c.positions[f.Alias] = len(c.selections) - 1
	}
}

func (c *collector) addSpread(spread *ast.FragmentSpread) error {
	fragment := c.document.fragments[spread.Name]
	if fragment == nil {
		return fault.New(fault.BadRequest, "unknown fragment %s", fault.Quote(spread.Name))
	}
	admitted, err := c.admit(spread.Directives, fragment.TypeCondition)
	if !admitted || c.spread[spread.Name] {
		return err
	}
	if c.spread == nil {
		c.spread = map[string]bool{}
	}
	c.spread[spread.Name] = true
	return c.add(fragment.SelectionSet)
}
