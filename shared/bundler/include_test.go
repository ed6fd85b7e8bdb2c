package bundler

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/catalog"
)

// largeConfig is one config of many entities with ten roles each, both as one text and as a file for each entity.
type largeConfig struct {
	path         string
	whole, split []byte
	options      Options
}

func newLargeConfig(tb testing.TB, entities int) largeConfig {
	tb.Helper()
	var roles, members []string
	for role := range 10 {
		roles = append(roles, fmt.Sprintf(`{"role": "r%d", "actions": [
			{"action": "*", "policy": {"database": "@policies.own(@item.owner)", "check": "@policies.own(@item.owner)"}}]}`, role))
	}
	folder, snapshot := tb.TempDir(), &catalog.Snapshot{Server: catalog.Server{Product: "PostgreSQL"}, DefaultSchema: "public"}
	for i := range entities {
		name := fmt.Sprintf("t%03d", i)
		snapshot.Relations = append(snapshot.Relations, table(name, "id", "owner", "title"))
		members = append(members, fmt.Sprintf(`%q: {"source": %[1]q, "permissions": [%s]}`, name, strings.Join(roles, ",")))
		if err := os.WriteFile(filepath.Join(folder, name+".json"), []byte(`{"entities": {`+members[i]+`}}`), 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	const head = `{"data-source": {"database-type": "postgresql", "connection-string": "host=db"},
		"policies": {"own": {"parameters": ["owner"], "database": "@args.owner eq @claims.sub"}}, `
	return largeConfig{
		path: filepath.Join(folder, "rowgate.json"), options: optionsFor(snapshot),
		whole: []byte(head + `"entities": {` + strings.Join(members, ",") + "}}"), split: []byte(head + `"include": ["*.json"]}`),
	}
}

func (c largeConfig) bundle(tb testing.TB, text []byte) []byte {
	tb.Helper()
	result, err := Build(tb.Context(), c.path, text, c.options)
	if err != nil {
		tb.Fatal(err)
	}
	return result.Bundle
}

func TestIncludedFilesGiveTheSameBundleAsOneFile(t *testing.T) {
	c := newLargeConfig(t, 5)
	if whole, split := c.bundle(t, c.whole), c.bundle(t, c.split); !bytes.Equal(whole, split) ||
		bytes.Contains(whole, []byte("@policies")) {
		t.Errorf("the bundles differ, or name a policy: %v", Drift(whole, split))
	}
}

// BenchmarkInclude compares 500 files with one, and opening their bundle with opening that of 5 entities.
func BenchmarkInclude(b *testing.B) {
	large, small := newLargeConfig(b, 500), newLargeConfig(b, 5)
	var whole, split, openLarge, openSmall time.Duration
	timed := func(total *time.Duration, work func()) {
		start := time.Now()
		work()
		*total += time.Since(start)
	}
	open := func(text []byte) func() {
		return func() {
			if opened, err := bundle.Parse(text); err != nil || opened.Model.Entity("t001") == nil {
				b.Fatal(err)
			}
		}
	}
	smallBundle := small.bundle(b, small.split)
	for b.Loop() {
		var largeBundle []byte
		timed(&whole, func() { large.bundle(b, large.whole) })
		timed(&split, func() { largeBundle = large.bundle(b, large.split) })
		timed(&openLarge, open(largeBundle))
		timed(&openSmall, open(smallBundle))
	}
	b.ReportMetric(float64(split)/float64(whole), "files/file")
	b.ReportMetric(float64((openLarge-openSmall).Microseconds())/float64(b.N), "µs-more-to-open")
}
