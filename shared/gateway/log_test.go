package gateway

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rowgate/rowgate/shared/fault"
)

// lines keeps each write apart, to show that a line is written whole.
type lines []string

func (l *lines) Write(line []byte) (int, error) {
	*l = append(*l, string(line))
	return len(line), nil
}

// last checks the newest line's members, and that it holds nothing marked private.
func (l lines) last(t *testing.T, want map[string]any) map[string]any {
	t.Helper()
	line := l[len(l)-1]
	var got map[string]any
	if err := json.Unmarshal([]byte(line), &got); err != nil || strings.Index(line, "\n") != len(line)-1 ||
		strings.Contains(strings.ToLower(line), "private") {
		t.Fatalf("%v: %s", err, line)
	}
	for name, value := range want {
		if fmt.Sprint(got[name]) != fmt.Sprint(value) {
			t.Errorf("%s is not %v: %s", name, value, line)
		}
	}
	return got
}

func TestLogLine(t *testing.T) {
	authenticator, token := signIn(t)
	var log lines
	g := New(frontEnd(func(_ context.Context, r *Request) (Response, error) {
		r.Operation, r.DatabaseTime = "create \"a\"\n", 12050*time.Microsecond
		return Response{}, &fault.Error{Kind: fault.Duplicate, Message: "private", Detail: "23505", Cause: errors.New("private")}
	}), Options{Authenticator: authenticator, Log: &log})

	send(g, "POST", "/private?private", "private", "Authorization", token, "X-MS-API-ROLE", "editor")
	first := log.last(t, map[string]any{
		"level": "INFO", "method": "POST", "role": "editor", "operation": "create \"a\"\n", "status": 409,
		"databaseMs": 12.05, "fault": "Duplicate", "detail": "23505", "_aws": nil,
	})
	send(g, "PRIVATE", "/", "", "Authorization", token, "X-MS-API-ROLE", "private")
	second := log.last(t, map[string]any{"method": "other", "role": nil, "status": 403})
	send(g, "GET", "/", "", "Authorization", "Bearer private.private.private")
	log.last(t, map[string]any{"status": 401, "detail": "token: malformed"})
	if len(log) != 3 || first["requestId"] == second["requestId"] || strings.Contains(log[0], token[10:40]) {
		t.Errorf("got %q", log)
	}
}

func TestMetricsCountFaultsThatAreAnswered200(t *testing.T) {
	t.Setenv("AWS_LAMBDA_FUNCTION_NAME", "shop-graphql")
	var log lines
	for err, want := range map[error]map[string]any{
		nil:                            {"level": "INFO", "clientFaults": 0, "serverFaults": 0, "fault": nil},
		fault.New(fault.BadValue, "x"): {"level": "INFO", "clientFaults": 1, "serverFaults": 0, "status": 200},
		errors.New("private"): {"level": "ERROR", "clientFaults": 0, "serverFaults": 1, "status": 200,
			"detail": "*errors.errorString"},
	} {
		send(New(alwaysOK{failing(err)}, Options{Log: &log, Metrics: true}), "POST", "/graphql", "")
		root := log.last(t, want)
		var line struct {
			AWS struct {
				Timestamp         int64
				CloudWatchMetrics []struct {
					Dimensions [][]string
					Metrics    []struct{ Name string }
				}
			} `json:"_aws"`
		}
		if err := json.Unmarshal([]byte(log[len(log)-1]), &line); err != nil ||
			time.Since(time.UnixMilli(line.AWS.Timestamp)).Abs() > time.Hour {
			t.Fatalf("got %+v, %v", line, err)
		}
		directive := line.AWS.CloudWatchMetrics[0]
		if got := root[directive.Dimensions[0][0]]; got != "shop-graphql" {
			t.Errorf("the dimension is %v", got)
		}
		for _, metric := range directive.Metrics {
			if _, isNumber := root[metric.Name].(float64); !isNumber {
				t.Errorf("the metric %s has no value", metric.Name)
			}
		}
	}
}

// brokenRefusal panics in Refuse as well.
type brokenRefusal struct{ frontEnd }

func (brokenRefusal) Refuse(*Request, error) Response { panic("private") }

func TestAPanicCostsOneRequest(t *testing.T) {
	var fragile frontEnd = func(_ context.Context, r *Request) (Response, error) {
		if len(r.Body) > 0 {
			panic(string(r.Body))
		}
		return Response{}, nil
	}
	for _, h := range []Handler{fragile, brokenRefusal{fragile}} {
		var log lines
		g := New(h, Options{Log: &log})
		if got := send(g, "POST", "/", "private"); got.Code != 500 || strings.Contains(got.Body.String(), "private") {
			t.Errorf("got %d %s", got.Code, got.Body)
		}
		if stack := fmt.Sprint(log.last(t, map[string]any{"level": "ERROR", "detail": "panic: string"})["stack"]); !strings.Contains(stack,
			"log_test.go:") {
			t.Errorf("the stack is %s", stack)
		}
		if got := send(g, "GET", "/", ""); got.Code != 200 {
			t.Errorf("the next request got %d", got.Code)
		}
	}
}
