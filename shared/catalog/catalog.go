// Package catalog describes a database as introspection found it, in terms that fit every supported engine.
package catalog

// Snapshot is every table, view and routine that the login can see, sorted by schema and name.
type Snapshot struct {
	Server Server
	// DefaultSchema holds the objects that a config names without a schema.
	DefaultSchema string
	// FoldsCase is set when the database matches names whatever their letter case.
	FoldsCase bool
	Relations []Relation
	// Routines holds one entry per overload.
	Routines []Routine
	// Roles lists the database roles that the login can switch to.
	Roles []string `json:",omitempty"`
	// ReplacedTimeZone is the zone that requests run in, if the login has another of its own.
	ReplacedTimeZone string `json:",omitempty"`
	// Uncallable lists the overloads that are not among Routines, because no request could call them.
	Uncallable []Uncallable
	Synonyms   []Synonym `json:",omitempty"`
	// ListsIndexes is set when each relation has its Indexes. A catalog that an earlier release saved has none.
	ListsIndexes bool `json:",omitempty"`
}

// Synonym is another name for an object.
type Synonym struct {
	ObjectName
	// Base is the object, and is empty when that is in another database. Spelt is its name as the synonym gives it.
	Base  ObjectName
	Spelt string
}

// Uncallable is a routine that cannot be exposed.
type Uncallable struct {
	ObjectName
	// Reason completes "it cannot be exposed, because".
	Reason string
	// Internal is set when it is meant for the database's own use, as a trigger function is.
	Internal bool
}

// Server holds the facts about an engine that change the SQL sent to it.
type Server struct {
	// Product is "PostgreSQL", "SQL Server" or "Babelfish".
	Product string `json:"product"`
	// Merge is set when the engine runs T-SQL's MERGE.
	Merge bool `json:"merge,omitempty"`
	// TriggersLeaveState is set when some T-SQL trigger may do what Routine.LeavesState says.
	TriggersLeaveState bool `json:"triggers-leave-state,omitempty"`
}

// Relation is a table or view.
type Relation struct {
	Schema, Name, Description string
	// View is set for views and materialized views.
	View bool
	// ReadOnly is set when the database accepts no write to the relation.
	ReadOnly bool
	// Denied is set when the login may neither read nor write the relation.
	Denied bool
	// Partitioned is set for the parent of partitions, and Partition for each child.
	Partitioned, Partition bool
	// Parents names the tables that this one is a partition or child of.
	Parents []ObjectName
	Columns []Column
	// Uniques lists the primary key and the unique keys that cover whole columns and all rows.
	Uniques     []Unique
	ForeignKeys []ForeignKey
	Indexes     []Index `json:",omitempty"`
	// Logic is nil when introspection did not look for it.
	Logic *Logic
	// Bypassing lists the database roles, of those that the login can become, that the relation's
	// row-level security does not bind. The login itself is the empty name.
	Bypassing []string
}

// ObjectName names a relation or a routine.
type ObjectName struct {
	Schema string `json:"schema"`
	Name   string `json:"name"`
}

// Column is a column of a relation, a result or a table type.
type Column struct {
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	Type        Type   `json:"type"`
	Nullable    bool   `json:"nullable,omitempty"`
	// HasDefault is set when leaving the column out of an insert may store something other than NULL.
	HasDefault bool `json:"default,omitempty"`
	// Identity is set when the default is the next number of a sequence.
	Identity bool `json:"identity,omitempty"`
	// ReadOnly is set for computed, rowversion and always-generated identity columns.
	ReadOnly bool `json:"read-only,omitempty"`
	// Filled is set when a trigger or rule may supply the value that an insert leaves out.
	Filled bool `json:"filled,omitempty"`
	// RefusesNull is set when a Nullable column takes no new NULL, because of its domain or an unvalidated constraint.
	RefusesNull bool `json:"refuses-null,omitempty"`
	// Unreadable is set when the login may read other columns of the relation, but not this one.
	Unreadable bool `json:"unreadable,omitempty"`
	// Masked is set when the database may serve a stand-in for the value, though it filters and sorts by the real one.
	// Unmasked is set too when the login that read the catalog gets the real one.
	Masked   bool `json:"masked,omitempty"`
	Unmasked bool `json:"unmasked,omitempty"`
}

