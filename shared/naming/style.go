package naming

import "strings"

// Style is how the names that Hasura's dialect derives are spelt. The zero value joins words with underscores.
//
//	Style{Camel: true}.Type("OrderLine", BoolExp)   // OrderLineBoolExp
//	Style{TypePrefix: "shop_"}.Type("line", BoolExp) // shop_line_bool_exp
type Style struct {
	// Camel spells fields in camelCase, types in PascalCase and sort directions in upper case.
	Camel bool
	// Namespace, if set, is the one root field under which all the others are found.
	Namespace              string
	RootPrefix, RootSuffix string
	TypePrefix, TypeSuffix string
}

// Field respells the name of a field or argument, such as order_by or _is_null.
func (s Style) Field(name string) string {
	if !s.Camel || name == "" {
		return name
	}
	// A leading underscore is part of the first word.
	first, rest, _ := strings.Cut(name[1:], "_")
	return strings.ToLower(name[:1]) + first + capitalized(rest)
}

// Stem respells a name from which the names of types derive.
func (s Style) Stem(name string) string {
	if !s.Camel {
		return name
	}
	return upperFirst(s.Field(name))
}

// Suffixed appends a suffix such as BoolExp to a name, which stays as it is.
func (s Style) Suffixed(name, suffix string) string {
	if !s.Camel {
		return name + suffix
	}
	return name + capitalized(suffix)
}

// Type returns the name of one of an entity's types. The row's own has the empty suffix.
func (s Style) Type(stem, suffix string) string {
	return s.around(s.TypePrefix, s.Suffixed(stem, suffix), s.TypeSuffix)
}

// DefaultRoot returns a root field's name before Root is applied to it. The entity's name is as Field spells it.
func (s Style) DefaultRoot(form RootForm, name string) string {
	if s.Camel && form.Prefix != "" {
		return s.Suffixed(strings.TrimSuffix(form.Prefix, "_")+upperFirst(name), form.Suffix)
	}
	return s.Suffixed(form.Prefix+name, form.Suffix)
}

// Root puts the prefix and suffix of root fields around a name.
func (s Style) Root(name string) string { return s.around(s.RootPrefix, name, s.RootSuffix) }

// NamespaceTypes returns the types of the Namespace field in a query and in a mutation.
func (s Style) NamespaceTypes() (query, mutation string) {
	return s.around(s.TypePrefix, s.Namespace+"_query", s.TypeSuffix), s.around(s.TypePrefix, s.Namespace+"_mutation_frontend",
		s.TypeSuffix)
}

func (s Style) around(prefix, name, suffix string) string {
	if s.Camel && prefix != "" {
		name = upperFirst(name)
	}
	if s.Camel {
		suffix = upperFirst(suffix)
	}
	return prefix + name + suffix
}

func capitalized(words string) (joined string) {
	for word := range strings.SplitSeq(words, "_") {
		joined += upperFirst(word)
	}
	return joined
}

// upperFirst needs no decoding, since GraphQL's names are ASCII.
func upperFirst(word string) string {
	if word == "" || word[0] < 'a' || word[0] > 'z' {
		return word
	}
	return string(word[0]-'a'+'A') + word[1:]
}

// Key returns the form's key in an entity's graphql.root-fields, such as select-by-pk.
func (f RootForm) Key() string {
	verb := "select"
	if f.Prefix != "" {
		verb = strings.TrimSuffix(f.Prefix, "_")
	}
	return verb + strings.ReplaceAll(f.Suffix, "_", "-")
}
