package kriti_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/internal/kriti"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

func scopeOf(t testing.TB, body string) kriti.Scope {
	parsed, err := jsonvalue.Parse([]byte(body))
	if err != nil {
		t.Fatal(err)
	}
	return kriti.Scope{Variables: map[string]jsonvalue.Value{"$body": parsed}}
}

const order = `{"id": 9007199254740993, "who": "ann \"a\" lee", "x-role": "clerk", "a b": null, "lines": [{"n": 2}, {"n": 5}]}`

var examples = map[string]string{
	`{"id":{{$body.id}},"in":{"n":{{$body.lines[1].n}}}}`:                  `{"id":9007199254740993,"in":{"n":5}}`,
	`"{{$body.who}}: {{ $body.lines[0] }} \{{\n\ud83d\ude00"`:              `"ann \"a\" lee: {\"n\":2} {{\n😀"`,
	`[{{$body['a b']}}, {{$body.x-role}}, {{$body["x-role"]}}] # a remark`: `[null,"clerk","clerk"]`,
	`[{{$body?.no.deeper}}, {{$body.lines?[7] ?? 1}}, {{$none?}}]`:         `[null,1,null]`,
	`{{ range i, x := $body.lines }} {"{{i}}": {{x.n}}} {{ end }}`:         `[{"0":2},{"1":5}]`,

	`{{if $body.id == 9007199254740992}} 1 {{elif 2 > 1 && not false}} 2 {{else}} 3 {{end}}`:  `2`,
	`{{ [1.0 == 1, "a" < "b", 2 <= 1, 1 != "1", "id" in $body, 3 in [1], true || $no] }}`:     `[true,true,false,true,true,false,true]`,
	`{{ [size($body.lines), empty(" "), inverse("ab"), inverse(4), head("é!"), tail([1])] }}`: `[2,true,"ba",0.25,"é",[]]`,
	`{{ [toTitle("aNN lee"), toUpper("a"), toCaseFold("A"), escapeUri("a b&/")] }}`:           `["Ann Lee","A","a","a%20b%26%2F"]`,
	`{{ [concat(["a", $body.x-role]), concat([{"a": 1}, {"a": 2}]), removeNulls([null])] }}`:  `["aclerk",{"a":2},[]]`,
	`{{ fromPairs(toPairs($body.lines[0])) }}`:                                                `{"n":2}`,
}

func TestExamples(t *testing.T) {
	for source, want := range examples {
		template, err := kriti.Parse(source)
		if err != nil {
			t.Errorf("%s: %v", source, err)
			continue
		}
		if got, err := template.Evaluate(scopeOf(t, order)); err != nil || got.JSON() != want {
			t.Errorf("%s gave %s, %v; want %s", source, got.JSON(), err, want)
		}
	}
}

func TestErrorsQuoteNoValue(t *testing.T) {
	for source, want := range map[string]string{
		"{\n \"a\" 1}":                          "line 2, column 6: expected :",
		`"open`:                                 "not closed",
		`{{ if true }} 1 {{ end }}`:             "expected else",
		strings.Repeat("[", 1000):               "nested more than",
		strings.Repeat("1 == ", 1000) + "1":     "nested more than",
		`{{ $body[$body.who].x }}`:              "there is nothing at $body[$body.who].x",
		`{{ not($body.who) }}`:                  "not: it cannot take a string",
		`{{ range _, x := $body }} 1 {{ end }}`: "range needs a list",
		strings.Repeat("{{range _, x := $body.lines}}", 40) + "1" + strings.Repeat("{{end}}", 40): "too large",
	} {
		template, err := kriti.Parse(source)
		if err == nil {
			_, err = template.Evaluate(scopeOf(t, order))
		}
		if err == nil || !strings.Contains(err.Error(), want) ||
			strings.Contains(err.Error(), "ann") && !strings.Contains(err.Error(), "cannot") {
			t.Errorf("%.40s gave %v; want %s", source, err, want)
		}
	}
}

func FuzzTemplate(f *testing.F) {
	for source := range examples {
		f.Add(source)
	}
	scope := scopeOf(f, order)
	f.Fuzz(func(t *testing.T, source string) {
		for _, parse := range []func(string) (*kriti.Template, error){kriti.Parse, kriti.ParseText} {
			template, err := parse(source)
			if err != nil {
				continue
			}
			if result, err := template.Evaluate(scope); err == nil && !json.Valid(result.Append(nil)) {
				t.Errorf("the result is not JSON: %s", result.JSON())
			}
		}
		// JSON without a tag is a template of itself.
		if plain, err := jsonvalue.Parse([]byte(source)); err == nil && !strings.Contains(source, "{{") {
			template, err := kriti.Parse(source)
			if err != nil {
				t.Fatal(err)
			}
			if result, err := template.Evaluate(scope); err != nil || result.JSON() != plain.JSON() {
				t.Errorf("got %s, %v", result.JSON(), err)
			}
		}
	})
}
