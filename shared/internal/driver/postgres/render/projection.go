package render

import (
	"hash/maphash"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// projection is the SQL for a read's members: their JSON, and the columns that it is made from.
type projection struct {
	json, columns string
	// layout is set for the outermost rows, whose json is a select list.
	layout *layout
}

// plainProjection is a projection of whole fields under their own names. It binds no value
// and follows no relationship, so it is the same for every role, caller and filter.
type plainProjection struct {
	projection
	alias   string
	members []query.Member
}

const maxPlainBytes = 8 << 10

// plainProjections saves rendering them again, which is most of the work on a small read. A new one evicts whatever shares its slot.
var (
	plainProjections [256]atomic.Pointer[plainProjection]
	plainSeed        = maphash.MakeSeed()
)

func (s *Statement) project(read *query.Read, row *sqltext.Scope, from Origin, outermost bool) projection {
	slot := slotOf(read.Members, row.Alias, outermost)
	if slot != nil {
		if known := slot.Load(); known != nil && known.alias == row.Alias && (known.layout != nil) == outermost &&
			slices.EqualFunc(known.members, read.Members, samePlainMember) {
			return known.projection
		}
	}
	var p projection
	p.json, p.layout = s.object(read, row, from, outermost)
	p.columns = Commas(s.Columns(row, sqltext.FieldsUsed(read.Members)))
	if slot != nil && len(p.json) <= maxPlainBytes {
		members := slices.Clone(read.Members)
		for i := range members {
			members[i].Key = strings.Clone(members[i].Key) // it may be a slice of a large request
		}
		slot.Store(&plainProjection{p, row.Alias, members})
	}
	return p
}

// slotOf returns where the members' projection is kept, or nil if it is not plain.
func slotOf(members []query.Member, alias string, outermost bool) *atomic.Pointer[plainProjection] {
	hash := maphash.String(plainSeed, alias) + maphash.Comparable(plainSeed, outermost)
	for _, member := range members {
		switch output := member.Value.(type) {
		case query.Text:
		case query.FieldValue:
			if len(output.Steps) > 0 || output.Number {
				return nil
			}
			hash = 31*hash + maphash.Comparable(plainSeed, output.Field)
		default:
			return nil
		}
		if member.Alias {
			return nil
		}
	}
	return &plainProjections[hash%uint64(len(plainProjections))]
}

func samePlainMember(a, b query.Member) bool {
	first, isField := a.Value.(query.FieldValue)
	if second, alsoField := b.Value.(query.FieldValue); isField || alsoField {
		return a.Key == b.Key && first.Field == second.Field
	}
	return a.Key == b.Key && a.Value == b.Value
}
