package bundle

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

// golden was written in format 1 and is never written again: every later release must open it.
const golden = "testdata/format-1.json"

// golden2 is the same for format 2. It was bundled from format-2.config.json.
const golden2 = "testdata/format-2.json"

func readGolden(t *testing.T) []byte {
	t.Helper()
	return readSample(t, golden)
}

func readSample(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")) // as Git may check it out on Windows
}

func reencode(t *testing.T, data []byte, format int) []byte {
	t.Helper()
	b, err := Parse(data)
	if err != nil {
		t.Fatal(err)
	}
	again, err := Encode(Content{Server: b.Server, Settings: b.settings.JSON(), Entities: b.Model.All()})
	if err != nil {
		t.Fatal(err)
	}
	// The number is all that a later format changes of an earlier one's content.
	return bytes.Replace(again, fmt.Appendf(nil, `{"format":%d,`, Format), fmt.Appendf(nil, `{"format":%d,`, format), 1)
}

func TestFormat1OpensWhole(t *testing.T) {
	data := readGolden(t)
	if again := reencode(t, data, 1); !bytes.Equal(again, data) {
		t.Errorf("opening lost or changed something:\n%s", again)
	}
	b, err := Load(golden)
	if err != nil {
		t.Fatal(err)
	}
	book := b.Model.ByRESTPath("shop/books")
	if book != b.Model.ByGraphQL("Book") || book.Relationship("author").Target().Key()[0].Name != "id" ||
		string(book.Grant("editor", model.Create).Presets["notes"]) != "null" {
		t.Errorf("got %+v", book)
	}
}

func TestFormat2OpensWhole(t *testing.T) {
	data := readSample(t, golden2)
	if again := reencode(t, data, 2); !bytes.Equal(again, data) {
		t.Errorf("opening lost or changed something:\n%s", again)
	}
	b, err := Load(golden2)
	if err != nil {
		t.Fatal(err)
	}
	post, writer := b.Model.Entity("post"), b.Model.Entity("writer")
	if limit := post.Grant("member", model.Read).Limit; limit == nil || *limit != 7 || !post.Logic.Delete.Instead ||
		post.Grant("job", model.Create) != nil {
		t.Errorf("got %+v", post)
	}
	if read := writer.Grant("member", model.Read); read.Masks["email"] == "" || read.Allows(writer.Computed[0]) {
		t.Errorf("got %+v", read)
	}
	t.Setenv("GOLDEN_DB", "host=db")
	t.Setenv("GOLDEN_KEY", strings.Repeat("k", 32))
	settings, err := b.Settings()
	if runtime := settings.Runtime; err != nil || settings.DataSource.DatabaseRoles == nil || runtime.GraphQL.AllowList == nil ||
		!runtime.OData.RequireETag || !runtime.MCP.Enabled {
		t.Errorf("got %+v, %v", settings, err)
	}
}

func TestFormat3OpensWhole(t *testing.T) {
	const sample = "testdata/format-3.json" // it was bundled from format-3.config.json, and is never written again
	data := readSample(t, sample)
	if again := reencode(t, data, 3); !bytes.Equal(again, data) {
		t.Errorf("opening lost or changed something:\n%s", again)
	}
	b, err := Load(sample)
	if err != nil {
		t.Fatal(err)
	}
	job, line := b.Model.Entity("job"), b.Model.Entity("line")
	if len(job.Hooks) != 1 || len(job.Grant("authenticated", model.Update).Rules) != 2 || b.Model.Actions().Find("pick") == nil ||
		!line.Grant("authenticated", model.Create).ChecksReferences {
		t.Errorf("got %+v and %+v", job, line)
	}
	t.Setenv("GOLDEN_DB", "host=db")
	t.Setenv("GOLDEN_SECRET", "whsec_"+strings.Repeat("a", 32))
	settings, err := b.Settings()
	if runtime := settings.Runtime; err != nil || runtime.Limits == nil || !runtime.REST.ETags {
		t.Errorf("got %+v, %v", settings, err)
	}
	if handlers, err := b.Handlers(); err != nil || len(handlers) != 2 {
		t.Errorf("got %+v, %v", handlers, err)
	}
}

func TestSettingsAreExpandedWhenAskedFor(t *testing.T) {
	b, err := Load(golden)
	if err != nil {
		t.Fatal(err)
	}
	if kind, runtime, err := b.Describe(); err != nil || kind != config.PostgreSQL || !runtime.REST.MissingRowNotFound {
		t.Errorf("Describe: %s, %+v, %v", kind, runtime, err)
	}
	if _, err := b.Settings(); err == nil || !strings.Contains(err.Error(), "GOLDEN_DB is not set") {
		t.Errorf("without the variable: %v", err)
	}
	t.Setenv("GOLDEN_DB", "host=db")
	if settings, err := b.Settings(); err != nil || settings.DataSource.ConnectionString != "host=db" {
		t.Errorf("with it: %+v, %v", settings, err)
	}
	b.Server.Product = "Babelfish"
	if _, err := b.Settings(); err == nil || !strings.Contains(err.Error(), "made from Babelfish") {
		t.Errorf("for another database: %v", err)
	}
}

