package scaffold

import "testing"

func TestAnInsertionFollowsTheFilesLayout(t *testing.T) {
	for before, want := range map[string]string{
		`{"a": {"x": 1}}`:                          `{"a": {"x": 1, "n": { "k": 1 }}}`,
		`{"a": {"x": 1,}}`:                         `{"a": {"x": 1, "n": { "k": 1 },}}`,
		`{"b": 1} // end`:                          `{"b": 1, "a": { "n": { "k": 1 } }} // end`,
		"{\n\t\"a\": {}\n}":                        "{\n\t\"a\": {\n\t\t\"n\": {\n\t\t\t\"k\": 1\n\t\t}\n\t}\n}",
		"{\n \"a\": null\n}":                       "{\n \"a\": {\n  \"n\": {\n   \"k\": 1\n  }\n }\n}",
		"{\n \"a\": { // none\n }\n}":              "{\n \"a\": { // none\n  \"n\": {\n   \"k\": 1\n  }\n }\n}",
		"{\n \"a\": {\n  \"x\": 1 // one\n }\n}":   "{\n \"a\": {\n  \"x\": 1, // one\n  \"n\": {\n   \"k\": 1\n  }\n }\n}",
		"{\n \"a\": {\n  \"x\": 1, /* } */\n }\n}": "{\n \"a\": {\n  \"x\": 1, /* } */\n  \"n\": {\n   \"k\": 1\n  },\n }\n}",
		"\uFEFF{\r\n \"a\": {\r\n  \"é\": 1\r\n }\r\n}": "\uFEFF{\r\n \"a\": {\r\n  \"é\": 1,\r\n  \"n\": {\r\n   \"k\": " +
			"1\r\n  }\r\n }\r\n}",
	} {
		d, err := parseDocument([]byte(before))
		if err != nil {
			t.Fatal(err)
		}
		d.addMembers([]string{"a"}, []string{member("n", block("{}", member("k", "1")))})
		if got := string(d.edited()); got != want {
			t.Errorf("%q became\n%q, want\n%q", before, got, want)
		}
	}
}
