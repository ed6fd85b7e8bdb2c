package introspect

import (
	"bytes"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
)

type describedTrigger struct {
	Type       int
	Deferrable bool
	Function   int64
	// Arguments each end with a zero byte.
	Arguments []byte
}

// The bits of pg_trigger.tgtype that say when a trigger runs.
const (
	rowBit     = 1 << 0
	beforeBit  = 1 << 1
	insteadBit = 1 << 6
)

// triggerFunction is read only to spare the ordinary trigger the care that others need. What is not understood counts as the worst.
type triggerFunction struct {
	// Source is the name of the symbol for a compiled function.
	Language, Source string

	analysis *triggerAnalysis
}

// triggerAnalysis is what a PL/pgSQL function does with its row.
type triggerAnalysis struct {
	// returns has the words of each RETURN, run together.
	returns []string
	// assigns lists the fields of NEW that are set, and replaces is set when NEW as a whole is.
	assigns  []string
	replaces bool
	// stores is set when the function may insert a row itself.
	stores bool
	// writes is set when it may change the database in any way.
	writes bool
}

func (t describedTrigger) effects(function *triggerFunction, e event) catalog.Effects {
	switch {
	case t.Type&insteadBit != 0:
		return catalog.Effects{Instead: true}
	case t.Type&(rowBit|beforeBit) != rowBit|beforeBit:
		return catalog.Effects{After: true, Deferred: t.Deferrable}
	case function.is("suppress_redundant_updates_trigger"):
		return catalog.Effects{Quiet: true}
	case function.alwaysReturnsRow(e):
		return catalog.Effects{Adjusts: true}
	case e != onDelete && function.Language == "plpgsql" && !function.read().writes:
		return catalog.Effects{Adjusts: true, Quiet: true}
	default:
		return catalog.Effects{Before: true}
	}
}

// fills reports whether the trigger may set a column of an inserted row. An INSTEAD OF trigger must also report that row.
func (t describedTrigger) fills(function *triggerFunction, column string) bool {
	switch {
	case t.Type&onInsert.triggerBit == 0 || t.Type&rowBit == 0 || t.Type&(beforeBit|insteadBit) == 0:
		return false
	case function.fillsByArgument():
		return slices.ContainsFunc(bytes.Split(t.Arguments, []byte{0}), func(argument []byte) bool { return string(argument) == column })
	case function.Language != "plpgsql":
		return t.Type&beforeBit != 0
	}
	h := function.read()
	assigned, skips := h.replaces || slices.Contains(h.assigns, column), slices.Contains(h.returns, "null")
	if t.Type&insteadBit != 0 {
		return assigned && !skips
	}
	return assigned || skips && h.stores || !h.returnsOnly("new", "old", "null", "coalesce(new,old)")
}

func (f *triggerFunction) is(symbols ...string) bool {
	return (f.Language == "c" || f.Language == "internal") && slices.Contains(symbols, f.Source)
}

// fillsByArgument reports whether the function is one of PostgreSQL's own that set the columns that they are given.
func (f *triggerFunction) fillsByArgument() bool {
	return f.is("tsvector_update_trigger_byid", "tsvector_update_trigger_bycolumn", "moddatetime", "autoinc", "insert_username")
}

func (f *triggerFunction) alwaysReturnsRow(e event) bool {
	switch {
	case f.Language != "plpgsql":
		return f.fillsByArgument()
	case e == onDelete:
		return f.read().returnsOnly("old", "coalesce(new,old)")
	default:
		return !f.read().replaces && f.read().returnsOnly("new", "coalesce(new,old)")
	}
}

func (h *triggerAnalysis) returnsOnly(allowed ...string) bool {
	return !slices.ContainsFunc(h.returns, func(returned string) bool { return !slices.Contains(allowed, returned) })
}

