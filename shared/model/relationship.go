package model

import "github.com/rowgate/rowgate/shared/catalog"

// Relationship leads from a row of one entity to rows of another.
type Relationship struct {
	// Name is the exposed name. GraphQL is its spelling, empty when either entity's GraphQL is off.
	Name    string `json:"name"`
	GraphQL string `json:"graphql,omitempty"`
	// TargetName is the name of the entity that the relationship leads to.
	TargetName string `json:"target"`
	Many       bool   `json:"many,omitempty"`
	// SourceNames and TargetNames are exposed field names. Without a Link they are equal pair by pair.
	SourceNames []string `json:"source-fields"`
	TargetNames []string `json:"target-fields"`
	// Refers is set when the source row holds the reference, so that the target row must be inserted first.
	Refers bool  `json:"refers,omitempty"`
	Link   *Link `json:"link,omitempty"`
	// Computed is set when a function gives the related rows. No fields are joined then.
	Computed *Computation `json:"computed,omitempty"`
	// AllowsHiddenJoin lets a role follow the relationship whatever it may do with the joined fields, and
	// AllowsHiddenInsert insert through it.
	AllowsHiddenJoin   bool `json:"allow-hidden-join,omitempty"`
	AllowsHiddenInsert bool `json:"allow-hidden-insert,omitempty"`
	// Enforced is set for a to-one relationship whose foreign key guarantees the related row.
	Enforced bool `json:"enforced,omitempty"`
	// Unenforced is set, in DAB's dialect, when no foreign key stands behind the relationship.
	Unenforced bool `json:"unenforced,omitempty"`
	// Linking is set, in DAB's dialect, beside a Link.
	Linking *Linking `json:"linking,omitempty"`

	model  *Model
	source *Entity
	// target stands in for TargetName, which cannot name a link's own table.
	target *Entity
	// inverted is set for the result of Inverse.
	inverted bool
}

// Link is the table between the two sides of a many-to-many relationship.
type Link struct {
	Schema string `json:"schema"`
	Object string `json:"object"`
	// SourceColumns pair with the relationship's source fields, and TargetColumns with its target fields.
	SourceColumns []string `json:"source-columns"`
	TargetColumns []string `json:"target-columns"`
	// Types has the type of each of those columns that a plain = may not compare with its partner.
	Types map[string]*catalog.Type `json:"types,omitempty"`
	// Stateless is set when reading the table is known to leave nothing in the session.
	Stateless bool `json:"stateless,omitempty"`
}

// Linking is what a nested create needs to know of a Link.
type Linking struct {
	// GraphQL names the type of its input.
	GraphQL string `json:"graphql,omitempty"`
	// EntityNames lists the entities that expose the table, whose permissions then bind its new rows.
	EntityNames []string `json:"entities,omitempty"`
	// Table describes it if there are none. Whoever may create the rows on both sides may link them.
	Table *Entity `json:"table,omitempty"`
}

// Target returns the entity that the relationship leads to.
func (r *Relationship) Target() *Entity {
	if r.target != nil {
		return r.target
	}
	return r.model.Entity(r.TargetName)
}

// SourceFields returns the joined fields of the entity that the relationship starts from.
func (r *Relationship) SourceFields() []*Field { return r.source.FieldsNamed(r.SourceNames) }

// Copied returns the fields whose values a nested insert copies, and the fields that it copies them to.
func (r *Relationship) Copied() (from, to []*Field) {
	if r.Refers {
		return r.TargetFields(), r.SourceFields()
	}
	return r.SourceFields(), r.TargetFields()
}

// TargetFields returns the joined fields of the target.
func (r *Relationship) TargetFields() []*Field { return r.Target().FieldsNamed(r.TargetNames) }

// Inverse returns the relationship that leads back from the target's rows to the source's.
func (r *Relationship) Inverse() *Relationship {
	inverse := &Relationship{
		Name: r.Name, TargetName: r.source.Name, Many: true, SourceNames: r.TargetNames, TargetNames: r.SourceNames,
		AllowsHiddenJoin: r.AllowsHiddenJoin, model: r.model, source: r.Target(), inverted: true,
	}
	if r.Link != nil {
		link := *r.Link
		link.SourceColumns, link.TargetColumns, inverse.Link = link.TargetColumns, link.SourceColumns, &link
	}
	return inverse
}

// Inverted reports whether the relationship is the result of Inverse, which no caller can name.
func (r *Relationship) Inverted() bool { return r.inverted }
