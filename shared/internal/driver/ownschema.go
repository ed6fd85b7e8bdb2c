package driver

import (
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
)

// OwnSchema holds Rowgate's own tables.
const OwnSchema = "rowgate"

// The settings of a session in which Rowgate's triggers on PostgreSQL find the writer's session variables and traceparent.
const (
	WriterSetting = "rowgate.writer"
	TraceSetting  = "rowgate.traceparent"
)

// HideOwnSchema takes Rowgate's schema out of a snapshot, so that no config can expose it.
// A schema of that name which is the user's own stays.
func HideOwnSchema(snapshot *catalog.Snapshot) {
	isMark := func(r catalog.Relation) bool {
		return r.Schema == OwnSchema && r.Name == "installed" &&
			slices.ContainsFunc(r.Columns, func(c catalog.Column) bool { return c.Name == "earlier_digest" })
	}
	if !slices.ContainsFunc(snapshot.Relations, isMark) {
		return
	}
	snapshot.Relations = slices.DeleteFunc(snapshot.Relations, func(r catalog.Relation) bool { return r.Schema == OwnSchema })
	snapshot.Routines = slices.DeleteFunc(snapshot.Routines, func(r catalog.Routine) bool { return r.Schema == OwnSchema })
	snapshot.Uncallable = slices.DeleteFunc(snapshot.Uncallable, func(r catalog.Uncallable) bool { return r.Schema == OwnSchema })
	if len(snapshot.Routines) == 0 {
		snapshot.Routines = nil
	}
	if len(snapshot.Uncallable) == 0 {
		snapshot.Uncallable = nil
	}
	if snapshot.DefaultSchema == OwnSchema { // a login named rowgate has it first on its search path
		snapshot.DefaultSchema = "public"
	}
}
