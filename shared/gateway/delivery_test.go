package gateway

import (
	"bytes"
	"compress/gzip"
	"context"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

func answering(body []byte) frontEnd {
	return func(context.Context, *Request) (Response, error) {
		return Response{Status: http.StatusCreated, Header: http.Header{"Location": {"/a"}}, Body: body}, nil
	}
}

// noise is text that needs no escapes and hardly compresses.
func noise(size int) []byte {
	random, text := rand.New(rand.NewPCG(1, 2)), make([]byte, size)
	for i := range text {
		text[i] = byte('#' + random.IntN(92))
		if text[i] == '\\' {
			text[i] = ' '
		}
	}
	return text
}

func gunzip(t *testing.T, compressed []byte) []byte {
	t.Helper()
	reader, err := gzip.NewReader(bytes.NewReader(compressed))
	if err != nil {
		t.Fatal(err)
	}
	body, err := io.ReadAll(reader)
	if err != nil {
		t.Fatal(err)
	}
	return body
}

func TestResponseLimit(t *testing.T) {
	const plain, compressed, refused = "", "gzip", "refused"
	quotes := bytes.Repeat([]byte(`"`), maxEscapedBytes/2+1)
	for name, c := range map[string]struct {
		body         []byte
		accept, want string
		configured   int
	}{
		"small":                       {quotes[:minGzipBytes-1], "gzip", plain, 0},
		"sizeable":                    {quotes[:minGzipBytes], "gzip", compressed, 0},
		"at the limit once escaped":   {quotes[1:], "", plain, 0},
		"past the limit once escaped": {quotes, "", refused, 0},
		"saved by gzip":               {bytes.Repeat(quotes, 3), "gzip", compressed, 0},
		"fits only without base64":    {noise(maxEscapedBytes), "gzip", plain, 0},
		"too large either way":        {noise(maxEscapedBytes + 1), "gzip", refused, 0},
		"at the config's limit":       {quotes[:100], "", plain, 100},
		"past the config's limit":     {quotes, "gzip", refused, 1 << 20},
	} {
		got := send(New(answering(c.body), Options{Host: config.Host{MaxResponseBytes: c.configured}}), "GET", "/", "",
			"Accept-Encoding", c.accept)
		body, encoding := got.Body.Bytes(), got.Header().Get("Content-Encoding")
		if encoding == compressed {
			body = gunzip(t, body)
		}
		if c.want == refused {
			if got.Code != 413 || !strings.Contains(string(body), "page through") || got.Header().Get("Location") != "" {
				t.Errorf("%s: got %d %v %.80s", name, got.Code, got.Header(), body)
			}
		} else if got.Code != 201 || encoding != c.want || !bytes.Equal(body, c.body) {
			t.Errorf("%s: got %d %v with %d bytes", name, got.Code, got.Header(), len(body))
		}
	}
}

func TestABodyIsCompressedOnce(t *testing.T) {
	r, body := &Request{delivery: delivery{gzip: true}}, bytes.Repeat([]byte("a"), maxEscapedBytes+1)
	if err := r.Fits(body); err != nil {
		t.Fatal(err)
	}
	first := r.delivery.compressed
	if sent := r.delivery.encode(bytes.Clone(body), http.Header{}); &sent[0] != &first[0] {
		t.Error("the body was compressed again")
	}
	body[0] = 'b'
	if sent := r.delivery.encode(body, http.Header{}); !bytes.Equal(gunzip(t, sent), body) {
		t.Error("a changed body was sent as it was before")
	}
}

func TestEscapedSizeMatchesTheEncoder(t *testing.T) {
	texts := []string{"", "é€🌱\u2028\uFFFD<&>", "\xe2\x82", "a\xf0\x9f\x8cb"}
	for c := range 256 {
		texts = append(texts, string([]byte{byte(c)}))
	}
	for _, text := range texts {
		if got, want := EscapedSize([]byte(text)), len(jsonvalue.AppendString(nil, text))-len(`""`); got != want {
			t.Errorf("%q: got %d, want %d", text, got, want)
		}
	}
}

func TestAcceptsGzip(t *testing.T) {
	for header, want := range map[string]bool{
		"gzip": true, "br, GZIP;q=0.5": true, "*": true, "*;q=0, gzip": true,
		"": false, "identity": false, "gzip; q=0.0": false, "*, gzip;q=0": false, "gzipped": false,
	} {
		if acceptsGzip([]string{header}) != want {
			t.Errorf("%q is not %v", header, want)
		}
	}
}
