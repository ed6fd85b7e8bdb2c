package introspect

import (
	"strings"
	"unicode"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/value"
)

// This file reads the two things that the catalog has only as T-SQL text: parameters' defaults and ISJSON constraints.

// token is a token of T-SQL. A string or quoted name has lost its quotes.
type token struct {
	text   string
	quoted bool
}

func (w token) is(keyword string) bool { return !w.quoted && strings.EqualFold(w.text, keyword) }

func isNameRune(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

// tokenize splits T-SQL into tokens, without comments.
func tokenize(text string) (words []token) {
	for text = skipBlank(text); text != ""; text = skipBlank(text) {
		if len(text) > 1 && (text[0] == 'N' || text[0] == 'n') && text[1] == '\'' {
			text = text[1:]
		}
		var next token
		next, text = cutToken(text)
		words = append(words, next)
	}
	return words
}

func skipBlank(text string) string {
	for depth := 0; ; {
		text = strings.TrimLeftFunc(text, unicode.IsSpace)
		switch {
		case strings.HasPrefix(text, "/*"):
			text, depth = text[2:], depth+1
		case depth > 0 && strings.HasPrefix(text, "*/"):
			text, depth = text[2:], depth-1
		case depth > 0 && text != "":
			text = text[1:]
		case strings.HasPrefix(text, "--"):
			_, text, _ = strings.Cut(text, "\n")
		default:
			return text
		}
	}
}

func cutToken(text string) (token, string) {
	closer, quoted := map[byte]string{'\'': "'", '"': `"`, '[': "]"}[text[0]]
	if !quoted {
		isNumber := strings.ContainsAny(text[:1], "0123456789-+")
		rest := text[1:]
		if isNumber || text[0] == '@' || text[0] > unicode.MaxASCII || isNameRune(rune(text[0])) {
			rest = strings.TrimLeftFunc(rest, func(r rune) bool {
				return isNameRune(r) || r > unicode.MaxASCII && !unicode.IsSpace(r) || strings.ContainsRune("@#$", r) ||
					isNumber && strings.ContainsRune(".-+", r)
			})
		}
		return token{text: text[:len(text)-len(rest)]}, rest
	}
	var content string
	for rest := text[1:]; ; content += closer {
		part, after, _ := strings.Cut(rest, closer)
		var doubled bool
		rest, doubled = strings.CutPrefix(after, closer)
		if !doubled {
			return token{content + part, true}, after
		}
		content += part
	}
}

// header is what a routine's or view's text says before its body.
type header struct {
	name string
	// parameters is keyed by name in lower case, with its @.
	parameters map[string]declaredParameter
}

type declaredParameter struct {
	name       string
	hasDefault bool
	byDefault  token
}

func parseHeader(definition string) header {
	h, words := header{parameters: map[string]declaredParameter{}}, tokenize(definition)
	var current string
	for i, w := range words {
		switch previous := words[max(i-1, 0)]; {
		case w.is("as") && (current == "" || previous.text != h.parameters[current].name), w.is("returns"), w.is("with"):
			return h // "@a AS int" is a declaration, and any other AS starts the body
		case !w.quoted && strings.HasPrefix(w.text, "@") && !previous.is("="):
			current = strings.ToLower(w.text)
			h.parameters[current] = declaredParameter{name: w.text}
		case previous.is("=") && current != "":
			h.parameters[current] = declaredParameter{h.parameters[current].name, true, w}
		case h.name == "" && previous.isAny("procedure", "proc", "function", "view"):
			_, next := source(words).nameAt(i)
			h.name = source(words).at(next - 1).text
		}
	}
	return h
}

// constant returns the default as a value of type t, or nil if it is NULL, absent or not a plain constant.
func (p declaredParameter) constant(t *catalog.Type) *string {
	text := p.byDefault.text
	if digits, isHex := strings.CutPrefix(text, "0x"); isHex && t.Kind == catalog.Binary {
		text = `\x` + digits
	}
	parsed, err := value.Parse(t, jsonvalue.Text(text))
	if !p.hasDefault || p.byDefault.is("null") || err != nil {
		return nil
	}
	return &parsed.Text
}

// requiresJSON reports whether a check constraint says no more than that a column is JSON, or is NULL.
func requiresJSON(definition, column string) bool {
	var shape []string
	for _, w := range tokenize(definition) {
		switch {
		case strings.EqualFold(w.text, column):
			shape = append(shape, "c")
		case !w.is("(") && !w.is(")"):
			shape = append(shape, strings.ToLower(w.text))
		}
	}
	text := strings.TrimSuffix(strings.TrimPrefix(strings.Join(shape, " "), "c is null or "), " or c is null")
	text, further, _ := strings.Cut(text, " and ")
	if strings.Contains(further, " or ") { // the other side of it may let anything through
		return false
	}
	return text == "isjson c = 1" || text == "isjson c > 0" || text == "isjson c < > 0" || text == "1 = isjson c"
}
