// Package etag has the ETags that REST and OData share. A row's version is a hash that the database makes,
// since only the database can compare it in a write's own condition.
package etag

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// Format returns the ETag of a version.
func Format(version string) string { return `W/"` + version + `"` }

// VersionField returns a field that a read can derive a row's version as. The entity must have a key.
func VersionField(entity *model.Entity) *model.Field {
	field := entity.Key()[0].StandIn("rowgate:version")
	field.Name, field.Column.Type = "", *query.IntegerType
	return field
}

// Covered returns the fields from which a role's versions are made: those that it may read.
// So a change to a hidden field does not show. A table's rowversion stands for them all, if it is among them.
func Covered(entity *model.Entity, role string) []*model.Field {
	read := entity.Grant(role, model.Read)
	fields := entity.FieldsWhere(func(field *model.Field) bool {
		// Where the database masks a column, it would mask the ETag that it serves but not the one that it compares.
		return read.Allows(field) && (!field.Column.Masked || slices.Contains(entity.Key(), field))
	})
	for i, field := range fields {
		if t := field.Type(); t.Kind == catalog.Binary && t.Name == "timestamp" && !entity.View && read.Reveals(field) {
			return fields[i : i+1]
		}
	}
	return fields
}

// Tags is the content of If-Match or If-None-Match. They are compared weakly.
type Tags struct {
	// Given is set if the header is there, and Any if it is *.
	Given, Any bool
	// versions leaves out what Rowgate cannot have written.
	versions []value.Value
}

// Parse reads a header's values.
func Parse(lists []string) (t Tags) {
	for _, list := range lists {
		for tag := range strings.SplitSeq(list, ",") {
			tag = strings.TrimSpace(tag)
			t.Given, t.Any = t.Given || tag != "", t.Any || tag == "*"
			if version, err := strconv.ParseInt(strings.Trim(strings.TrimPrefix(tag, "W/"), `"`), 10, 64); err == nil {
				t.versions = append(t.versions, value.Value{Text: strconv.FormatInt(version, 10)})
			}
		}
	}
	return t
}

// Has reports whether the tags match a version.
func (t Tags) Has(version string) bool {
	return t.Any || slices.Contains(t.versions, value.Value{Text: version})
}

// Lists reports whether the header names particular versions.
func (t Tags) Lists() bool { return t.Given && !t.Any }

// Condition returns what If-Match and If-None-Match demand of a row's version, or nil if neither lists any.
func Condition(entity *model.Entity, role string, match, noneMatch Tags) (condition query.Expr) {
	among := func(t Tags) query.Expr {
		return query.In{Left: query.FingerprintOf(Covered(entity, role)), Values: t.versions}
	}
	if match.Lists() {
		condition = among(match)
	}
	if noneMatch.Lists() {
		condition = query.All(condition, query.Not{Of: among(noneMatch)})
	}
	return condition
}
