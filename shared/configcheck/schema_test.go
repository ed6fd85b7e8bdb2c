package configcheck

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/xeipuuv/gojsonschema"

	configfiles "github.com/rowgate/rowgate/config"
)

// asAnEditor applies the published schema with none of the reader's tolerance.
func asAnEditor(t *testing.T, text []byte) *gojsonschema.Result {
	t.Helper()
	result, err := gojsonschema.Validate(gojsonschema.NewBytesLoader(configfiles.Schema), gojsonschema.NewBytesLoader(text))
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestTheSampleConfigPassesThePlainSchema(t *testing.T) {
	sample, err := os.ReadFile("../../config/rowgate.json")
	if err != nil {
		t.Fatal(err)
	}
	if result := asAnEditor(t, sample); !result.Valid() {
		t.Error(result.Errors())
	}
}

func TestAnEditorTakesIncludeInPlaceOfEntities(t *testing.T) {
	for members, valid := range map[string]bool{
		`, "entities": {}`: true, `, "include": ["a.json"]`: true, `, "entities": {}, "include": ["a.json"]`: true, "": false,
	} {
		if result := asAnEditor(t, []byte("{"+dataSource+members+"}")); result.Valid() != valid {
			t.Errorf("with %q: %v", members, result.Errors())
		}
	}
}

func TestEntitiesAreRequiredOnceFilesAreJoined(t *testing.T) {
	inFolder(t, map[string]string{"empty.json": "{}"})
	for _, members := range []string{"", `, "include": ["empty.json"]`} {
		faults := faultsOf("{" + dataSource + members + "}")
		if len(faults) != 1 || faults[0].Key != "entities" || faults[0].Message != "this key is required" {
			t.Errorf("with %q: %v", members, faults)
		}
	}
}

func TestTheReferenceNamesEveryKey(t *testing.T) {
	// A feature's page lists its own keys.
	pages, _ := filepath.Glob("../../docs/*.md")
	var reference []byte
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		reference = append(reference, text...)
	}
	var check func(*shape)
	check = func(s *shape) {
		for key, inner := range s.Properties {
			if !regexp.MustCompile("[`.\"{ ]" + regexp.QuoteMeta(key) + "[`.\",}\r\n]").Match(reference) {
				t.Errorf("no page of docs/ names %s", key)
			}
			check(inner)
		}
		for _, inner := range s.Definitions {
			check(inner)
		}
	}
	check(published().root)
}
