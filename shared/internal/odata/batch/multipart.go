package batch

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
)

// Boundary returns the boundary of a multipart/mixed media type, or "" for any other.
func Boundary(contentType string) string {
	media, parameters, _ := strings.Cut(contentType, ";")
	if !strings.EqualFold(strings.TrimSpace(media), "multipart/mixed") {
		return ""
	}
	// Clients leave out the quotes that parentheses in a boundary call for, so mime's parser would refuse theirs.
	for parameter := range strings.SplitSeq(parameters, ";") {
		if name, boundary, _ := strings.Cut(parameter, "="); strings.EqualFold(strings.TrimSpace(name), "boundary") {
			return strings.Trim(strings.TrimSpace(boundary), `"`)
		}
	}
	return ""
}

// ParseMultipart reads a multipart batch. Lines may end in LF alone, and headers may have stray spaces, as grids send them.
func ParseMultipart(body []byte, boundary string) ([]Group, error) {
	r := multipartReader{}
	parts, epilogue, err := splitParts(body, boundary)
	if err == nil && isPart(epilogue) {
		err = malformed("a request follows the last boundary")
	}
	for _, part := range parts {
		if err == nil {
			err = r.part(part)
		}
	}
	return r.groups, err
}

type multipartReader struct {
	groups   []Group
	requests int
}

func (r *multipartReader) part(part []byte) error {
	header, content, err := cutHeader(part)
	if err != nil {
		return err
	}
	boundary := Boundary(header.Get("Content-Type"))
	if boundary == "" {
		request, err := r.request(header, content)
		r.groups = append(r.groups, Group{Requests: []Request{request}})
		return err
	}
	changes, epilogue, err := splitParts(content, boundary)
	if err != nil {
		return err
	}
	set, ids := Group{Atomic: true}, map[string]bool{}
	for _, change := range changes {
		header, content, err = cutHeader(change)
		if err != nil {
			return err
		}
		request, err := r.request(header, content)
		switch {
		case err != nil:
			return err
		case request.Method == http.MethodGet:
			return malformed("a change set cannot hold a GET")
		case request.ID != "" && ids[request.ID]:
			return malformed("the Content-ID %s is used twice in a change set", fault.Quote(request.ID))
		}
		set.Requests, ids[request.ID] = append(set.Requests, request), true
	}
	r.groups = append(r.groups, set)
	if !isPart(epilogue) {
		return nil
	}
	// o.js writes no boundary between a change set and the request after it.
	header, content, err = cutHeader(bytes.TrimLeft(epilogue, "\r\n"))
	if err != nil {
		return err
	}
	request, err := r.request(header, content)
	r.groups = append(r.groups, Group{Requests: []Request{request}})
	return err
}

func isPart(text []byte) bool {
	text = bytes.TrimSpace(text)
	return bytes.EqualFold(text[:min(len(text), len("content-"))], []byte("content-"))
}

func (r *multipartReader) request(outer http.Header, content []byte) (request Request, err error) {
	r.requests++
	if r.requests > MaxRequests {
		return request, tooMany()
	}
	media, _, _ := strings.Cut(outer.Get("Content-Type"), ";")
	if !strings.EqualFold(strings.TrimSpace(media), "application/http") {
		return request, malformed("a part has the Content-Type %s, and not application/http", fault.Quote(media))
	}
	if encoding := strings.ToLower(outer.Get("Content-Transfer-Encoding")); !slices.Contains([]string{"", "binary", "8bit", "7bit"},
		encoding) {
		return request, malformed("a part has the Content-Transfer-Encoding %s, and not binary", fault.Quote(encoding))
	}
	first, rest := cutLine(bytes.TrimLeft(content, "\r\n"))
	if len(first) > MaxHeaderBytes {
		return request, tooLong()
	}
	// Some clients leave spaces in the URL.
	line := strings.TrimSpace(string(first))
	method, target, _ := strings.Cut(line, " ")
	end := strings.LastIndex(" "+target, " HTTP/1.")
	if end < 0 {
		return request, malformed("%s is not a request line such as GET books HTTP/1.1", fault.Quote(line))
	}
	request.Method, request.URL = strings.ToUpper(method), strings.TrimSpace(target[:end])
	request.Header, request.Body, err = cutHeader(rest)
	if err != nil {
		return request, err
	}
	request.ID = cmp.Or(outer.Get("Content-Id"), request.Header.Get("Content-Id"))
	if request.ID != "" && !isID(request.ID) {
		return request, malformed("%s cannot be a Content-ID", fault.Quote(request.ID))
	}
	return request, nil
}