// Unique is a primary key, unique constraint or unique index.
type Unique struct {
	Name    string
	Columns []string
	Primary bool
	// Deferrable is set when the constraint cannot arbitrate PostgreSQL's ON CONFLICT.
	Deferrable bool
	// NullsEqual is set when one NULL is a duplicate of another: by PostgreSQL's NULLS NOT DISTINCT, and always in T-SQL.
	NullsEqual bool
	// Temporal is set when the last column is a range that must not overlap, rather than one that must differ.
	Temporal bool
}

// Index is an index of any kind.
type Index struct {
	// Columns are its keys, as far as the first expression. There is at least one.
	Columns []string
}

// ForeignKey refers from Columns to TargetColumns, pair by pair.
type ForeignKey struct {
	Name                     string
	Columns                  []string
	TargetSchema, TargetName string
	TargetColumns            []string
	// Temporal is set when the last pair are ranges, and the target's rows together cover the source's.
	Temporal bool
	// Trusted is set when every row is known to keep the constraint: it is validated, enabled and not deferrable.
	Trusted bool `json:",omitempty"`
}

// RoutineKind says how a routine is called and what it returns.
type RoutineKind string

// The kinds of routine.
const (
	Procedure      RoutineKind = "procedure"
	ScalarFunction RoutineKind = "scalar-function" // one column: one value, or a set of them
	TableFunction  RoutineKind = "table-function"  // rows with named columns
	CursorFunction RoutineKind = "cursor-function" // cursors, each a result set, and any other OUT parameters
	VoidFunction   RoutineKind = "void-function"
)

// Routine is a procedure or function.
type Routine struct {
	Schema      string      `json:"schema"`
	Name        string      `json:"name"`
	Description string      `json:"description,omitempty"`
	Kind        RoutineKind `json:"kind"`
	// Parameters are in declared order. A function's OUT parameters are in Result instead, unless one is a cursor.
	Parameters []Parameter `json:"parameters,omitempty"`
	// Result lists the columns of the first result set. A scalar function has one, named after it.
	Result []Column `json:"result,omitempty"`
	// RowsOf is set when the function is declared to return the row type of a table or view.
	RowsOf *ObjectName `json:"rows-of,omitempty"`
	// Stable is set when a function is declared not to write, and Single when it is declared to return no set.
	Stable bool `json:"stable,omitempty"`
	Single bool `json:"single,omitempty"`
	// Undescribed is set when the database cannot say what the result's columns are.
	// Result is then empty, or holds the columns that the config declares.
	Undescribed bool `json:"undescribed,omitempty"`
	// OwnsTransaction is set when a T-SQL procedure would do otherwise inside a caller's transaction than outside one.
	OwnsTransaction bool `json:"owns-transaction,omitempty"`
	// LeavesState is set when a T-SQL procedure may leave context, a lock or a global object in its session.
	LeavesState bool `json:"leaves-state,omitempty"`
	// Stateless is set when a PostgreSQL routine, with all the code that it reaches, is known to leave nothing in its session.
	Stateless bool `json:"stateless,omitempty"`
}

// Parameter is a parameter of a routine.
type Parameter struct {
	// Name has no @ prefix. A parameter without a name is called argN, counting from 1, and is Unnamed.
	Name    string `json:"name"`
	Unnamed bool   `json:"unnamed,omitempty"`
	Type    Type   `json:"type"`
	// Input and Output are both set for INOUT and T-SQL OUTPUT parameters.
	Input  bool `json:"input,omitempty"`
	Output bool `json:"output,omitempty"`
	// Optional is set when a call may leave the parameter out: it has a SQL default,
	// is table-valued, or is a T-SQL OUTPUT parameter.
	Optional bool `json:"optional,omitempty"`
	// HasDefault is set when the routine declares a default.
	HasDefault bool `json:"default,omitempty"`
	// Default is the text of a T-SQL OUTPUT parameter's default, if that is a constant other than NULL.
	Default  *string `json:"default-value,omitempty"`
	Variadic bool    `json:"variadic,omitempty"`
}
