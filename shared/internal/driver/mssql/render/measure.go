package render

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// Measurable reports whether Measure can bound the JSON of reads. It cannot for aggregates.
func Measurable(reads ...*query.Read) bool {
	return !slices.ContainsFunc(reads, func(read *query.Read) bool {
		return read.Shape != query.List && read.Shape != query.One || slices.ContainsFunc(read.Members, func(member query.Member) bool {
			switch output := member.Value.(type) {
			case query.FieldValue, query.Text:
				return false
			case query.Nested:
				return !Measurable(output.Read)
			default:
				return true
			}
		})
	})
}

// sizeMeter is a variable to which each level adds at least the size of its JSON.
type sizeMeter struct {
	variable string
	maxBytes int
}

// Measure adds the statements of Measurable reads. It returns their levels, and the condition
// that their JSON has at most maxBytes, and no list more rows than its cap.
func (b *Batch) Measure(reads []*query.Read, from Origin, maxBytes int) (levels []*Level, fits string) {
	if len(reads) == 0 {
		return nil, ""
	}
	b.meter = &sizeMeter{variable: b.Variable(), maxBytes: maxBytes - len("null")*len(reads)}
	defer func() { b.meter = nil }()
	b.Add("DECLARE ", b.meter.variable, " bigint = 0")
	for _, read := range reads {
		levels = append(levels, b.Level(read, from))
	}
	return levels, b.meter.variable + " <= " + b.Integer(b.meter.maxBytes)
}

// measureLevel follows a level's SELECT, whose list starts with the level's fields.
func (b *Batch) measureLevel(l *Level, selected []string, source string) {
	const longestEscape, longestScalar, longestMeasured = 6, 64, 500
	perRow := len("{},")
	var lengths []string
	for _, member := range l.read.Members {
		perRow += len(member.Key) + len(`"":null,`)
		switch output := member.Value.(type) {
		case query.Text:
			perRow += longestEscape * len(output)
		case query.FieldValue:
			switch t := output.Field.Type(); {
			case !isText(t) && t.Kind != catalog.Binary && t.Kind != catalog.Other:
				perRow += longestScalar
			case t.Kind == catalog.Text && t.Length > 0 && t.Length <= longestMeasured:
				perRow += longestEscape * t.Length
			default:
				column := selected[slices.Index(l.fields, output.Field)]
				perRow, lengths = perRow+longestScalar, append(lengths, "CAST(COALESCE(DATALENGTH("+column+"), 0) AS bigint)")
			}
		}
	}
	weight := strconv.Itoa(perRow)
	if l.read.Capped() { // a row weighs so much that a list past its cap is too large
		weight = b.Integer(max(perRow, b.meter.maxBytes/l.read.Cap+1))
	}
	size := "CAST(@@ROWCOUNT AS bigint) * " + weight
	if len(lengths) > 0 {
		size = "(SELECT COALESCE(SUM(" + weight + " + " + strconv.Itoa(longestEscape) + " * (" + strings.Join(lengths, " + ") +
			")), 0) FROM " +
			source + ")"
	}
	b.Add("SET ", b.meter.variable, " = ", b.meter.variable, " + ", size)
}

// Count adds a Total read whose number also goes into a variable, so that the batch judges the same number that it returns.
func (b *Batch) Count(read *query.Read) (l *Level, variable string) {
	rows, _ := b.rows(read, Origin{}, b.Enter(nil), nil)
	variable = b.Variable()
	b.Add("DECLARE ", variable, " int")
	b.Add("SET ", variable, " = (SELECT COUNT(*) FROM (", rows, ") ", b.Alias(), ")")
	return &Level{read: read, Result: b.SelectResult("1", []string{variable}, []*catalog.Type{query.IntegerType}, "")}, variable
}

// Integer binds a number that differs between requests, so that they share a plan.
func (b *Batch) Integer(n int) string {
	return b.bind(query.IntegerType, "bigint", value.Value{Text: strconv.Itoa(n)})
}

// Clock returns the present time. On Babelfish, T-SQL's own functions give the time at which the batch arrived.
func (q Quirks) Clock() string {
	if q.Babelfish {
		return "CAST(clock_timestamp() AS datetime2)"
	}
	return "SYSUTCDATETIME()"
}
