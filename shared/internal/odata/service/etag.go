package service

import (
	"github.com/rowgate/rowgate/shared/internal/etag"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

func etagMismatch() error {
	return badRequest("the row has changed since it was read, so its ETag no longer matches; read it again").WithCode(preconditionFailed)
}

// precondition is what a write demands of the row that it changes.
type precondition struct {
	mustExist, mustBeNew bool
	// where joins the write's own condition, so that nothing can come between the comparison and the write.
	where query.Expr
}

// precondition reads the headers, and in OData 4.01 failing those the ETag in the body.
// Version 4.0 has that one ignored, and grids rely on it: they send back an ETag that they never refresh.
func (x *exchange) precondition(entity *model.Entity, body jsonvalue.Value) (p precondition, err error) {
	match, noneMatch := etag.Parse(x.header["If-Match"]), etag.Parse(x.header["If-None-Match"])
	for _, name := range []string{"@odata.etag", "@etag"} {
		if tag := body.Get(name); !match.Given && tag.Kind == jsonvalue.String && version(x.header, "Odata-Version") == "4.01" {
			match = etag.Parse([]string{tag.Text})
		}
	}
	p = precondition{mustExist: match.Given, mustBeNew: noneMatch.Any}
	if x.runtime.OData.RequireETag && !match.Given && !noneMatch.Any && entity.Grant(x.view.Role, model.Read) != nil {
		return p, badRequest("send the row's ETag in If-Match, or * to change it whatever it holds").WithCode(preconditionRequired)
	}
	p.where = etag.Condition(entity, x.view.Role, match, noneMatch)
	if p.where != nil {
		_, err = x.session.Grant(entity, model.Read)
	}
	return p, err
}

// refuseETags refuses an ETag on a request that changes no one row of its own.
func (x *exchange) refuseETags() error {
	for _, name := range []string{"If-Match", "If-None-Match"} {
		if etag.Parse(x.header[name]).Lists() {
			return badRequest("%s does not apply to this request, which has no ETag to compare", name)
		}
	}
	return nil
}
