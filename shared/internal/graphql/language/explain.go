package language

import (
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/fault"
)

// Explainer is what a dialect's Roots may add, to say more of what a document gets wrong.
type Explainer interface {
	// Withheld returns a Forbidden error for a name that only other roles have in a type, and otherwise nil.
	Withheld(typeName, name string) error
	// Locate adds to err where it struck: in an operation with these root fields, and in the one with the key failed, if any.
	// It sees every error of a valid operation, and those of Withheld.
	Locate(err error, rootType string, roots []Selection, failed string) error
	// Respell returns the type that a variable's declared one stands for.
	Respell(typeName string) string
}

// unknownName refuses a name that a type lacks.
func (s *Schema) unknownName(name, typeName string) error {
	if err := s.explainHiddenName(name, typeName); err != nil {
		return err
	}
	return fault.New(fault.BadRequest, "field %s not found in type: '%s'", fault.Quote(name), typeName)
}

func (s *Schema) explainHiddenName(name, typeName string) error {
	if s.explainer == nil {
		return nil
	}
	return s.explainer.Withheld(typeName, name)
}

func (d *document) locate(
	err error, operation *ast.OperationDefinition, admit func(ast.DirectiveList, string) (bool, error), failed string,
) error {
	if err == nil || d.schema.explainer == nil {
		return err
	}
	roots, invalid := d.collect(operation.SelectionSet, admit)
	if invalid != nil {
		return err
	}
	if len(roots) == 1 {
		failed = roots[0].Alias
	}
	return d.schema.explainer.Locate(err, d.schema.rootTypeOf(operation), roots, failed)
}

func (s *Schema) respell(t *ast.Type) {
	for t.Elem != nil {
		t = t.Elem
	}
	if s.explainer != nil {
		t.NamedType = s.explainer.Respell(t.NamedType)
	}
}
