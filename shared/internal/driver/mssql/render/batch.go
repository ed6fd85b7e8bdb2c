// Package render turns plans into T-SQL batches, and their results into JSON.
//
// A read has a result set for each level of the plan (select), from which the JSON is written here (assemble, encode),
// because FOR JSON differs between SQL Server and Babelfish. Most of their other differences are in quirks.
package render

import (
	"database/sql"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	mssql "github.com/microsoft/go-mssqldb"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// Batch builds the statements of one round trip, and their parameters.
type Batch struct {
	sqltext.Renderer
	Quirks
	Server     catalog.Server
	Statements []string
	Parameters []any
	// overflow is a JSON array of the values that came after the parameters ran short.
	overflow      []byte
	overflowCount int
	// reply holds what each result set is read into.
	Reply
	// Before and After are the statements that manage the transaction, which are not recorded.
	Before, After string
	// ChangesTranCount is set when the batch may end at another depth of transactions than it starts at.
	ChangesTranCount bool
	Givens           map[*query.Given]string
	// Err is set when the plan asks for something that the engine cannot do.
	Err error
	// meter is set while Measure adds reads.
	meter *sizeMeter
	// now is the time that value.Now stands for, once it has been needed.
	now time.Time
}

// A request may have 2,100 parameters. The last hundred are kept for the values that overflow cannot hold.
const (
	plainParameters = 2000
	MaxParameters   = 2098
	overflowName    = "@overflow"
)

var _ driver.Dialect = (*Batch)(nil)

// NewBatch returns an empty batch.
func NewBatch(server catalog.Server) *Batch {
	b := &Batch{Server: server, Quirks: QuirksOf(server)}
	b.Dialect = b
	if server.Product == Babelfish { // it has PostgreSQL's planner
		b.Fence = " ORDER BY 1 OFFSET 0 ROWS"
	}
	return b
}

// Add appends the statement that the parts spell.
func (b *Batch) Add(parts ...string) {
	b.Statements = append(b.Statements, strings.Join(parts, "")+";")
}

// SQL returns the statements, without Before and After.
func (b *Batch) SQL() string { return strings.Join(b.Statements, "\n") }

// Variable returns a name that the batch has not used.
func (b *Batch) Variable() string { return "@" + b.Alias() }

// Parameter binds a value as the driver takes it.
func (b *Batch) Parameter(argument any) string {
	b.Parameters = append(b.Parameters, argument)
	return "@p" + strconv.Itoa(len(b.Parameters))
}

// Arguments returns what to pass to the driver.
func (b *Batch) Arguments() []any {
	if b.overflowCount == 0 {
		return b.Parameters
	}
	return append(b.Parameters, sql.Named(overflowName[1:], string(append(b.overflow, ']'))))
}

// bind returns v as the given SQL type.
func (b *Batch) bind(t *catalog.Type, sqlType string, v value.Value) string {
	const longestJSONValue = 2000 // JSON_VALUE returns at most 4,000 characters, and shielding may double them
	v = b.resolveNow(t, v)
	switch {
	case v.Null:
		return "CAST(NULL AS " + sqlType + ")"
	case len(b.Parameters) >= plainParameters && len(v.Text) <= longestJSONValue:
		return b.fromText(b.bindOverflow(inputOf(t, v).Text), t, sqlType)
	case t.Kind == catalog.Binary:
		data, _ := hex.DecodeString(v.Text) // the value package wrote it
		return b.Parameter(data)
	case isText(t):
		return b.Parameter(textArgument(t, v.Text))
	case t.Kind == catalog.Other:
		return b.fromText(b.Parameter(inputOf(t, v).Text), t, sqlType)
	default:
		return b.fromText(b.Parameter(mssql.VarChar(inputOf(t, v).Text)), t, sqlType)
	}
}

// BindText binds text that belongs to no column.
func (b *Batch) BindText(text string) string {
	return b.bind(query.TextType, LongText, value.Value{Text: text})
}

// textArgument sends ASCII to a varchar column as varchar. As nvarchar it would make the server convert the column, and so scan it.
func textArgument(t *catalog.Type, text string) any {
	if isASCII(text) && (t.Name == "varchar" || t.Name == "char" || t.Name == "text") {
		return mssql.VarChar(text)
	}
	return text
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}

func (b *Batch) bindOverflow(text string) string {
	if b.overflowCount == 0 {
		b.overflow = []byte{'['}
	}
	shielded := b.escapeText(text)
	b.overflow = jsonvalue.AppendString(jsonvalue.AppendComma(b.overflow), shielded)
	sql := "JSON_VALUE(" + overflowName + ", '$[" + strconv.Itoa(b.overflowCount) + "]')"
	b.overflowCount++
	if shielded != text {
		return b.unescape(sql, shielded)
	}
	return sql
}

// inputOf adapts canonical text to what T-SQL's casts take.
func inputOf(t *catalog.Type, v value.Value) value.Value {
	switch t.Kind {
	case catalog.Other:
		if t.Name == "xml" {
			v.Text = withoutEncoding(v.Text)
		}
	case catalog.Boolean:
		switch v.Text {
		case "true":
			v.Text = "1"
		case "false":
			v.Text = "0"
		}
	case catalog.Time, catalog.Timestamp, catalog.TimestampTZ:
		const mostDigits = 7
		if before, after, found := strings.Cut(v.Text, "."); found {
			if offset := strings.TrimLeft(after, "0123456789"); len(after)-len(offset) > mostDigits {
				v.Text = before + "." + after[:mostDigits] + offset
			}
		}
	}
	return v
}

// withoutEncoding takes the encoding out of an XML declaration. The text is sent as UTF-16, and the server refuses one that says otherwise.
func withoutEncoding(document string) string {
	document = strings.TrimPrefix(document, "\ufeff")
	declaration, body, closed := strings.Cut(document, "?>")
	const opener = "<?xml"
	if !closed || !strings.HasPrefix(declaration, opener) || strings.IndexAny(declaration, " \t\r\n") != len(opener) {
		return document
	}
	before, setting, _ := strings.Cut(declaration, "encoding")
	setting = strings.TrimLeft(setting, "= \t\r\n")
	if setting == "" {
		return document
	}
	if _, after, quoted := strings.Cut(setting[1:], setting[:1]); quoted {
		return strings.TrimRight(before, " \t\r\n") + after + "?>" + body
	}
	return document
}

// fromText converts the SQL for a value's text to its type.
func (b *Batch) fromText(sql string, t *catalog.Type, sqlType string) string {
	switch {
	case isText(t):
		return sql // a cast would cut short what an assignment refuses
	case t.Kind == catalog.Binary:
		return b.fromHex(sql)
	case t.Name == "datetime" || t.Name == "smalldatetime": // these read dates by the login's language, and at most three decimals
		sql = "CAST(" + sql + " AS datetime2)"
	case t.Name == "sql_variant":
		sql = "CAST(" + sql + " AS nvarchar(4000))"
	}
	return "CAST(" + sql + " AS " + sqlType + ")"
}

// Quote implements sqltext.Dialect.
func (*Batch) Quote(name string) string {
	if strings.Contains(name, "]") { // Babelfish does not read a doubled bracket
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return "[" + name + "]"
}

// Commas joins the parts of a list.
func Commas(parts []string) string { return strings.Join(parts, ", ") }

// DescribeParameters writes the parameters out for a person to read.
func (b *Batch) DescribeParameters() []string {
	var described []string
	for i, argument := range b.Arguments() {
		name := "@p" + strconv.Itoa(i+1)
		if named, isNamed := argument.(sql.NamedArg); isNamed {
			name, argument = overflowName, named.Value
		}
		switch argument := argument.(type) {
		case []byte:
			described = append(described, name+" varbinary = 0x"+hex.EncodeToString(argument))
		case mssql.VarChar:
			described = append(described, fmt.Sprintf("%s varchar = %q", name, argument))
		default:
			described = append(described, fmt.Sprintf("%s nvarchar = %q", name, argument))
		}
	}
	return described
}

// Repeat runs body's statements on the server once for each position from 1 to count.
func (b *Batch) Repeat(count int, body func(position string)) {
	n := b.Variable()
	b.Add("DECLARE ", n, " int = 0")
	b.Add("WHILE ", n, " < ", b.bind(query.IntegerType, "int", value.Value{Text: strconv.Itoa(count)}), " BEGIN SET ", n, " = ", n, " + 1")
	body(n)
	b.Add("END")
}
