package enginecheck

import (
	"cmp"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// hider returns a function that takes each value of a connection string out of a message, and any network address.
// With a secret, the string lacks the login's name, so what follows a word for a login or a database goes too.
func hider(connectionString string) func(string) string {
	var values []string
	if address, err := url.Parse(connectionString); err == nil && address.Host != "" {
		password, _ := address.User.Password()
		values = []string{password, address.User.Username(), address.Hostname(), strings.TrimPrefix(address.Path, "/")}
		for _, settings := range address.Query() {
			values = append(values, settings...)
		}
	} else {
		for _, setting := range regexp.MustCompile(`=\s*("(?:[^"]|"")*"|'(?:[^']|'')*'|[^;=]*(?:;|$))`).
			FindAllStringSubmatch(connectionString, -1) {
			values = append(values, setting[1], strings.Trim(setting[1], `"'; `))
		}
		values = append(values, regexp.MustCompile(`[\s;,:\\]+[^=\s;,:\\]*=|^[^=]*=|[\s;,:\\]+`).Split(connectionString, -1)...)
	}
	patterns := []string{`\b\d{1,3}(?:\.\d{1,3}){3}(?::\d+)?\b`, `\[[0-9a-f]*:[0-9a-f:]+\](?::\d+)?`,
		`\b(?:user|login|role|database|principal) \\?["'][^"']*["']`}
	slices.SortFunc(values, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	for _, value := range values {
		if pattern := regexp.QuoteMeta(strings.ToValidUTF8(value, "")); len(value) > 3 {
			patterns = append(patterns, pattern)
		} else if value != "" { // inside a word, so short a value is chance
			patterns = append(patterns, `\b`+pattern+`\b`)
		}
	}
	private := regexp.MustCompile("(?i)" + strings.Join(patterns, "|"))
	return func(text string) string { return private.ReplaceAllString(text, "***") }
}
