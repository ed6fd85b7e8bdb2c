package naming

// The suffixes that turn an entity's GraphQL name into the names of its other types.
const (
	Aggregate             = "_aggregate"
	AggregateFields       = "_aggregate_fields"
	AggregateOrderBy      = "_aggregate_order_by"
	AggregateBoolExp      = "_aggregate_bool_exp"
	AggregateCountExp     = "_aggregate_bool_exp_count"
	BoolExp               = "_bool_exp"
	OrderBy               = "_order_by"
	SelectColumn          = "_select_column"
	InsertInput           = "_insert_input"
	SetInput              = "_set_input"
	IncInput              = "_inc_input"
	AppendInput           = "_append_input"
	PrependInput          = "_prepend_input"
	DeleteKeyInput        = "_delete_key_input"
	DeleteElemInput       = "_delete_elem_input"
	DeleteAtPathInput     = "_delete_at_path_input"
	PKColumnsInput        = "_pk_columns_input"
	Updates               = "_updates"
	MutationResponse      = "_mutation_response"
	OnConflict            = "_on_conflict"
	IfMatched             = "_if_matched"
	Constraint            = "_constraint"
	UpdateColumn          = "_update_column"
	MatchColumn           = "_insert_match_column"
	ObjectInsertInput     = "_obj_rel_insert_input"
	ArrayInsertInput      = "_arr_rel_insert_input"
	JSONModifyColumns     = "_json_modify_columns"
	JSONModifyInputs      = "_json_modify_inputs"
	JSONExpressionColumns = "_json_expression_columns"
	JSONExpression        = "_json_expression"
	JSONValueInputs       = "_json_value_inputs"
	JSONQueryInputs       = "_json_query_inputs"
	JSONModifyExpression  = "_json_modify_expression_inputs"
	JSONAddInputs         = "_json_add_inputs"
)

// The suffixes of the types of a function's arguments, of an enum table's enum, and of that enum's tests.
const (
	Arguments  = "_args"
	Enum       = "_enum"
	Comparison = "_comparison_exp"
)

// AggregateFunctions lists the aggregates over one column. Each has the types T_fn_fields and T_fn_order_by.
var AggregateFunctions = []string{
	"min", "max", "sum", "avg", "stddev", "stddev_pop", "stddev_samp", "variance", "var_pop", "var_samp",
}

// TypeNames returns every type name that a table or view called name may take in a schema.
// A procedure takes only name itself.
func TypeNames(name string) []string {
	names := []string{name}
	for _, suffix := range []string{
		Aggregate, AggregateFields, AggregateOrderBy, AggregateBoolExp, AggregateCountExp, BoolExp, OrderBy,
		SelectColumn, InsertInput, SetInput, IncInput, AppendInput, PrependInput, DeleteKeyInput, DeleteElemInput,
		DeleteAtPathInput, PKColumnsInput, Updates, MutationResponse, OnConflict, IfMatched, Constraint, UpdateColumn,
		MatchColumn, ObjectInsertInput, ArrayInsertInput, JSONModifyColumns, JSONModifyInputs, JSONExpressionColumns,
		JSONExpression, JSONValueInputs, JSONQueryInputs, JSONModifyExpression, JSONAddInputs,
	} {
		names = append(names, name+suffix)
	}
	for _, function := range AggregateFunctions {
		names = append(names, name+"_"+function+"_fields", name+"_"+function+OrderBy)
	}
	return names
}

// RootForm is the pattern of one root field of a table or view.
type RootForm struct{ Prefix, Suffix string }

// Of returns the root field's name for the entity called name.
func (f RootForm) Of(name string) string { return f.Prefix + name + f.Suffix }

// The root fields of a table or view. A procedure has only List.
var (
	List       = RootForm{}
	ByPK       = RootForm{Suffix: "_by_pk"}
	Summary    = RootForm{Suffix: Aggregate}
	Insert     = RootForm{"insert_", ""}
	InsertOne  = RootForm{"insert_", "_one"}
	Update     = RootForm{"update_", ""}
	UpdateByPK = RootForm{"update_", "_by_pk"}
	UpdateMany = RootForm{"update_", "_many"}
	Delete     = RootForm{"delete_", ""}
	DeleteByPK = RootForm{"delete_", "_by_pk"}

	// RootForms lists them all.
	RootForms = []RootForm{List, ByPK, Summary, Insert, InsertOne, Update, UpdateByPK, UpdateMany, Delete, DeleteByPK}
)

// ScalarTypeNames returns every type name that a scalar called name may take in a schema.
func ScalarTypeNames(name string) []string {
	return []string{name, name + "_comparison_exp", name + "_MSSQL_comparison_exp", name + "_cast_exp"}
}

// BuiltInScalars may be in a schema whatever its columns are.
var BuiltInScalars = []string{
	"Int", "Float", "String", "Boolean", "ID", "bigint", "numeric", "json", "mssql_json", "mssql_json_path",
}

// BuiltInNames lists the other types and root fields that belong to no entity.
var BuiltInNames = []string{"query_root", "mutation_root", "order_by", "no_queries_available"}

// ReservedFieldNames cannot name a field, since fields are also filter keys and enum values.
var ReservedFieldNames = []string{"_and", "_or", "_not", "true", "false", "null", "_PLACEHOLDER"}

// DisplacedScalar follows the name of a scalar when the config has given that name to an entity.
const DisplacedScalar = "_scalar"
