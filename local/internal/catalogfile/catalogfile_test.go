package catalogfile

import (
	"bytes"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
)

// fill gives every field a value that is not its zero. A type that holds itself is followed once more.
func fill(t *testing.T, value reflect.Value, path string, depth map[reflect.Type]int) {
	t.Helper()
	if !value.CanSet() {
		t.Fatalf("%s is not exported, so a saved catalog would lose it", path)
	}
	switch kind := value.Kind(); {
	case (kind == reflect.Pointer || kind == reflect.Slice) && depth[value.Type().Elem()] > 1:
	case kind == reflect.Pointer:
		value.Set(reflect.New(value.Type().Elem()))
		fill(t, value.Elem(), path, depth)
	case kind == reflect.Slice:
		value.Set(reflect.MakeSlice(value.Type(), 1, 1))
		fill(t, value.Index(0), path, depth)
	case kind == reflect.Map:
		key, element := reflect.New(value.Type().Key()).Elem(), reflect.New(value.Type().Elem()).Elem()
		fill(t, key, path, depth)
		fill(t, element, path, depth)
		value.Set(reflect.MakeMap(value.Type()))
		value.SetMapIndex(key, element)
	case kind == reflect.Struct:
		depth[value.Type()]++
		for field, member := range value.Fields() {
			fill(t, member, path+"."+field.Name, depth)
		}
		depth[value.Type()]--
	case kind == reflect.String:
		value.SetString(path + ` <"é">`)
	case kind == reflect.Bool:
		value.SetBool(true)
	case value.CanInt():
		value.SetInt(7)
	case value.CanUint():
		value.SetUint(7)
	default:
		t.Fatalf("%s is a %s, which this test cannot fill", path, kind)
	}
}

func fullFile(t *testing.T) (File, []byte) {
	t.Helper()
	file := File{DatabaseType: "mssql", Saved: time.Date(2026, 3, 2, 10, 15, 4, 0, time.UTC)}
	fill(t, reflect.ValueOf(&file.Snapshot).Elem(), "Snapshot", map[reflect.Type]int{})
	text, err := file.Encode()
	if err != nil {
		t.Fatal(err)
	}
	return file, text
}

func TestNoFieldOfASnapshotIsLost(t *testing.T) {
	file, text := fullFile(t)
	var sorted map[string]any
	if err := json.Unmarshal(text, &sorted); err != nil {
		t.Fatal(err)
	}
	reformatted, _ := json.Marshal(sorted)
	for _, form := range [][]byte{text, reformatted,
		append([]byte("\xef\xbb\xbf"), bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n"))...)} {
		if got, err := Decode(form); err != nil || !reflect.DeepEqual(got, file) {
			t.Fatalf("a field is lost (does one have the tag `json:\"-\"`, or share its name?): %v\n%+v", err, got.Snapshot)
		}
	}
}

func TestAFileThatCannotBeTrustedIsRefused(t *testing.T) {
	_, text := fullFile(t)
	edited := func(old, replacement string) string { return strings.Replace(string(text), old, replacement, 1) }
	for given, want := range map[string]string{
		"":                                    "is empty",
		string(text[:len(text)/2]):            "cut off",
		string(text[:30]):                     "cut off",
		"CREATE TABLE book ()":                "not a saved catalog",
		"[]":                                  "not a saved catalog",
		`{"data-source": {}}`:                 "but a config",
		`{"checksum": "0", "entities": []}`:   "but a bundle",
		edited(`catalog": 1`, `catalog": 2`):  "has format 2",
		edited(facts, "0"):                    "another release",
		edited("Snapshot.DefaultSchema", "x"): "checksum",
		edited(`"mssql"`, `"postgresql"`):     "checksum",
		edited(`"catalog": {`, `"catalog": null, "x": {`): "checksum",
	} {
		if _, err := Decode([]byte(given)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %s", given, err, want)
		}
	}
}

func TestDifferencesNameTheObjects(t *testing.T) {
	table := func(name string, view bool) catalog.Relation {
		return catalog.Relation{Schema: "s", Name: name, View: view}
	}
	saved := &catalog.Snapshot{Relations: []catalog.Relation{table("a", false), table("b", false), table("c", false)}}
	current := &catalog.Snapshot{
		Relations: []catalog.Relation{table("a", false), table("b", true)}, Routines: []catalog.Routine{{Schema: "s", Name: "f"}},
	}
	if got := Differences(saved, current); !slices.Equal(got, []string{"s.b changed", "s.c was removed", "s.f() was added"}) {
		t.Errorf("got %q", got)
	}
}

func TestDifferencesNameWhatIsNoTableOrCallableRoutine(t *testing.T) {
	name := func(name string) catalog.ObjectName { return catalog.ObjectName{Schema: "s", Name: name} }
	for want, current := range map[string]catalog.Snapshot{
		"s.audit() was added":                          {Uncallable: []catalog.Uncallable{{ObjectName: name("audit")}}},
		"s.alias was added":                            {Synonyms: []catalog.Synonym{{ObjectName: name("alias")}}},
		"the login's role clerk was added":             {Roles: []string{"clerk"}},
		"a setting of the server or the login changed": {DefaultSchema: "s"},
	} {
		if got := Differences(&catalog.Snapshot{}, &current); !slices.Equal(got, []string{want}) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
