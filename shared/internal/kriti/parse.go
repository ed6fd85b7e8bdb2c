package kriti

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

const maxNesting = 200

// parser keeps its first error, and from then on sees only the end of the source.
type parser struct {
	source          string
	position, depth int
	err             error
}

func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		before := p.source[:p.position]
		line, column := strings.Count(before, "\n")+1, len(before)-strings.LastIndexByte(before, '\n')
		p.err = fmt.Errorf("line %d, column %d: %s", line, column, fmt.Sprintf(format, args...))
	}
	p.position = len(p.source)
}

// rest returns what follows any white space and comments.
func (p *parser) rest() string {
	for {
		rest := strings.TrimLeft(p.source[p.position:], " \t\r\n")
		p.position = len(p.source) - len(rest)
		if !strings.HasPrefix(rest, "#") {
			return rest
		}
		comment, _, _ := strings.Cut(rest, "\n")
		p.position += len(comment)
	}
}

func (p *parser) atEnd() bool { return p.rest() == "" }

func isNameByte(c byte) bool {
	return c == '_' || c == '$' || c == '-' || 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c >= 0x80
}

// accept takes a symbol or a whole word, if it is next.
func (p *parser) accept(token string) bool {
	after, found := strings.CutPrefix(p.rest(), token)
	if !found || isNameByte(token[0]) && after != "" && isNameByte(after[0]) {
		return false
	}
	p.position += len(token)
	return true
}

func (p *parser) expect(tokens ...string) {
	for _, token := range tokens {
		if !p.accept(token) {
			p.fail("expected %s", token)
		}
	}
}

func (p *parser) name() string {
	rest, length := p.rest(), 0
	for length < len(rest) && isNameByte(rest[length]) {
		length++
	}
	if length == 0 {
		p.fail("expected a name or a value")
	}
	p.position += length
	return rest[:length]
}

// operators lists the binary operators from the loosest to the tightest.
var operators = [][]string{{"??"}, {"||"}, {"&&"}, {"==", "!=", "<=", ">=", "<", ">", "in"}}

func (p *parser) expression() node {
	defer p.nest()()
	return p.binary(0)
}

// nest counts a level of nesting until the function that it returns is called.
func (p *parser) nest() func() {
	p.depth++
	if p.depth > maxNesting {
		p.fail("the template is nested more than %d levels deep", maxNesting)
	}
	return func() { p.depth-- }
}

func (p *parser) binary(level int) node {
	if level == len(operators) {
		return p.path()
	}
	left := p.binary(level + 1)
	for _, operator := range operators[level] {
		if p.accept(operator) {
			defer p.nest()()
			return &binary{operator, left, p.binary(level)}
		}
	}
	return left
}

func (p *parser) path() node {
	p.rest()
	start := p.position
	result := &path{from: p.operand()}
	for {
		optional := !strings.HasPrefix(p.rest(), "??") && p.accept("?")
		switch {
		case p.accept("."):
			result.steps = append(result.steps, step{constant(jsonvalue.Text(p.name())), optional})
		case p.accept("["):
			result.steps = append(result.steps, step{p.expression(), optional})
			p.expect("]")
		case len(result.steps) == 0 && !optional:
			return result.from
		default:
			result.optional, result.source = optional, strings.TrimSpace(p.source[start:p.position])
			return result
		}
	}
}

func (p *parser) operand() node {
	rest := p.rest()
	switch {
	case p.accept("{{"):
		return p.tag()
	case p.accept("{"):
		return p.object()
	case p.accept("["):
		var items array
		p.separated("]", func() { items = append(items, p.expression()) })
		return items
	case p.accept("("):
		inner := p.expression()
		p.expect(")")
		return inner
	case p.accept(`"`):
		return p.text(true)
	case p.accept("'"):
		content, _, _ := strings.Cut(rest[1:], "'")
		p.position += len(content)
		p.expect("'")
		return constant(jsonvalue.Text(content))
	case rest != "" && strings.IndexByte("-0123456789", rest[0]) >= 0:
		return p.number(rest)
	default:
		return p.named()
	}
}

func (p *parser) number(rest string) node {
	digits := rest[:len(rest)-len(strings.TrimLeft(rest, "+-.0123456789eE"))]
	if !json.Valid([]byte(digits)) {
		p.fail("this is not a number")
		return nil
	}
	p.position += len(digits)
	return constant(value{Kind: jsonvalue.Number, Text: digits})
}

func (p *parser) named() node {
	switch name := p.name(); {
	case name == "true" || name == "false":
		return constant(boolean(name == "true"))
	case name == "null":
		return constant(null)
	case p.accept("("):
		argument := p.expression()
		p.expect(")")
		return &call{name, argument}
	case name == "not" || name == "escapeUri": // these were once keywords, with no parentheses
		defer p.nest()()
		return &call{name, p.path()}
	default:
		return variable(name)
	}
}

func (p *parser) separated(closing string, item func()) {
	if p.accept(closing) {
		return
	}
	item()
	for p.accept(",") {
		item()
	}
	p.expect(closing)
}

func (p *parser) object() node {
	var members object
	p.separated("}", func() {
		p.expect(`"`)
		key := p.text(true)
		p.expect(":")
		members = append(members, member{key, p.expression()})
	})
	return members
}

// tag reads what follows an opening {{.
func (p *parser) tag() node {
	switch {
	case p.accept("if"):
		return p.conditional()
	case p.accept("range"):
		l := &loop{index: p.name()}
		p.expect(",")
		l.element = p.name()
		p.expect(":=")
		l.over = p.expression()
		p.expect("}}")
		l.body = p.expression()
		p.expect("{{", "end", "}}")
		return l
	default:
		inner := p.expression()
		p.expect("}}")
		return inner
	}
}

func (p *parser) conditional() node {
	defer p.nest()()
	c := &conditional{condition: p.expression()}
	p.expect("}}")
	c.then = p.expression()
	p.expect("{{")
	if p.accept("elif") {
		c.otherwise = p.conditional()
		return c
	}
	p.expect("else", "}}")
	c.otherwise = p.expression()
	p.expect("{{", "end", "}}")
	return c
}

// text reads the inside of a string: up to its closing quote if it is quoted, and otherwise to the end of the source.
func (p *parser) text(quoted bool) node {
	result := &text{}
	var literal strings.Builder
	for {
		switch rest := p.source[p.position:]; {
		case rest == "" && quoted:
			p.fail("the string is not closed")
			return nil
		case rest == "" || rest[0] == '"' && quoted:
			p.position = min(p.position+1, len(p.source))
			result.literals = append(result.literals, literal.String())
			return result
		case strings.HasPrefix(rest, "{{"):
			p.position += len("{{")
			result.literals, result.expressions = append(result.literals, literal.String()), append(result.expressions, p.tag())
			literal.Reset()
		case rest[0] == '\\':
			literal.WriteString(p.escape(rest))
		default:
			literal.WriteByte(rest[0])
			p.position++
		}
	}
}

// escape reads one of JSON's escapes, or \{.
func (p *parser) escape(rest string) string {
	if strings.HasPrefix(rest, `\{`) {
		p.position += len(`\{`)
		return "{"
	}
	for _, length := range []int{len(`\n`), len(`\u0000`), len(`\ud83d\ude00`)} {
		if length > len(rest) {
			break
		}
		if decoded, err := jsonvalue.Parse([]byte(`"` + rest[:length] + `"`)); err == nil {
			p.position += length
			return decoded.Text
		}
	}
	p.fail("this is not one of JSON's escapes")
	return ""
}
