package rest

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/value"
)

// keyOption starts the query options that carry a key which cannot travel in a path: ?$key.name=a/b.
const keyOption = "$key."

// address reads the key, from the path's name and value pairs or from the query string, and the other options.
func (x *exchange) address(pairs []string) (err error) {
	if len(pairs)%2 == 1 || slices.Contains(pairs, "") {
		return x.malformedKey(pairs)
	}
	if x.Development && slices.ContainsFunc(pairs, func(text string) bool { return strings.ContainsAny(text, "/?") }) {
		return fault.New(fault.BadRequest, "behind API Gateway, a path whose key holds %%2F or %%3F reaches another row or none; "+
			"send the key as ?%sNAME=VALUE", keyOption)
	}
	x.options, err = x.Options()
	if err != nil {
		return err
	}
	for option, texts := range x.options {
		if name, isKey := strings.CutPrefix(option, keyOption); isKey {
			for _, text := range texts {
				pairs = append(slices.Clip(pairs), name, text)
			}
			delete(x.options, option)
		}
	}
	if len(pairs) > 0 {
		x.key, err = parseKey(x.entity, pairs)
	}
	return err
}

// malformedKey shows the URL that would work, if the path holds the key's values without their names.
func (x *exchange) malformedKey(segments []string) error {
	key := x.entity.Key()
	known := x.entity.FieldsWhere(func(f *model.Field) bool { return slices.Contains(key, f) && f.Readable(x.session.Role()) })
	example := ""
	if len(known) == len(key) && len(segments) == len(key) && !slices.Contains(segments, "") && x.entity.Field(segments[0]) == nil {
		example = ", as in " + x.Prefix + x.runtime.REST.Path + "/" + x.entity.RESTPath
		for i, field := range key {
			example += "/" + url.PathEscape(field.Name) + "/" + url.PathEscape(segments[i])
		}
	}
	return fault.New(fault.BadRequest, "a key is written /name/value, for each key field (%s)%s; "+
		"send a value that is empty or holds / or ? as ?%sname=value", cmp.Or(model.Names(known), "none can be shown"), example, keyOption)
}

func parseKey(entity *model.Entity, pairs []string) ([]value.Value, error) {
	fields := entity.Key()
	if len(fields) == 0 {
		return nil, fault.New(fault.BadRequest, "%s has no key; use $filter", entity.Name)
	}
	if len(pairs) != 2*len(fields) {
		return nil, fault.New(fault.BadRequest, "the key of %s has %d fields, but the URL gives %d", entity.Name, len(fields), len(pairs)/2)
	}
	key, seen := make([]value.Value, len(fields)), make([]bool, len(fields))
	for pair := range slices.Chunk(pairs, 2) {
		at := slices.Index(fields, entity.Field(pair[0]))
		if at < 0 {
			return nil, fault.New(fault.BadRequest, "%s is not a key field of %s", fault.Quote(pair[0]), entity.Name).
				WithCode("InvalidIdentifierField")
		}
		if seen[at] {
			return nil, fault.New(fault.BadRequest, "the key field '%s' is given twice", pair[0])
		}
		var err error
		key[at], err = value.Parse(fields[at].Type(), value.FromText(fields[at].Type(), pair[1]))
		if err != nil {
			return nil, fault.Prefix(err, "key '%s'", pair[0])
		}
		seen[at] = true
	}
	return key, nil
}

// location returns the URL of the one row in a JSON array, or "" if the row does not show its key.
func (x *exchange) location(rows []byte) string {
	parsed, err := jsonvalue.Parse(rows)
	if err != nil || len(parsed.Items) != 1 || len(x.entity.Key()) == 0 || x.entity.View {
		return ""
	}
	var path string
	options, fitsPath := url.Values{}, true
	for _, field := range x.entity.Key() {
		key := parsed.Items[0].Get(field.Name)
		if !key.Given() {
			return ""
		}
		if !key.Scalar() {
			key.Text = key.JSON()
		}
		for _, segment := range []string{field.Name, key.Text} {
			path += "/" + url.PathEscape(segment)
			fitsPath = fitsPath && strings.Trim(segment, ".") != "" && !strings.ContainsAny(segment, "/?")
		}
		options.Set(keyOption+field.Name, key.Text)
	}
	base := strings.TrimSuffix(x.URL(), "/")
	if fitsPath {
		return base + path
	}
	return base + "?" + encodeOptions(options)
}

// encodeOptions leaves the dollar signs readable.
func encodeOptions(options url.Values) string {
	return strings.ReplaceAll(options.Encode(), "%24", "$")
}