func (f *triggerFunction) read() *triggerAnalysis {
	if f.analysis != nil {
		return f.analysis
	}
	h, words := &triggerAnalysis{}, tokenize(f.Source)
	word := func(at int) string {
		if at < 0 || at >= len(words) {
			return ""
		}
		return words[at]
	}
	listing := false // inside the targets of an INTO
	for at, current := range words {
		h.writes = h.writes || mayWrite(word(at-1), current, word(at+1))
		switch current {
		case "return":
			end := at + 1
			for end < len(words) && words[end] != ";" {
				end++
			}
			h.returns = append(h.returns, strings.Join(words[at+1:end], ""))
		case "insert", "execute", "perform", "call", "merge":
			h.stores = true
		case "alias": // NEW may go by another name
			h.replaces = true
		case "into":
			listing = word(at-1) != "insert" && word(at-1) != "merge"
		case ";", "from", "using", "(":
			listing = false
		case "new":
			starts := slices.Contains([]string{";", "begin", "then", "else", "loop"}, word(at-1))
			switch {
			case !starts && (!listing || !slices.Contains([]string{"into", "strict", ","}, word(at-1))):
			case word(at+1) == ".":
				h.assigns = append(h.assigns, word(at+2))
			default:
				h.replaces = true
			}
		}
	}
	f.analysis = h
	return h
}

// mayWrite reports whether a word starts a statement that writes, or names a function that is not known to be harmless.
func mayWrite(before, word, after string) bool {
	switch word {
	case "insert", "update", "delete", "merge", "truncate", "execute", "call", "copy", "create", "do":
		return true
	case "if", "elsif", "when", "then", "else", "and", "or", "not", "in", "from", "where", "select", "exists", "return", "any", "all",
		"row", "coalesce", "nullif", "count", "length", "lower", "upper", "trim", "now", "clock_timestamp", "to_jsonb", "current_setting":
		return before == "." && after == "("
	default:
		return after == "(" && strings.ContainsFunc(word, inName)
	}
}

func inName(r rune) bool {
	return r == '_' || r > 127 || '0' <= r && r <= '9' || 'a' <= r|' ' && r|' ' <= 'z'
}

// tokenize splits PL/pgSQL into names and single marks. Comments and strings are left out, and a name is folded unless quoted.
func tokenize(source string) (words []string) {
	for rest := source; rest != ""; {
		switch first := rest[0]; {
		case strings.HasPrefix(rest, "--"):
			_, rest, _ = strings.Cut(rest, "\n")
		case strings.HasPrefix(rest, "/*"):
			rest = afterComment(rest)
		case first == '\'':
			_, rest, _ = strings.Cut(rest[1:], "'")
		case strings.HasPrefix(rest, "e'") || strings.HasPrefix(rest, "E'"):
			rest = afterEscaped(rest[len("e'"):])
		case first == '"':
			var name string
			name, rest, _ = strings.Cut(rest[1:], `"`)
			words = append(words, name)
		case first == '$' && strings.HasPrefix(strings.TrimLeftFunc(rest[1:], inName), "$"):
			tag := rest[:strings.IndexByte(rest[1:], '$')+len("$$")]
			_, rest, _ = strings.Cut(rest[len(tag):], tag)
		case inName(rune(first)):
			after := strings.TrimLeftFunc(rest, func(r rune) bool { return inName(r) || r == '$' })
			words, rest = append(words, strings.ToLower(rest[:len(rest)-len(after)])), after
		case first <= ' ':
			rest = rest[1:]
		default:
			words, rest = append(words, rest[:1]), rest[1:]
		}
	}
	return words
}

// afterComment returns what follows the comment that text starts with. Comments nest.
func afterComment(text string) string {
	for depth := 0; text != ""; {
		switch {
		case strings.HasPrefix(text, "/*"):
			depth, text = depth+1, text[len("/*"):]
		case !strings.HasPrefix(text, "*/"):
			text = text[1:]
		case depth == 1:
			return text[len("*/"):]
		default:
			depth, text = depth-1, text[len("*/"):]
		}
	}
	return ""
}

// afterEscaped returns what follows the end of a string in which a backslash escapes.
func afterEscaped(text string) string {
	for at := 0; at < len(text); at++ {
		switch {
		case text[at] == '\\' || strings.HasPrefix(text[at:], "''"):
			at++
		case text[at] == '\'':
			return text[at+1:]
		}
	}
	return ""
}
