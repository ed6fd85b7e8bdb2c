package apitest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http/httptest"
	"slices"
	"time"

	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/login"
	"github.com/rowgate/rowgate/shared/model"
)

// Runner runs cases against one bundle and its database, one at a time.
type Runner struct {
	// Used lists the rules that the cases so far were judged by, and Advanced the sequences that could not be set back.
	Used     []Use
	Advanced []string

	api     *server.Server
	runtime config.Runtime
}

// Use is a rule of an entity that a role's request was judged by, or without a Rule an action that it called.
type Use struct {
	Role, Name string
	Action     model.Action
	Rule       *model.Grant
}

// Result is how a case went.
type Result struct {
	*Case
	Elapsed time.Duration
	// Err is set when the case could not be run. Otherwise it has passed unless there are Differences.
	Err         error
	Differences []string

	answer answer
}

// Problems says in lines why the case has not passed. It is empty if it has.
func (r Result) Problems() []string {
	switch {
	case r.Err != nil:
		return []string{r.Err.Error()}
	case len(r.Differences) == 0:
		return nil
	}
	const mostListed = 10
	lines := slices.Clone(r.Differences[:min(len(r.Differences), mostListed)])
	if more := len(r.Differences) - len(lines); more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", more))
	}
	return append(lines, fmt.Sprintf("answer: %d %s", r.answer.status, clip(r.answer.text, 600)))
}

// Role returns the role that the case names, or "" for a caller who has not signed in.
func (c *Case) Role() string { return c.caller.Role }

// NewRunner needs only the variables that lead to the database.
func NewRunner(b *bundle.Bundle, aws login.ConfigLoader) (*Runner, error) {
	_, runtime, err := b.Describe()
	if err != nil {
		return nil, err
	}
	api, err := server.New(b, app.Options{Trials: true, AWS: aws})
	if err != nil {
		return nil, err
	}
	return &Runner{api: api, runtime: runtime}, nil
}

// Close ends the connections to the database.
func (r *Runner) Close() { r.api.Close() }

// Run runs a case, and undoes all that it did.
func (r *Runner) Run(ctx context.Context, c *Case) Result {
	request, err := c.request.http(ctx, r.runtime)
	if err != nil {
		return Result{Case: c, Err: err}
	}
	role := cmp.Or(c.caller.Role, r.runtime.Host.Authentication.AnonymousRole, model.Anonymous)
	var unanswered error
	trial := &app.Trial{
		Caller: c.caller, SQL: c.script,
		Used: func(entity *model.Entity, action model.Action, rule *model.Grant) {
			r.note(Use{role, entity.Name, action, rule})
		},
		Handler: func(name string, request []byte) (int, []byte, error) {
			if call, _ := jsonvalue.Parse(request); call.Get("action").Get("name").Given() {
				r.note(Use{Role: role, Name: call.Get("action").Get("name").Text, Action: model.Execute})
			}
			answer, given := c.handlers[name]
			if !given {
				unanswered = fmt.Errorf(`the request calls the handler %[1]q, and "handlers" gives no answer for it; `+
					`add "handlers": {%[1]q: {"status": 200}} to the case or to its file`, name)
				return 0, nil, unanswered
			}
			return answer.status, answer.body, nil
		},
	}
	start, response := time.Now(), httptest.NewRecorder()
	advanced, err := r.api.Try(ctx, trial, func() { r.api.ServeHTTP(response, request) })
	r.Advanced = slices.Compact(slices.Sorted(slices.Values(append(r.Advanced, advanced...))))
	result := Result{Case: c, Elapsed: time.Since(start), Err: errors.Join(err, unanswered)}
	if result.Err == nil {
		result.answer = newAnswer(c.request.to, response.Code, response.Header(), response.Body.Bytes())
		result.Differences = c.expected.differences(result.answer)
	}
	return result
}

func (r *Runner) note(use Use) {
	if !slices.Contains(r.Used, use) {
		r.Used = append(r.Used, use)
	}
}
