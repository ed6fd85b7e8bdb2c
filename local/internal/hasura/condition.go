package hasura

import (
	"slices"
	"strings"
	"unicode"
)

// condition is the text of a policy, and how tightly its outermost operator binds.
type condition struct {
	text    string
	binding precedence
}

type precedence int

const (
	tightest precedence = iota // a call, or a negation
	comparing
	joinedByAnd
	joinedByOr
)

// The conditions that need no test.
var (
	always = condition{}
	never  = condition{text: "false"}
)

// asOperandOf returns the text as an operand of an operator that binds as given.
func (c condition) asOperandOf(operator precedence) string {
	if c.binding > operator {
		return "(" + c.text + ")"
	}
	return c.text
}

func allOf(parts ...condition) condition { return joined(parts, " and ", joinedByAnd, always, never) }

func anyOf(parts ...condition) condition { return joined(parts, " or ", joinedByOr, never, always) }

func joined(parts []condition, keyword string, operator precedence, neutral, deciding condition) condition {
	var kept []condition
	var texts []string
	seen := map[condition]bool{neutral: true}
	for _, part := range parts {
		if !seen[part] {
			seen[part], kept, texts = true, append(kept, part), append(texts, part.asOperandOf(min(operator, joinedByAnd)))
		}
	}
	switch {
	case slices.Contains(kept, deciding):
		return deciding
	case len(kept) == 0:
		return neutral
	case len(kept) == 1:
		return kept[0]
	default:
		return condition{strings.Join(texts, keyword), operator}
	}
}

func not(c condition) condition {
	switch c {
	case always:
		return never
	case never:
		return always
	default:
		return condition{text: "not (" + c.text + ")"}
	}
}

func call(function string, arguments ...string) condition {
	return condition{text: function + "(" + strings.Join(arguments, ", ") + ")"}
}

func compared(left, operator, right string) condition {
	return condition{left + " " + operator + " " + right, comparing}
}

func quoted(content string) string { return "'" + strings.ReplaceAll(content, "'", "''") + "'" }

// identifier spells the name of a field, a relationship or an entity.
func identifier(name string) string {
	for i, c := range name {
		if c != '_' && !unicode.IsLetter(c) && (i == 0 || !unicode.IsDigit(c)) {
			return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
	}
	return name
}
