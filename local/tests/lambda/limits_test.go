package lambda

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
)

func count(t *testing.T, databaseURL, rows string) (found int) {
	t.Helper()
	connection, err := pgx.Connect(t.Context(), databaseURL)
	if err != nil {
		t.Fatal(err)
	}
	defer connection.Close(t.Context())
	if err := connection.QueryRow(t.Context(), "SELECT count(*) FROM "+rows).Scan(&found); err != nil {
		t.Fatal(err)
	}
	return found
}

// withPages returns a database with 8,000 rows of about a kilobyte.
func withPages(t *testing.T) string {
	t.Helper()
	database := newDatabase(t)
	execute(t, database, "INSERT INTO page SELECT n, repeat(md5(n::text), 32) FROM generate_series(1, 8000) n")
	return database
}

func TestASlowQueryIsCancelledBeforeTheDeadline(t *testing.T) {
	database := newDatabase(t)
	f := start(t, procedures, database, "AWS_LAMBDA_FUNCTION_TIMEOUT=4")
	// Past the deadline the emulator would fail the invocation instead.
	f.expect(post("/procedures/nap", `{"seconds":600}`).v2(), 504, "Timeout")
	eventually(t, "the query has stopped", func() bool {
		return count(t, database, "pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'") == 0
	})
	f.expect(post("/procedures/nap", `{"seconds":0}`).v2(), 201, `{"nap":1}`)
}

func TestAnOversizeResponseIsAClearError(t *testing.T) {
	database, everything := withPages(t), get("/api/page?$first=8000")
	f, acceptsGzip := start(t, rest, database), map[string]string{"accept-encoding": "gzip"}
	f.expect(everything.v2(), 413, "page through")
	f.expect(everything.with(acceptsGzip).v1(), 413, "page through")
	if got := f.expect(everything.with(acceptsGzip).v2(), 200, ""); got.Headers["Content-Encoding"] != "gzip" || !got.IsBase64Encoded {
		t.Errorf("got %v", got.Headers)
	}

	deleteAll := post("/graphql", `{"query":"mutation { delete_page(where: {}) { returning { body } } }"}`)
	got := start(t, graphql, database).invoke(deleteAll.v2())
	if left := count(t, database, "page"); left != 8000 || !strings.Contains(got.Body, "page through") {
		t.Errorf("%d rows are left after %.200s", left, got.Body)
	}
}

// peakMegabytes returns the most resident memory that the function has had.
func (f *instance) peakMegabytes() int {
	f.t.Helper()
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", f.pid))
	for _, list := range lists {
		for child := range strings.FieldsSeq(string(readFile(f.t, list))) {
			if peak := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(readFile(f.t, "/proc", child, "status")); peak != nil {
				kilobytes, _ := strconv.Atoi(string(peak[1]))
				return kilobytes >> 10
			}
		}
	}
	f.t.Skip("this kernel does not list a process's children")
	return 0
}

func TestMemoryWhileAnsweringFiveMegabytes(t *testing.T) {
	database := withPages(t)
	for name, r := range map[string]request{
		rest:    get("/api/page?$first=5000"),
		graphql: post("/graphql", `{"query":"{ page(limit: 5000) { id body } }"}`),
	} {
		f := start(t, name, database)
		for range 5 {
			if got := f.invoke(r.v2()); len(got.Body) < 5_000_000 {
				t.Fatalf("%s: got %d %.200s", name, got.StatusCode, got.Body)
			}
		}
		peak := f.peakMegabytes()
		t.Logf("%s peaked at %d MB", name, peak)
		if peak >= 64 {
			t.Errorf("%s must stay under 64 MB", name)
		}
	}
}

func TestRequestsPastALimitAreRefusedUnderAMemoryCap(t *testing.T) {
	const capMegabytes = 128
	database := newDatabase(t)
	document := func(text string) request { return post("/graphql", `{"query":"`+text+`"}`) }
	var aliases, doubling strings.Builder
	for i := range 100_000 {
		fmt.Fprintf(&aliases, "a%d: id ", i)
	}
	for i := range 18 {
		fmt.Fprintf(&doubling, " fragment f%d on category {a: parent {...f%[2]d} b: parent {...f%[2]d}}", i, i+1)
	}
	for _, c := range []struct {
		name, function string
		request        request
		says           string
	}{
		{"JSON nesting", rest, post("/api/product/request", strings.Repeat(`{"a":`, 500_000)), "nested more than"},
		{"JSON values", rest, post("/api/product/request", `{"a":[`+strings.Repeat("0,", 2_500_000)+"0]}"), "send it in parts"},
		{"filter nesting", rest, get("/api/product?$filter=" + strings.Repeat("(", 1_000_000)), "nested more than"},
		{"value nesting", graphql, document("{product(where: " + strings.Repeat("[", 300_000)), "nesting"},
		{"selection nesting", graphql, document(strings.Repeat("{a", 150_000)), "nesting"},
		{"tokens", graphql, document("{product(where: {id: {_in: [" + strings.Repeat("1 ", 2_500_000)), "tokens"},
		{"an alias flood", graphql, document("{product {" + aliases.String() + "}}"), "more than 10000 fields"},
		{"doubling fragments", graphql, document("{category {...f0}} fragment f18 on category {id}" + doubling.String()),
			"more than 10000 fields"},
		{"cyclic fragments", graphql, document("{category {...f}} fragment f on category {parent {...f}}"), "cycle"},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := start(t, c.function, database, fmt.Sprint("AWS_LAMBDA_FUNCTION_MEMORY_SIZE=", capMegabytes))
			if got := f.invoke(c.request.v2()); !strings.Contains(got.Body, c.says) {
				t.Errorf("got %d %.300s", got.StatusCode, got.Body)
			}
			peak := f.peakMegabytes()
			t.Logf("peaked at %d MB", peak)
			if peak >= capMegabytes {
				t.Errorf("Lambda would have killed a function of %d MB", capMegabytes)
			}
		})
	}
}
