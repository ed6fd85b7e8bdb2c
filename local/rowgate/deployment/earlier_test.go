package deployment

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// again assembles a folder anew over what is in it.
func again(t *testing.T, in Input, dir string) (*Folder, error) {
	t.Helper()
	var err error
	in.Earlier, err = ReadEarlier(dir)
	if err != nil {
		return nil, err
	}
	folder, err := Assemble(in)
	if err == nil {
		err = folder.Write(dir)
	}
	return folder, err
}

func edit(t *testing.T, dir string, oldNew ...string) {
	t.Helper()
	path := filepath.Join(dir, TemplateFile)
	text := read(t, path)
	for i := 0; i < len(oldNew); i += 2 {
		if !strings.Contains(text, oldNew[i]) {
			t.Fatalf("the template lacks %q", oldNew[i])
		}
		text = strings.Replace(text, oldNew[i], oldNew[i+1], 1)
	}
	put(t, path, text)
}

func TestTheUsersEditsOutliveEachRun(t *testing.T) {
	in, _ := input(t, "@env('DATABASE_URL') @env('JWT_SECRET')")
	dir := t.TempDir()
	write(t, in, dir)
	edit(t, dir,
		"Default: 512", "Default: 1024 # measured",
		"    Handler: bootstrap\n", "    Handler: bootstrap\n    Tracing: Active\n",
		"        DATABASE_URL:", "        TZ: Europe/Oslo\n        DATABASE_URL:",
		"      Description: Rowgate GraphQL\n", "",
		"\nResources:\n", "\nResources:\n  Queue:\n    Type: AWS::SQS::Queue\n")

	in.Bundle, in.Runtime.REST.Path = []byte("@env('DATABASE_URL') @env('TENANT')"), "/v3"
	for _, asks := range []bool{true, false} {
		folder, err := again(t, in, dir)
		if err != nil || !folder.Edited || folder.Asks() != asks {
			t.Fatalf("got %v; edited %t, asks %t", err, err == nil && folder.Edited, err == nil && folder.Asks())
		}
		expectTemplate(t, dir, map[string]string{
			"Parameters.MemorySize.Default": "1024", "Globals.Function.Tracing": "Active", "Resources.Queue.Type": "AWS::SQS::Queue",
			"Globals.Function.Environment.Variables.TZ": "Europe/Oslo", "Resources.GraphqlFunction.Properties.Description": "absent",
			"Globals.Function.Environment.Variables.TENANT": "!Ref Tenant", "Parameters.JwtSecret": "absent",
			"Resources.RestFunction.Properties.Events.Rest.Properties.Path": "/v3/{proxy+}",
		})
	}
	if text := read(t, filepath.Join(dir, TemplateFile)); !strings.Contains(text, "# measured") || strings.Count(text, markerStart) != 1 {
		t.Errorf("the comments are wrong in:\n%.400s", text)
	}
}

func TestAnUneditedTemplateIsNotTakenForEdited(t *testing.T) {
	in, _ := input(t, "@env('DATABASE_URL') @env('API_KEY', '') @env('NO')")
	dir := t.TempDir()
	write(t, in, dir)
	first := read(t, filepath.Join(dir, TemplateFile))
	if folder, err := again(t, in, dir); err != nil || folder.Edited || folder.Asks() ||
		read(t, filepath.Join(dir, TemplateFile)) != first {
		t.Errorf("a second run changed something: %v", err)
	}
}

func TestAnEditThatClashesStopsTheRun(t *testing.T) {
	for want, replacement := range map[string]string{"Events.Graphql.Properties.Path": "Path: /mine", "cannot be read": "Path: [/gql"} {
		in, _ := input(t, "first")
		dir := t.TempDir()
		write(t, in, dir)
		edit(t, dir, "Path: /gql", replacement)
		in.Bundle, in.Runtime.GraphQL.Path = []byte("second"), "/theirs"
		if _, err := again(t, in, dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
		if read(t, dir+"/RestFunction/bundle.json") != "first" ||
			!strings.Contains(read(t, filepath.Join(dir, TemplateFile)), replacement) {
			t.Error("the folder was changed")
		}
	}
}

func TestAFolderWithNoRecordKeepsACopyOfItsTemplate(t *testing.T) {
	const released = "# Written by 'rowgate package', which replaces this file each time it runs.\nResources: {}\n"
	in, _ := input(t, "")
	dir := t.TempDir()
	put(t, filepath.Join(dir, TemplateFile), released)
	folder, err := again(t, in, dir)
	if err != nil || read(t, filepath.Join(dir, folder.Replaced())) != released {
		t.Fatal(err)
	}
	if _, err := os.Stat(filepath.Join(dir, recordFile)); err != nil {
		t.Error(err)
	}
}

func TestItemsAddedToAListStay(t *testing.T) {
	merged, err := merge("", snippet("[a]"), snippet("[a, mine]"), snippet("[a, b]"))
	if err != nil || !same(merged, snippet("[a, b, mine]")) {
		t.Errorf("got %+v, %v", merged, err)
	}
}
