package gateway

import (
	"encoding/binary"
	"net/http"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/rowgate/rowgate/shared/fault"
)

func inUTF16(order binary.AppendByteOrder, text string) string {
	var encoded []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		encoded = order.AppendUint16(encoded, unit)
	}
	return string(encoded)
}

func declared(charset string) http.Header {
	if charset == "" {
		return http.Header{"Content-Type": {"application/json"}}
	}
	return http.Header{"Content-Type": {"application/json; charset=" + charset}}
}

func TestDecodeBody(t *testing.T) {
	const text = "\"é€🌱\uFFFD\""
	for _, c := range []struct {
		body, charset string
		isText        bool
		want          string
	}{
		{text, "", true, text},
		{text, `"UTF-8"`, false, text},
		{utf8Mark + text, "iso-8859-1", false, text},
		{inUTF16(binary.LittleEndian, "\uFEFF"+text), "utf-8", false, text},
		{inUTF16(binary.BigEndian, "\uFEFF"+text), "", false, text},
		{inUTF16(binary.LittleEndian, text), "utf-16", false, text},
		{inUTF16(binary.BigEndian, text), "UTF-16BE", false, text},
		{"\"\xe9\x81\"", "ISO-8859-1", false, "\"é\u0081\""},
		{"\"\x80\x93\"", "windows-1252", false, `"€“"`},
		{`"é"`, "latin-1", true, `"é"`},
		{"", "koi8-r", false, ""},
	} {
		if got, err := decodeBody([]byte(c.body), declared(c.charset), c.isText); err != nil || string(got) != c.want {
			t.Errorf("%q as %s: got %q, %v", c.body, c.charset, got, err)
		}
	}
}

func TestUndecodableBodies(t *testing.T) {
	for _, c := range []struct {
		body   string
		header http.Header
		isText bool
		want   string
	}{
		{"\"\xe9\"", declared(""), false, "not UTF-8"},
		{"{}", declared("shift_jis"), false, "not supported"},
		{"{}", http.Header{"Content-Encoding": {"gzip"}}, false, "uncompressed"},
		{littleEndianMark + "{\x00}", nil, false, "valid UTF-16"},
		{littleEndianMark + "\x00\xd8a\x00", nil, false, "valid UTF-16"},
		{littleEndianMark + "\x00\x00{\x00\x00\x00", nil, false, "valid UTF-16"},
		{"\"\uFFFD\"", declared("latin1"), true, "lost characters"},
		{"\uFFFD\uFFFD{\x00}\x00", nil, true, "lost characters"},
	} {
		if got, err := decodeBody([]byte(c.body), c.header, c.isText); !fault.Is(err, fault.BadRequest) ||
			!strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %q, %v", c.body, got, err)
		}
	}
}

func FuzzDecodeBody(f *testing.F) {
	f.Add([]byte(littleEndianMark+"\x3c\xd8\x31\xdf"), "utf-16", false)
	f.Add([]byte("\x81\xe9"), "latin1", false)
	f.Fuzz(func(t *testing.T, body []byte, charset string, isText bool) {
		if got, err := decodeBody(body, declared(charset), isText); err == nil && !utf8.Valid(got) ||
			err != nil && !fault.Is(err, fault.BadRequest) {
			t.Errorf("got %q, %v", got, err)
		}
	})
}
