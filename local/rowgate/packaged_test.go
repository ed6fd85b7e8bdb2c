package main

import (
	"archive/zip"
	"encoding/json"
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/rowgate/rowgate/local/internal/manifest"
)

func TestEachNewFolderGetsAStackOfItsOwn(t *testing.T) {
	kit := fakeKit(t)
	stackOf := func(folder string) string {
		stdout, _ := rowgate(t, exitOK, "package", "--bundle", sampleBundle, "--functions", kit, "-o", folder)
		name := regexp.MustCompile(`stack_name = "(.*)"`).FindStringSubmatch(read(t, folder+"/samconfig.toml"))[1]
		expectIn(t, stdout, "The stack is named "+name)
		return name
	}
	t.Chdir(t.TempDir())
	first, second := stackOf("one/My Shop/deploy"), stackOf("two/My Shop/deploy")
	if first == second || !regexp.MustCompile(`^rowgate-my-shop-\w{6}$`).MatchString(first) {
		t.Errorf("the stacks are %s and %s", first, second)
	}

	if err := os.Rename("one", "moved"); err != nil {
		t.Fatal(err)
	}
	if err := os.Remove("moved/My Shop/deploy/samconfig.toml"); err != nil {
		t.Fatal(err)
	}
	if got := stackOf("moved/My Shop/deploy"); got != first {
		t.Errorf("the stack %s became %s", first, got)
	}

	// This is what earlier releases remembered, and their stacks were all named rowgate.
	put(t, "two/My Shop/deploy/.rowgate.json", `{"template": ""}`)
	if err := os.Remove("two/My Shop/deploy/samconfig.toml"); err != nil {
		t.Fatal(err)
	}
	if got := stackOf("two/My Shop/deploy"); got != "rowgate" {
		t.Errorf("the stack rowgate became %s", got)
	}
}

func TestCommandsWorkInsideAPackagedFolder(t *testing.T) {
	inShop(t)
	kit := fakeKit(t)
	rowgate(t, exitOK, "package", "--functions", kit, "-o", "api")
	put(t, defaultConfig, editedSample(t, `"rest": {`, `"rest": {"path": "/data", `))
	t.Chdir("api")
	rowgate(t, exitOK, "token")
	rowgate(t, exitOK, "validate")
	stdout, _ := rowgate(t, exitOK, "package", "--functions", kit)
	expectIn(t, stdout, "Next: rowgate deploy\n")
	expectIn(t, read(t, "template.yaml"), "/data/{proxy+}")
	if _, err := os.Stat("deploy"); err == nil {
		t.Error("a second folder was written inside the first")
	}
}

func TestCheckFindsAFolderOfAnyName(t *testing.T) {
	inBundledShop(t)
	origin := deploy(t, nil)
	if err := os.Remove("bundle.json"); err != nil {
		t.Fatal(err)
	}
	stdout, _ := rowgate(t, exitFailed, "check", origin)
	expectIn(t, stdout, "no local bundle")
	expectNotIn(t, stdout, "/api")

	rowgate(t, exitOK, "package", "--functions", fakeKit(t), "-o", "build/api")
	stdout, _ = rowgate(t, exitOK, "check", origin)
	expectIn(t, stdout, "the deployed bundle is build/api/RestFunction/bundle.json")
}

func TestPackageWritesAManifestAndZips(t *testing.T) {
	t.Chdir(t.TempDir())
	line := []string{"package", "--bundle", sampleBundle, "--functions", fakeKit(t)}
	rowgate(t, exitOK, append(line, "--zip")...)
	first := read(t, "deploy/zips/RestFunction.zip")
	rowgate(t, exitOK, line...)
	if read(t, "deploy/zips/RestFunction.zip") != first {
		t.Error("the same function gave another zip")
	}

	var described manifest.Manifest
	if err := json.Unmarshal([]byte(read(t, "deploy/rowgate-manifest.json")), &described); err != nil {
		t.Fatal(err)
	}
	if !slices.Contains(described.Routes, manifest.Route{Method: "ANY", Path: "/api/{proxy+}", Function: "RestFunction"}) {
		t.Errorf("the routes are %v", described.Routes)
	}
	archive, err := zip.OpenReader("deploy/" + described.Functions["GraphqlFunction"].Zip)
	if err != nil {
		t.Fatal(err)
	}
	if files := archive.File; len(files) != 2 || files[0].Name != "bootstrap" || files[0].Mode() != 0o755 ||
		files[1].Name != "bundle.json" {
		t.Errorf("the zip holds %+v", files)
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}

	rowgate(t, exitOK, append(line, "--zip=false")...)
	if _, err := os.Stat("deploy/zips/RestFunction.zip"); err == nil {
		t.Error("a zip that will go stale was left")
	}
}

func TestAnEnvFileIsMentionedOrRead(t *testing.T) {
	inShop(t)
	put(t, ".env", "# local\nexport DATABASE_URL='"+os.Getenv(databaseVariable)+"'\r\nJWT_SECRET=ignored\nOTHER=a$b #c\nEMPTY=\n")
	unset(t, databaseVariable, envFileVariable, "OTHER", "EMPTY")
	_, stderr := rowgate(t, exitFaultyConfig, "validate")
	expectIn(t, stderr, ".env sets DATABASE_URL, but", "--env-file .env")

	rowgate(t, exitOK, "validate", "--env-file", ".env")
	if os.Getenv("JWT_SECRET") != testSecret || os.Getenv("OTHER") != "a$b" {
		t.Errorf("JWT_SECRET is %q, and OTHER is %q", os.Getenv("JWT_SECRET"), os.Getenv("OTHER"))
	}

	put(t, ".env", "A=1\nB='hunter2\n")
	_, stderr = rowgate(t, exitFailed, "validate", "--env-file", ".env")
	expectIn(t, stderr, ".env:2:")
	expectNotIn(t, stderr, "hunter2")
}

func TestAConnectionStringFromAnotherToolGetsAdvice(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "other.json", `{"data-source": {"database-type": "postgresql", "connection-string": "@env('DATABASE_URL')"}, "entities": {}}`)
	for connectionString, want := range map[string]string{
		"jdbc:postgresql://localhost/shop?password=hunter2": "postgres://USER:PASSWORD@HOST",
		"jdbc:sqlserver://localhost;password=hunter2":       "sqlserver://USER:PASSWORD@HOST",
		`"postgres://app:hunter2@localhost/shop"`:           "remove the quotes",
		`'postgres://app:hunter2@localhost/shop'`:           "remove the quotes",
	} {
		t.Setenv(databaseVariable, connectionString)
		for _, line := range [][]string{{"init"}, {"init", "--database-type", "postgresql"}, {"validate", "-c", "other.json"}} {
			_, stderr := rowgate(t, exitFailed, line...)
			expectIn(t, stderr, want)
			expectNotIn(t, stderr, "hunter2")
		}
	}
}
