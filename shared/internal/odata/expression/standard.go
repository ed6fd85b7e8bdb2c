package expression

import (
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// MaxBytes is the most text in the expressions of one request, with each alias counted wherever it is used.
const MaxBytes = 64 << 10

const maxSortKeys = 32

// NotImplemented is the code of a fault for something that OData defines and Rowgate lacks.
const NotImplemented = "NotImplemented"

// Unsupported returns the refusal of something that OData defines and Rowgate lacks.
func Unsupported(format string, args ...any) *fault.Error {
	return fault.New(fault.Unsupported, format+" is not supported", args...).WithCode(NotImplemented)
}

// Names has the OData names of entities' members.
type Names interface {
	// Member finds what a name stands for. Both results are nil if there is none.
	Member(entity *model.Entity, name string) (*model.Field, *model.Relationship)
	// PropertyNames lists the properties that the caller may know of.
	PropertyNames(entity *model.Entity) []string
}

// Standard reads one request's expressions as OData defines them. Unlike REST's they have aliases,
// arithmetic and more functions, and a comparison with null is true or false, never unknown.
type Standard struct {
	Names Names
	// Aliases holds the text of each alias, under a name that starts with @.
	Aliases map[string]string
	// Expanded is set while the options inside $expand are read.
	Expanded bool

	budgetUsed int
}

func (s *Standard) chargeBudget(text string) error {
	s.budgetUsed += len(text) + 1
	if s.budgetUsed > MaxBytes {
		return fault.New(fault.BadRequest, "the request's expressions are longer than %d KB, with each alias counted where it is used",
			MaxBytes>>10)
	}
	return nil
}

func (s *Standard) parser(entity *model.Entity, text string) (*parser, error) {
	return &parser{lexer: newLexer(text), root: entity, standard: s}, s.chargeBudget(text)
}

// Filter reads a $filter on entity.
func (s *Standard) Filter(entity *model.Entity, text string) (query.Expr, error) {
	p, err := s.parser(entity, text)
	if err != nil {
		return nil, err
	}
	return p.parseAll()
}

// OrderBy reads a $orderby. Nulls sort before every value.
func (s *Standard) OrderBy(entity *model.Entity, text string) (order []query.Order, err error) {
	p, err := s.parser(entity, text)
	for err == nil {
		var by query.Operand
		by, err = p.value()
		if err != nil {
			break
		}
		key := query.Order{By: by, Descending: !p.accept("asc") && p.accept("desc"), Nulls: query.NullsFirst}
		if key.Descending {
			key.Nulls = query.NullsLast
		}
		if _, isConstant := by.(query.Constant); !isConstant { // it sorts nothing, and T-SQL refuses it
			order = append(order, key)
		}
		if len(order) > maxSortKeys {
			return nil, fault.New(fault.BadRequest, "there may be at most %d sort keys", maxSortKeys)
		}
		if p.kind == endToken {
			return order, nil
		}
		if !p.accept(",") {
			err = p.unexpected("asc, desc or ','")
		}
	}
	return nil, err
}

// Literal reads a value in a key or a function's parameter. Dates, times and UUIDs become strings.
func (s *Standard) Literal(text string) (jsonvalue.Value, error) {
	if strings.HasPrefix(text, "@") {
		var given bool
		text, given = s.Aliases[text]
		if !given {
			return jsonvalue.Value{Kind: jsonvalue.Null}, nil
		}
	}
	if strings.HasPrefix(text, "[") || strings.HasPrefix(text, "{") {
		return jsonvalue.Parse([]byte(text))
	}
	p, err := s.parser(&model.Entity{}, text)
	if err != nil {
		return jsonvalue.Value{}, err
	}
	t, err := p.primary()
	if err != nil || t.literal.Kind == jsonvalue.Absent || p.kind != endToken {
		return jsonvalue.Value{}, fault.New(fault.BadRequest, "%s is not a value; text goes in single quotes", fault.Quote(text))
	}
	return t.literal, nil
}

// value reads an expression that is not a condition.
func (p *parser) value() (query.Operand, error) {
	t, err := p.sum()
	if err != nil {
		return nil, err
	}
	return t.asOperand()
}

// asOperand returns the term as one operand, path and all. A literal takes the type that it looks like.
func (t term) asOperand() (query.Operand, error) {
	if t.isRow {
		return nil, fault.New(fault.BadRequest, "'%s' is a navigation property; name one of its properties, as in %s/name", t.name, t.name)
	}
	wanted := t.naturalType()
	if t.literal.Kind == jsonvalue.Number && !strings.Contains(t.literal.Text, ".") {
		wanted = query.IntegerType
	}
	operand, err := t.typed(wanted)
	return query.Through(t.path, operand), err
}

// member reads the name of a field or relationship of entity, and returns both nil if it is neither.
func (p *parser) member(entity *model.Entity) (name string, _ *model.Field, _ *model.Relationship) {
	name = p.advance().text
	if p.standard == nil {
		return name, entity.Field(name), entity.Relationship(name)
	}
	defer func() { p.pathSoFar = append(p.pathSoFar, name) }()
	if entity.Object != "" {
		field, relationship := p.standard.Names.Member(entity, name)
		return name, field, relationship
	}
	// The rows are groups, whose fields are named by the paths that they were grouped by.
	for steps := 0; entity.Field(name) == nil && steps < query.MaxNesting && p.accept("/"); steps++ {
		name += "/" + p.advance().text
	}
	return name, entity.Field(name), nil
}

// standardPrimary reads what only the standard has, and leaves the rest to plainPrimary.
func (p *parser) standardPrimary() (term, error) {
	switch {
	case p.kind == atToken:
		var t term
		err := p.inAlias(func() (err error) {
			t, err = p.alternatives()
			return err
		})
		return t, err
	case p.kind == quotedName:
		return p.jsonString()
	case p.kind != stringToken && nonFinite(p.text) != "":
		return term{literal: jsonvalue.Value{Kind: jsonvalue.Number, Text: nonFinite(p.advance().text)}}, nil
	case p.kind == bareToken && p.text[0] == '-' && bareLiteral(p.text).unquoted:
		return p.negation()
	case p.is("$root"), p.is("$this"), p.is("$it") && p.standard.Expanded:
		return term{}, Unsupported("%s here", p.text)
	case p.kind == wordToken && strings.HasPrefix(p.rest, "."):
		qualified, _ := cutRun(wordToken, p.from, ".")
		return term{}, Unsupported("the function, type or cast %s", fault.Quote(qualified.text))
	case p.kind == wordToken && strings.HasPrefix(strings.TrimLeft(p.rest, " "), "("):
		return p.call()
	case (p.is("geography") || p.is("geometry")) && strings.HasPrefix(p.rest, "'"):
		return term{}, Unsupported("a %s literal", p.text)
	}
	t, err := p.plainPrimary()
	// alone it is a condition, which is null without the row
	if err == nil && t.operand != nil && t.operand.Type().Kind == catalog.Boolean {
		t.operand, t.path = query.Through(t.path, t.operand), nil
	}
	return t, err
}

func nonFinite(text string) string {
	switch text {
	case "INF":
		return "Infinity"
	case "-INF":
		return "-Infinity"
	case "NaN":
		return text
	default:
		return ""
	}
}

// jsonString reads a string in double quotes, as the items of a JSON list are written.
func (p *parser) jsonString() (term, error) {
	end := closingQuote(p.from)
	text, err := jsonvalue.Parse([]byte(p.from[:end]))
	if err != nil {
		return term{}, p.unexpected("a JSON string")
	}
	p.rest = p.from[end:]
	p.advance()
	return term{literal: text}, nil
}

// closingQuote returns the end of the text in double quotes that text starts with, in which a backslash escapes.
func closingQuote(text string) int {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return len(text)
}

// inAlias has read take its tokens from the alias that is the current token. One that is not given is null.
func (p *parser) inAlias(read func() error) error {
	name := p.advance().text
	text, given := p.standard.Aliases[name]
	if !given {
		if strings.Contains(name, ".") {
			return Unsupported("the annotation %s in an expression", fault.Quote(name))
		}
		text = "null"
	}
	if err := p.standard.chargeBudget(text); err != nil {
		return err
	}
	outer := p.lexer
	p.lexer = newLexer(text)
	err := read()
	if err == nil && p.kind != endToken {
		err = p.unexpected("the end of " + fault.Quote(name))
	}
	p.lexer = outer
	return err
}

// SplitOutside splits text at each separator that is outside brackets and quotes.
func SplitOutside(text string, separator byte) []string { return split(text, separator, false) }

// SplitOptions is SplitOutside for the text of a $expand, where an apostrophe in a $search is no quote.
func SplitOptions(text string, separator byte) []string { return split(text, separator, true) }

func split(text string, separator byte, searches bool) []string {
	var parts []string
	start, depth, searchDepth := 0, 0, -1
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			i += closingQuote(text[i:]) - 1
		case c == '\'' && searchDepth < 0:
			if end := strings.IndexByte(text[i+1:], c); end >= 0 {
				i += end + 1
			}
		case c == '=' && searches && strings.HasSuffix(text[:i], "search"):
			searchDepth = depth
		case c == '(' || c == '[':
			depth++
		case c == ')' || c == ']':
			depth--
			if depth < searchDepth {
				searchDepth = -1
			}
		case c == separator && depth == 0:
			parts, start, searchDepth = append(parts, text[start:i]), i+1, -1
		case c == ';':
			searchDepth = -1
		}
	}
	return append(parts, text[start:])
}
