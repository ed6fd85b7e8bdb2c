package service

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/odata/expression"
	"github.com/rowgate/rowgate/shared/internal/odata/payload"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// checkHeaders refuses what a request's headers demand and the service cannot give.
func (x *exchange) checkHeaders() error {
	if text := version(x.header, "Odata-Maxversion"); text != "" {
		if most, err := strconv.ParseFloat(text, 64); err != nil || most < 4 {
			return badRequest("OData-MaxVersion is %s, but this service speaks OData 4.0", fault.Quote(text))
		}
	}
	if text := version(x.header, "Odata-Version"); text != "" && text != "4.0" && text != "4.01" {
		return badRequest("OData-Version is %s, but this service speaks OData 4.0", fault.Quote(text))
	}
	if x.header["Odata-Isolation"] != nil || x.header["Isolation"] != nil {
		return badRequest("snapshot isolation is not supported").WithCode(preconditionFailed)
	}
	for _, name := range []string{"X-Http-Method", "X-Http-Method-Override"} {
		if x.header[name] != nil {
			return expression.Unsupported("the header %s", name)
		}
	}
	return nil
}

// version returns a version header, less what older .NET clients add after a semicolon.
func version(header http.Header, name string) string {
	text, _, _ := strings.Cut(header.Get(name), ";")
	return strings.TrimSpace(text)
}

// mediaRange is a media type and its parameters, all in lower case.
type mediaRange struct {
	name       string
	parameters map[string]string
}

func parseMedia(text string) mediaRange {
	name, rest, _ := strings.Cut(strings.ToLower(text), ";")
	media := mediaRange{name: strings.TrimSpace(name)}
	for parameter := range strings.SplitSeq(rest, ";") {
		if name, text, found := strings.Cut(parameter, "="); found {
			if media.parameters == nil {
				media.parameters = map[string]string{}
			}
			media.parameters[strings.TrimPrefix(strings.TrimSpace(name), "odata.")] = strings.Trim(text, `" `)
		}
	}
	return media
}

// accepted returns the range in $format, or else in Accept, that takes a media type, and whether there is one.
// The most specific range decides, and among equals the best.
func (x *exchange) accepted(name string) (best mediaRange, ok bool) {
	ranges := strings.Join(x.header["Accept"], ",")
	if format, given := x.options["$format"]; given {
		ranges = format
		if !strings.Contains(format, "/") {
			ranges = "application/" + format
		}
	}
	if strings.TrimSpace(ranges) == "" {
		return best, true
	}
	kind, _, _ := strings.Cut(name, "/")
	closest, bestQuality := 0, 0.0
	for text := range strings.SplitSeq(ranges, ",") {
		media := parseMedia(text)
		quality, err := strconv.ParseFloat(media.parameters["q"], 64)
		if err != nil {
			quality = 1
		}
		closeness := 1 + slices.Index([]string{"*/*", kind + "/*", name}, media.name)
		if closeness > closest || closeness > 0 && closeness == closest && quality > bestQuality {
			best, closest, bestQuality = media, closeness, quality
		}
	}
	return best, bestQuality > 0
}

// negotiate settles the format of a JSON answer. It passes over parameters of older versions, which grids still send.
func (x *exchange) negotiate() error {
	media, ok := x.accepted("application/json")
	if !ok {
		return badRequest("this resource is served as application/json only, which Accept or $format leaves out").WithCode(notAcceptable)
	}
	switch amount := media.parameters["metadata"]; amount {
	case "", "minimal":
	case "full":
		x.format.Metadata = payload.Full
	case "none":
		x.format.Metadata = payload.None
	default:
		return badRequest("odata.metadata is %s, and not minimal, full or none", fault.Quote(amount)).WithCode(notAcceptable)
	}
	x.format.Quoted = media.parameters["ieee754compatible"] == "true"
	return nil
}

// checkContentType refuses a body of another type than the one named. A browser sends a remembered password along with
// any site's form, so with a password a POST must name its type even for an empty body: a form cannot name JSON.
func (x *exchange) checkContentType(wanted string) error {
	name := parseMedia(x.header.Get("Content-Type")).name
	_, _, hasPassword := (&http.Request{Header: x.header}).BasicAuth()
	if name == wanted || (name == "" || len(x.body) == 0) && (x.inBatch || !hasPassword || x.method != http.MethodPost) {
		return nil
	}
	return badRequest("the Content-Type must be %s", wanted).WithCode(unsupportedMediaType)
}

// object returns the body, which must be a JSON object.
func (x *exchange) object() (jsonvalue.Value, error) {
	if err := x.checkContentType("application/json"); err != nil {
		return jsonvalue.Value{}, err
	}
	return jsonvalue.ParseObject(x.body)
}

// preferences holds what is heeded of Prefer. The rest is ignored, as HTTP demands.
type preferences struct {
	// returns is "minimal", "representation" or empty.
	returns  string
	pageSize int
	// continues is "true", "false" or empty.
	continues string
}

func parsePreferences(lists []string) (p preferences) {
	for _, list := range lists {
		for item := range strings.SplitSeq(strings.ToLower(list), ",") {
			item, _, _ = strings.Cut(item, ";")
			name, text, _ := strings.Cut(item, "=")
			text = strings.Trim(text, `" `)
			switch strings.TrimPrefix(strings.TrimSpace(name), "odata.") {
			case "return":
				if text == "minimal" || text == "representation" {
					p.returns = text
				}
			case "maxpagesize":
				size, _ := strconv.Atoi(text)
				p.pageSize = max(size, 0)
			case "continue-on-error":
				p.continues = strconv.FormatBool(text != "false")
			}
		}
	}
	return p
}
