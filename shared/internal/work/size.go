package work

import (
	"github.com/rowgate/rowgate/shared/query"
)

// SizeBound bounds the bytes of an answer by those of the results: it has at most Fixed, PerRow more for each row that a call
// returns, and Factor times the JSON of the steps' reads and of those rows' cells.
type SizeBound struct{ Fixed, PerRow, Factor int }

// SizeOfResults is the bound of an answer that holds each result once, as it is, in a short envelope.
var SizeOfResults = SizeBound{Fixed: 64, Factor: 1}

// With returns the bound of two answers together. It is zero if either is.
func (b SizeBound) With(other SizeBound) SizeBound {
	if b.Factor == 0 || other.Factor == 0 {
		return SizeBound{}
	}
	return SizeBound{Fixed: b.Fixed + other.Fixed, PerRow: max(b.PerRow, other.PerRow), Factor: max(b.Factor, other.Factor)}
}

// NameBytes bounds what the keys and punctuation of a routine's row take in JSON, for a SizeBound's PerRow.
func NameBytes(call *query.Call) int {
	const longestEscape, generatedName = 6, len(`"_column1000":,`)
	size := len("{},")
	for _, column := range call.Routine.Result {
		size += longestEscape*len(column.Name) + generatedName
	}
	for _, field := range call.Entity.Fields {
		size += longestEscape * len(field.Name)
	}
	return size
}
