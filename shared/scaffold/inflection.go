package scaffold

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// keyStem returns what a one-column key is the id of: artist for artist_id, SupportRep for SupportRepId.
func keyStem(columns []string) (stem string, found bool) {
	if len(columns) != 1 {
		return "", false
	}
	for _, suffix := range []string{"_id", "_ID", "_Id", " id", " ID", " Id", "Id", "ID"} {
		stem, found = strings.CutSuffix(columns[0], suffix)
		last, _ := utf8.DecodeLastRuneInString(stem)
		if found && stem != "" && (suffix != "ID" || !unicode.IsUpper(last)) { // UUID is not the id of a UU
			return stem, true
		}
	}
	return "", false
}

// role says what the foreign key stands for, by its columns.
func (r reference) role() string {
	if stem, found := keyStem(r.Columns); found {
		return stem
	}
	return strings.Join(r.Columns, "_")
}

// plural returns a regular English plural. A name that looks plural already, or is not English, stays as it is.
func plural(name string) string {
	ends := hasSuffixOf(name)
	last, _ := utf8.DecodeLastRuneInString(name)
	stem, ending := name, "s"
	switch {
	case last > unicode.MaxASCII || !unicode.IsLetter(last):
		return name
	case ends("ss", "us", "x", "z", "ch", "sh"):
		ending = "es"
	case ends("s", "people", "children", "data", "media", "staff"):
		return name
	case ends("y") && !ends("ay", "ey", "oy", "uy"):
		stem, ending = name[:len(name)-1], "ies"
	}
	if name == strings.ToUpper(name) {
		ending = strings.ToUpper(ending)
	}
	return stem + ending
}

// singular undoes a regular English plural, and the commonest irregular ones. Any other name stays as it is.
func singular(name string) string {
	ends := hasSuffixOf(name)
	cut, ending := 0, ""
	switch {
	case ends("people"):
		cut, ending = len("eople"), "erson"
	case ends("children"):
		cut = len("ren")
	case len(name) < 3 || ends("ss", "sis", "axis", "news", "series", "species", "alias", "atlas", "canvas"):
	case ends("us") && !ends("menus", "skus", "cpus", "gpus"):
	case ends("ies") && !ends("movies", "cookies", "calories", "zombies") && len(name) > len("ties"):
		cut, ending = len("ies"), "y"
	case ends("sses", "xes", "zzes", "shes", "statuses", "buses", "bonuses", "campuses", "viruses", "aliases", "heroes"),
		ends("ches") && !ends("caches", "niches", "tranches"):
		cut = len("es")
	case ends("s"):
		cut = len("s")
	}
	if name == strings.ToUpper(name) {
		ending = strings.ToUpper(ending)
	}
	return name[:len(name)-cut] + ending
}

// hasSuffixOf returns a test of whether name ends in one of some lower-case suffixes.
func hasSuffixOf(name string) func(suffixes ...string) bool {
	lower := strings.ToLower(name)
	return func(suffixes ...string) bool {
		return slices.ContainsFunc(suffixes, func(suffix string) bool { return strings.HasSuffix(lower, suffix) })
	}
}

// identifier joins the words of name with underscores, so that $expand, $filter and criteria can spell it.
func identifier(name string) string {
	words := strings.FieldsFunc(name, func(c rune) bool { return !unicode.In(c, unicode.Letter, unicode.Digit, unicode.Mark) })
	joined := cmp.Or(strings.Join(words, "_"), "related")
	if first, _ := utf8.DecodeRuneInString(joined); unicode.IsDigit(first) {
		return "_" + joined
	}
	return joined
}
