// Package explain reads a database's plan of a statement, and names the indexes that it lacks.
package explain

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
)

// LargeTable is the number of rows from which a scan is worth an index.
const LargeTable = 10000

// Scan is a step of a plan that goes through a table's rows without looking any up.
type Scan struct {
	Relation *catalog.Relation
	// Indexes lists the keys, as SQL, of each index that could replace it and does not exist.
	Indexes [][]string
}

const identifier = `(?:"(?:[^"]|"")+"|[^\s".,():]+)`

// patterns are compiled on each use, since only the CLI needs them and a function must not pay for them when it starts.
type patterns struct{ scan, text, column *regexp.Regexp }

func newPatterns() patterns {
	return patterns{
		scan: regexp.MustCompile(`(?:Seq Scan|Index (?:Only )?Scan (?:Backward )?using ` + identifier + `) on (` + identifier + `)\.(` +
			identifier + `)(?: (` + identifier + `))?  \(cost`),
		text:   regexp.MustCompile(`'(?:[^']|'')*'`),
		column: regexp.MustCompile(`(?:(lower|upper)\(+)?(` + identifier + `)\.(` + identifier + `)`),
	}
}

// Scans finds the scans in the text of PostgreSQL's EXPLAIN VERBOSE, which is also what Babelfish gives.
// It leaves out those that no index could replace, such as a count of all rows.
func Scans(plan string, snapshot *catalog.Snapshot) (scans []Scan) {
	p := newPatterns()
	lines := strings.Split(p.text.ReplaceAllString(plan, "''"), "\n")
	for i, line := range lines {
		match := p.scan.FindStringSubmatch(line)
		if match == nil {
			continue
		}
		relation, alias := findRelation(snapshot, unquote(match[1]), unquote(match[2])), match[3]
		if alias == "" {
			alias = match[2]
		}
		details := detailsOf(lines[i+1:])
		if relation == nil || len(labelled(details, "Index Cond")) > 0 {
			continue
		}
		// What picks the rows matters most, then what joins them, then their order.
		for _, uses := range [][]string{
			labelled(details, "Filter"), labelled(lines, "Hash Cond", "Merge Cond", "Join Filter"), firstKeys(labelled(lines, "Sort Key")),
		} {
			if keys := p.keysOf(alias, uses); len(keys) > 0 {
				isAlternative := slices.ContainsFunc(uses, func(use string) bool { return strings.Contains(use, " OR ") })
				scans = append(scans, Scan{Relation: relation, Indexes: missingIndexes(relation, keys, isAlternative)})
				break
			}
		}
	}
	return scans
}

// EstimatedRows returns the number of rows that the first step of such a plan is expected to give.
func EstimatedRows(plan string) int {
	_, rest, _ := strings.Cut(plan, " rows=")
	digits, _, _ := strings.Cut(rest, " ")
	rows, _ := strconv.Atoi(digits) // a plan without an estimate counts as none
	return rows
}

// findRelation also finds a table by Babelfish's own name for it, which is in lower case and has the database's before the schema's.
func findRelation(snapshot *catalog.Snapshot, schema, name string) *catalog.Relation {
	for i, relation := range snapshot.Relations {
		isSame := relation.Schema == schema && relation.Name == name
		if snapshot.Server.Product == "Babelfish" {
			isSame = strings.EqualFold(relation.Name, name) && strings.HasSuffix("_"+schema, "_"+strings.ToLower(relation.Schema))
		}
		if isSame {
			return &snapshot.Relations[i]
		}
	}
	return nil
}

func unquote(name string) string {
	if !strings.HasPrefix(name, `"`) {
		return name
	}
	return strings.ReplaceAll(name[1:len(name)-1], `""`, `"`)
}

// detailsOf returns the lines up to the next step.
func detailsOf(following []string) []string {
	if end := slices.IndexFunc(following, func(line string) bool { return strings.Contains(line, "  (cost=") }); end >= 0 {
		return following[:end]
	}
	return following
}

// labelled returns what follows the label in each line that has one of the labels.
func labelled(lines []string, labels ...string) (found []string) {
	for _, line := range lines {
		if label, rest, _ := strings.Cut(strings.TrimSpace(line), ": "); slices.Contains(labels, label) {
			found = append(found, rest)
		}
	}
	return found
}

func firstKeys(sorts []string) []string {
	for i, sort := range sorts {
		sorts[i], _, _ = strings.Cut(sort, ", ")
	}
	return sorts
}

// keysOf returns the columns of an alias that some expressions use, inside lower or upper if that is how they use them.
func (p patterns) keysOf(alias string, expressions []string) (keys []string) {
	for _, match := range p.column.FindAllStringSubmatch(strings.Join(expressions, " "), -1) {
		key := match[3]
		if function := match[1]; function != "" {
			key = function + "(" + key + ")"
		}
		if match[2] == alias && !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	return keys
}

// missingIndexes returns one index for the keys that start none yet, or one for each if they are alternatives.
func missingIndexes(relation *catalog.Relation, keys []string, areAlternatives bool) [][]string {
	keys = slices.DeleteFunc(keys, func(key string) bool {
		return slices.ContainsFunc(relation.Indexes, func(index catalog.Index) bool {
			return strings.EqualFold(index.Columns[0], unquote(key))
		})
	})
	if len(keys) == 0 {
		return nil
	}
	if areAlternatives {
		return slices.Collect(slices.Chunk(keys, 1))
	}
	return [][]string{keys}
}
