package render

import (
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/query"
)

// fingerprint is the start of a digest of the values' exact texts, with a mark between them that no value can imitate.
// CHECKSUM would miss changes of letter case, and many others.
func (b *Batch) fingerprint(computed query.Computed, arguments []string) string {
	var parts []string
	for i, sql := range arguments {
		t := computed.Arguments[i].Type()
		// CONCAT takes NULL for empty text, so a value that can be empty gets a colon before it.
		sql = b.Comparable(sql, t)
		switch {
		case t.Kind == catalog.Binary && b.Babelfish: // its CONVERT ignores the style
			sql = "N':' + " + CastAs(babelfishEncode(CastAs(sql, "varbinary(max)"), "hex"), LongText)
		case isVariant(t):
			sql = "N':' + REPLACE(" + b.variantAsText(sql) + binaryCollation + ", N'|', N'|!')"
		case isText(t) || t.Kind == catalog.Other:
			sql = "N':' + REPLACE(" + CastAs(sql, LongText) + binaryCollation + ", N'|', N'|!')"
		default:
			sql = b.AsText(sql, t)
		}
		parts = append(parts, "N'|'", sql)
	}
	// SUBSTRING would not do for the cut: Babelfish applies it to the digest's hex text.
	return CastAs(CastAs("HASHBYTES('SHA2_256', "+concatenated(parts)+")", "binary(8)"), "bigint")
}

// concatenated joins an even number of texts, within Babelfish's limit of 100 arguments.
func concatenated(parts []string) string {
	const most = 98
	if len(parts) > most {
		half := len(parts) / 4 * 2
		parts = []string{concatenated(parts[:half]), concatenated(parts[half:])}
	}
	return "CONCAT(" + Commas(parts) + ")"
}