func cutLine(text []byte) (line, rest []byte) {
	line, rest, _ = bytes.Cut(text, []byte("\n"))
	return bytes.TrimSuffix(line, []byte("\r")), rest
}

// splitParts returns what lies between the lines that hold a boundary, and what follows the last.
func splitParts(body []byte, boundary string) (parts [][]byte, epilogue []byte, err error) {
	delimiter, start := []byte("--"+boundary), -1
	for rest := body; len(rest) > 0; {
		at := len(body) - len(rest)
		var line []byte
		line, rest = cutLine(rest)
		after, delimits := bytes.CutPrefix(bytes.TrimRight(line, " \t"), delimiter)
		if !delimits || len(after) > 0 && string(after) != "--" {
			continue
		}
		if start >= 0 { // the line break before a boundary belongs to it
			parts = append(parts, bytes.TrimSuffix(bytes.TrimSuffix(body[start:at], []byte("\n")), []byte("\r")))
		}
		start = len(body) - len(rest)
		switch {
		case len(parts) > MaxRequests:
			return nil, nil, tooMany()
		case len(after) > 0:
			return parts, rest, nil
		}
	}
	return nil, nil, malformed("the closing boundary %s is missing", fault.Quote(string(delimiter)+"--"))
}

// cutHeader reads header lines up to an empty line, or to the end.
func cutHeader(text []byte) (header http.Header, rest []byte, err error) {
	header = http.Header{}
	for rest = text; len(rest) > 0; {
		var line []byte
		line, rest = cutLine(rest)
		if len(bytes.TrimSpace(line)) == 0 {
			break
		}
		if len(text)-len(rest) > MaxHeaderBytes {
			return nil, nil, tooLong()
		}
		name, content, found := strings.Cut(string(line), ":")
		name = strings.TrimSpace(name)
		if !found || strings.ContainsAny(name, `{[" `) {
			return nil, nil, malformed("%s is not a header; an empty line goes before a body", fault.Quote(string(line)))
		}
		header.Add(name, strings.TrimSpace(content))
	}
	return header, rest, nil
}

type multipartWriter struct {
	out []byte
	// unique ends each boundary. It is random, so that no stored text can imitate one.
	unique     string
	changeSets int
}

// NewMultipartWriter returns a writer whose boundaries are as grids demand: they have these starts, are in lower case, and all differ.
func NewMultipartWriter() Writer { return &multipartWriter{unique: strings.ToLower(rand.Text())} }

func (w *multipartWriter) boundary() string { return "batchresponse_" + w.unique }

func (w *multipartWriter) line(parts ...string) {
	for _, part := range parts {
		w.out = append(w.out, part...)
	}
	w.out = append(w.out, "\r\n"...)
}

// Add implements Writer. A change set that failed has only the answer that says why.
func (w *multipartWriter) Add(group Group, responses []Response, failure int) {
	w.line("--", w.boundary())
	if !group.Atomic || failure >= 0 {
		w.response(responses[max(failure, 0)])
		return
	}
	w.changeSets++
	boundary := "changesetresponse_" + strconv.Itoa(w.changeSets) + "-" + w.unique
	w.line("Content-Type: multipart/mixed; boundary=", boundary)
	w.line()
	for _, response := range responses {
		w.line("--", boundary)
		w.response(response)
	}
	w.line("--", boundary, "--")
}

func (w *multipartWriter) response(response Response) {
	w.line("Content-Type: application/http")
	w.line("Content-Transfer-Encoding: binary")
	if response.ID != "" {
		w.line("Content-ID: ", response.ID)
	}
	w.line()
	w.line("HTTP/1.1 ", strconv.Itoa(response.Status), " ", http.StatusText(response.Status))
	for _, name := range slices.Sorted(maps.Keys(response.Header)) {
		w.line(canonicalHeaderName(name), ": ", strings.Join(response.Header[name], ", "))
	}
	w.line()
	w.out = append(w.out, response.Body...)
	w.line()
}

// canonicalHeaderName returns a header's name as OData writes it, since clients search a part's text for it.
func canonicalHeaderName(name string) string {
	switch name {
	case "Etag":
		return "ETag"
	case "Odata-Entityid":
		return "OData-EntityId"
	default:
		return strings.Replace(name, "Odata-", "OData-", 1)
	}
}

// Close implements Writer.
func (w *multipartWriter) Close() (string, []byte) {
	w.line("--", w.boundary(), "--")
	return "multipart/mixed; boundary=" + w.boundary(), w.out
}
