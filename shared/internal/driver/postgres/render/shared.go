package render

import (
	"bytes"
	"maps"
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// Shared is one statement for reads that differ only in their parameters. Each row has a number from 1, and a JSON text.
type Shared struct {
	*Statement
	SQL string
	// Reads has, for each number, the positions of the reads that it answers. Equal reads share a number.
	Reads [][]int
}

// shape is the reads whose SQL is the same.
type shape struct {
	// first is the statement of the first of them.
	first *Statement
	sql   string
	// sets holds each different list of parameters, and numbers finds one by its text.
	sets    [][][]byte
	numbers map[string]int
	reads   [][]int
}

// Share returns as few statements as will answer the reads.
func Share(reads []*query.Read) []Shared {
	var shapes []*shape
	byKey := map[string]*shape{}
	for position, read := range reads {
		s := NewStatement()
		s.parameterTypes = map[int]string{}
		sql := s.read(read, Origin{})
		// A parameter without a type takes it from its place, so no column can stand in for it.
		key := sql + parameterText(s.Parameters, func(i int) bool { return s.parameterTypes[i] == "" })
		found := byKey[key]
		if found == nil {
			found = &shape{first: s, sql: sql, numbers: map[string]int{}}
			byKey[key], shapes = found, append(shapes, found)
		}
		found.add(position, s.Parameters)
	}
	statements := make([]Shared, len(shapes))
	for i, found := range shapes {
		statements[i] = found.statement(reads[found.reads[0][0]])
	}
	return statements
}

// parameterText returns a text that tells lists of parameters apart by those that count.
func parameterText(parameters [][]byte, counts func(position int) bool) string {
	var text []byte
	for i, parameter := range parameters {
		switch {
		case !counts(i):
		case parameter == nil:
			text = append(text, " NULL"...)
		default:
			text = strconv.AppendInt(append(text, ' '), int64(len(parameter)), 10)
			text = append(append(text, ':'), parameter...)
		}
	}
	return string(text)
}

func (sh *shape) add(position int, parameters [][]byte) {
	text := parameterText(parameters, func(int) bool { return true })
	number, known := sh.numbers[text]
	if !known {
		number = len(sh.sets)
		sh.numbers[text], sh.sets, sh.reads = number, append(sh.sets, parameters), append(sh.reads, nil)
	}
	sh.reads[number] = append(sh.reads[number], position)
}

// statement renders the read again, with a column in the place of each parameter that varies. That parameter becomes the column's array.
func (sh *shape) statement(read *query.Read) Shared {
	if len(sh.sets) == 1 {
		return Shared{sh.first, "SELECT 1, " + sh.sql, sh.reads}
	}
	s := NewStatement()
	s.varying = map[int]string{}
	var arrays, names, typed []string
	for i, parameter := range sh.sets[0] {
		differs := func(set [][]byte) bool {
			return !bytes.Equal(set[i], parameter) || (set[i] == nil) != (parameter == nil)
		}
		if slices.ContainsFunc(sh.sets, differs) {
			s.varying[i] = "reader." + Cell(i)
			arrays, names = append(arrays, "$"+strconv.Itoa(i+1)+"::text[]"), append(names, Cell(i))
			typed = append(typed, Cell(i)+"::"+sh.first.parameterTypes[i]+" AS "+Cell(i))
		}
	}
	json := s.read(read, Origin{})
	for i := range s.varying {
		s.Parameters[i] = sh.array(i)
	}
	// OFFSET 0 has each value converted once, and not again for every row that is compared with it.
	return Shared{s, "SELECT reader.n, " + json + " FROM (SELECT n, " + Commas(typed) + " FROM unnest(" + Commas(arrays) +
		") WITH ORDINALITY u(" + Commas(names) + ", n) OFFSET 0) reader", sh.reads}
}

func (sh *shape) array(position int) []byte {
	text := []byte{'{'}
	for i, set := range sh.sets {
		if i > 0 {
			text = append(text, ',')
		}
		text = value.AppendElement(text, value.Value{Text: string(set[position]), Null: set[position] == nil})
	}
	return append(text, '}')
}

// RelationsOf returns the qualified name of each table and view in the reads. It returns false if they also call a routine.
func RelationsOf(reads []*query.Read) (names []string, only bool) {
	found := map[string]bool{}
	for _, read := range reads {
		s, uses := NewStatement(), &sqltext.Uses{}
		s.Uses = uses
		s.read(read, Origin{})
		if s.callsRoutine {
			return nil, false
		}
		s.Uses = nil
		for _, name := range append(sqltext.Each(uses.Entities, s.Table), uses.OtherNames...) {
			found[name] = true
		}
	}
	return slices.Sorted(maps.Keys(found)), true
}
