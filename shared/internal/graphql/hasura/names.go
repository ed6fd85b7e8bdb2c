package hasura

import (
	"cmp"
	"strings"

	"github.com/rowgate/rowgate/shared/model"
)

// typeName returns the name of one of an entity's types.
func (s *schema) typeName(entity *model.Entity, suffix string) string {
	return s.Settings.Naming.Type(cmp.Or(entity.Stem, entity.GraphQL), suffix)
}

// sharedType returns the name of a type that belongs to no entity, which takes no prefix or suffix.
func (s *schema) sharedType(name, suffix string) string {
	return s.Settings.Naming.Suffixed(s.Settings.Naming.Stem(name), suffix)
}

// conventionalName spells one of the dialect's own fields or arguments, such as order_by.
func (s *schema) conventionalName(name string) string { return s.Settings.Naming.Field(name) }

func (p *planner) conventionalName(name string) string { return p.Runtime.GraphQL.Naming.Field(name) }

// underscored undoes word. The schema has already refused the spelling of any other convention.
func underscored(word string) string {
	at := strings.IndexFunc(word, func(c rune) bool { return c >= 'A' && c <= 'Z' })
	if at < 0 {
		return word
	}
	return word[:at] + "_" + strings.ToLower(word[at:at+1]) + underscored(word[at+1:])
}

// Namespace implements language.Namespacer.
func (s *schema) Namespace() (field, queryType, mutationType string) {
	queryType, mutationType = s.Settings.Naming.NamespaceTypes()
	return s.Settings.Naming.Namespace, queryType, mutationType
}
