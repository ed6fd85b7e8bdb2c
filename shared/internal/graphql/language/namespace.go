package language

import (
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// Namespacer is Roots that may sit under one field of the query and mutation types.
type Namespacer interface {
	// Namespace returns that field's name, or "" for none, and its type in each of the two.
	Namespace() (field, queryType, mutationType string)
}

// namespace is the field that holds a schema's roots. Its types are never declared, since
// a declared type is built whole: like the root types, they get only the fields that are asked for.
type namespace struct {
	field string
	// inner maps a root type to the field's type there, and outer is the reverse.
	inner, outer map[string]string
}

func (s *Schema) findNamespace() *namespace {
	namespacer, ok := s.roots.(Namespacer)
	if !ok {
		return nil
	}
	field, query, mutation := namespacer.Namespace()
	if field == "" {
		return nil
	}
	n := &namespace{
		field: field,
		inner: map[string]string{s.queryType: query, s.mutationType: mutation},
		outer: map[string]string{query: s.queryType, mutation: s.mutationType},
	}
	if outer, inner := s.findSubscriptionType(); outer != "" {
		n.inner[outer], n.outer[inner] = inner, outer
	}
	return n
}

func (s *Schema) isRootType(name string) bool {
	return name == s.queryType || name == s.mutationType || name == s.subscriptionType
}

// rootsIn returns the root type whose roots are the fields of the named type, or "".
func (s *Schema) rootsIn(typeName string) string {
	switch {
	case s.namespace != nil:
		return s.namespace.outer[typeName]
	case s.isRootType(typeName):
		return typeName
	default:
		return ""
	}
}

// opens returns the type of the named field of typeName if that is the namespace, and otherwise "".
func (n *namespace) opens(typeName, field string) string {
	if n == nil || field != n.field {
		return ""
	}
	return n.inner[typeName]
}

// completeRoot returns a root type with all its fields. The type of its namespace goes into pending.
func (s *Schema) completeRoot(name string, pending *[]*ast.Definition) *ast.Definition {
	root := &ast.Definition{Kind: ast.Object, Name: name, Fields: s.roots.Roots(name)}
	if s.namespace != nil && len(root.Fields) > 0 {
		inner := &ast.Definition{Kind: ast.Object, Name: s.namespace.inner[name], Fields: root.Fields}
		root.Fields, *pending = ast.FieldList{Field(s.namespace.field, Named(inner.Name))}, append(*pending, inner)
	}
	root.Fields = append(root.Fields, s.actionFields(name)...)
	return root
}

// appendOpening appends the braces and the key that come before a task in the answer.
func (t *Task) appendOpening(out []byte) []byte {
	if t.opens != "" {
		out = append(jsonvalue.AppendKey(out, t.opens), '{')
	}
	return jsonvalue.AppendKey(out, t.Alias)
}
