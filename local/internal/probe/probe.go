// Package probe tests a deployment from outside. It sends nothing but GET, and never to a routine.
package probe

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/routes"
)

// Verdict is how one test ended.
type Verdict string

// The verdicts. Stale is the failure of the bundle's test, and of those that follow from it.
const (
	Passed  Verdict = "ok"
	Skipped Verdict = "skip"
	Failed  Verdict = "FAIL"
	Stale   Verdict = "STALE"
)

// Finding is the result of one test. A failure has advice.
type Finding struct {
	Verdict Verdict
	// Topic is "address", "function", "route", "bundle", "database", "sign-in", "socket" or "read".
	Topic, Text string
	Advice
}

// Advice is a failure's likely cause, and what to do next.
type Advice struct{ Cause, Next string }

// Expected is what the deployment should be.
type Expected struct {
	// Bundle may be nil. Only the routes that no config can move are then tried.
	Bundle *bundle.Bundle
	// BundleName is what the findings call it.
	BundleName string
	// ChangedConfig names the config, if that is known to have changed since the bundle was made.
	ChangedConfig string
	// Reads is the most tables to read a row of.
	Reads int
}

// visit is what came of asking at one route.
type visit struct {
	routes.Route
	// answer is nil unless a function gave one.
	answer *answer
	// problem says what came in its place, and failing is set when that shows a function behind the route.
	problem string
	failing bool
	advice  Advice
}

func (v visit) arrived() bool {
	return v.answer != nil && (v.answer.Function == v.Function || v.answer.Function == routes.Combined)
}

type run struct {
	*Client
	Expected
	runtime config.Runtime
	visits  []visit
	report  func(Finding)
}

// Run reports a finding for each function and route, then for the bundle, the database, the caller's token and some reads.
// It returns the URL of a read that worked, or "".
func Run(ctx context.Context, client *Client, expected Expected, report func(Finding)) (example string, err error) {
	r := &run{Client: client, Expected: expected, report: report}
	fingerprint := "none"
	if expected.Bundle == nil {
		_, r.runtime, _ = config.Describe(&config.Node{}) // all that it can miss is the database's type
	} else {
		_, r.runtime, err = expected.Bundle.Describe()
		if err != nil {
			return "", err
		}
		fingerprint = expected.Bundle.Fingerprint()
	}
	all := routes.For(r.runtime)
	if expected.Bundle == nil {
		all = slices.DeleteFunc(all, func(route routes.Route) bool {
			return route.Path == r.runtime.REST.Path || route.Path == r.runtime.GraphQL.Path
		})
	}
	for _, route := range all {
		v, err := client.visit(ctx, route, fingerprint)
		if err != nil {
			if ctx.Err() == nil {
				report(Finding{Failed, "address", "no answer: " + client.safe(err.Error()), adviseOnTransport(err)})
			}
			return "", ctx.Err()
		}
		r.visits = append(r.visits, v)
	}
	for _, function := range routes.Functions(all) {
		r.judgeFunction(function)
	}
	for _, v := range r.visits {
		r.judgeRoute(v)
	}
	same, connected := r.judgeBundle(), r.judgeDatabase()
	if same {
		r.judgeHandlers(ctx)
	}
	role := r.judgeSignIn()
	if !same || !connected || role == "" {
		return "", nil
	}
	r.judgeSocket(ctx, role)
	return r.readTables(ctx, role), ctx.Err()
}

func (r *run) find(verdict Verdict, topic string, advice Advice, format string, args ...any) {
	r.report(Finding{verdict, topic, fmt.Sprintf(format, args...), advice})
}

// those names the functions whose answers have a property, and returns the first such answer.
func (r *run) those(holds func(*answer) bool) (names string, first *answer) {
	var ids []string
	for _, v := range r.visits {
		if v.answer == nil || !holds(v.answer) {
			continue
		}
		function := v.answer.Function
		if function == routes.Combined {
			function = routes.REST
		}
		if first == nil {
			first = v.answer
		}
		if !slices.Contains(ids, function.LogicalID()) {
			ids = append(ids, function.LogicalID())
		}
	}
	return strings.Join(ids, ", "), first
}

func always(*answer) bool { return true }

