package service

import (
	"net/url"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
)

// relative splits a URL that a client wrote into a decoded path under the service root, and its query. The URL may be absolute,
// start at the host or at the service root, or start with $ID for the row of an earlier request in the batch. It is never fetched.
func (v *batchScope) relative(address string) (path, rawQuery string, err error) {
	escaped, rawQuery, _ := strings.Cut(address, "?")
	if scheme, rest, _ := strings.Cut(escaped, "://"); strings.EqualFold(scheme, "http") || strings.EqualFold(scheme, "https") {
		_, rest, _ = strings.Cut(rest, "/")
		escaped = "/" + rest
	}
	if strings.HasPrefix(escaped, "/") {
		// A proxy may have put more before the root than the gateway knows of.
		root := v.runtime.OData.Path + "/"
		rest, under := strings.CutPrefix(escaped+"/", v.outer.Prefix+root)
		if !under {
			_, rest, under = strings.Cut(escaped+"/", root)
		}
		switch {
		case under:
			escaped = strings.TrimSuffix(rest, "/")
		case strings.HasPrefix(address, "/"):
			escaped = escaped[1:]
		default:
			return "", "", badRequest("%s is not under the service root", fault.Quote(address))
		}
	}
	if first, _, _ := strings.Cut(escaped, "/"); strings.HasPrefix(first, "$") && v.located[first[1:]] != "" {
		escaped = v.located[first[1:]] + escaped[len(first):]
	}
	path, err = url.PathUnescape(strings.TrimSuffix(escaped, "/"))
	if err != nil || strings.ToValidUTF8(path, "") != path {
		return "", "", badRequest("the URL %s has a bad escape; write a percent sign as %%25", fault.Quote(address))
	}
	return path, rawQuery, nil
}

// maxReferences is the most rows that the bodies of one request may name. Each takes a statement or two.
const maxReferences = 1000

func (v *batchScope) countReference() error {
	v.references++
	if v.references > maxReferences {
		return fault.New(fault.RequestTooLarge, "a request may link at most %d rows; send it in parts", maxReferences)
	}
	return nil
}

// resolveReference resolves the URL of a row of target, as $ref and @odata.bind give it.
func (x *exchange) resolveReference(address jsonvalue.Value, target *model.Entity) (*resource, error) {
	if err := x.countReference(); err != nil {
		return nil, err
	}
	wrong := badRequest("%s is not the URL of one row of %s", fault.Quote(address.JSON()), x.view.Of(target).Name)
	if address.Kind != jsonvalue.String {
		return nil, wrong
	}
	// A URL in $id is relative to the request's, so clients start it with steps back to the root.
	text := address.Text
	for strings.HasPrefix(text, "../") {
		text = text[len("../"):]
	}
	path, rawQuery, err := x.relative(text)
	if err != nil {
		return nil, err
	}
	r, err := x.resolve(splitPath(path))
	if fault.Is(err, fault.NotFound) ||
		err == nil && (!r.single || r.field != nil || r.suffix != "" || r.set.Entity != target || rawQuery != "") {
		return nil, wrong
	}
	return r, err
}
