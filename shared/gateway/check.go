package gateway

import (
	"context"
	"crypto/subtle"
	"net/http"
	"strconv"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// CheckHeader turns a GET of any path into the question that `rowgate check` asks. It holds a bundle's fingerprint.
const CheckHeader = "X-Rowgate-Check"

// Deployment is what a gateway needs to answer CheckHeader. Neither function is called before that.
type Deployment struct {
	// Function names the program, as package routes does.
	Function func() string
	// Fingerprint identifies the bundle. It is compared and never sent.
	Fingerprint func() string
	// ReachHandlers, if set, returns why each handler cannot be called, or "" for one that can.
	ReachHandlers func(context.Context) map[string]string
}

// check reaches no front end, so its answer is the same for every path and says nothing of the schema:
//
//	{"function":"rest","sameBundle":true,"database":false,"reason":"dns","role":"anonymous"}
//
// Only a caller who has the bundle is told why the database does not answer.
func (g *Gateway) check(ctx context.Context, r *Request) (Response, error) {
	r.Operation = "check"
	deployment := g.options.Deployment
	same := subtle.ConstantTimeCompare([]byte(r.Header[CheckHeader][0]), []byte(deployment.Fingerprint())) == 1
	failure := g.ping(ctx, r)

	body := jsonvalue.AppendString([]byte(`{"function":`), deployment.Function())
	body = strconv.AppendBool(append(body, `,"sameBundle":`...), same)
	body = strconv.AppendBool(append(body, `,"database":`...), failure == nil)
	if failure != nil && same {
		body = appendText(body, `,"reason":`, fault.Of(failure).Detail)
	}
	if same && r.RawQuery == "handlers" && deployment.ReachHandlers != nil {
		body = append(body, `,"handlers":{`...)
		for name, reason := range deployment.ReachHandlers(ctx) {
			body = jsonvalue.AppendString(jsonvalue.AppendKey(body, name), reason)
		}
		body = append(body, '}')
	}
	// Any other request with these headers would be told as much.
	if caller, err := g.identify(ctx, r); err != nil {
		body = appendText(body, `,"refusal":`, fault.Of(err).Message)
	} else {
		body = appendText(body, `,"role":`, caller.Role)
	}
	return Response{Status: http.StatusOK, Header: http.Header{"Cache-Control": {"no-store"}}, Body: append(body, '}')}, failure
}

func (g *Gateway) isCheck(r *Request) bool {
	return g.options.Deployment != nil && r.Method == http.MethodGet && len(r.Header[CheckHeader]) > 0
}
