package hasura

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
)

const (
	queryRoot    = "query_root"
	mutationRoot = "mutation_root"
)

// root is a field of query_root or mutation_root.
type root struct {
	entity *model.Entity
	form   naming.RootForm
}

// Root implements language.Roots. It decodes no entity but the one that the name points to.
func (s *schema) Root(rootType, name string) *language.Root {
	for entity, form := range s.Model.ByRootName(name) {
		if definition := s.rootField(rootType, entity, form); definition != nil {
			return &language.Root{Definition: definition, Meaning: &root{entity, form}}
		}
	}
	if rootType == subscriptionRoot {
		return s.streamRoot(s.Model.ByStream(name))
	}
	return nil
}

// rootField returns one of an entity's fields on a root type, or nil if the role does not have it there.
func (s *schema) rootField(rootType string, entity *model.Entity, form naming.RootForm) *ast.FieldDefinition {
	name, read := entity.RootName(form), s.Grant(entity, model.Read)
	switch {
	case rootType == subscriptionRoot:
		return s.liveField(entity, form)
	case entity.Returned() != nil:
		return s.functionField(rootType, entity, form)
	case entity.Procedure != nil:
		if form == naming.List && s.procedureRoot(entity) == rootType {
			return s.procedureField(entity)
		}
		return nil
	case rootType == mutationRoot:
		return s.mutationField(name, entity, form)
	case form == naming.Summary && s.Settings.EnableAggregation && read.Opens(model.RootAggregate): // rows can be counted without a field
		return s.summaryField(name, entity)
	case !s.Readable(entity):
		return nil
	case form == naming.List && read.Opens(model.RootList):
		return s.listField(name, entity)
	case form == naming.ByPK && s.hasByKeyFields(entity) && read.Opens(model.RootByKey):
		return language.Field(name, s.rowType(entity), s.keyArguments(entity)...)
	default:
		return nil
	}
}

func (s *schema) mutationField(name string, entity *model.Entity, form naming.RootForm) *ast.FieldDefinition {
	with := func(first *ast.ArgumentDefinition, rest ast.ArgumentDefinitionList) ast.ArgumentDefinitionList {
		return append(ast.ArgumentDefinitionList{first}, rest...)
	}
	where := func() *ast.ArgumentDefinition {
		return language.Argument("where", language.Required(s.boolExp(entity)))
	}
	creates, deletes := s.Grant(entity, model.Create).Direct(), s.Grant(entity, model.Delete) != nil
	update := s.Grant(entity, model.Update)
	updates := update.Direct() && (len(update.Presets) > 0 || slices.ContainsFunc(entity.Fields, update.Accepts))
	switch {
	case form == naming.Insert && creates:
		objects := language.Argument("objects", language.Required(language.ListOf(s.insertInput(entity))))
		return language.Field(name, s.mutationResponse(entity), with(objects, s.upsertArguments(entity))...)
	case form == naming.InsertOne && creates && s.Readable(entity):
		return language.Field(name, s.rowType(entity),
			with(language.Argument("object", language.Required(s.insertInput(entity))), s.upsertArguments(entity))...)
	case form == naming.Update && updates:
		return language.Field(name, s.mutationResponse(entity), with(where(), s.updateArguments(entity))...)
	case form == naming.UpdateByPK && updates && s.hasByKeyFields(entity):
		key := s.Input(s.typeName(entity, naming.PKColumnsInput), func() ast.FieldList { return asFields(s.keyArguments(entity)) })
		return language.Field(name, s.rowType(entity),
			with(language.Argument(s.conventionalName("pk_columns"), language.Required(key)), s.updateArguments(entity))...)
	case form == naming.UpdateMany && updates:
		each := s.Input(s.typeName(entity, naming.Updates), func() ast.FieldList {
			return asFields(with(where(), s.updateArguments(entity)))
		})
		return language.Field(name, &ast.Type{Elem: s.mutationResponse(entity)},
			language.Argument("updates", language.Required(language.ListOf(each))))
	case form == naming.Delete && deletes:
		return language.Field(name, s.mutationResponse(entity), where())
	case form == naming.DeleteByPK && deletes && s.hasByKeyFields(entity):
		return language.Field(name, s.rowType(entity), s.keyArguments(entity)...)
	default:
		return nil
	}
}

// procedureRoot returns the root type on which the role has a procedure, or "" if it has it on none.
func (s *schema) procedureRoot(entity *model.Entity) string {
	permission := entity.Permission(s.Role)
	switch operation := entity.Procedure.Operation; {
	case len(permission) == 0:
		return ""
	case operation == "query", operation == "" && permission[model.Read] != nil:
		return queryRoot
	default:
		return mutationRoot
	}
}

func (s *schema) procedureField(entity *model.Entity) *ast.FieldDefinition {
	var result *ast.Type
	if len(entity.Fields) == 0 {
		result = s.Scalar("json")
	} else {
		result = language.Required(language.ListOf(s.Object(entity.GraphQL, func() ast.FieldList {
			return language.Columns(entity.Fields, s.scalarOf)
		})))
	}
	definition := &ast.FieldDefinition{Name: entity.RootName(naming.List), Description: entity.Description, Type: result}
	for _, a := range entity.Procedure.Arguments {
		scalar := "json"
		if t := entity.Procedure.ArgumentType(a.Name); t != nil {
			scalar = t.Scalar
		}
		t := s.Scalar(scalar)
		t.NonNull = a.Required && a.Default == nil
		definition.Arguments = append(definition.Arguments, &ast.ArgumentDefinition{Name: a.GraphQL, Description: a.Description, Type: t})
	}
	return definition
}

// Roots implements language.Roots.
func (s *schema) Roots(rootType string) (fields ast.FieldList) {
	for _, entity := range s.Model.All() {
		for _, form := range naming.RootForms {
			if entity.GraphQL == "" {
				break
			}
			if found := s.rootField(rootType, entity, form); found != nil {
				fields = append(fields, found)
			}
		}
		if rootType != subscriptionRoot {
			continue
		}
		if stream := s.streamRoot(entity); stream != nil {
			fields = append(fields, stream.Definition)
		}
	}
	return fields
}
