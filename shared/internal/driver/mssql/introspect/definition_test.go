package introspect

import (
	"testing"

	"github.com/rowgate/rowgate/shared/query"
)

const oddHeader = `/* @x int = 1 /* nested */ AS */ CREATE PROC dbo.[Odd ]] Name]
	@Plain int, -- @y int = 2
	@WithAs AS decimal(8, 2) = -1.5,
	@Text nvarchar(20) = N'it''s, AS' OUTPUT,
	@Nothing int = NULL
WITH RECOMPILE AS DECLARE @z int = 3`

func TestParameterDefaultsComeFromTheHeaderAlone(t *testing.T) {
	h := parseHeader(oddHeader)
	want := map[string]string{"@plain": "none", "@withas": "-1.5", "@text": "it's, AS", "@nothing": "NULL"}
	if h.name != "Odd ] Name" || len(h.parameters) != len(want) {
		t.Fatalf("got %+v", h)
	}
	for name, parameter := range h.parameters {
		got := "none"
		if constant := parameter.constant(query.TextType); constant != nil {
			got = *constant
		} else if parameter.hasDefault {
			got = "NULL"
		}
		if got != want[name] {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestRequiresJSON(t *testing.T) {
	for definition, want := range map[string]bool{
		"(isjson([Doc])=(1))": true, "(isjson([doc])>(0))": true, "([doc] IS NULL OR isjson([doc])=(1))": true,
		"(isjson([doc])=(1) AND len([doc])<(99))": true, "(isjson([doc])=(1) AND [a]=(1) OR [b]=(1))": false,
		"(isjson([doc])=(0))": false, "(isjson([other])=(1))": false, "(isjson([doc])=(1) OR [kind]='text')": false,
	} {
		if requiresJSON(definition, "doc") != want {
			t.Errorf("%s: got %t", definition, !want)
		}
	}
}

func FuzzHeader(f *testing.F) {
	for _, seed := range []string{oddHeader, "CREATE FUNCTION f(@a int = 0x, @名 t READONLY) RETURNS int", "'", "[", "/*", "N"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, definition string) {
		for _, parameter := range parseHeader(definition).parameters {
			if parameter.name == "" || parameter.name[0] != '@' {
				t.Fatalf("%q is not a parameter", parameter.name)
			}
		}
	})
}
