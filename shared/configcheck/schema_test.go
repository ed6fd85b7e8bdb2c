package configcheck

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/xeipuuv/gojsonschema"
)

// An editor applies the schema with none of the reader's tolerance.
func TestTheSampleConfigPassesThePlainSchema(t *testing.T) {
	sample, err := os.ReadFile("../../config/rowgate.json")
	if err != nil {
		t.Fatal(err)
	}
	result, err := published().compiled.Validate(gojsonschema.NewBytesLoader(sample))
	if err != nil {
		t.Fatal(err)
	}
	if !result.Valid() {
		t.Error(result.Errors())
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
