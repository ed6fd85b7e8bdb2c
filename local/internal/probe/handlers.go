package probe

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strings"
)

// judgeHandlers has one function test whether it reaches each handler. All functions have the same role and network.
func (r *run) judgeHandlers(ctx context.Context) {
	handlers, _ := r.Bundle.Handlers() // their variables need not be set here
	arrived := slices.IndexFunc(r.visits, visit.arrived)
	if len(handlers) == 0 || arrived < 0 {
		return
	}
	path := r.visits[arrived].Path
	if r.visits[arrived].Below {
		path += unusedName
	}
	var answer struct{ Handlers map[string]string }
	if reply, err := r.get(ctx, escape(path)+"?handlers", r.Bundle.Fingerprint()); err == nil {
		_ = json.Unmarshal(reply.body, &answer) // anything else has tested no handler
	}
	for _, name := range slices.Sorted(maps.Keys(handlers)) {
		switch reason, tested := answer.Handlers[name]; {
		case !handlers[name].Kind.Answers():
			r.find(Skipped, "handler", Advice{}, "%s: a queue or bus cannot be tested without sending to it", name)
		case !tested:
			r.find(Failed, "handler", Advice{"the function failed while it tested its handlers", "read its log"}, "%s was not tested", name)
		case reason != "":
			r.find(Failed, "handler", adviseOnHandler(reason), "%s is not reached: %s", name, r.safe(reason))
		default:
			r.find(Passed, "handler", Advice{}, "%s is reached; it was not run", name)
		}
	}
}

func adviseOnHandler(reason string) Advice {
	switch {
	case strings.Contains(reason, "Lambda answered 403"):
		return Advice{"the functions' role may not invoke it",
			"run 'rowgate package' and deploy again; another account must allow the role too"}
	case strings.Contains(reason, "Lambda answered 404"):
		return Advice{"there is no such function or alias in that region", "deploy the handler, or correct its name in handlers"}
	case strings.Contains(reason, "in time"):
		return Advice{"the functions have no route to it", "in a VPC, add a NAT gateway, or an interface endpoint for Lambda"}
	default:
		return Advice{"the handler is down, or its address is wrong", "check the handler and its entry in handlers"}
	}
}
