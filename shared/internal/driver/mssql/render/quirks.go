package render

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonpath"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// The values of catalog.Server.Product.
const (
	SQLServer = "SQL Server"
	Babelfish = "Babelfish"
)

// Quirks holds every place where Babelfish gets other SQL than SQL Server does, because it would
// silently give another result. Each way round also holds on a Babelfish that has mended the fault.
type Quirks struct{ Babelfish bool }

// QuirksOf returns the quirks of a server.
func QuirksOf(server catalog.Server) Quirks { return Quirks{server.Product == Babelfish} }

const (
	// LongText is the type of a text of any length.
	LongText        = "nvarchar(max)"
	binaryCollation = " COLLATE Latin1_General_BIN2"
)

// fromHex converts hex digits to binary. Babelfish's CONVERT ignores the style and keeps the digits.
func (q Quirks) fromHex(sql string) string {
	if q.Babelfish {
		return "CAST(pg_catalog.decode(" + sql + ", 'hex') AS varbinary(max))"
	}
	return "CONVERT(varbinary(max), " + sql + ", 2)"
}

// babelfishEncode converts binary to text in one of PostgreSQL's encodings.
func babelfishEncode(binary, encoding string) string {
	return "pg_catalog.encode(" + CastAs(binary, "pg_catalog.bytea") + ", '" + encoding + "')"
}

// cellType is the type of a column in OPENJSON's WITH. Babelfish cuts nvarchar(max) at 4,000 characters there.
func (q Quirks) cellType() string {
	if q.Babelfish {
		return "text"
	}
	return LongText
}

// mostCells is the most columns in one OPENJSON's WITH. Babelfish passes each as an argument, and a function takes 100.
func (q Quirks) mostCells() int {
	if q.Babelfish {
		return 90
	}
	return math.MaxInt
}

// OutputFields returns the fields for an OUTPUT clause. Babelfish cannot run one that has only constants.
func (q Quirks) OutputFields(entity *model.Entity, wanted []*model.Field) []*model.Field {
	if q.Babelfish && len(wanted) == 0 {
		return entity.Fields[:1]
	}
	return wanted
}

// OutputTable makes a table for OUTPUT to fill. Babelfish ends the session if that is a table variable and a trigger rolls back.
func (b *Batch) OutputTable(entity *model.Entity, columns []string) string {
	if b.Babelfish && entity.Effects(model.Create).With(entity.Effects(model.Update)).After {
		name := "#rowgate_" + b.Alias()
		b.Add("CREATE TABLE ", name, " (", Commas(columns), ")")
		b.After += "\nDROP TABLE IF EXISTS " + name + ";"
		return name
	}
	name := b.Variable()
	b.Add("DECLARE ", name, " TABLE (", Commas(columns), ")")
	return name
}

// Hashable adapts a value for CHECKSUM. Babelfish's goes by the spelling of text, whatever its collation takes as equal.
func (q Quirks) Hashable(sql string, t *catalog.Type) string {
	if q.Babelfish && isText(t) {
		return "pg_catalog.hashtext(RTRIM(" + sql + "))"
	}
	return sql
}

// forSelect adapts a value that is selected. Babelfish keeps a datetime's microseconds, and compares by them, but would send it rounded.
func (q Quirks) forSelect(sql string, t *catalog.Type) string {
	if q.Babelfish && t.Name == "datetime" {
		return "CAST(" + sql + " AS datetime2)"
	}
	// A char that is computed, as by MAX or CASE, has no length, and Babelfish cannot send it. The cast keeps its padding.
	if q.Babelfish && (t.Name == "char" || t.Name == "nchar") {
		return CastAs(sql, LongText)
	}
	return sql
}

// Babelfish's JSON functions return a string with its escapes still in it. So each character that JSON
// escapes is replaced: it crosses as ~ and a letter that needs no escape, and is put back afterwards.

func escapeOf(c rune) string { return "~" + string("0123456789abcdefghijklmnopqrstuv"[c%32]) }

const escapedTilde, escapedQuote, escapedBackslash = "~w", "~x", "~y"

