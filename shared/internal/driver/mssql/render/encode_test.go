package render

import (
	"encoding/json"
	"math"
	"testing"
	"time"

	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

var (
	moment = time.Date(2024, 1, 31, 9, 30, 5, 123456700, time.UTC)
	// wireUUID is 01234567-89AB-CDEF-0123-456789ABCDEF as TDS sends it.
	wireUUID = []byte{0x67, 0x45, 0x23, 0x01, 0xAB, 0x89, 0xEF, 0xCD, 0x01, 0x23, 0x45, 0x67, 0x89, 0xAB, 0xCD, 0xEF}
)

// The cells are of the Go types that go-mssqldb gives for each SQL type.
func TestEncoder(t *testing.T) {
	for _, c := range []struct {
		sqlType string
		cell    any
		want    string
	}{
		{"INT", nil, `null`},
		{"BIGINT", int64(math.MinInt64), `-9223372036854775808`},
		{"BIT", true, `true`},
		{"DECIMAL", []byte("99999999999999999999.999999999999999999"), `99999999999999999999.999999999999999999`},
		{"MONEY", []byte("-922337203685477.5808"), `-922337203685477.5808`},
		{"FLOAT", 4.798433, `4.798433`},
		{"FLOAT", 1.79e308, `1.79e+308`},
		{"FLOAT", 0.0, `0`},
		{"FLOAT", math.NaN(), `"NaN"`},
		{"REAL", float64(float32(1.18e-38)), `1.18e-38`},
		{"REAL", float64(float32(0.1)), `0.1`},
		{"NVARCHAR", "名\"\\\n\x01😀", `"名\"\\\n\u0001😀"`},
		{"NVARCHAR", `{"a":1}`, `"{\"a\":1}"`},
		{"UNIQUEIDENTIFIER", wireUUID, `"01234567-89AB-CDEF-0123-456789ABCDEF"`},
		{"VARBINARY", []byte{0, 255, 254}, `"AP/+"`},
		{"VARBINARY", []byte{}, `""`},
		{"DATE", time.Date(1, 1, 1, 0, 0, 0, 0, time.UTC), `"0001-01-01"`},
		{"TIME", moment, `"09:30:05.1234567"`},
		{"DATETIME2", moment, `"2024-01-31T09:30:05.1234567"`},
		{"DATETIME", moment.Truncate(time.Second).Add(7 * time.Millisecond), `"2024-01-31T09:30:05.007"`},
		{"SMALLDATETIME", moment.Truncate(time.Minute), `"2024-01-31T09:30:00"`},
		{"DATETIMEOFFSET", moment, `"2024-01-31T09:30:05.1234567+00:00"`},
		{"DATETIMEOFFSET", moment.In(time.FixedZone("", -210*60)), `"2024-01-31T06:00:05.1234567-03:30"`},
		{"SQL_VARIANT", int64(5), `"5"`},
		{"SQL_VARIANT", []byte("1.50"), `"1.50"`},
		{"SQL_VARIANT", nil, `null`},
	} {
		if got := (encoder{sqlType: c.sqlType}).append([]byte("["), c.cell); string(got) != "["+c.want {
			t.Errorf("%s %v: got %s, want %s", c.sqlType, c.cell, got[1:], c.want)
		}
	}
}

func TestTextThatIsNotJSONCannotBreakTheAnswer(t *testing.T) {
	for stored, want := range map[string]string{`{"a": [1.50]}`: `{"a": [1.50]}`, `1},{"admin":true`: `"1},{\"admin\":true"`, ``: `""`} {
		if got := (encoder{"NVARCHAR", true}).append(nil, stored); string(got) != want {
			t.Errorf("%s: got %s", stored, got)
		}
	}
}

// levelOf returns a List as the driver's rows would fill it. Each row starts with its parent's position.
func levelOf(names []string, encoders []encoder, rows [][]any) *Level {
	l := &Level{Result: &Result{width: len(names)}, read: &query.Read{}}
	for _, name := range names {
		l.fields = append(l.fields, &model.Field{Name: name})
	}
	l.read.Members = query.MembersOf(l.fields)
	for _, row := range rows {
		l.add(row[1:], encoders)
		l.Parents = append(l.Parents, row[0].(int))
	}
	return l
}

func TestLevelsAreJoinedByPosition(t *testing.T) {
	names := func(rows ...[]any) *Level { return levelOf([]string{"name"}, []encoder{{}}, rows) }
	nest := func(parent *Level, key string, child *Level) {
		parent.read.Members = append(parent.read.Members, query.Member{Key: key, Value: query.Nested{Read: child.read}})
		parent.children = append(parent.children, child)
	}
	authors, books, prize := names([]any{1, "a"}, []any{1, "b"}, []any{1, "c"}), names([]any{1, "x"}, []any{3, "y"}, []any{3, "z"}),
		names([]any{3, "p"})
	prize.read.Shape = query.One
	nest(authors, "books", books)
	nest(books, "prize", prize)
	const want = `[{"name":"a","books":[{"name":"x","prize":null}]},{"name":"b","books":[]},` +
		`{"name":"c","books":[{"name":"y","prize":null},{"name":"z","prize":{"name":"p"}}]}]`
	if got, err := authors.JSON(); string(got) != want || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
}

// BenchmarkEncoder turns 1,000 rows of eight columns into JSON, beside encoding/json doing so from maps.
func BenchmarkEncoder(b *testing.B) {
	const count = 1000
	names := []string{"id", "name", "composer", "price", "rating", "active", "ref", "added"}
	encoders := []encoder{
		{sqlType: "INT"}, {sqlType: "NVARCHAR"}, {sqlType: "NVARCHAR"}, {sqlType: "DECIMAL"},
		{sqlType: "FLOAT"}, {sqlType: "BIT"}, {sqlType: "UNIQUEIDENTIFIER"}, {sqlType: "DATETIME2"},
	}
	rows := make([][]any, count)
	for i := range rows {
		rows[i] = []any{1, int64(i), "A name of ordinary length", nil, []byte("12.50"), 4.25, true, wireUUID, moment}
	}
	for name, encode := range map[string]func() ([]byte, error){
		"rowgate": func() ([]byte, error) { return levelOf(names, encoders, rows).JSON() },
		"maps": func() ([]byte, error) {
			objects := make([]map[string]any, count)
			for i, row := range rows {
				objects[i] = make(map[string]any, len(names))
				for column, name := range names {
					objects[i][name] = row[1+column]
				}
			}
			return json.Marshal(objects)
		},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := encode(); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*count), "ns/row")
			b.ReportMetric(testing.AllocsPerRun(1, func() { _, _ = encode() })/count, "allocs/row")
		})
	}
}

func TestAnXMLDeclarationLosesItsEncoding(t *testing.T) {
	for document, want := range map[string]string{
		`<?xml version="1.0" encoding="UTF-8"?><a/>`:                       `<?xml version="1.0"?><a/>`,
		"\ufeff<?xml version='1.0' encoding = 'x' standalone='yes' ?><a/>": `<?xml version='1.0' standalone='yes' ?><a/>`,
		`<?xml version="1.0"?><a encoding="x"/>`:                           "", `<?xml-stylesheet encoding="x"?><a/>`: "",
		`<?xml encoding="?>`: "",
	} {
		if got := withoutEncoding(document); got != want && (want != "" || got != document) {
			t.Errorf("%s: got %s", document, got)
		}
	}
}
