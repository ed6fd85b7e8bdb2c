package catalogfile

import (
	"os"
	"testing"
)

// The sample was written by a released version, and is never edited.
func TestAReleasedCatalogOpens(t *testing.T) {
	text, err := os.ReadFile("testdata/format1.json")
	if err != nil {
		t.Fatal(err)
	}
	file, err := Decode(text)
	if err != nil {
		t.Fatalf("the sample %v; a new fact needs omitempty", err)
	}
	if s := file.Snapshot; len(s.Relations) != 1 || len(s.Relations[0].ForeignKeys) != 1 || len(s.Routines) != 1 || s.ListsIndexes {
		t.Errorf("the sample reads as %+v", s)
	}
}
