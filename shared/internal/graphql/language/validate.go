package language

import (
	"cmp"
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// validationWalker walks a document, checks its names against the role's schema, and gathers the types that it reaches.
type validationWalker struct {
	*document
	reached *ast.Schema
	// fields counts the selections of the current operation, and nodes those that select others, outside introspection.
	fields, nodes int
	introspecting bool
	// failed is the key of the outermost field that an error has passed through.
	failed string
	// checked holds the fields whose arguments have been seen, so that a fragment's are walked once.
	checked map[*ast.Field]bool
}

func (d *document) walkAndValidate() (*ast.Schema, error) {
	r := validationWalker{document: d, checked: map[*ast.Field]bool{}, reached: &ast.Schema{
		Query:      &ast.Definition{Kind: ast.Object, Name: d.schema.queryType},
		Mutation:   &ast.Definition{Kind: ast.Object, Name: d.schema.mutationType},
		Directives: directivesWithExpect(),
	}}
	r.reached.Types = map[string]*ast.Definition{d.schema.queryType: r.reached.Query, d.schema.mutationType: r.reached.Mutation}
	if name := d.schema.subscriptionType; name != "" {
		r.reached.Subscription = &ast.Definition{Kind: ast.Object, Name: name}
		r.reached.Types[name] = r.reached.Subscription
	}
	for _, operation := range d.Operations {
		if operation.Operation == ast.Subscription && r.reached.Subscription == nil {
			return nil, fault.New(fault.BadRequest, "there are no subscriptions")
		}
		if len(operation.VariableDefinitions) > MaxVariables {
			return nil, fault.New(fault.BadRequest, "an operation may have at most %d variables", MaxVariables)
		}
		r.fields, r.nodes = 0, 0
		if err := r.selections(d.schema.rootTypeOf(operation), operation.SelectionSet,
			cmp.Or(d.schema.Settings.DepthLimit, DefaultDepth)); fault.Is(err, fault.Forbidden) {
			return nil, d.locate(err, operation, func(ast.DirectiveList, string) (bool, error) { return true, nil }, r.failed)
		} else if err != nil {
			return nil, err
		}
		for _, variable := range operation.VariableDefinitions {
			d.schema.respell(variable.Type)
			r.use(variable.Type)
		}
	}
	return r.reached, nil
}

func (s *Schema) rootTypeOf(operation *ast.OperationDefinition) string {
	switch operation.Operation {
	case ast.Mutation:
		return s.mutationType
	case ast.Subscription:
		return s.subscriptionType
	default:
		return s.queryType
	}
}

// use adds a type to those reached. It returns nil for one that nothing in the role's schema has declared.
func (r *validationWalker) use(t *ast.Type) *namedType {
	found := r.schema.lookup(t.Name())
	if found != nil {
		r.reached.Types[t.Name()] = found.definition
	}
	return found
}

func (r *validationWalker) selections(typeName string, set ast.SelectionSet, depthLeft int) error {
	selections, err := r.collect(set, func(directives ast.DirectiveList, condition string) (bool, error) {
		r.fields++
		if r.fields > MaxFields {
			return false, fault.New(fault.BadRequest,
				"the operation selects more than %d fields once its fragments are expanded", MaxFields)
		}
		if condition != "" && condition != typeName {
			return false, fault.New(fault.BadRequest, "a fragment on %s cannot be used on type '%s'", fault.Quote(condition), typeName)
		}
		for _, directive := range directives {
			if directive.Name == expectDirective && r.schema.rootsIn(typeName) != r.schema.mutationType {
				return false, misplacedExpect()
			}
			if definition := r.reached.Directives[directive.Name]; definition != nil {
				if err := r.arguments("@"+directive.Name, directive.Arguments, definition.Arguments); err != nil {
					return false, err
				}
			}
		}
		return true, nil
	})
	if err != nil {
		return err
	}
	for _, s := range selections {
		if err := r.selection(typeName, s, depthLeft); err != nil {
			r.failed = s.Alias
			return InField(err, s)
		}
	}
	return nil
}

func (r *validationWalker) selection(typeName string, s Selection, depthLeft int) error {
	definition := r.definitionOf(typeName, s.Name)
	if definition == nil {
		return r.schema.unknownName(s.Name, typeName)
	}
	if s.Name == "__schema" || s.Name == "__type" {
		depthLeft, r.introspecting = maxIntrospectionDepth, true
		defer func() { r.introspecting = false }()
	}
	if depthLeft == 0 && s.Name != "__typename" {
		return fault.New(fault.BadRequest, "the operation is nested past the depth limit of %d, or its fragments form a cycle",
			cmp.Or(r.schema.Settings.DepthLimit, DefaultDepth))
	}
	var result *ast.Definition
	if inner := r.schema.namespace.opens(typeName, s.Name); inner != "" {
		result, depthLeft = r.reached.Types[inner], depthLeft+1
	} else {
		result = r.use(definition.Type).definition
	}
	for _, f := range append([]*ast.Field{s.Field}, s.merged...) {
		if err := r.occurrence(f, s.Field, definition, result); err != nil {
			return err
		}
	}
	if result.Kind != ast.Object {
		return nil
	}
	if !r.introspecting {
		r.nodes++
	}
	if most := r.schema.maxNodes; most > 0 && r.nodes > most {
		return fault.New(fault.BadRequest, "the operation has more than %d fields that select others (max-nodes)", most)
	}
	return r.selections(result.Name, s.Children(), depthLeft-1)
}

// occurrence checks one of the fields that merge into first.
func (r *validationWalker) occurrence(f, first *ast.Field, definition *ast.FieldDefinition, result *ast.Definition) error {
	switch {
	case f != first && (f.Name != first.Name || !sameArguments(f.Arguments, first.Arguments)):
		return fault.New(fault.BadRequest, "%s stands for fields that differ in name or arguments; give one an alias", fault.Quote(f.Alias))
	case result.Kind == ast.Object && len(f.SelectionSet) == 0:
		return fault.New(fault.BadRequest, "missing selection set for '%s'", result.Name)
	case result.Kind != ast.Object && len(f.SelectionSet) > 0:
		return fault.New(fault.BadRequest, "unexpected subselection set for non-object field '%s'", f.Name)
	case len(f.Arguments) == 0 || r.checked[f]:
		return nil
	}
	r.checked[f] = true
	return r.arguments(f.Name, f.Arguments, definition.Arguments)
}

func (r *validationWalker) definitionOf(typeName, name string) *ast.FieldDefinition {
	if name == "__typename" {
		return Field(name, Required(Named("String")))
	}
	owner := r.schema.rootsIn(typeName)
	if owner == "" && !r.schema.isRootType(typeName) {
		return r.schema.lookup(typeName).fields[name]
	}
	rootType := r.reached.Types[typeName]
	definition := rootType.Fields.ForName(name)
	if definition != nil {
		return definition
	}
	var found *Root
	if owner != "" {
		found = r.schema.roots.Root(owner, name)
	}
	if found == nil {
		found = r.schema.actionRoot(typeName, name)
	}
	if found != nil {
		r.roots[[2]string{typeName, name}], definition = found, found.Definition
	} else if inner := r.schema.namespace.opens(typeName, name); inner != "" {
		r.reached.Types[inner], definition = &ast.Definition{Kind: ast.Object, Name: inner}, Field(name, Named(inner))
	} else if typeName == r.schema.queryType && name == noQueries {
		definition = r.schema.complete().Query.Fields.ForName(name)
	} else if typeName == r.schema.queryType {
		definition = r.schema.introspectionRoot(name)
	}
	if definition != nil {
		rootType.Fields = append(rootType.Fields, definition)
	}
	return definition
}

func (r *validationWalker) arguments(owner string, given ast.ArgumentList, defined ast.ArgumentDefinitionList) error {
	for _, a := range given {
		definition := defined.ForName(a.Name)
		if definition == nil {
			return fault.New(fault.BadRequest, "'%s' has no argument named %s", owner, fault.Quote(a.Name))
		}
		if err := r.literal(a.Value, definition.Type, 0); err != nil {
			return At(err, ".args."+a.Name)
		}
	}
	return nil
}

// literal checks what only the text can show, such as an enum value in quotes. The rest waits for the variables.
func (r *validationWalker) literal(value *ast.Value, t *ast.Type, depth int) error {
	if depth > jsonvalue.MaxDepth {
		return tooDeep()
	}
	expected := r.use(t)
	switch kind := expected.definition.Kind; {
	case value.Kind == ast.ListValue && t.Elem != nil:
		for i, child := range value.Children {
			if err := r.literal(child.Value, t.Elem, depth+1); err != nil {
				return AtIndex(err, i)
			}
		}
	case value.Kind == ast.ObjectValue && kind == ast.InputObject:
		for _, child := range value.Children {
			var err error
			if definition := expected.fields[child.Name]; definition == nil {
				err = r.schema.unknownName(child.Name, t.Name())
			} else {
				err = r.literal(child.Value, definition.Type, depth+1)
			}
			if err != nil {
				return At(err, "."+child.Name)
			}
		}
	case value.Kind == ast.StringValue && kind == ast.Enum:
		return fault.New(fault.BadRequest, "expected an enum value for type '%s', but found a string; leave out the quotes", t.Name())
	case value.Kind == ast.EnumValue && expected.definition.BuiltIn && kind == ast.Scalar:
		return fault.New(fault.BadRequest, "expected a value of type '%s', but found the name %s", t.Name(), fault.Quote(value.Raw))
	case value.Kind != ast.Variable && value.Kind != ast.ListValue && value.Kind != ast.ObjectValue:
		// Planning checks it too, but not in a field that a directive skips.
		in := inputs{schema: r.schema}
		constant, err := in.literal(value, depth)
		return cmp.Or(err, in.coerce(&constant, t))
	}
	return nil
}

func tooDeep() error {
	return fault.New(fault.BadRequest, "the value is nested more than %d levels deep", jsonvalue.MaxDepth)
}

func sameArguments(a, b ast.ArgumentList) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(x *ast.Argument) bool {
		y := b.ForName(x.Name)
		return y == nil || !sameValue(x.Value, y.Value)
	})
}

func sameValue(a, b *ast.Value) bool {
	return a == b || a.Kind == b.Kind && a.Raw == b.Raw && slices.EqualFunc(a.Children, b.Children, func(x, y *ast.ChildValue) bool {
		return x.Name == y.Name && sameValue(x.Value, y.Value)
	})
}
