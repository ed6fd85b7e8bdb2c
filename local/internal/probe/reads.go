package probe

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/model"
)

// readTables asks for one row of each table that the role may list. A ping shows neither
// a privilege that the deployed login lacks, nor a database that is not the bundle's.
func (r *run) readTables(ctx context.Context, role string) (example string) {
	// A route that goes astray would only fail each read for the same reason.
	if !r.runtime.REST.Enabled || r.Reads == 0 || slices.ContainsFunc(r.visits, func(v visit) bool { return !v.arrived() }) {
		r.find(Skipped, "read", Advice{}, "it needs REST turned on, every route working, and --reads above 0")
		return ""
	}
	readable := slices.DeleteFunc(slices.Clone(r.Bundle.Model.All()), func(entity *model.Entity) bool {
		grant := entity.Grant(role, model.Read)
		return entity.Procedure != nil || entity.RESTPath == "" || grant == nil || !grant.Opens(model.RootList)
	})
	type failure struct {
		problem string
		advice  Advice
	}
	var failures []failure
	names, worked := map[failure][]string{}, 0
	for _, entity := range readable[:min(len(readable), r.Reads)] {
		target := escape(r.runtime.REST.Path+"/"+entity.RESTPath) + "?$first=1"
		reply, err := r.get(ctx, target, "")
		switch {
		case ctx.Err() != nil:
			return ""
		case err != nil:
			r.find(Failed, "read", adviseOnTransport(err), "%s: %s", entity.Name, r.safe(err.Error()))
			return ""
		case reply.status == http.StatusOK:
			worked++
			if example == "" {
				example = r.Root() + target
			}
		case reply.status == http.StatusForbidden && reply.Error.Code != "":
			// A policy wants a claim that this caller lacks, which is no fault of the deployment.
		default:
			f := failure{r.describe(reply), adviseOnRead(reply)}
			if names[f] == nil {
				failures = append(failures, f)
			}
			names[f] = append(names[f], entity.Name)
		}
	}
	for _, f := range failures {
		r.find(Failed, "read", f.advice, "%s: %s", strings.Join(names[f], ", "), f.problem)
	}
	if worked > 0 {
		r.find(Passed, "read", Advice{}, "%d of the %d that %s may list answered", worked, len(readable), r.safe(role))
	} else if len(failures) == 0 {
		r.find(Skipped, "read", Advice{}, "%s may list no table", r.safe(role))
	}
	return example
}
