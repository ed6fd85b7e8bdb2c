package gateway

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/binary"
	"hash/crc32"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/rowgate/rowgate/shared/fault"
)

const (
	// maxEscapedBytes is Lambda's 6 MB for a response, less room for the envelope and headers.
	maxEscapedBytes = 6<<20 - 32<<10
	// maxBalancedBytes is the same for a load balancer's 1 MB.
	maxBalancedBytes = 1_000_000 - 32<<10
	// maxGzipBytes is what fits once it is base64.
	maxGzipBytes = maxEscapedBytes / 4 * 3
	// minGzipBytes leaves alone bodies that save too few packets to repay the time.
	minGzipBytes = 32 << 10
	// longestEscape is that of a control character: \u0000.
	longestEscape = 6
)

var gzipWriters = sync.Pool{New: func() any {
	writer, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // fails only for an unknown level
	return writer
}}

// delivery is how one request's response may be sent.
type delivery struct {
	// maxBytes is the config's limit, or 0.
	maxBytes int
	// gzip is set when the caller accepts it, and textOnly when the transport could not carry it.
	gzip, textOnly bool
	balanced       bool
	// compressed is the last body compressed, kept so that Fits and encode do the work once.
	compressed []byte
}

// Fits returns nil if a response with this body can be delivered. A front end calls it before
// COMMIT, so that a write whose answer would be lost is rolled back.
func (r *Request) Fits(body []byte) error { return r.fitsAs("", body) }

// Binary is the content type of a body that Lambda carries in base64.
const Binary = "application/octet-stream"

func (r *Request) fitsAs(contentType string, body []byte) error {
	if socket := r.arrival.Socket; socket != nil && len(body) > socket.Room {
		return socket.TooLarge()
	}
	advice := cmp.Or(r.IfTooLarge, "ask for fewer rows or fields, and page through the rest ($first and $after, or limit and offset)")
	d := &r.delivery
	most, limit := maxEscapedBytes, "Lambda's limit of 6 MB"
	if d.balanced {
		most, limit = maxBalancedBytes, "the load balancer's limit of 1 MB"
	}
	switch {
	case d.maxBytes > 0 && len(body) > d.maxBytes:
		return fault.New(fault.ResponseTooLarge, "the response of %d bytes is larger than max-response-size-mb allows; %s",
			len(body), advice)
	case len(body) <= most/longestEscape, contentType == Binary && len(body) <= most/4*3:
		return nil
	case contentType != Binary && len(body) <= most && EscapedSize(body) <= most:
		return nil
	case d.gzip && d.compress(body) != nil:
		return nil
	case !d.gzip && !d.textOnly:
		advice = "send Accept-Encoding: gzip, or " + advice
	}
	counting := "each quote twice"
	if contentType == Binary {
		counting = "it in base64"
	}
	return fault.New(fault.ResponseTooLarge, "the response of %d bytes is too large for %s, which counts %s; %s",
		len(body), limit, counting, advice)
}

// EscapedSize returns the length of body as the content of a JSON string, which is how Lambda carries it.
func EscapedSize(body []byte) int {
	size := len(body)
	for _, c := range body {
		size += int(escapeGrowth[c])
	}
	if !utf8.Valid(body) {
		for rest := body; len(rest) > 0; {
			character, width := utf8.DecodeRune(rest)
			size += utf8.RuneLen(character) - width // a stray byte becomes U+FFFD
			rest = rest[width:]
		}
	}
	return size
}

// escapeGrowth is how many bytes escaping adds to each byte.
var escapeGrowth = [256]uint8{
	5, 5, 5, 5, 5, 5, 5, 5, 1, 1, 1, 5, 1, 1, 5, 5,
	5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5,
	'"': 1, '\\': 1,
}

// encode returns a body that fits in the form in which it is sent.
func (d *delivery) encode(body []byte, header http.Header) []byte {
	if len(body) < minGzipBytes {
		return body
	}
	header.Add("Vary", "Accept-Encoding")
	if d.gzip {
		if compressed := d.compress(body); compressed != nil {
			header.Set("Content-Encoding", "gzip")
			return compressed
		}
	}
	return body
}

// compress returns nil if even the compressed body is too large.
func (d *delivery) compress(body []byte) []byte {
	if isGzipOf(d.compressed, body) {
		return d.compressed
	}
	var out cappedBuffer
	writer, _ := gzipWriters.Get().(*gzip.Writer)
	writer.Reset(&out)
	_, err := writer.Write(body)
	d.compressed = nil
	if err == nil && writer.Close() == nil && (!d.balanced || out.buffer.Len() <= maxBalancedBytes/4*3) {
		d.compressed = out.buffer.Bytes()
	}
	out = cappedBuffer{} // the pooled writer must not keep the bytes alive
	gzipWriters.Put(writer)
	return d.compressed
}

// isGzipOf compares body with the checksum and length that end a gzip stream.
func isGzipOf(compressed, body []byte) bool {
	const trailerBytes = 8
	if len(compressed) < trailerBytes {
		return false
	}
	trailer := compressed[len(compressed)-trailerBytes:]
	return int(binary.LittleEndian.Uint32(trailer[4:])) == len(body) && binary.LittleEndian.Uint32(trailer) == crc32.ChecksumIEEE(body)
}

// cappedBuffer stops the compressor as soon as its output cannot be delivered.
type cappedBuffer struct{ buffer bytes.Buffer }

func (c *cappedBuffer) Write(data []byte) (int, error) {
	if c.buffer.Len()+len(data) > maxGzipBytes {
		return 0, io.ErrShortBuffer
	}
	return c.buffer.Write(data)
}

func acceptsGzip(acceptEncoding []string) bool {
	wildcard := false
	for _, list := range acceptEncoding {
		for item := range strings.SplitSeq(list, ",") {
			coding, parameter, _ := strings.Cut(item, ";")
			accepted := true
			if _, weight, given := strings.Cut(parameter, "="); given {
				quality, err := strconv.ParseFloat(strings.TrimSpace(weight), 64)
				accepted = err == nil && quality > 0
			}
			coding = strings.TrimSpace(coding)
			if strings.EqualFold(coding, "gzip") {
				return accepted
			} else if coding == "*" {
				wildcard = accepted
			}
		}
	}
	return wildcard
}
