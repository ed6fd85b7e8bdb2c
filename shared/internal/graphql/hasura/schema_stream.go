package hasura

import (
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/internal/watch"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
)

const subscriptionRoot = "subscription_root"

// SubscriptionType implements language.Subscriber.
func (s *schema) SubscriptionType() (rootType, inNamespace string) {
	return subscriptionRoot, s.Settings.Naming.SubscriptionNamespaceType()
}

// liveField returns the query root's field, unless it calls a routine that may write or has a hook: a subscription
// calls it again and again.
func (s *schema) liveField(entity *model.Entity, form naming.RootForm) *ast.FieldDefinition {
	if procedure := entity.Procedure; procedure != nil {
		for _, overload := range procedure.Overloads {
			if !overload.Stable || entity.Returned() == nil || len(entity.HooksFor(s.Role, model.Execute)) > 0 {
				return nil
			}
		}
	}
	return s.rootField(queryRoot, entity, form)
}

// streamRoot returns an entity's stream, or nil if the role does not have it.
func (s *schema) streamRoot(entity *model.Entity) *language.Root {
	if entity == nil || entity.Stream == "" || s.rootField(queryRoot, entity, naming.List) == nil {
		return nil
	}
	// A mask would hide a row's place in the stream, or else give it away.
	grant := s.Grant(entity, model.Read)
	fields := entity.FieldsWhere(func(field *model.Field) bool { return grant.Reveals(field) && watch.CanBeCursor(field) })
	if len(fields) == 0 {
		return nil
	}
	cursor := s.Input(s.typeName(entity, naming.StreamCursorInput), func() ast.FieldList {
		values := s.Input(s.typeName(entity, naming.StreamCursorValueInput), func() ast.FieldList {
			return language.Columns(fields, s.scalarOf)
		})
		ordering := s.Enum(s.sharedType("cursor_ordering", ""), func() []string { return []string{"ASC", "DESC"} })
		return ast.FieldList{language.Field(s.conventionalName("initial_value"), language.Required(values)),
			language.Field("ordering", ordering)}
	})
	field := language.Field(entity.Stream, language.Required(language.ListOf(s.rowType(entity))),
		language.Argument(s.conventionalName("batch_size"), language.Required(language.Named("Int"))),
		language.Argument("cursor", language.Required(&ast.Type{Elem: cursor})),
		language.Argument("where", s.boolExp(entity)))
	return &language.Root{Definition: field, Meaning: &root{entity, naming.Stream}}
}