func (q Quirks) escapeText(text string) string {
	if !q.Babelfish || !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r == '~' || r == '"' || r == '\\' }) {
		return text
	}
	var shielded strings.Builder
	for _, r := range text {
		switch {
		case r == '~':
			shielded.WriteString(escapedTilde)
		case r == '"':
			shielded.WriteString(escapedQuote)
		case r == '\\':
			shielded.WriteString(escapedBackslash)
		case r < ' ':
			shielded.WriteString(escapeOf(r))
		default:
			shielded.WriteRune(r)
		}
	}
	return shielded.String()
}

// unescape puts back the characters whose replacements occur in sample.
func (q Quirks) unescape(sql, sample string) string {
	if !q.Babelfish || !strings.Contains(sample, "~") {
		return sql
	}
	restore := func(shield string, c rune) {
		if strings.Contains(sample, shield) {
			sql = "REPLACE(" + sql + ", '" + shield + "', NCHAR(" + strconv.Itoa(int(c)) + "))"
		}
	}
	sql += binaryCollation
	for c := range ' ' {
		restore(escapeOf(c), c)
	}
	restore(escapedQuote, '"')
	restore(escapedBackslash, '\\')
	restore(escapedTilde, '~') // last, so that what it puts back starts no other shield
	return "(" + sql + " COLLATE DATABASE_DEFAULT)"
}

// storedEscapes pairs the escapes that a stored document may hold with their replacements.
var storedEscapes = [][2]string{
	{"~", escapedTilde}, {`\\`, escapedBackslash}, {`\"`, escapedQuote}, {`\n`, "~a"}, {`\r`, "~d"}, {`\t`, "~9"},
}

// escapeStored replaces the escapes of a stored document, whose keys must then be looked up by escapeText.
func (q Quirks) escapeStored(sql string) string {
	if !q.Babelfish {
		return sql
	}
	sql += binaryCollation
	for _, pair := range storedEscapes {
		sql = "REPLACE(" + sql + ", '" + pair[0] + "', '" + pair[1] + "')"
	}
	return sql
}

// unescapeStored restores a string that was read from such a document.
func (q Quirks) unescapeStored(sql string) string { return q.unescape(sql, "~w~x~y~a~d~9") }

// jsonValue renders JSON_VALUE. Babelfish's returns the text null for a JSON null, so the string "null" is replaced too.
func (b *Batch) jsonValue(document string, path jsonpath.Path) string {
	if !b.Babelfish {
		return "JSON_VALUE(" + document + ", " + b.bindPath(path) + ")"
	}
	path.Steps = slices.Clone(path.Steps)
	for i := range path.Steps {
		path.Steps[i].Key = b.escapeText(path.Steps[i].Key)
		if path.Steps[i].Key == "null" {
			path.Steps[i].Key = "null~z"
		}
	}
	found := "JSON_VALUE(REPLACE(" + b.escapeStored(document) + `, '"null"', '"null~z"'), ` + b.bindPath(path) + ")"
	return b.unescapeStored("REPLACE(NULLIF(" + found + binaryCollation + ", 'null'), '~z', '')")
}

// checkModifiable refuses keys that Babelfish's JSON_MODIFY would split, and so write to another place.
func (q Quirks) checkModifiable(steps jsonpath.Steps) error {
	for _, step := range steps {
		if q.Babelfish && strings.ContainsFunc(step.Key,
			func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`.[]"\`, r) }) {
			return fault.New(fault.Unsupported, "on Babelfish a JSON path that is written to cannot have the key %s, "+
				"because of a space, dot, bracket, quote or backslash in it", fault.Quote(step.Key))
		}
	}
	return nil
}

// MemoryOptimized reports whether an entity is a memory-optimized table.
func MemoryOptimized(entity *model.Entity) bool {
	return entity.Logic != nil && entity.Logic.MemoryOptimized
}

// Hint implements sqltext.Hinter. Inside a transaction, a memory-optimized table can be read only at a level of its own.
func (*Batch) Hint(entity *model.Entity) string {
	if MemoryOptimized(entity) {
		return " WITH (SNAPSHOT)"
	}
	return ""
}

// UpdateWithOutput returns the row that an UPDATE with an OUTPUT clause changes, and the FROM items that it needs for that.
// Given an alias, Babelfish would join the whole table to each changed row, so there the table goes by its name.
func (b *Batch) UpdateWithOutput(entity *model.Entity) (row *sqltext.Scope, from []string) {
	if b.Babelfish {
		return b.TargetRow(entity), nil
	}
	row = b.Enter(nil)
	return row, []string{b.From(entity, row)}
}
