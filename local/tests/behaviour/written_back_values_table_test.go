package behaviour

import (
	"encoding/hex"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
)

// inventor makes up values, as PostgreSQL's own input text.
type inventor struct{ *rand.Rand }

func (g inventor) oneOf(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g inventor) repeated(least, most int, separator string, each func() string) string {
	parts := make([]string, least+g.IntN(most-least+1))
	for i := range parts {
		parts[i] = each()
	}
	return strings.Join(parts, separator)
}

func (g inventor) integer(bits int) string {
	lowest := int64(-1) << (bits - 1)
	return g.oneOf(fmt.Sprint(lowest), fmt.Sprint(^lowest), "0", fmt.Sprint(int64(g.Uint64())>>(64-bits)))
}

func (g inventor) unsigned() string { return fmt.Sprint(g.Uint32()) }

func (g inventor) digits(most int) string {
	return g.repeated(1, most, "", func() string { return strconv.Itoa(g.IntN(10)) })
}

func (g inventor) finite() string {
	return fmt.Sprint(g.NormFloat64() * math.Pow(10, float64(g.IntN(24)-12)))
}

func (g inventor) float(bits int) string {
	number := fmt.Sprint(math.Float64frombits(g.Uint64()))
	if bits == 32 {
		number = fmt.Sprint(math.Float32frombits(g.Uint32()))
	}
	return g.oneOf(number, number, number, "NaN", "Infinity", "-Infinity", "-0", "1e-45", "0.1")
}

