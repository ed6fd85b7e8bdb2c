// Package payload writes rows as OData's JSON. A shape says what to ask the database for, and how to put
// names and annotations around the values that come back. The values themselves are copied, not decoded.
package payload

import (
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/odata/edm"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Shape is the form of the objects for one read's rows.
type Shape struct {
	// Set is nil for groups, which have no identity.
	Set *edm.Set
	// Links names the navigation properties whose links full metadata shows.
	Links []string

	members    []query.Member
	properties []property
	// key has the cell of each key field, and version that of the ETag plus one.
	key     []int
	version int
	// partial is set when the properties lack a part of the key.
	partial bool
	// cells is reused from row to row.
	cells [][]byte
}

type property struct {
	name string
	// label is the name as JSON, with its colon.
	label string
	cell  int
	form  conversion
	t     *catalog.Type
	// inner holds the properties of an object that is made from the same row.
	inner     []property
	expansion *Expansion
	// identity is the cell, plus one, that is null only if there is no such object.
	identity int
}

// Expansion is the related rows under a navigation property.
type Expansion struct {
	*Shape
	Many bool
	// Size is the most rows to show. Next follows the property in the link to any more, or empty if the client wants no more.
	Size int
	Next string
}

func newProperty(name string, cell int) property {
	return property{name: name, label: string(append(jsonvalue.AppendString(nil, name), ':')), cell: cell}
}

// cell asks the database for one more value. Its key is only a number, which keeps the rows short on their way here.
func (s *Shape) cell(output query.Output) int {
	s.members = append(s.members, query.Member{Key: strconv.FormatInt(int64(len(s.members)), 36), Value: output})
	return len(s.members) - 1
}

// Add adds a field as a property. With more than one name, it goes inside objects of the names before the last.
func (s *Shape) Add(field *model.Field, names ...string) { s.add(field, names) }

// AddKey is Add for a key of the object that it goes inside, which is null where the key is.
func (s *Shape) AddKey(field *model.Field, names ...string) {
	object := s.add(field, names)
	object.identity = len(s.members)
}

// add returns the object that the property went inside, if any.
func (s *Shape) add(field *model.Field, names []string) (object *property) {
	properties := &s.properties
	for _, name := range names[:len(names)-1] {
		at := slices.IndexFunc(*properties, func(p property) bool { return p.name == name })
		if at < 0 {
			at, *properties = len(*properties), append(*properties, newProperty(name, 0))
		}
		object = &(*properties)[at]
		properties = &object.inner
	}
	added := newProperty(names[len(names)-1], s.cell(query.FieldValue{Field: field}))
	added.t, added.form = field.Type(), conversionOf(field.Type())
	*properties = append(*properties, added)
	return object
}

// Count adds the number of related rows, as an annotation of the navigation property name.
func (s *Shape) Count(name string, nested query.Nested) {
	added := newProperty(name+"@odata.count", s.cell(nested))
	added.form = wideInteger
	s.properties = append(s.properties, added)
}

// Expand adds related rows.
func (s *Shape) Expand(name string, nested query.Nested, expansion *Expansion) {
	added := newProperty(name, s.cell(nested))
	added.expansion = expansion
	s.properties = append(s.properties, added)
}

// Finish makes read select what the shape needs, with the key and, unless versioned is empty, an ETag made of those fields.
func (s *Shape) Finish(read *query.Read, versioned []*model.Field) {
	for _, field := range read.Entity.Key() {
		at := slices.IndexFunc(s.members, func(m query.Member) bool {
			output, isField := m.Value.(query.FieldValue)
			return isField && output.Field == field
		})
		if at < 0 {
			at, s.partial = s.cell(query.FieldValue{Field: field}), true
		}
		s.key = append(s.key, at)
	}
	if len(versioned) > 0 {
		s.version = s.cell(query.FieldValue{Field: s.Set.Version}) + 1
		read.Derived = []query.Derived{{Field: s.Set.Version, Value: query.FingerprintOf(versioned)}}
	}
	read.Members = s.members
}

// Size estimates how long a JSON array of rows becomes, so that the answer's buffer seldom grows.
func (s *Shape) Size(rows []byte) int {
	first := First(rows)
	if first == nil {
		return len(rows)
	}
	added := len(`"@odata.etag":"W/\"\"",`)
	if s.partial {
		added += len(`"@odata.id":"(1234567)",`) + len(s.Set.Name)
	}
	for _, p := range s.properties {
		added += len(p.label) - len(`"":`)
	}
	// A short first row must not make the estimate many times too large.
	return len(rows) + min(len(rows)/len(first)*added, 3*len(rows))
}
