package dryrun

import (
	"net/http"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
)

// Canary stands for a caller's own text in the seeds of fuzz targets. No SQL has these letters of itself.
const Canary = "zqx"

// BlamesCaller fails the test unless err is nil or a fault with a 4xx status and a message of bounded length.
func BlamesCaller(t testing.TB, err error) {
	t.Helper()
	if err == nil {
		return
	}
	const longestMessage = 2000
	failure := fault.Of(err)
	if status := gateway.Status(failure.Kind); status < http.StatusBadRequest || status >= http.StatusInternalServerError {
		t.Fatalf("status %d for a caller's mistake: %v (%v)", status, err, failure.Cause)
	}
	if failure.Message == "" || len(failure.Message) > longestMessage {
		t.Fatalf("the message has %d bytes: %.300s", len(failure.Message), failure.Message)
	}
}

// Check runs a request that may hold anything. It must be refused as the caller's
// mistake, or give SQL whose quotes and brackets pair up and that has no Canary in it.
func Check(t testing.TB, apis []*API, request Request) {
	t.Helper()
	for _, api := range apis {
		statements, err := api.Run(request)
		BlamesCaller(t, err)
		for _, statement := range statements {
			if strings.Contains(strings.ToLower(statement.SQL), Canary) {
				t.Fatalf("%s: the caller's text is in the SQL: %s", api.Name, statement.SQL)
			}
			if !balanced(statement.SQL) {
				t.Fatalf("%s: quotes or brackets do not pair up: %s", api.Name, statement.SQL)
			}
		}
	}
}

func balanced(sql string) bool {
	depth, quoted := 0, false
	for i := 0; i < len(sql) && depth >= 0; i++ {
		switch c := sql[i]; {
		case c == '\'':
			quoted = !quoted
		case c == '(' && !quoted:
			depth++
		case c == ')' && !quoted:
			depth--
		}
	}
	return depth == 0 && !quoted
}
