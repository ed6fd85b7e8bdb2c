package write

import "github.com/rowgate/rowgate/shared/catalog"

// strategy is the way in which a write learns which rows it stored, for its answer and its checks.
type strategy int

const (
	// singleStatement takes the rows from RETURNING, in the statement that writes them (fuse.go).
	// It gives way to readByKey if the reads reach a table that the write changes.
	singleStatement strategy = iota
	// readByKey trusts the keys that RETURNING gives, and reads those rows afterwards (readback.go).
	readByKey
	// searchIfShort is readByKey, but searches if RETURNING gave fewer rows than the database accepted.
	searchIfShort
	// alwaysSearch looks the rows up, since RETURNING may not tell what was stored (find.go).
	alwaysSearch
)

// chooseStrategy returns the cheapest strategy that a write's triggers and rules allow. The parameter rows is the most that are written,
// or 0 if that is unknown. A local table is no view and no foreign table.
func chooseStrategy(effects catalog.Effects, localTable bool, rows int) strategy {
	switch {
	case effects.After || effects.Instead || effects.NoReturning():
		return alwaysSearch
	case effects.Hides():
		return searchIfShort
	case !localTable:
		return readByKey
	case !effects.Any():
		return singleStatement
	case effects == catalog.Effects{Adjusts: true} && rows == 1: // with more, one row's trigger could change another
		return singleStatement
	default:
		return readByKey
	}
}

func (w *write) strategy(rows int) strategy { return chooseStrategy(w.effects, w.isLocalTable(), rows) }