func (r *run) judgeFunction(function routes.Function) {
	own := slices.DeleteFunc(slices.Clone(r.visits), func(v visit) bool { return v.Function != function })
	failing := slices.IndexFunc(own, func(v visit) bool { return v.failing })
	switch {
	case failing >= 0:
		r.find(Failed, "function", own[failing].advice, "%s does not answer: %s", function.LogicalID(), own[failing].problem)
	case slices.ContainsFunc(own, visit.arrived):
		r.find(Passed, "function", Advice{}, "%s answers", function.LogicalID())
	default:
		r.find(Skipped, "function", Advice{}, "%s: no route leads to it", function.LogicalID())
	}
}

func (r *run) judgeRoute(v visit) {
	if v.arrived() && v.answer.Function == routes.Combined {
		r.find(Passed, "route", Advice{}, "%s arrives at a program that answers every route", v.Pattern())
		return
	}
	if v.arrived() {
		r.find(Passed, "route", Advice{}, "%s arrives at %s", v.Pattern(), v.Function.LogicalID())
		return
	}
	if v.failing {
		r.find(Skipped, "route", Advice{}, "%s: what is behind it does not answer", v.Pattern())
		return
	}
	verdict, advice, problem := Failed, v.advice, v.problem
	if v.answer != nil {
		advice, problem = misrouted, "it arrives at "+v.answer.Function.LogicalID()
	}
	if advice == misrouted {
		_, stale := r.those(func(a *answer) bool { return !a.SameBundle })
		_, answered := r.those(always)
		switch {
		case stale != nil && r.Bundle != nil:
			verdict, advice = Stale, undeployedPath
		case answered == nil || r.root.Path != "":
			advice = notTheRoot
		}
	}
	r.find(verdict, "route", advice, "%s does not arrive at %s: %s", v.Pattern(), v.Function.LogicalID(), problem)
}

func (r *run) judgeBundle() bool {
	others, _ := r.those(func(a *answer) bool { return !a.SameBundle })
	same, _ := r.those(func(a *answer) bool { return a.SameBundle })
	switch {
	case r.Bundle == nil:
		r.find(Failed, "bundle", noLocalBundle, "there is no local bundle to compare with")
	case others != "":
		r.find(Stale, "bundle", staleBundle, "the bundle of %s is not %s", others, r.BundleName)
	case same == "":
		r.find(Skipped, "bundle", Advice{}, "no function answered")
	case r.ChangedConfig != "":
		r.find(Stale, "bundle", unpackaged, "the deployed bundle is %s, but %s has changed since that was made", r.BundleName,
			r.ChangedConfig)
	default:
		r.find(Passed, "bundle", Advice{}, "the deployed bundle is %s", r.BundleName)
		return true
	}
	return false
}

func (r *run) judgeDatabase() bool {
	cutOff, first := r.those(func(a *answer) bool { return !a.Database })
	connected, _ := r.those(func(a *answer) bool { return a.Database })
	switch {
	case first != nil && first.Reason != "":
		r.find(Failed, "database", adviseOnDatabase(first.Reason), "not reached from %s (%s)", cutOff, r.safe(first.Reason))
	case first != nil:
		r.find(Failed, "database", adviseOnDatabase(""), "not reached from %s", cutOff)
	case connected == "":
		r.find(Skipped, "database", Advice{}, "no function answered")
	default:
		r.find(Passed, "database", Advice{}, "reached from %s", connected)
		return true
	}
	return false
}

// judgeSignIn returns the role that requests get, or "" if they are refused.
func (r *run) judgeSignIn() string {
	_, refused := r.those(func(a *answer) bool { return a.Refusal != "" })
	_, first := r.those(always)
	switch {
	case first == nil:
		return ""
	case refused != nil:
		r.find(Failed, "sign-in", adviseOnRefusal(refused.Refusal), "refused: %s", r.safe(refused.Refusal))
		return ""
	case !r.signsIn():
		if r.runtime.Host.Authentication.Provider == config.JWT {
			r.find(Skipped, "sign-in", Advice{}, "set ROWGATE_TOKEN to test it")
		}
	case first.Role == "anonymous" && !strings.EqualFold(r.caller.Role, first.Role):
		r.find(Failed, "sign-in", ignoredToken, "the caller is taken for anonymous")
		return ""
	default:
		r.find(Passed, "sign-in", Advice{}, "the caller has the role %s", r.safe(first.Role))
	}
	return first.Role
}
