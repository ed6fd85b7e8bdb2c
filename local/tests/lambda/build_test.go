package lambda

import (
	"bytes"
	"context"
	"debug/elf"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
	"github.com/rowgate/rowgate/local/devdb/dbtest"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
)

const (
	root      = "../../.."
	jwtSecret = "for-the-lambda-tests-0123456789abcdef"

	// The logical ids in template.yaml.
	rest       = "RestFunction"
	graphql    = "GraphqlFunction"
	procedures = "ProceduresFunction"

	// The demo gains a slow routine and a large table.
	extraSQL = `
		CREATE FUNCTION nap(seconds float8) RETURNS integer LANGUAGE sql AS 'SELECT 1 FROM pg_sleep(seconds)';
		CREATE TABLE page (id integer PRIMARY KEY, body text NOT NULL);`
	extraEntities = `
		"nap": {"source": {"object": "nap", "type": "stored-procedure"}, "permissions": [{"role": "anonymous", "actions": ["execute"]}]},
		"page": {"source": "page", "permissions": [{"role": "anonymous", "actions": ["*"]}]},`
)

var (
	functions  = []string{rest, graphql, procedures}
	testConfig = strings.Replace(demo.Config, `"entities": {`, `"entities": {`+extraEntities, 1)

	built struct {
		once             sync.Once
		folder, emulator string
	}
)

func TestMain(m *testing.M) {
	var err error
	built.folder, err = os.MkdirTemp("", "rowgate-lambda")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := dbtest.Main(m)
	_ = os.RemoveAll(built.folder)
	os.Exit(code)
}

func newDatabase(t *testing.T) string {
	t.Helper()
	return dbtest.Postgres(t, demo.SQL+extraSQL)
}

func run(t *testing.T, program string, arguments ...string) string {
	t.Helper()
	var problems strings.Builder
	command := exec.CommandContext(t.Context(), program, arguments...)
	command.Dir, command.Stderr = root, &problems
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, &problems)
	}
	return strings.TrimSpace(string(output))
}

