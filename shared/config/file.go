package config

// File is a whole config, read for bundling.
type File struct {
	Root *Node
	// Settings has the default wherever a variable is unset, since it may be set only in the deployment.
	Settings Settings
	// Entities has @env() expanded, but for policies, presets and argument defaults.
	Entities []*Entity
	// Handlers has an empty Target wherever a variable is unset.
	Handlers map[string]*Handler
}

// Text is a string of the config and its place. Value is empty when the key is absent or unreadable.
type Text struct {
	Value string
	At    *Node
}

// List is a list of strings and its place.
type List struct {
	Items []Text
	At    *Node
}

// Entity is one member of entities.
type Entity struct {
	Name          string
	At            *Node
	Description   string
	Source        Source
	Fields        []Field
	REST          EntityREST
	GraphQL       EntityGraphQL
	Relationships []Relationship
	Permissions   []Permission
	Computed      []ComputedField
	// Enum is nil unless the entity is an enum table.
	Enum *Enum
	MCP  EntityMCP
}

// Source is an entity's database object.
type Source struct {
	Object Text
	// Routine is set for the type stored-procedure. The database says whether anything else is a table or a view.
	Routine       bool
	KeyFields     List
	Parameters    []Parameter
	AllResultSets bool
	// Returns names the entity whose rows a routine returns, and SessionArgument the parameter that takes the caller's session.
	Returns, SessionArgument Text
}

// Parameter is what the config says of a routine's parameter.
type Parameter struct {
	Name        Text
	Required    bool
	Default     *Node
	Description string
	Alias       Text
}

// Field is one entry of fields or of mappings.
type Field struct {
	// Name is the column's name.
	Name, Alias Text
	Description string
	PrimaryKey  bool
	JSON        bool
	// Type declares a column of a routine's result.
	Type Text
	At   *Node
}

// EntityREST is an entity's rest.
type EntityREST struct {
	Enabled bool
	Path    Text
	// Methods are in upper case.
	Methods []string
}

// EntityGraphQL is an entity's graphql.
type EntityGraphQL struct {
	Enabled   bool
	Singular  Text
	Operation string
	// RootFields is an object of names keyed by naming.RootForm.Key.
	RootFields *Node
}

// Relationship is one member of an entity's relationships.
type Relationship struct {
	Name                               string
	At                                 *Node
	Many                               bool
	Target                             Text
	SourceFields, TargetFields         List
	Link                               Text
	LinkSourceFields, LinkTargetFields List
	// AllowHiddenJoin is "true", "false" or "read".
	AllowHiddenJoin string
	// InsertFirst is "source", "target" or empty.
	InsertFirst Text
}

// Permission is what one role is granted on an entity.
type Permission struct {
	Role    Text
	Actions []Action
}

// Wildcard stands for every action, or every field.
const Wildcard = "*"

// Action is one granted action and its limits.
type Action struct {
	// Name is in lower case, or Wildcard.
	Name Text
	// Include and Exclude hold column names. An Include that is not given means all.
	Include, Exclude List
	Policy, Check    *Node
	// Presets is an object keyed by exposed name.
	Presets *Node
	// Computed names the computed fields that the action may use.
	Computed List
	ReadLimits
	IgnoreReadPolicy, BackendOnly bool
	CheckReferences               bool
	// OpenWhenNested is set beside BackendOnly if any caller has the action in a nested insert or an upsert.
	OpenWhenNested bool
}

// Read reads a whole config. The file is usable, with defaults for what is faulty, even when there are problems.
func Read(root *Node) (*File, Problems) {
	r := reader{lenient: true}
	file := &File{Root: root, Settings: r.settings(root)}
	file.Handlers = r.handlers(root.Get("handlers"))
	r.lenient = false
	for _, n := range root.Get("entities").Members() {
		file.Entities = append(file.Entities, r.entity(n))
	}
	return file, r.problems
}