func (g inventor) text(most int) string {
	return g.repeated(0, most, "", func() string {
		return g.oneOf("a", "Z", " ", " ", "'", `"`, `\`, ",", ";", "{", "}", "(", "[", "%s", "\n", "\x01", "é", "北", "😀", "NULL")
	})
}

func (g inventor) date() string {
	year := g.oneOf("0001", "1883", "1969", "2024", "9999", "12345", fmt.Sprint(1000+g.IntN(3000)))
	return fmt.Sprintf("%s-%02d-%02d", year, 1+g.IntN(12), 1+g.IntN(28))
}

func (g inventor) clock() string {
	return fmt.Sprintf("%02d:%02d:%02d", g.IntN(24), g.IntN(60), g.IntN(59)) + g.oneOf("", "."+g.digits(6))
}

func (g inventor) zone() string { return g.oneOf("+00", "-08", "+05:45", "+00:53:28") }

func (g inventor) moment(rest string) string {
	return g.oneOf(g.date()+rest, g.date()+rest, g.date()+rest, "0044-03-15"+rest+" BC", "infinity", "-infinity")
}

func (g inventor) point() string { return "(" + g.finite() + "," + g.finite() + ")" }

func (g inventor) bytes(count int, separator string) string {
	return g.repeated(count, count, separator, func() string { return hex.EncodeToString([]byte{byte(g.Uint32())}) })
}

func (g inventor) bits(least, most int) string {
	return g.repeated(least, most, "", func() string { return g.oneOf("0", "1") })
}

// json has no null at the top, which a new row could not tell from SQL's.
func (g inventor) json(depth int) string {
	inner := func() string { return g.oneOf("null", g.json(depth-1)) }
	switch kind := g.IntN(4); {
	case depth > 0 && kind == 0:
		return "[" + g.repeated(0, 3, ",", inner) + "]"
	case depth > 0 && kind == 1:
		return `{"k":` + inner() + "}"
	default:
		return g.oneOf("true", "1"+g.digits(30)+"."+g.digits(9), encode(g.text(5)))
	}
}

func (g inventor) span(low, high string) string {
	return g.oneOf("empty", "(,)", "["+low+",)", g.oneOf("[", "(")+low+","+high+g.oneOf("]", ")"))
}

// inputless are the built-in types that take no value from a client.
var inputless = []string{
	"pg_node_tree", "pg_ndistinct", "pg_dependencies", "pg_mcv_list", "pg_brin_bloom_summary", "pg_brin_minmax_multi_summary", "gtsvector",
}

// builtIns has a maker of values for each built-in type, and for some with a modifier.
func (g inventor) builtIns() map[string]func() string {
	fixed := func(choices ...string) func() string { return func() string { return g.oneOf(choices...) } }
	text := func(most int) func() string { return func() string { return g.text(most) } }
	makers := map[string]func() string{
		"bool": fixed("t", "f"), "int2": func() string { return g.integer(16) }, "int4": func() string { return g.integer(32) },
		"int8": func() string { return g.integer(64) }, "float4": func() string { return g.float(32) }, "float8": func() string {
			return g.float(64)
		},
		"numeric": func() string {
			return g.oneOf(g.digits(50)+"."+g.digits(50), "-"+g.digits(3), "1.00", "1.0", "NaN", "Infinity", "1e-500")
		},
		"numeric(9, 3)": func() string { return g.oneOf(g.digits(6)+"."+g.digits(3), "-999999.999", "NaN") },
		"money":         func() string { return g.oneOf("", "-") + g.digits(15) + "." + g.digits(2) },
		"text":          text(8), "varchar": text(8), "varchar(12)": text(3), "bpchar": text(4), "bpchar(12)": text(3), "name": text(8),
		"refcursor": text(4),
		`"char"`:    fixed("a", "", " ", `\`, `"`), "uuid": func() string { return g.bytes(16, "") },
		"bytea":  func() string { return `\x` + g.bytes(g.IntN(80), "") },
		"bit(5)": func() string { return g.bits(5, 5) }, "bit": fixed("0", "1"), "varbit": func() string { return g.bits(0, 20) },
		"date": func() string { return g.moment("") }, "time": func() string { return g.oneOf(g.clock(), g.clock(), "24:00:00") },
		"timetz": func() string { return g.clock() + g.zone() }, "timestamp": func() string { return g.moment(" " + g.clock()) },
		"timestamptz": func() string { return g.moment(" " + g.clock() + g.zone()) }, "timestamp(0)": func() string {
			return g.moment(" 01:02:03")
		},
		"interval": func() string {
			return g.oneOf("1 day", "24 hours",
				fmt.Sprintf("%d mons %d days %s%s", g.IntN(99)-50, g.IntN(99)-50, g.oneOf("+", "-"), g.clock()))
		},
		"interval day": fixed("3 days", "-1 year 2 days"),
		"json":         func() string { return g.json(2) }, "jsonb": func() string { return g.json(2) },
		"jsonpath": fixed("$", `strict $.a[*] ? (@ > 1.50)`, `$."a b".size()`), "xml": fixed("<a b='1'>&amp;北</a>", "text<b/>", ""),
		"inet": fixed("192.0.2.1", "192.0.2.1/24", "::1", "2001:db8::/32"), "cidr": fixed("192.0.2.0/24", "192.0.2.1", "::/0"),
		"macaddr": func() string { return g.bytes(6, ":") }, "macaddr8": func() string { return g.bytes(8, ":") },
		"point": g.point, "lseg": func() string { return "[" + g.point() + "," + g.point() + "]" }, "box": func() string {
			return g.point() + "," + g.point()
		},
		"line": func() string { return "{1," + g.finite() + "," + g.finite() + "}" }, "circle": func() string {
			return "<" + g.point() + ",0.1>"
		},
		"path":     func() string { return "[" + g.repeated(1, 3, ",", g.point) + "]" },
		"polygon":  func() string { return "(" + g.repeated(1, 3, ",", g.point) + ")" },
		"tsvector": fixed("", "a:1A 'b c':2,3", `'it''s' '\\'`), "tsquery": fixed("a & !b", "'b c':* <2> d", "(a | b) & c:AB"),
		"oid": g.unsigned, "xid": g.unsigned, "cid": g.unsigned, "xid8": g.unsigned, "tid": fixed("(0,1)", "(4294967295,65535)"),
		"pg_lsn": fixed("0/0", "16/B374D848"), "pg_snapshot": fixed("10:20:10,14", "3:3:"), "txid_snapshot": fixed("10:20:10,14", "3:3:"),
		"int2vector": fixed("1 2 3", "7"), "oidvector": fixed("1 2 3", "7"), "aclitem": fixed("pg_monitor=r*w/pg_monitor", "=r/pg_monitor"),
		"regclass": fixed("pg_class", "information_schema.tables"), "regtype": fixed("int4", "timestamptz[]"),
		"regproc":      fixed("now", "version"),
		"regprocedure": fixed("sum(int4)", "now()"), "regoper": fixed("||/", "|/"), "regoperator": fixed("+(int4,int4)", "-(NONE,int4)"),
		"regconfig": fixed("simple", "english"), "regdictionary": fixed("simple", "english_stem"),
		"regnamespace": fixed("public", "pg_catalog"),
		"regrole":      fixed("pg_monitor", "pg_signal_backend"), "regcollation": fixed(`"C"`, `"POSIX"`),
	}
	for name, bounds := range map[string][2]string{
		"int4": {"-5", "70"}, "int8": {"-5", "9007199254740993"}, "num": {"0.10", "1e30"}, "date": {"0044-03-15 BC", "2024-02-01"},
		"ts": {"2024-01-02 03:04:05.5", "infinity"}, "tstz": {"1883-01-02 03:04:05-08", "2024-07-01 00:00:00.000001+05:45"},
	} {
		makers[name+"range"] = func() string { return g.span(bounds[0], bounds[1]) }
		makers[name+"multirange"] = func() string { return "{" + g.repeated(0, 2, ",", makers[name+"range"]) + "}" }
	}
	return makers
}
