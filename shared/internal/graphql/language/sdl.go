package language

import (
	"strings"

	"github.com/vektah/gqlparser/v2/formatter"
)

// SDL returns the schema in GraphQL's schema language.
func (s *Schema) SDL() string {
	var text strings.Builder
	formatter.NewFormatter(&text, formatter.WithIndent("  ")).FormatSchema(s.shown())
	return text.String()
}
