package configcheck

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func inFolder(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, text := range files {
		if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func fileWithEntity(name string) string {
	return `{"entities": {"` + name + `": {"source": "t", "permissions": []}}}`
}

func TestIncludedFilesJoinTheConfig(t *testing.T) {
	inFolder(t, map[string]string{
		"app [1]/parts/b.json":      fileWithEntity("b"),
		"app [1]/parts/a.json":      fileWithEntity("a"),
		"app [1]/parts/deep/c.json": fileWithEntity("c"),
		"app [1]/parts/.draft.json": "{",
		"app [1]/c.json":            "the config itself is not included again",
		"common.json":               `{"$schema": "x", "entities": null}`,
	})
	report := NewReport("app [1]/c.json")
	file := Read([]byte(`{`+dataSource+`, "include": ["parts/b.json", "**/*.json", "../common.json"]}`), report)
	var names []string
	for _, entity := range file.Entities {
		names = append(names, entity.Name)
	}
	if faults := report.Faults(); len(faults) > 0 || !slices.Equal(names, []string{"b", "a", "c"}) {
		t.Errorf("got %v and %v", names, faults)
	}
}

func TestFaultsOfIncludedFilesNameTheFileAndLine(t *testing.T) {
	inFolder(t, map[string]string{
		"p/1.json": "{\"entities\": {\n\"a\": {\"source\": \"t\",\n\"permisions\": []}}}",
		"p/2.json": "\n" + fileWithEntity("a"),
		"p/3.json": "{\n\n\"entities\" {}}",
		"p/4.json": "",
		"p/5.json": "{\"runtime\": {},\n\"entites\": {},\n\"policies\": [],\n\"include\": []}",
		"p/6.json": fileWithEntity("own"),
	})
	got := faultsOf(`{` + dataSource + `, "entities": {"own": {"source": "t", "permissions": []}},
		"include": ["p/*.json",
		"absent.json", "p", "p/[", 5]}`)
	want := []string{
		`c.json:3: include[1]: no file matches "absent.json"`,
		`c.json:3: include[2]: no file matches "p"`,
		`c.json:3: include[3]: "p/[" is not a valid pattern`,
		`c.json:3: include[4]: a number is not allowed here`,
		`p/1.json:3: entities.a.permisions: unknown key`,
		`p/2.json:2: entities.a: this name is already given at p/1.json:2`,
		`p/3.json:3: invalid JSON`,
		`p/4.json:1: the file is empty; an included file is one object`,
		`p/5.json:1: runtime: an included file may hold only`,
		`p/5.json:2: entites: unknown key; did you mean "entities"?`,
		`p/5.json:3: policies: a list is not allowed here`,
		`p/5.json:4: include: an included file may hold only`,
		`p/6.json:1: entities.own: this name is already given at c.json:1`,
	}
	if !slices.EqualFunc(got, want, func(f Fault, start string) bool { return strings.HasPrefix(filepath.ToSlash(f.String()), start) }) {
		t.Errorf("got\n%v", got)
	}
}
