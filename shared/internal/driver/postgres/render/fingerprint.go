package render

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/query"
)

// fingerprint combines the hashes that partitioning uses, each seeded by its position. They are the same in
// every version, and take a tenth of the time of a digest of the row's text.
func (s *Statement) fingerprint(computed query.Computed, arguments []string) string {
	hashes := make([]string, 0, len(arguments))
	for i, sql := range arguments {
		function := "hashtextextended"
		switch t := computed.Arguments[i].Type(); {
		case hashesAsInteger(t):
			function, sql = "hashint4extended", sql+"::int"
		case t.Kind == catalog.TimestampTZ:
			sql = "(" + sql + " AT TIME ZONE 'UTC')::text"
		default:
			sql = "(" + asText(sql, t) + `) COLLATE "C"`
		}
		hashes = append(hashes, "coalesce("+function+"("+sql+", "+strconv.Itoa(i+1)+"), 0)")
	}
	return "(" + cmp.Or(strings.Join(hashes, " # "), "0") + ")"
}

// hashesAsInteger reports whether a value's hash is that of four bytes.
// The hashes of wider numbers leave out a sign or fold one half into the other, so their text is hashed.
func hashesAsInteger(t *catalog.Type) bool {
	return t.Kind == catalog.Integer && t.Bits <= 32 || t.Kind == catalog.Boolean
}