func writeFile(t *testing.T, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func readFile(t *testing.T, path ...string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// writeBundle bundles a config against a fresh database and returns the file's path.
func writeBundle(t *testing.T, configText string) string {
	t.Helper()
	t.Setenv(demo.DatabaseVariable, newDatabase(t))
	t.Setenv(demo.SecretVariable, jwtSecret)
	result, err := bundler.Build(t.Context(), "rowgate.json", []byte(configText), bundler.Options{
		DeclaredType: app.DeclaredType,
		Introspect: func(ctx context.Context, source config.DataSource) (*catalog.Snapshot, error) {
			return app.Introspect(ctx, source, nil)
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	return writeFile(t, "bundle.json", result.Bundle)
}

// makeFunction runs a function's target as `sam build` does, but for this machine.
func makeFunction(t *testing.T, name, folder string, variables ...string) {
	t.Helper()
	architecture := map[string]string{"amd64": "x86_64", "arm64": "arm64"}[runtime.GOARCH]
	run(t, "make", append([]string{"build-" + name, "ARTIFACTS_DIR=" + folder, "ARCHITECTURE=" + architecture}, variables...)...)
}

// artifact returns the path of a file that a function ships. The first call builds all three.
func artifact(t *testing.T, name, file string) string {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("the functions are Linux binaries")
	}
	built.once.Do(func() {
		bundle := writeBundle(t, testConfig)
		for _, function := range functions {
			makeFunction(t, function, filepath.Join(built.folder, function), "BUNDLE="+bundle)
		}
		built.emulator = run(t, "go", "tool", "-n", "aws-lambda-rie")
	})
	if built.emulator == "" {
		t.Fatal("the functions could not be built; see the first failure")
	}
	return filepath.Join(built.folder, name, file)
}

func TestFunctionsAreStaticBinaries(t *testing.T) {
	for _, name := range functions {
		binary, err := elf.Open(artifact(t, name, "bootstrap"))
		if err != nil {
			t.Fatal(err)
		}
		if binary.Section(".interp") != nil {
			t.Errorf("%s needs a C library", name)
		}
		_ = binary.Close()
	}
}

func TestFunctionsLinkOnlyWhatTheyNeed(t *testing.T) {
	tooling := []string{
		"spf13/cobra", "gojsonschema", "shared/bundler", "shared/configcheck", "shared/scaffold", "rowgate/local/",
		"aws-sdk-go-v2/config", "aws-sdk-go-v2/service/", "x/text/encoding/htmlindex", "net/rpc",
	}
	for frontEnd, others := range map[string][]string{
		"rest":       {"shared/graphql", "gqlparser"},
		"graphql":    {"shared/rest", "shared/openapi"},
		"procedures": {"shared/rest", "shared/openapi", "shared/graphql", "gqlparser"},
	} {
		linked := run(t, "go", "list", "-deps", "-tags", "lambda.norpc", "./functions/"+frontEnd)
		if !strings.Contains(linked, "shared/"+frontEnd) {
			t.Errorf("%s does not link its front end", frontEnd)
		}
		for _, unwanted := range append(others, tooling...) {
			if strings.Contains(linked, unwanted) {
				t.Errorf("%s links %s", frontEnd, unwanted)
			}
		}
	}
}

func TestTheSampleIsShippedOnlyOnRequest(t *testing.T) {
	if _, err := os.Stat(filepath.Join(root, "bundle.json")); err == nil {
		t.Skip("this checkout has a bundle.json of its own")
	}
	command := exec.CommandContext(t.Context(), "make", "-C", root, "build-"+rest)
	command.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "BUNDLE=") }),
		"ARTIFACTS_DIR="+t.TempDir())
	if output, err := command.CombinedOutput(); err == nil || !strings.Contains(string(output), "no bundle at bundle.json") {
		t.Errorf("got %v: %s", err, output)
	}
}

// SAM passes the folder in the environment, and none of the template's parameters.
func TestABuildUnderSamFitsAnyParameters(t *testing.T) {
	artifact(t, rest, "bootstrap")
	folder := t.TempDir()
	t.Setenv("BUNDLE", writeBundle(t,
		strings.NewReplacer(`"rest": {"m`, `"rest": {"path": "/data", "m`, `"runtime": {`,
			`"runtime": {"graphql": {"path": "/data/graphql"},`).Replace(testConfig)))
	t.Setenv("ARTIFACTS_DIR", folder)
	run(t, "make", "build-"+rest)
	for name, machine := range map[string]elf.Machine{"bootstrap-x86_64": elf.EM_X86_64, "bootstrap-aarch64": elf.EM_AARCH64} {
		if binary, err := elf.NewFile(bytes.NewReader(readFile(t, folder, name))); err != nil || binary.Machine != machine {
			t.Errorf("%s is not a program for %s: %v", name, machine, err)
		}
	}
	f := startBinary(t, filepath.Join(folder, "bootstrap"), environment(newDatabase(t), "PATH=/usr/bin:/bin"))
	f.expect(get("/data/tag/id/1").v2(), 200, "edible")
	f.expect(post("/data/graphql", `{"query": "{ tag { name } }"}`).v2(), 200, "edible")
}

func TestMakeSaysWhatIsWrong(t *testing.T) {
	bundle := artifact(t, rest, "bundle.json")
	for want, variable := range map[string]string{"run 'rowgate bundle'": "BUNDLE=absent.json", "x86_64 or arm64": "ARCHITECTURE=amd64"} {
		output, err := exec.CommandContext(t.Context(), "make", "-C", root, "build-"+rest, "ARTIFACTS_DIR="+t.TempDir(), "BUNDLE="+bundle,
			variable).CombinedOutput()
		if err == nil || !strings.Contains(string(output), want) {
			t.Errorf("%s: got %v: %s", variable, err, output)
		}
	}
}
