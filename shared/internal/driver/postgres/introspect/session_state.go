package introspect

import (
	_ "embed"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
)

//go:embed session_state.sql
var sessionStateSQL string

// codeGraph is the JSON that session_state.sql returns, where its nodes are described.
type codeGraph struct {
	// Edges leads from a node to those that it may run.
	Edges map[string][]string
	// Stateful lists the nodes that may themselves leave state in the session.
	Stateful         []string
	Functions        []graphFunction
	Types, Relations []struct {
		OID  int64
		Name string
	}

	// callers is Edges reversed, with those that the functions' sources add.
	callers map[string][]string
}

type graphFunction struct {
	catalog.ObjectName
	Node     string
	Volatile bool
	// Source is empty unless the function is written in SQL or PL/pgSQL.
	Source string
}

// markRoutines notes the routines that can leave nothing. It goes by name, so one overload that can leave state counts for all.
func (g *codeGraph) markRoutines(routines []catalog.Routine) {
	stateful, leavesState := g.reaching(nil), map[catalog.ObjectName]bool{}
	for _, function := range g.Functions {
		leavesState[function.ObjectName] = leavesState[function.ObjectName] || stateful[function.Node]
	}
	for i := range routines {
		leaves, known := leavesState[catalog.ObjectName{Schema: routines[i].Schema, Name: routines[i].Name}]
		routines[i].Stateless = known && !leaves
	}
}

// markRelations counts any volatile function of the database's own too, since that may write other tables.
func (g *codeGraph) markRelations(relations map[int64]*logicalRelation) {
	var volatile []string
	for _, function := range g.Functions {
		if function.Volatile && function.Source != "" {
			volatile = append(volatile, function.Node)
		}
	}
	marked := g.reaching(volatile)
	for oid, relation := range relations {
		relation.codeOnRead, relation.codeOnStore = marked[node("read", oid)], marked[node("store", oid)]
	}
}

func node(kind string, oid int64) string { return kind + strconv.FormatInt(oid, 10) }

// reaching returns the nodes that lead to a stateful one, or to one of others.
func (g *codeGraph) reaching(others []string) map[string]bool {
	if g.callers == nil {
		g.callers = map[string][]string{}
		for source, targets := range g.Edges {
			for _, target := range targets {
				g.callers[target] = append(g.callers[target], source)
			}
		}
		g.linkSources()
	}
	found := map[string]bool{}
	for queue := slices.Concat(g.Stateful, others); len(queue) > 0; queue = queue[1:] {
		if !found[queue[0]] {
			found[queue[0]] = true
			queue = append(queue, g.callers[queue[0]]...)
		}
	}
	return found
}

// linkSources adds the edges from functions, for whose source the database records no dependencies. Each word is taken
// for every object of that name, in any schema. A function whose own statements may leave state joins Stateful.
func (g *codeGraph) linkSources() {
	// A function that is not volatile can read a relation, but not write it.
	named, written := map[string][]string{}, map[string][]string{}
	add := func(nodes map[string][]string, name, node string) {
		nodes[strings.ToLower(name)] = append(nodes[strings.ToLower(name)], node)
	}
	for _, function := range g.Functions {
		add(named, function.Name, function.Node)
	}
	for _, t := range g.Types {
		add(named, t.Name, node("type", t.OID))
	}
	for _, relation := range g.Relations {
		add(named, relation.Name, node("read", relation.OID))
		add(written, relation.Name, node("modify", relation.OID))
	}
	for _, function := range g.Functions {
		if function.Source == "" {
			continue
		}
		words := tokenize(function.Source)
		if changesSession(words) || hidesNames(function.Source) {
			g.Stateful = append(g.Stateful, function.Node)
			continue
		}
		callees := []string{"source"}
		for _, word := range slices.Compact(slices.Sorted(slices.Values(words))) {
			const longestName = 63 // PostgreSQL cuts a longer one
			name := strings.ToLower(strings.ToValidUTF8(word[:min(len(word), longestName)], ""))
			callees = append(callees, named[name]...)
			if function.Volatile {
				callees = append(callees, written[name]...)
			}
		}
		for _, callee := range callees {
			g.callers[callee] = append(g.callers[callee], function.Node)
		}
	}
}

// changesSession reports whether code may hold a statement that outlasts its transaction, or one that cannot be read.
func changesSession(words []string) bool {
	updating := false // between UPDATE and its SET
	for at, word := range words {
		switch word {
		case "execute", "create", "alter", "import", "temp", "temporary", "pg_temp", "listen", "prepare", "deallocate", "hold", "load",
			"reset", "discard", "commit", "rollback":
			return true
		case "do":
			if at+1 == len(words) || words[at+1] != "nothing" && words[at+1] != "update" {
				return true
			}
		case "set":
			if !updating {
				return true
			}
			updating = false
		case "update":
			updating = true
		case ";", "loop", "then", "else", "begin":
			updating = false
		}
	}
	return false
}

// hidesNames reports whether source may spell a name with escapes, which wordsOf does not undo.
func hidesNames(source string) bool {
	return strings.Contains(source, `""`) || strings.Contains(strings.ToLower(source), `u&"`)
}
