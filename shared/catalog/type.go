package catalog

// Kind groups the database types that share one JSON representation.
type Kind string

// The kinds of type.
const (
	Text        Kind = "text"
	Integer     Kind = "integer"
	Decimal     Kind = "decimal"
	Float       Kind = "float"
	Boolean     Kind = "boolean"
	UUID        Kind = "uuid"
	Binary      Kind = "binary" // base64
	Date        Kind = "date"
	Time        Kind = "time"
	Timestamp   Kind = "timestamp"
	TimestampTZ Kind = "timestamptz"
	JSON        Kind = "json" // a JSON type, or a text column that holds JSON
	Array       Kind = "array"
	Table       Kind = "table" // a table-valued parameter: a list of objects
	Other       Kind = "other" // served as the database's own text
)

// Type is the type of a column or parameter. A domain or alias type is resolved to its base.
type Type struct {
	Kind Kind `json:"kind"`
	// Name is the database's own short name, such as int4 or nvarchar.
	Name string `json:"name"`
	// SQL spells the type in a statement, quoted and qualified.
	SQL string `json:"sql"`
	// Scalar names the GraphQL scalar, or for an array the scalar of the whole array.
	Scalar string `json:"scalar"`
	// Bits is the width of an integer or float. An 8-bit integer is unsigned.
	Bits int `json:"bits,omitempty"`
	// Length is the most characters or bytes that the type holds; 0 is unlimited.
	Length    int    `json:"length,omitempty"`
	Precision int    `json:"precision,omitempty"`
	Scale     int    `json:"scale,omitempty"`
	Collation string `json:"collation,omitempty"`
	// Nondeterministic is set for a PostgreSQL collation under which texts that differ may be equal.
	Nondeterministic bool `json:"nondeterministic,omitempty"`
	// LikeAs is "like" or "ilike" when the server has no LIKE for such a collation, and names the test that comes nearest.
	LikeAs string `json:"like-as,omitempty"`
	// Rounded spells a PostgreSQL time type with the precision to which its column rounds, such as timestamp(0).
	// It does the same for a numeric whose scale is negative or above its precision.
	Rounded string `json:"rounded,omitempty"`
	// Unordered is set when the database cannot compare or sort the type, so its text is compared.
	Unordered bool `json:"unordered,omitempty"`
	// NonFinite is set when a number may be NaN or infinite, or a date infinite or outside the years 1 to 9999.
	NonFinite bool `json:"non-finite,omitempty"`
	// Labels lists an enum's values.
	Labels []string `json:"labels,omitempty"`
	// Element is the type of an array's elements.
	Element *Type `json:"element,omitempty"`
	// Columns are the columns of a table type.
	Columns []Column `json:"columns,omitempty"`
	// Domain is the name of the domain that was resolved to this type.
	Domain string `json:"domain,omitempty"`
	// Size is the exact number of bits in a bit string, or of numbers in a vector; 0 is any.
	Size int `json:"size,omitempty"`
	// Unit is the smallest field that an interval keeps, such as "day". It is empty if that is the second.
	Unit string `json:"unit,omitempty"`
	// Delimiter stands between values of an Other type in an array's text. It is empty if the type has no known array.
	Delimiter string `json:"delimiter,omitempty"`
	// Operators is set when the type's comparisons are not the database's built-in ones.
	Operators *Operators `json:"operators,omitempty"`
	// Sums holds the SQL name of each of sum and avg that the database has for a type that is not Numeric.
	Sums map[string]string `json:"sums,omitempty"`
	// Closed is set when the type's schema may be closed to the login, so that no statement can name it.
	// A column's type is then reached through its Holder.
	Closed bool    `json:"closed,omitempty"`
	Holder *Holder `json:"holder,omitempty"`
	// Family is set for the Other types that take more than their own text.
	Family Family `json:"family,omitempty"`
	// SRID is the reference system that a spatial column demands; 0 is any.
	SRID int `json:"srid,omitempty"`
	// Hex is set when a binary value is served in PostgreSQL's hex form.
	Hex bool `json:"hex,omitempty"`
	// AsObject is set when a composite is served as a JSON object.
	AsObject bool `json:"as-object,omitempty"`
	// GeoJSON is set when a spatial value is served as GeoJSON.
	GeoJSON bool `json:"geojson,omitempty"`
}

// Family groups the Other types that Rowgate knows more of than their text.
type Family string

// The families.
const (
	Geometry     Family = "geometry"
	Geography    Family = "geography"
	Vector       Family = "vector"
	SparseVector Family = "sparse-vector"
	Composite    Family = "composite"
)

// Operators says where an extension keeps a type's comparisons, and with them its functions.
type Operators struct {
	Schema string `json:"schema"`
	// Names has the operators that sort the type, in the order <, <=, =, >=, >. It is empty if those are their names.
	Names []string `json:"names,omitempty"`
	// Closed is set when the login cannot use the schema.
	Closed bool `json:"closed,omitempty"`
}

// Holder is a column, named so that a statement can borrow its type.
type Holder struct {
	ObjectName
	Column string `json:"column"`
}

// Spatial reports whether values of the type are shapes.
func (t *Type) Spatial() bool { return t.Family == Geometry || t.Family == Geography }

// HasPostGIS reports whether the type is a shape of PostGIS's, whose functions the login can call.
func (t *Type) HasPostGIS() bool { return t.Spatial() && t.Operators != nil && !t.Operators.Closed }

// Aggregates reports whether the database has a function, such as sum or stddev, that does arithmetic on the type.
func (t *Type) Aggregates(function string) bool { return t.Numeric() || t.Sums[function] != "" }

// Numeric reports whether values of the type are numbers.
func (t *Type) Numeric() bool { return t.Kind == Integer || t.Kind == Decimal || t.Kind == Float }

// HoldingJSON returns the type of a text column that is read and written as JSON.
func (t Type) HoldingJSON() Type {
	t.Kind, t.Scalar = JSON, "json"
	return t
}
