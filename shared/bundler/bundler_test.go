package bundler

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
)

const everyVariable = `{
	"data-source": {"database-type": "postgresql", "connection-string": "@env('TEST_DB')"},
	"runtime": {
		"telemetry": {"headers": "key=hunter2"},
		"host": {"authentication": {"provider": "Custom", "jwt": {"issuer": "i", "audience": "a", "secret": "@env('UNSET')"}}}},
	"entities": {
		"book": {"source": "@env('TEST_TABLE')", "permissions": [{"role": "r", "actions": [
			{"action": "*", "policy": {"database": "@item.owner eq '@env('TEST_OWNER')'"}, "presets": {"owner": "@env('TEST_OWNER')", "notes": "n"}}]}]}}}`

func TestTheBundleIsDeterministicAndHoldsNoVariablesContent(t *testing.T) {
	t.Setenv("TEST_TABLE", "book")
	var bundles [][]byte
	for _, secret := range []string{"hunter2", "other"} {
		t.Setenv("TEST_DB", "password="+secret)
		t.Setenv("TEST_OWNER", secret)
		result, err := Build(t.Context(), "c.json", []byte(everyVariable), optionsFor(shop()))
		if err != nil {
			t.Fatal(err)
		}
		bundles = append(bundles, result.Bundle)
	}
	if !bytes.Equal(bundles[0], bundles[1]) || bytes.Contains(bundles[0], []byte("hunter2")) ||
		bytes.Contains(bundles[0], []byte("TEST_TABLE")) {
		t.Errorf("got\n%s\nand\n%s", bundles[0], bundles[1])
	}
}

func TestOnlyBuildNeedsTheConnectionsVariable(t *testing.T) {
	t.Setenv("TEST_TABLE", "book")
	if faults := Check("c.json", []byte(everyVariable)); faults.HasErrors() {
		t.Error(faults)
	}
	_, err := Build(t.Context(), "c.json", []byte(everyVariable), Options{})
	if err == nil || !strings.Contains(err.Error(),
		"c.json:2: data-source.connection-string: the environment variable TEST_DB is not set") {
		t.Errorf("got %v", err)
	}
}

func TestALiteralPasswordStaysOutOfABundle(t *testing.T) {
	text := bytes.Replace(configOf(""), []byte("host=db"), []byte("host=db password=hunter2"), 1)
	options := optionsFor(shop())
	if _, err := Build(t.Context(), "c.json", text, options); err == nil ||
		!strings.Contains(err.Error(), "must not go into a bundle") || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
	if faults := Check("c.json", text); len(faults) != 1 || faults.HasErrors() {
		t.Errorf("offline: %v", faults)
	}
	options.AllowSecrets = true
	if _, err := Build(t.Context(), "c.json", text, options); err != nil {
		t.Errorf("in memory: %v", err)
	}
}

func TestFaultsOfFormAndMeaningComeTogether(t *testing.T) {
	_, err := Build(t.Context(), "c.json", configOf(`"a": {"source": "bok", NONE},`+"\n"+`"b": {"source": "tag", "rset": true, NONE}`),
		optionsFor(shop()))
	const want = `c.json:1: entities.a.source: the database has no table or view "bok"; did you mean "book"?
c.json:2: entities.b.rset: unknown key; did you mean "rest"?`
	if err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

func TestAnUnreachableDatabaseIsNotAFaultOfTheConfig(t *testing.T) {
	down := errors.New("down")
	options := Options{Introspect: func(context.Context, config.DataSource) (*catalog.Snapshot, error) { return nil, down }}
	if _, err := Build(t.Context(), "c.json", configOf(""), options); !errors.Is(err, down) {
		t.Errorf("got %v", err)
	}
	if _, err := Build(t.Context(), "c.json", configOf(`"a": {}`), options); !errors.As(err, new(configcheck.Faults)) {
		t.Errorf("with faults: got %v", err)
	}
}

// Each value of a config that uses every feature is replaced in turn by values of the wrong shape.
func TestNoMisshapenConfigCrashes(t *testing.T) {
	root, err := config.Parse(configOf(`
		"author": {"source": {"object": "author", "key-fields": ["id"]}, "mappings": {"name": "n"}, "graphql": {"type": "A"}, "rest": {"path": "a"}, NONE,
			"relationships": {"idols": {"cardinality": "many", "target.entity": "author", "linking.object": "follows",
				"source.fields": ["id"], "linking.source.fields": ["fan_id"], "target.fields": ["id"], "linking.target.fields": ["idol_id"]}}},
		"book": {"source": "book", "fields": [{"name": "notes", "json": true}],
			"relationships": {"author": {"cardinality": "one", "target.entity": "author", "source.fields": ["author_id"], "target.fields": ["id"]}},
			"permissions": [{"role": "r", "actions": [{"action": "*", "fields": {"exclude": ["notes"]}, "presets": {"owner": "x"},
				"policy": {"database": "@item.author.n eq 'x'"}}]}]},
		"find": {"source": {"type": "stored-procedure", "object": "find", "parameters": [{"name": "key", "default": 1}]}, NONE}`))
	if err != nil {
		t.Fatal(err)
	}
	wrong, err := config.Parse([]byte(`{"a": null, "b": 7, "c": "", "d": [null, ""], "e": {"x": []}}`))
	if err != nil {
		t.Fatal(err)
	}
	root.Get("entities").Walk(func(n *config.Node) {
		original := *n
		for _, replacement := range wrong.Items {
			n.Kind, n.Text, n.Items = replacement.Kind, replacement.Text, replacement.Items
			result, err := Build(t.Context(), "c.json", root.JSON(), optionsFor(shop()))
			if faults, _ := errors.AsType[configcheck.Faults](err); faults.HasErrors() == (result.Bundle != nil) {
				t.Errorf("%s as %s: %v", n.Path(), replacement.JSON(), err)
			}
		}
		*n = original
	})
}
