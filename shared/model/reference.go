package model

// Reference is a foreign key to a table that some entity exposes.
type Reference struct {
	// FieldNames are the exposed names of the key's fields.
	FieldNames []string `json:"fields"`
	// Targets leads to each entity that exposes the table. They are not among the entity's own relationships.
	Targets []*Relationship `json:"targets"`
}
