package deployment

import (
	"debug/elf"
	"encoding/binary"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"

	"go.yaml.in/yaml/v3"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/routes"
)

var functions = []string{"RestFunction", "GraphqlFunction", "ProceduresFunction"}

// program returns the header of a Linux program, which is all that Assemble reads of one.
func program(machine elf.Machine) *fstest.MapFile {
	header := elf.Header64{Machine: uint16(machine), Version: uint32(elf.EV_CURRENT)}
	copy(header.Ident[:], elf.ELFMAG+"\x02\x01\x01")
	data, _ := binary.Append(nil, binary.LittleEndian, header)
	return &fstest.MapFile{Data: data}
}

func input(t *testing.T, bundle string) (Input, fstest.MapFS) {
	t.Helper()
	kit := fstest.MapFS{TemplateFile: {Data: []byte(read(t, "../../../template.yaml"))}, SAMConfig: {Data: []byte("version = 0.1\n")}}
	for _, function := range functions {
		kit[function+"/bootstrap"] = program(elf.EM_AARCH64)
	}
	in := Input{Kit: kit, Bundle: []byte(bundle)}
	in.Runtime.REST.Path, in.Runtime.GraphQL.Path = "/data/v2", "/gql"
	return in, kit
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func readTemplate(t *testing.T, path string) *yaml.Node {
	t.Helper()
	template, err := parseYAML([]byte(read(t, path)))
	if err != nil || template == nil {
		t.Fatalf("%s holds no template: %v", path, err)
	}
	return template
}

func write(t *testing.T, in Input, dir string) *Folder {
	t.Helper()
	folder, err := Assemble(in)
	if err != nil {
		t.Fatal(err)
	}
	if err := folder.Write(dir); err != nil {
		t.Fatal(err)
	}
	return folder
}

// expectTemplate checks the template in dir, by paths such as Parameters.Timeout.Default.
func expectTemplate(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	template := readTemplate(t, filepath.Join(dir, TemplateFile))
	for path, value := range want {
		got := "absent"
		if node := get(template, strings.Split(path, ".")...); node != nil {
			got = node.Value
			if node.Tag == "!Ref" {
				got = "!Ref " + got
			}
		}
		if got != value {
			t.Errorf("%s is %q, want %q", path, got, value)
		}
	}
}

func TestFolderNeedsNoBuildAndFitsTheConfig(t *testing.T) {
	in, _ := input(t, `"@env('DATABASE_URL')"`)
	dir := filepath.Join(t.TempDir(), "new", "deploy")
	write(t, in, dir)
	expectTemplate(t, dir, map[string]string{
		"Parameters.Architecture.Default":                                     "arm64",
		"Parameters.RestPath":                                                 "absent",
		"Parameters.GraphqlPath":                                              "absent",
		"Resources.RestFunction.Properties.Events.Rest.Properties.Path":       "/data/v2/{proxy+}",
		"Resources.RestFunction.Properties.Events.Other":                      "absent",
		"Resources.GraphqlFunction.Properties.Events.Graphql.Properties.Path": "/gql",
		"Parameters.DatabaseUrl.Default":                                      "absent",
		"Globals.Function.Timeout":                                            "!Ref Timeout",
	})
	for _, function := range functions {
		expectTemplate(t, dir, map[string]string{
			"Resources." + function + ".Properties.CodeUri":   function,
			"Resources." + function + ".Metadata.BuildMethod": "absent",
		})
		if info, err := os.Stat(filepath.Join(dir, function, "bootstrap")); err != nil || info.Mode().Perm() != 0o755 {
			t.Errorf("%s/bootstrap: %v, %v", function, info, err)
		}
		if got := read(t, filepath.Join(dir, function, "bundle.json")); got != string(in.Bundle) {
			t.Errorf("%s/bundle.json holds %s", function, got)
		}
	}

	// Such a folder can be the kit of another.
	in.Kit = os.DirFS(dir)
	again := t.TempDir()
	write(t, in, again)
	if read(t, filepath.Join(again, TemplateFile)) != read(t, filepath.Join(dir, TemplateFile)) {
		t.Error("deriving the template a second time changed it")
	}
}

func TestTemplateAsksForEachVariableThatTheBundleReads(t *testing.T) {
	in, _ := input(t,
		`"Host=@env('DB__host');Password=@env('DB_PASSWORD')" "@env('TIMEOUT')" "@env('API')" "@env('JWT_SECRET')" "@env('AWS_REGION')" "@env('API')"`)
	dir := t.TempDir()
	folder := write(t, in, dir)
	want := []Variable{{"API", "ApiEnv"}, {"DB_PASSWORD", "DbPassword"}, {"DB__host", "DbHost"}, {"JWT_SECRET", "JwtSecret"},
		{"TIMEOUT", "TimeoutEnv"}}
	if !reflect.DeepEqual(folder.Variables, want) {
		t.Errorf("got %v, want %v", folder.Variables, want)
	}
	expectTemplate(t, dir, map[string]string{
		"Globals.Function.Environment.Variables.DB_PASSWORD": "!Ref DbPassword",
		"Globals.Function.Environment.Variables.AWS_REGION":  "absent",
		"Parameters.DbPassword.NoEcho":                       "true",
		"Parameters.Timeout.Type":                            "Number",
		"Parameters.DatabaseUrl":                             "absent",
	})
}

// sam deploy --guided shows no default for a hidden parameter, and asks again after an empty answer.
func TestNoHiddenParameterIsOptional(t *testing.T) {
	for bundle, want := range map[string]string{
		`@env('DATABASE_URL')`: "DatabaseUrl",
		`@env('DATABASE_URL') @env('DATABASE_READER_URL') @env('JWT_SECRET') @env('JWT_ISSUER')`: "DatabaseUrl ReaderDatabaseUrl JwtSecret",
		`@env('PAGE', '10') @env('API_KEY', '') @env('REGION') @env('REGION', 'north')`:          "ApiKey Region",
	} {
		in, _ := input(t, bundle)
		dir := t.TempDir()
		write(t, in, dir)
		root, _ := parseYAML([]byte(read(t, filepath.Join(dir, TemplateFile))))
		var hidden []string
		for _, name := range keysOf(get(root, "Parameters")) {
			parameter := get(root, "Parameters", name)
			if get(parameter, "NoEcho") != nil {
				hidden = append(hidden, name)
			}
			if (get(parameter, "NoEcho") != nil) == (get(parameter, "Default") != nil) {
				t.Errorf("%s: %s must be hidden or have a default, and not both", bundle, name)
			}
		}
		if got := strings.Join(hidden, " "); got != want {
			t.Errorf("%s: the hidden parameters are %s, want %s", bundle, got, want)
		}
	}
}

func TestAStoredVariableHasNoParameter(t *testing.T) {
	in, _ := input(t, `@env('DATABASE_URL') @env('JWT_SECRET') @env('API_KEY')`)
	in.Options.Stored = []string{"JWT_SECRET", "API_KEY"}
	dir := t.TempDir()
	write(t, in, dir)
	expectTemplate(t, dir, map[string]string{
		"Parameters.JwtSecret": "absent", "Conditions.SkipsJwtSecret": "absent", "Parameters.ApiKey": "absent",
		"Parameters.DatabaseUrl.NoEcho":                  "true",
		"Globals.Function.Environment.Variables.API_KEY": "", "Rules.StoreIsNamed": "",
	})
}

func TestAPathFromAVariableCannotDriftFromItsRoute(t *testing.T) {
	t.Setenv("REST_PATH", "/data/v2")
	in, _ := input(t, `{"settings": {"runtime": {"rest": {"path": "@env('REST_PATH')"}}}}`)
	dir := t.TempDir()
	if folder := write(t, in, dir); len(folder.Variables) > 0 {
		t.Errorf("the template asks for %v", folder.Variables)
	}
	expectTemplate(t, dir, map[string]string{"Globals.Function.Environment.Variables.REST_PATH": "/data/v2"})
}

func TestAFunctionThatTheKitsTemplateLacksIsDeclared(t *testing.T) {
	in, kit := input(t, "")
	kit["ExtraFunction/bootstrap"] = program(elf.EM_AARCH64)
	folder, err := assemble(in, append(routes.For(in.Runtime), routes.Route{Name: "Extra", Function: "extra", Path: "/extra"}))
	dir := t.TempDir()
	if err != nil || folder.Write(dir) != nil {
		t.Fatal(err)
	}
	expectTemplate(t, dir, map[string]string{
		"Resources.ExtraFunction.Properties.CodeUri":                      "ExtraFunction",
		"Resources.ExtraFunction.Properties.Events.Extra.Properties.Path": "/extra",
	})
	if n := strings.Count(read(t, filepath.Join(dir, TemplateFile)), "!Ref ExtraFunction"); n != 2 {
		t.Errorf("%d alarms count the function", n)
	}
}

// An update of an API's OpenAPI definition, which is how SAM declares events, deletes routes that were declared otherwise.
func TestEveryRouteIsAnEvent(t *testing.T) {
	_, defaults, _ := config.Describe(&config.Node{})
	text := read(t, "../../../template.yaml")
	root, _ := parseYAML([]byte(text))
	for _, route := range routes.For(defaults) {
		path := get(root, "Resources", route.Function.LogicalID(), "Properties", "Events", route.Name, "Properties", "Path")
		if path == nil || path.Value != route.Pattern() {
			t.Errorf("template.yaml lacks %+v", route)
		}
	}
	if strings.Contains(text, "AWS::ApiGatewayV2::Route") || strings.Contains(text, "AWS::ApiGatewayV2::Integration") {
		t.Error("template.yaml declares routes in two ways")
	}
}

func TestAssembleNamesWhatIsWrong(t *testing.T) {
	for want, spoil := range map[string]func(*Input, fstest.MapFS){
		"RestFunction/bootstrap":  func(_ *Input, kit fstest.MapFS) { delete(kit, "RestFunction/bootstrap") },
		"not a Linux program":     func(_ *Input, kit fstest.MapFS) { kit["RestFunction/bootstrap"].Data = []byte("MZ") },
		"but the other functions": func(_ *Input, kit fstest.MapFS) { kit["GraphqlFunction/bootstrap"] = program(elf.EM_X86_64) },
		"is not Rowgate's":        func(_ *Input, kit fstest.MapFS) { kit[TemplateFile].Data = nil },
		`"db-url"`:                func(in *Input, _ fstest.MapFS) { in.Bundle = []byte("@env('db-url')") },
	} {
		in, kit := input(t, "")
		spoil(&in, kit)
		if _, err := Assemble(in); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
