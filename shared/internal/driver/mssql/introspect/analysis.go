package introspect

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
)

// This file reads from a module's text what the catalog does not say of it. Where it is unsure, it errs towards the careful path.

// source is the tokens of a procedure, trigger or view. Outside the text, each position has an empty word.
type source []token

func (s source) at(i int) token {
	if i < 0 || i >= len(s) {
		return token{}
	}
	return s[i]
}

func (w token) isAny(keywords ...string) bool { return slices.ContainsFunc(keywords, w.is) }

func (s source) has(keywords ...string) bool {
	return slices.ContainsFunc(s, func(w token) bool { return w.isAny(keywords...) })
}

// nameAt returns the last part of the dotted name that starts at a position, in lower case, and the position after it.
func (s source) nameAt(i int) (name string, next int) {
	for s.at(i + 1).is(".") {
		for i++; s.at(i).is("."); {
			i++
		}
	}
	return strings.ToLower(s.at(i).text), i + 1
}

// called lists the procedures that the text executes by name.
func (s source) called() (names []string) {
	for i, w := range s {
		if w.isAny("exec", "execute") {
			if s.at(i + 2).is("=") { // the variable that takes the return value
				i += 2
			}
			name, _ := s.nameAt(i + 1)
			names = append(names, name)
		}
	}
	return names
}

// unfiltered returns a view without its outermost WHERE clauses, which add no column and are never written to.
func (s source) unfiltered() (kept source) {
	depth, filtering := 0, false
	for _, w := range s {
		switch {
		case w.is("("):
			depth++
		case w.is(")"):
			depth--
		case depth == 0 && w.isAny("where", "union"):
			filtering = w.is("where")
		}
		if !filtering {
			kept = append(kept, w)
		}
	}
	return kept
}

// selectedFrom lists what a view's FROM clauses may name.
func (s source) selectedFrom() (names []string) {
	// inFrom has an entry for each open parenthesis.
	inFrom := []bool{false}
	for i, w := range s {
		last := len(inFrom) - 1
		switch {
		case w.is("("):
			inFrom = append(inFrom, false)
		case w.is(")"):
			inFrom = inFrom[:max(last, 1)]
		case w.isAny("select", "where", "group", "order", "having"):
			inFrom[last] = false
		case w.isAny("from", "join", "apply"), w.is(",") && inFrom[last]:
			first := i + 1
			for s.at(first).is("(") {
				first++
			}
			name, _ := s.nameAt(first)
			names, inFrom[last] = append(names, name), true
		}
	}
	return names
}

// refusesOutput reports whether a view may have a column that OUTPUT cannot name: one from another table, a subquery, a
// function or a union.
func (s source) refusesOutput() bool {
	s = s.unfiltered()
	for i, w := range s {
		if w.is(".") && s.at(i+2).is("(") && !s.at(i+3).isAny("nolock", "readuncommitted") {
			return true
		}
	}
	return len(s.selectedFrom()) > 1
}

// ownsTransaction reports whether a procedure would do otherwise inside a caller's transaction. One that rolls back only to raise
// an error does not count: it fails either way, and inside, its writes can still be undone if its answer does not fit.
func (s source) ownsTransaction() bool {
	savepoints := s.has("save") // it was written to be nested
	for i, w := range s {
		switch {
		case w.is("rollback") && !savepoints && (s.namesTransaction(i) || !s.raisesNear(i)):
			return true
		case w.is("while") && s.has("commit") && s[i:min(i+5, len(s))].has("@@trancount"):
			return true
		case w.is("@@trancount") && s.refusesTransaction(i):
			return true
		}
	}
	return false
}

// namesTransaction reports whether a ROLLBACK has a name from a BEGIN, which is valid for the outermost transaction only.
func (s source) namesTransaction(rollback int) bool {
	if !s.at(rollback+1).isAny("tran", "transaction") {
		return false
	}
	name := s.at(rollback + 2)
	if name.isAny(";", "", "if", "begin", "end", "throw", "raiserror", "return", "select", "set", "declare", "insert", "update", "delete",
		"exec", "execute", "print") {
		return false
	}
	for i, w := range s {
		if w.is("begin") && s.at(i+1).isAny("tran", "transaction") && strings.EqualFold(s.at(i+2).text, name.text) {
			return true
		}
	}
	return false
}

// raisesNear reports whether an error is raised just before a position, or after it and before the procedure can go on.
func (s source) raisesNear(at int) bool {
	for i := at - 1; i >= 0 && !s[i].isAny("begin", "end", "else"); i-- {
		if s[i].is("raiserror") {
			return true
		}
	}
	for i := at + 1; i < len(s) && !s[i].isAny("return", "catch", "try", "commit", "goto"); i++ {
		if s[i].isAny("throw", "raiserror") {
			return true
		}
	}
	return false
}

// refusesTransaction recognises IF @@TRANCOUNT > 0 THROW, and its variants.
func (s source) refusesTransaction(count int) bool {
	next := count + 1
	for s.at(next).isAny(">", "<", "!", "=", "0", ")", "begin", ";") {
		next++
	}
	return s.at(count+1).isAny(">", "<", "!") && s.at(next).isAny("throw", "raiserror")
}

// leavesState reports whether a module may leave what the next request would meet. SQL Server resets a session when it is
// next used, so only what other sessions meet in the meantime counts. Babelfish keeps the session's context even then.
func leavesState(q render.Quirks, definition string) bool {
	text := strings.ToLower(definition) // this way dynamic SQL counts too
	says := func(phrase string) bool { return strings.Contains(text, phrase) }
	if says("sp_getapplock") && says("'session'") || says("##") && slices.ContainsFunc(strings.Split(text, "##")[1:], startsName) {
		return true
	}
	return q.Babelfish && (says("sp_set_session_context") || says("identity_insert") || says("set_config") ||
		strings.Contains(strings.Join(strings.Fields(text), " "), "set context_info"))
}

func startsName(text string) bool { return strings.IndexFunc(text, isNameRune) == 0 }