func TestAReformattedBundleOpens(t *testing.T) {
	data := readGolden(t)
	var pretty, compact, escaped bytes.Buffer
	if err := errors.Join(json.Indent(&pretty, data, "", "\t"), json.Compact(&compact, data)); err != nil {
		t.Fatal(err)
	}
	json.HTMLEscape(&escaped, data)
	for name, variant := range map[string][]byte{
		"CRLF":    bytes.ReplaceAll(data, []byte("\n"), []byte("\r\n")),
		"BOM":     append([]byte("\uFEFF"), data...),
		"trimmed": bytes.TrimSpace(data),
		"pretty":  pretty.Bytes(),
		"compact": compact.Bytes(),
		"escaped": escaped.Bytes(),
	} {
		if bytes.Equal(variant, data) || !bytes.Equal(reencode(t, variant, 1), data) {
			t.Errorf("%s: not a variant of the same bundle", name)
		}
	}
}

func TestABadBundleSaysWhatToDo(t *testing.T) {
	data := string(readGolden(t))
	for _, c := range [][2]string{
		{"", "damaged"},
		{data[:len(data)/2], "not one whole JSON object; do not edit it, write it with `rowgate bundle"},
		{strings.Replace(data, `"editor"`, `"anonymous2"`, 1), "checksum does not match"},
		{strings.Replace(data, `"format":1`, `"format":4`, 1), "has format 4, but this program reads up to format 3; deploy"},
		{`{}`, "names no format"},
		{`{"data-source": {}}`, "a config and not a bundle"},
	} {
		if _, err := Parse([]byte(c[0])); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("got %v, want %q", err, c[1])
		}
	}
}

func TestBothWaysToOpenAFile(t *testing.T) {
	for name, open := range map[string]func(string) (*Bundle, error){"Load": Load, "Map": Map} {
		path := filepath.Join(t.TempDir(), "bundle.json")
		if _, err := open(path); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "ROWGATE_BUNDLE") {
			t.Errorf("%s of a missing file: %v", name, err)
		}
		if err := os.WriteFile(path, nil, 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := open(path); err == nil || !strings.Contains(err.Error(), "damaged") {
			t.Errorf("%s of an empty file: %v", name, err)
		}
		if b, err := open(golden); err != nil || len(b.Model.All()) != 6 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestABundleMayHaveNoEntities(t *testing.T) {
	b, err := Parse(tables(t, 0))
	if err != nil || len(b.Model.All()) != 0 {
		t.Errorf("got %+v, %v", b, err)
	}
}

func TestOpeningLinksNoValidator(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, heavy := range []string{"gojsonschema", "shared/configcheck", "shared/bundler", "golang.org/x/text", "regexp"} {
		if bytes.Contains(out, []byte(heavy)) {
			t.Errorf("package bundle links %s", heavy)
		}
	}
}

// tables returns a bundle of count tables with 12 columns each.
func tables(tb testing.TB, count int) []byte {
	tb.Helper()
	content := Content{Settings: []byte(`{"data-source": {"database-type": "postgresql", "connection-string": "host=db"}}`)}
	for i := range count {
		name := fmt.Sprint("table_", i)
		e := &model.Entity{
			Entry: model.Entry{Name: name, RESTPath: name, GraphQL: name}, Schema: "public", Object: name,
			Permissions: map[string]model.Permission{model.Anonymous: {model.Read: {}}},
		}
		for j := range 12 {
			column := catalog.Column{
				Name: fmt.Sprint("column_", j), Type: catalog.Type{Kind: catalog.Text, Name: "text", SQL: "text", Scalar: "String"},
			}
			e.Fields = append(e.Fields, &model.Field{Name: column.Name, GraphQL: column.Name, Column: column})
		}
		content.Entities = append(content.Entities, e)
	}
	data, err := Encode(content)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// BenchmarkColdStart compares what a function does, opening the bundle and one entity, with decoding the whole file.
func BenchmarkColdStart(b *testing.B) {
	for _, count := range []int{11, 500} {
		data := tables(b, count)
		b.Run(fmt.Sprint(count, " tables/lazy"), func(b *testing.B) {
			for b.Loop() {
				if opened, err := Parse(data); err != nil || opened.Model.ByRESTPath("table_7") == nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(fmt.Sprint(count, " tables/whole"), func(b *testing.B) {
			for b.Loop() {
				if err := json.Unmarshal(data, new(Content)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
