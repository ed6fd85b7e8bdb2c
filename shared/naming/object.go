// Package naming holds the rules of names: how a config spells a database object,
// and which GraphQL names derive from an entity's. Package spell respells what GraphQL cannot.
package naming

import "strings"

// SplitObject reads name or schema.name, where a part may be [bracketed] or "quoted" and doubles its closing mark.
// The schema is empty when the text names none.
func SplitObject(text string) (schema, name string, ok bool) {
	first, rest, ok := cutPart(text)
	if !ok || rest == "" {
		return "", first, ok
	}
	second, end, ok := cutPart(rest[1:])
	return first, second, ok && end == ""
}

// cutPart returns the first part and what follows it, which is empty or starts with a dot.
func cutPart(text string) (part, rest string, ok bool) {
	var closer string
	switch {
	case strings.HasPrefix(text, "["):
		closer = "]"
	case strings.HasPrefix(text, `"`):
		closer = `"`
	default:
		part, _, _ = strings.Cut(text, ".")
		return part, text[len(part):], part != ""
	}
	for rest = text[1:]; ; rest = rest[1:] {
		var piece string
		piece, rest, ok = strings.Cut(rest, closer)
		if !ok {
			return "", "", false
		}
		part += piece
		if !strings.HasPrefix(rest, closer) {
			return part, rest, part != "" && (rest == "" || rest[0] == '.')
		}
		part += closer
	}
}

// JoinObject is the inverse of SplitObject. It brackets only the parts that need it.
func JoinObject(schema, name string) string {
	if strings.ContainsAny(name, `.[]"`) || name != strings.TrimSpace(name) {
		name = "[" + strings.ReplaceAll(name, "]", "]]") + "]"
	}
	if schema == "" {
		return name
	}
	return JoinObject("", schema) + "." + name
}
