package gateway

import (
	"net/url"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
)

// Options returns the query string less $format, which may ask for JSON, the only format there is.
func (r *Request) Options() (url.Values, error) {
	if r.RawQuery == "" {
		return nil, nil
	}
	options, err := r.Query()
	for _, format := range options["$format"] {
		media, _, _ := strings.Cut(format, ";")
		media = strings.TrimSpace(media)
		if !strings.EqualFold(media, "json") && !strings.EqualFold(media, "application/json") {
			return nil, fault.New(fault.BadRequest, "$format can only be json, and not %s", fault.Quote(format))
		}
	}
	delete(options, "$format")
	return options, err
}
