package gateway

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"mime"
	"net/http"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/rowgate/rowgate/shared/fault"
)

// maxEventBytes is Lambda's limit on a whole event.
const maxEventBytes = 6 << 20

// MaxBodyBytes is the largest request body, as it stands in an event: escaped if it is text, and otherwise in base64.
// The rest of the event is left to the headers and the URL, parts of which API Gateway repeats.
const MaxBodyBytes = maxEventBytes - 32<<10

const (
	utf8Mark         = "\xef\xbb\xbf"
	littleEndianMark = "\xff\xfe"
	bigEndianMark    = "\xfe\xff"
)

func bodyTooLarge() error {
	return fault.New(fault.RequestTooLarge, "the request body is too large for Lambda's limit of 6 MB, which counts each quote twice, "+
		"and a third more for a body that is not sent as application/json or text; send it in parts")
}

// fitsAnEvent reports whether API Gateway could pass a body to Lambda.
func fitsAnEvent(body []byte, header http.Header) bool {
	if len(body) <= MaxBodyBytes/longestEscape {
		return true
	}
	media, _, _ := strings.Cut(firstListed(header["Content-Type"]), ";")
	media = strings.TrimSpace(media)
	if strings.HasPrefix(media, "text/") ||
		media == "application/json" || media == "application/xml" || media == "application/javascript" {
		return EscapedSize(body) <= MaxBodyBytes
	}
	return base64.StdEncoding.EncodedLen(len(body)) <= MaxBodyBytes
}

// decodeBody returns body as UTF-8 with no byte-order mark. What the bytes show outranks the charset parameter.
// If isText, API Gateway has read the body as text already and replaced what it could not.
func decodeBody(body []byte, header http.Header, isText bool) ([]byte, error) {
	if len(body) == 0 {
		return body, nil
	}
	if encoding := firstListed(header["Content-Encoding"]); encoding != "" && encoding != "identity" {
		return nil, fault.New(fault.BadRequest, "Content-Encoding %s is not supported; send the body uncompressed", fault.Quote(encoding))
	}
	if unmarked, marked := bytes.CutPrefix(body, []byte(utf8Mark)); marked {
		return checkUTF8(unmarked)
	}
	charset := charsetOf(header)
	order, units := sniffUTF16(body)
	singleByte := isWindows1252(charset)
	if isText && (singleByte || bytes.IndexByte(body, 0) >= 0) && bytes.Contains(body, []byte(string(utf8.RuneError))) {
		return nil, fault.New(fault.BadRequest, "API Gateway lost characters of the body because it is not UTF-8; send it as UTF-8")
	}
	switch {
	case order != nil:
		return decodeUTF16(units, order)
	case singleByte && !isText:
		return decodeWindows1252(body), nil
	case singleByte, charset == "", charset == "utf8", charset == "usascii", charset == "ascii", strings.HasPrefix(charset, "utf16"):
		return checkUTF8(body)
	default:
		return nil, fault.New(fault.BadRequest, "the charset %s is not supported; send UTF-8, UTF-16, ISO-8859-1 or windows-1252",
			fault.Quote(charset))
	}
}

// charsetOf returns the charset parameter in lower case, without hyphens.
func charsetOf(header http.Header) string {
	contentType := header["Content-Type"]
	if len(contentType) == 0 || !strings.Contains(contentType[0], ";") || contentType[0] == jsonContent[0] {
		return ""
	}
	_, parameters, _ := mime.ParseMediaType(contentType[0]) // without a charset, the body has to prove to be UTF-8
	return strings.ReplaceAll(strings.ToLower(parameters["charset"]), "-", "")
}

// isWindows1252 includes Latin-1, as browsers do: the two differ only where Latin-1 has control codes.
func isWindows1252(charset string) bool {
	return charset == "iso88591" || charset == "latin1" || charset == "windows1252" || charset == "cp1252"
}

func checkUTF8(body []byte) ([]byte, error) {
	if !utf8.Valid(body) {
		return nil, fault.New(fault.BadRequest, "the body is not UTF-8; convert it, or name its charset in Content-Type")
	}
	return body, nil
}

// sniffUTF16 returns the byte order and the text after any mark, or nil for anything but UTF-16.
// JSON and GraphQL start with an ASCII character, so without a mark one of the first two bytes is zero.
func sniffUTF16(body []byte) (binary.ByteOrder, []byte) {
	switch {
	case len(body) < 2:
		return nil, nil
	case string(body[:2]) == littleEndianMark:
		return binary.LittleEndian, body[2:]
	case string(body[:2]) == bigEndianMark:
		return binary.BigEndian, body[2:]
	case body[1] == 0:
		return binary.LittleEndian, body
	case body[0] == 0:
		return binary.BigEndian, body
	default:
		return nil, nil
	}
}

// decodeUTF16 refuses broken text, which x/text's decoder would store with replacement characters.
func decodeUTF16(units []byte, order binary.ByteOrder) ([]byte, error) {
	text := make([]byte, 0, len(units)/2)
	for len(units) >= 2 {
		character, size := rune(order.Uint16(units)), 2
		if utf16.IsSurrogate(character) && len(units) >= 4 {
			if pair := utf16.DecodeRune(character, rune(order.Uint16(units[2:]))); pair != utf8.RuneError {
				character, size = pair, 4
			}
		}
		if character == 0 || utf16.IsSurrogate(character) { // zeros mean UTF-32 or binary data
			break
		}
		text, units = utf8.AppendRune(text, character), units[size:]
	}
	if len(units) > 0 {
		return nil, fault.New(fault.BadRequest, "the body is neither UTF-8 nor valid UTF-16")
	}
	return text, nil
}

func decodeWindows1252(body []byte) []byte {
	text := make([]byte, 0, len(body)+len(body)/8)
	for _, b := range body {
		character := charmap.Windows1252.DecodeByte(b)
		if character == utf8.RuneError {
			character = rune(b) // the five unassigned bytes keep their Latin-1 meaning
		}
		text = utf8.AppendRune(text, character)
	}
	return text
}
