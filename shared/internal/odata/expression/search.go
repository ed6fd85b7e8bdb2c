package expression

import (
	"strings"
	"unicode"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// MaxSearchTerms is the most words and phrases in one search.
const MaxSearchTerms = 32

// Search reads a $search. A word or "phrase" matches a row in which one of fields contains it, in any letter case.
func (s *Standard) Search(fields []*model.Field, text string) (query.Expr, error) {
	if err := s.chargeBudget(text); err != nil {
		return nil, err
	}
	p := &search{fields: fields, rest: text}
	p.advance()
	condition, err := p.alternatives()
	if err == nil && p.word != "" {
		err = p.unexpected()
	}
	return condition, err
}

type search struct {
	fields []*model.Field
	// word is the current token as it is written, or empty at the end.
	word, rest     string
	terms, nesting int
}

func (p *search) advance() string {
	current, text := p.word, strings.TrimSpace(p.rest)
	end := strings.IndexFunc(text, func(c rune) bool { return unicode.IsSpace(c) || c == '(' || c == ')' })
	switch {
	case strings.HasPrefix(text, `"`):
		end = closingQuote(text)
	case end == 0:
		end = 1
	case end < 0:
		end = len(text)
	}
	p.word, p.rest = text[:end], text[end:]
	return current
}

func (p *search) accept(word string) bool { return p.word == word && p.advance() != "" }

func (p *search) unexpected() error {
	if p.word == "" {
		return fault.New(fault.BadRequest, "expected a word, a \"phrase\" or a closing parenthesis, but the search ends")
	}
	return fault.New(fault.BadRequest, "expected a word or a \"phrase\" at %s", fault.Quote(p.word+p.rest))
}

func (p *search) alternatives() (query.Expr, error) {
	var alternatives query.Or
	var all query.And
	for {
		term, err := p.term()
		if err != nil {
			return nil, err
		}
		all = append(all, term)
		switch {
		case p.accept("AND"):
		case p.accept("OR"):
			alternatives, all = append(alternatives, all), nil
		case p.word == "" || p.word == ")":
			return append(alternatives, all), nil
		}
	}
}

func (p *search) term() (query.Expr, error) {
	defer func() { p.nesting-- }()
	p.nesting++
	if p.nesting > query.MaxNesting {
		return nil, fault.New(fault.BadRequest, "the search is nested more than %d levels deep", query.MaxNesting)
	}
	switch {
	case p.accept("NOT"):
		negated, err := p.term()
		return query.Not{Of: query.IsTrue{Of: negated}}, err
	case p.accept("("):
		inner, err := p.alternatives()
		if err == nil && !p.accept(")") {
			err = p.unexpected()
		}
		return inner, err
	case p.word == "" || p.word == ")" || p.word == "AND" || p.word == "OR":
		return nil, p.unexpected()
	case p.word[0] != '"':
		return p.match(p.advance())
	case len(p.word) < len(`"a"`) || !strings.HasSuffix(p.word, `"`):
		return nil, p.unexpected()
	default:
		phrase := p.advance()
		return p.match(strings.NewReplacer(`\"`, `"`, `\\`, `\`).Replace(phrase[1 : len(phrase)-1]))
	}
}

func (p *search) match(text string) (query.Expr, error) {
	p.terms++
	if p.terms > MaxSearchTerms {
		return nil, fault.New(fault.BadRequest, "a search may have at most %d words and phrases", MaxSearchTerms)
	}
	pattern, tests := "%"+query.EscapePattern(text)+"%", make(query.Or, len(p.fields))
	for i, field := range p.fields {
		var err error
		tests[i], err = query.Matches(query.Column{Field: field}, query.ILike, pattern)
		if err != nil {
			return nil, err
		}
	}
	return tests, nil
}
