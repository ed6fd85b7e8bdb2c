package rest

import (
	"bytes"
	"net/http"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/etag"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// versionKey is the last member of a row that is read with its version. It is taken out before the row is sent.
const versionKey = "@rowgate.version"

// addVersion has a read of one row also select its version, if ETags are on.
func (x *exchange) addVersion(read *query.Read) {
	if !x.runtime.REST.ETags || len(x.entity.Key()) == 0 {
		return
	}
	covered := etag.Covered(x.entity, x.session.Role())
	if len(covered) == 0 {
		return
	}
	field := etag.VersionField(x.entity)
	read.Derived = append(read.Derived, query.Derived{Field: field, Value: query.FingerprintOf(covered)})
	read.Members = append(slices.Clip(read.Members), query.Member{Key: versionKey, Value: query.FieldValue{Field: field}})
	x.versioned = true
}

// cutVersion takes the versions out of a JSON array of rows. It returns one only if there is exactly one row.
func (x *exchange) cutVersion(rows []byte) (without []byte, version string) {
	if !x.versioned {
		return rows, ""
	}
	const marker = `"` + versionKey + `":`
	decoder := jsontext.NewDecoder(bytes.NewBuffer(rows), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	_, _ = decoder.ReadToken() // the opening bracket
	without = append(make([]byte, 0, len(rows)), '[')
	for count := 0; decoder.PeekKind() == '{'; count++ {
		row, err := decoder.ReadValue()
		at := bytes.LastIndex(row, []byte(marker))
		if err != nil || at < 0 {
			return rows, ""
		}
		version = string(bytes.Trim(row[at+len(marker):], ` "}`))
		if count > 0 {
			without, version = append(without, ','), ""
		}
		without = append(append(without, bytes.TrimRight(row[:at], ", ")...), '}')
	}
	return append(without, ']'), version
}

// conditions returns the request's If-Match and If-None-Match. Neither is given while ETags are off.
func (x *exchange) conditions() (match, noneMatch etag.Tags) {
	if !x.runtime.REST.ETags {
		return match, noneMatch
	}
	return etag.Parse(x.Header["If-Match"]), etag.Parse(x.Header["If-None-Match"])
}

// conditional adds a row's ETag to the answer to a GET, and applies the request's conditions.
func (x *exchange) conditional(response gateway.Response, version string) (gateway.Response, error) {
	if version == "" {
		return response, nil
	}
	match, noneMatch := x.conditions()
	if match.Given && !match.Has(version) {
		return gateway.Response{}, fault.New(fault.PreconditionFailed, "the row of %s has changed since it was read", x.entity.Name)
	}
	// An ETag says nothing of related rows, or of what a function computes.
	if noneMatch.Has(version) && !x.showsMoreThanRow {
		response = gateway.Response{Status: http.StatusNotModified}
	}
	response.Header = withETag(nil, version)
	return response, nil
}

func showsMoreThanRow(read *query.Read) bool {
	return slices.ContainsFunc(read.Members, func(member query.Member) bool {
		output, isField := member.Value.(query.FieldValue)
		return !isField || output.Field.Computed != nil
	})
}

func withETag(header http.Header, version string) http.Header {
	if version == "" {
		return header
	}
	if header == nil {
		header = http.Header{}
	}
	header.Set("ETag", etag.Format(version))
	return header
}

// precondition returns what the request's headers demand of the row that it changes, or nil.
func (x *exchange) precondition() (query.Expr, error) {
	match, noneMatch := x.conditions()
	if noneMatch.Any {
		return query.Or{}, nil // no row that exists passes
	}
	if !match.Lists() && !noneMatch.Lists() {
		return nil, nil
	}
	if _, err := x.session.Grant(x.entity, model.Read); err != nil {
		return nil, err
	}
	return etag.Condition(x.entity, x.session.Role(), match, noneMatch), nil
}

// refuseConditions refuses a demand for a stored row on a request that only inserts.
func (x *exchange) refuseConditions() error {
	match, noneMatch := x.conditions()
	if match.Given || noneMatch.Lists() {
		return fault.New(fault.BadRequest, "If-Match and If-None-Match do not apply to this request, which has no row to compare")
	}
	return nil
}

func (x *exchange) rowExists() error {
	return fault.New(fault.PreconditionFailed, "%s has a row with this key, and If-None-Match is *", x.entity.Name)
}
