package scaffold

import (
	"regexp"
	"slices"
	"strings"
)

// exclude leaves out the objects that a pattern matches, by name or by schema and name.
func (r *Result) exclude(entities []*entity, patterns []string) []*entity {
	excluded := map[*entity]bool{}
	for _, pattern := range patterns {
		matches, matched := matcherOf([]string{pattern}), false
		for _, e := range entities {
			if matches(e) {
				excluded[e], matched = true, true
			}
		}
		if !matched {
			r.note("Warning: --exclude %q matches nothing. It takes NAME or SCHEMA.NAME, with * and ? as wildcards, as in 'auth.*'.",
				pattern)
		}
	}
	if len(excluded) > 0 {
		r.note("Left out by --exclude: %d.", len(excluded))
	}
	return slices.DeleteFunc(entities, func(e *entity) bool { return excluded[e] })
}

// globOf ignores letter case, since leaving out too much is the lesser harm.
func globOf(pattern string) *regexp.Regexp {
	quoted := regexp.QuoteMeta(strings.ToValidUTF8(pattern, "?"))
	return regexp.MustCompile(`(?is)^` + strings.NewReplacer(`\\`, `\\`, `\*`, `.*`, `\?`, `.`).Replace(quoted) + `$`)
}
