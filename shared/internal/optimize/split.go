package optimize

import (
	"slices"

	"github.com/rowgate/rowgate/shared/internal/keyfilter"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Branch is a part of a read's rows that an index can find or sort. No row is in two branches,
// and the read's first rows are the first of the UNION ALL of each branch's first rows.
type Branch struct {
	// Join, if set, brings in the related column that is the first sort key.
	Join  *Join
	Where query.Expr
	// Order has a key for each of the read's.
	Order []query.Order
	// SkipsFirstKey is set when that key is NULL in every row, and sorting by it would keep an index from serving the others.
	SkipsFirstKey bool
	// OnlyIfShort is set when the rows are costly to find, and not needed if the first branch fills the limit.
	OnlyIfShort bool
}

// Join is an inner join along to-one relationships. In its branch, Alias stands for Column of the last row.
type Join struct {
	Path          []query.Related
	Column, Alias *model.Field
}

// Split returns the branches of a read, or nil if it is best left whole. The parameter nested says
// that the read runs once for each parent row, and nullsLow that the database sorts NULL before every value.
func Split(read *query.Read, nested, nullsLow bool) []Branch {
	// A list without an order comes as the table has it, which a union would change.
	isAggregate := (read.Shape == query.Summary || read.Shape == query.Total) && !read.Limited && read.Offset == 0
	if len(read.Order) == 0 && !isAggregate || read.Given != nil || read.Call != nil || read.Groups != nil || len(read.DistinctOn) > 0 {
		return nil
	}
	var bySort []Branch
	if read.Limited {
		bySort = splitSort(read, nested, nullsLow)
	}
	if nested || read.Where == nil || keyfilter.FixesKey(read.Entity, read.Where) || !hasPlainKeys(read) {
		return bySort
	}
	if bySort == nil {
		return splitAlternatives(Branch{Where: read.Where, Order: read.Order})
	}
	var branches []Branch
	for _, branch := range bySort {
		if branch.OnlyIfShort { // it counts on the first branch as it is
			return bySort
		}
		if parts := splitAlternatives(branch); parts != nil {
			branches = append(branches, parts...)
		} else {
			branches = append(branches, branch)
		}
	}
	return branches
}

// mostAlternatives bounds the size of the statement, since each branch repeats the rest of the filter.
const mostAlternatives = 4

// splitAlternatives returns a branch for each side of an OR such as "the owner or a member", or nil if there is no such OR.
// A database cannot turn an EXISTS under an OR into a join, so it would test the rows one by one.
func splitAlternatives(whole Branch) []Branch {
	if !hasOr(whole.Where) {
		return nil
	}
	parts := conjuncts(nil, whole.Where)
	for i, part := range parts {
		alternatives := disjuncts(nil, part)
		if len(alternatives) < 2 || len(alternatives) > mostAlternatives || !areLookUps(alternatives) {
			continue
		}
		rest := slices.Delete(parts, i, i+1)
		branches := make([]Branch, len(alternatives))
		for j, alternative := range alternatives {
			branches[j] = whole
			branches[j].Where = query.All(append(slices.Clone(rest), alternative)...)
			if _, isExists := alternative.(query.Exists); !isExists { // which is never NULL
				alternative = query.IsTrue{Of: alternative}
			}
			rest = append(rest, query.Not{Of: alternative})
		}
		return branches
	}
	return nil
}

// hasOr spares the usual filter any allocation.
func hasOr(condition query.Expr) bool {
	parts, _ := condition.(query.And)
	_, isOr := condition.(query.Or)
	return isOr || slices.ContainsFunc(parts, hasOr)
}

func disjuncts(found []query.Expr, condition query.Expr) []query.Expr {
	parts, isOr := condition.(query.Or)
	if !isOr {
		return append(found, condition)
	}
	for _, part := range parts {
		found = disjuncts(found, part)
	}
	return found
}

// areLookUps reports whether an index can find the rows of each alternative, and one of them follows a relationship.
// Without one, the database combines the indexes by itself.
func areLookUps(alternatives []query.Expr) bool {
	followsRelationship := false
	for _, alternative := range alternatives {
		parts := conjuncts(nil, alternative)
		if !slices.ContainsFunc(parts, isLookUp) {
			return false
		}
		followsRelationship = followsRelationship || slices.ContainsFunc(parts, func(part query.Expr) bool {
			_, isExists := part.(query.Exists)
			return isExists
		})
	}
	return followsRelationship
}

func isLookUp(condition query.Expr) bool {
	isIndexed := func(operand query.Operand) bool {
		column, isColumn := operand.(query.Column)
		return isColumn && column.Field.Indexed
	}
	switch c := condition.(type) {
	case query.Compare:
		_, isConstant := c.Right.(query.Constant)
		return c.Operator == query.Equal && isConstant && isIndexed(c.Left)
	case query.In:
		return isIndexed(c.Left)
	case query.Exists:
		lacksIndex := func(field *model.Field) bool { return !field.Indexed }
		return c.Where != nil && c.Relationship.Computed == nil && !slices.ContainsFunc(c.Relationship.SourceFields(), lacksIndex)
	default:
		return false
	}
}
