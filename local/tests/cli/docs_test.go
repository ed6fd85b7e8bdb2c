//go:build unix

package cli

import (
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

// example is a request in the docs, and the JSON block that follows it.
type example struct{ language, request, answer string }

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```\n(?:```json\n(.*?)^```\n)?")
	roleComment = regexp.MustCompile(`^# as (\w+)`)
)

// pages returns the text of each page in a checkout or an unpacked archive, by its path.
func pages(t *testing.T, root string) map[string]string {
	t.Helper()
	var paths []string
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/how-to/*.md"} {
		matches, _ := filepath.Glob(filepath.Join(root, pattern))
		paths = append(paths, matches...)
	}
	texts := map[string]string{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		texts[path] = string(text)
	}
	return texts
}

// examplesIn returns the http and graphql blocks, and the shell blocks that show their answer.
func examplesIn(page string) (examples []example) {
	for _, block := range fencedBlock.FindAllStringSubmatch(page, -1) {
		if e := (example{block[1], block[2], block[3]}); e.language == "http" || e.language == "graphql" || e.answer != "" {
			examples = append(examples, e)
		}
	}
	return examples
}

// Each page gets a demo of its own, on which its examples run in order.
func TestTheDocsExamplesGiveTheirAnswers(t *testing.T) {
	program, count := filepath.Join(t.TempDir(), "rowgate"), 0
	shell{dir: checkout}.run(t, "go", "build", "-o", program, "./local/rowgate")
	for path, page := range pages(t, checkout) {
		// These are not about the demo.
		if path == tutorial || filepath.Base(filepath.Dir(path)) == "how-to" {
			continue
		}
		examples := examplesIn(page)
		count += len(examples)
		if len(examples) == 0 {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			var flags []string
			if strings.Contains(page, "run against `rowgate demo --dialect dab`") {
				flags = []string{"--dialect", "dab"}
			}
			tour, stop := startDemo(t, program, flags...)
			defer stop(syscall.SIGINT)
			for _, e := range examples {
				if got := e.run(t, tour); !sameJSON(got, e.answer) {
					t.Errorf("%s\nanswered\n%s\nbut the page shows\n%s", e.request, got, e.answer)
				}
			}
		})
	}
	if count == 0 {
		t.Error("no examples were found")
	}
}

// run sends the request to the demo that printed tour, which has its address and a token for each role.
func (e example) run(t *testing.T, tour string) string {
	t.Helper()
	origin := regexp.MustCompile(`http://[\d.:]+`).FindString(tour)
	method, target, role, body, contentType := http.MethodPost, "/graphql", "", "", ""
	switch e.language {
	case "sh":
		need(t, "curl")
		return shell{variables: []string{"no_proxy=*"}}.run(t, "sh", "-ec", strings.ReplaceAll(e.request, "http://127.0.0.1:3000", origin))
	case "graphql":
		encoded, _ := json.Marshal(map[string]string{"query": e.request})
		body = string(encoded)
		if roleComment.MatchString(e.request) {
			role = roleComment.FindStringSubmatch(e.request)[1]
		}
	default:
		var head string
		head, body, _ = strings.Cut(strings.TrimSpace(e.request), "\n\n")
		head, role, _ = strings.Cut(head, "\nX-MS-API-ROLE: ")
		head, contentType, _ = strings.Cut(head, "\nContent-Type: ")
		method, target, _ = strings.Cut(head, " ")
	}
	request, err := http.NewRequestWithContext(t.Context(), method, origin+strings.ReplaceAll(target, " ", "%20"), strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	if contentType != "" {
		request.Header.Set("Content-Type", contentType)
	}
	if role != "" {
		request.Header.Set("X-MS-API-ROLE", role)
		request.Header.Set("Authorization", "Bearer "+regexp.MustCompile(strings.ToUpper(role) + `=(\S+)`).FindStringSubmatch(tour)[1])
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return string(answer)
}

// sameJSON compares numbers by their digits. The string "…" in want stands for any string.
func sameJSON(got, want string) bool {
	if got == "" || want == "" {
		return got == want
	}
	var values [2]any
	for i, text := range []string{got, want} {
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		if decoder.Decode(&values[i]) != nil {
			return false
		}
	}
	return reflect.DeepEqual(elide(values[0], values[1]), values[1])
}

func elide(got, want any) any {
	switch got := got.(type) {
	case string:
		if want == "…" {
			return want
		}
	case map[string]any:
		wanted, _ := want.(map[string]any)
		for key := range got {
			got[key] = elide(got[key], wanted[key])
		}
	case []any:
		wanted, _ := want.([]any)
		for i := range min(len(got), len(wanted)) {
			got[i] = elide(got[i], wanted[i])
		}
	}
	return got
}

func TestContributingNamesFilesThatExist(t *testing.T) {
	page := pages(t, checkout)[filepath.Join(checkout, "CONTRIBUTING.md")]
	for _, found := range regexp.MustCompile("(?:`(\\w+)`,? in )?`((?:shared|local|functions|config|docs)/[^` ]*)`").
		FindAllStringSubmatch(page, -1) {
		path := filepath.Join(checkout, found[2])
		text, _ := os.ReadFile(path)
		if _, err := os.Stat(path); err != nil || !strings.Contains(string(text), found[1]) {
			t.Errorf("there is no %s", found[0])
		}
	}
}

func TestTheDocsLinksLeadSomewhere(t *testing.T) { expectLinksLead(t, checkout) }

func expectLinksLead(t *testing.T, root string) {
	t.Helper()
	link, punctuation := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`), regexp.MustCompile(`[^\w\s#-]`)
	texts := pages(t, root)
	for path, page := range texts {
		for _, found := range link.FindAllStringSubmatch(page, -1) {
			target := path
			if found[1] != "" {
				target = filepath.Join(filepath.Dir(path), found[1])
			}
			anchors := strings.ReplaceAll(strings.ToLower(punctuation.ReplaceAllString(texts[target], "")), " ", "-")
			if _, err := os.Stat(target); err != nil || found[2] != "" && !strings.Contains(anchors, "#-"+found[2]+"\n") {
				t.Errorf("%s: %s leads nowhere", filepath.Base(path), found[0])
			}
		}
	}
}
