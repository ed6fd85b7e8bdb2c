package edm

import (
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/rowinput"
	"github.com/rowgate/rowgate/shared/model"
)

// The vocabularies of annotations. Terms are written in full, since not every client resolves an alias.
const (
	core         = "Org.OData.Core.V1"
	capabilities = "Org.OData.Capabilities.V1"
	aggregation  = "Org.OData.Aggregation.V1"
)

type metadata struct {
	document
	View
	requiresETag bool
}

// Metadata returns the role's CSDL document. With requiresETag it says that a change needs If-Match.
func (v View) Metadata(requiresETag bool) []byte {
	m := &metadata{View: v, requiresETag: requiresETag}
	sets, operations := v.Sets()
	m.WriteString(`<?xml version="1.0" encoding="utf-8"?>`)
	m.element("edmx:Edmx", []string{"Version", "4.0", "xmlns:edmx", "http://docs.oasis-open.org/odata/ns/edmx"}, func() {
		for _, vocabulary := range []string{core, capabilities, aggregation} {
			m.element("edmx:Reference", []string{"Uri",
				"https://oasis-tcs.github.io/odata-vocabularies/vocabularies/" + vocabulary + ".xml"}, func() {
				m.leaf("edmx:Include", "Namespace", vocabulary)
			})
		}
		m.element("edmx:DataServices", nil, func() {
			m.element("Schema", []string{"Namespace", Namespace, "xmlns", "http://docs.oasis-open.org/odata/ns/edm"}, func() {
				for _, set := range sets {
					m.entityType(set)
				}
				for _, operation := range operations {
					m.operation(operation)
				}
				if len(sets)+len(operations) > 0 { // a container cannot be empty
					m.container(sets, operations)
				}
			})
		})
	})
	return m.Bytes()
}

// unused returns a name for the schema's own use that no entity has.
func (s *Schema) unused(name string) string {
	for s.Find(name) != nil {
		name += "_"
	}
	return name
}

func (m *metadata) entityType(set *Set) {
	entity := set.Entity
	read, properties := entity.Grant(m.Role, model.Read), m.Properties(entity)
	m.element("EntityType", []string{"Name", set.Name}, func() {
		m.element("Key", nil, func() {
			for _, field := range entity.Key() {
				m.leaf("PropertyRef", "Name", set.Spell(field.Name))
			}
		})
		for _, field := range properties {
			nullable := field.Column.Nullable && !slices.Contains(entity.Key(), field) || read.Masked(field)
			m.element("Property", typed(set.Spell(field.Name), field.Type(), nullable), func() {
				m.description(field.Column.Description)
				if rowinput.Generated(field) {
					m.leaf("Annotation", "Term", core+".Computed", "Bool", "true")
				}
			})
		}
		for _, relationship := range m.Navigations(entity) {
			m.navigation(set, relationship, properties)
		}
		m.description(entity.Description)
	})
}

// typed returns the attributes of a property or parameter. For a collection, Nullable speaks of its items.
func typed(name string, t *catalog.Type, nullable bool) []string {
	attributes := append([]string{"Name", name, "Type", TypeName(t)}, facets(t)...)
	if t.Kind == catalog.Array {
		return append(attributes, "Nullable", "true")
	}
	if !nullable {
		attributes = append(attributes, "Nullable", "false")
	}
	return attributes
}

// navigation leaves a to-one nullable even where its foreign key is not, since a policy may hide the related row.
func (m *metadata) navigation(set *Set, relationship *model.Relationship, properties []*model.Field) {
	target := m.Of(relationship.Target())
	name := Namespace + "." + target.Name
	if relationship.Many {
		name = "Collection(" + name + ")"
	}
	m.element("NavigationProperty", []string{"Name", set.Spell(relationship.Name), "Type", name}, func() {
		from, to := relationship.SourceFields(), relationship.TargetFields()
		if !Constrains(relationship) || !model.Covers(properties, from) || !model.Covers(m.Properties(target.Entity), to) {
			return
		}
		for i, field := range from {
			m.leaf("ReferentialConstraint", "Property", set.Spell(field.Name), "ReferencedProperty", target.Spell(to[i].Name))
		}
	})
}

// Constrains reports whether a relationship is a referential constraint, whose two sides OData wants of one type.
func Constrains(relationship *model.Relationship) bool {
	return relationship.Refers && !relationship.Many && relationship.Link == nil &&
		slices.EqualFunc(relationship.SourceFields(), relationship.TargetFields(), func(a, b *model.Field) bool {
			return TypeName(a.Type()) == TypeName(b.Type())
		})
}

func (m *metadata) description(text string) {
	if text != "" {
		m.leaf("Annotation", "Term", core+".Description", "String", text)
	}
}

func (m *metadata) container(sets, operations []*Set) {
	m.element("EntityContainer", []string{"Name", m.unused("Service")}, func() {
		for _, set := range sets {
			m.entitySet(set)
		}
		for _, operation := range operations {
			kind := "Action"
			if m.IsFunction(operation.Entity) {
				kind = "Function"
			}
			attributes := []string{"Name", operation.Name, kind, Namespace + "." + operation.Name}
			if set := m.Returned(operation); set != nil {
				attributes = append(attributes, "EntitySet", set.Name)
			}
			m.leaf(kind+"Import", attributes...)
		}
		m.leaf("Annotation", "Term", capabilities+".BatchSupported", "Bool", "true")
	})
}

// Lists reports whether the role may read a set as a whole, which puts it in the service document.
func (v View) Lists(set *Set) bool { return set.Entity.Grant(v.Role, model.Read).Opens(model.RootList) }

func (m *metadata) entitySet(set *Set) {
	attributes := []string{"Name", set.Name, "EntityType", Namespace + "." + set.Name}
	if !m.Lists(set) {
		attributes = append(attributes, "IncludeInServiceDocument", "false")
	}
	m.element("EntitySet", attributes, func() {
		for _, relationship := range m.Navigations(set.Entity) {
			m.leaf("NavigationPropertyBinding", "Path", set.Spell(relationship.Name), "Target", m.Of(relationship.Target()).Name)
		}
		permission := set.Entity.Permission(m.Role)
		aggregates := permission[model.Read].Opens(model.RootAggregate)
		m.restrict("CountRestrictions", "Countable", aggregates)
		m.restrict("InsertRestrictions", "Insertable", permission[model.Create] != nil && !set.Entity.ReadOnly)
		m.restrict("UpdateRestrictions", "Updatable", permission[model.Update] != nil && !set.Entity.ReadOnly)
		m.restrict("DeleteRestrictions", "Deletable", permission[model.Delete] != nil && !set.Entity.ReadOnly)
		if aggregates {
			m.record(aggregation+".ApplySupported", func() {
				m.element("PropertyValue", []string{"Property", "Transformations"}, func() {
					m.element("Collection", nil, func() {
						for _, name := range []string{"aggregate", "groupby", "filter", "search", "identity"} {
							m.text("String", name)
						}
					})
				})
			})
		}
		if m.requiresETag && permission[model.Read] != nil {
			m.element("Annotation", []string{"Term", core + ".OptimisticConcurrency"}, func() { m.leaf("Collection") })
		}
	})
}

func (m *metadata) restrict(term, property string, allowed bool) {
	if !allowed {
		m.record(capabilities+"."+term, func() { m.leaf("PropertyValue", "Property", property, "Bool", "false") })
	}
}

func (m *metadata) record(term string, properties func()) {
	m.element("Annotation", []string{"Term", term}, func() { m.element("Record", nil, properties) })
}
