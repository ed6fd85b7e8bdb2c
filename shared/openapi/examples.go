package openapi

import (
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
)

// withExamples gives $filter and $criterion an example that works on the entity, since tools send examples as they are.
func (b *builder) withExamples(entity *model.Entity, options []object) []object {
	fields := entity.ReadableFields(b.role)
	i := slices.IndexFunc(fields, func(field *model.Field) bool {
		plain := field.Name == identifier(field.Name) && field.Name == field.GraphQL
		scalar := slices.Contains([]catalog.Kind{catalog.Integer, catalog.Text, catalog.UUID}, field.Type().Kind)
		return plain && scalar && entity.Grant(b.role, model.Read).Reveals(field)
	})
	if i < 0 {
		return options
	}
	for _, option := range options {
		switch option["name"] {
		case "$filter":
			option["example"] = fields[i].Name + " ne null"
		case "$criterion":
			option["example"] = []string{fields[i].Name + " != null"}
		}
	}
	return options
}
