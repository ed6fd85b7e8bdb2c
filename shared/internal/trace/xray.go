package trace

import (
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// NewXRay returns a tracer that adds its spans to the Lambda invocation's trace, through the daemon that Lambda runs.
// It returns nil if there is no daemon.
func NewXRay() *Tracer {
	address := daemonAddress(os.Getenv("AWS_XRAY_DAEMON_ADDRESS"))
	if address == "" {
		return nil
	}
	return &Tracer{inLambda: true, exporter: &xrayDaemon{address: address}}
}

// daemonAddress reads "host:port", or "tcp:host:port udp:host:port".
func daemonAddress(setting string) string {
	for part := range strings.FieldsSeq(setting) {
		if !strings.HasPrefix(part, "tcp:") {
			return strings.TrimPrefix(part, "udp:")
		}
	}
	return ""
}

// xrayDaemon sends each span as a datagram, before the function returns and is frozen.
type xrayDaemon struct {
	address string

	mutex sync.Mutex
	// socket is opened by the first sampled request, so that the others do not pay for it.
	socket net.Conn
	buffer []byte
}

const datagramHeader = `{"format": "json", "version": 1}` + "\n"

func (d *xrayDaemon) export(spans []*Span) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.socket == nil {
		socket, err := net.DialTimeout("udp", d.address, time.Second)
		if err != nil {
			return // a lost trace must not fail its request
		}
		d.socket = socket
	}
	for _, span := range spans {
		d.buffer = appendSubsegment(append(d.buffer[:0], datagramHeader...), span)
		_, _ = d.socket.Write(d.buffer) // UDP promises no delivery anyway
	}
}

func (d *xrayDaemon) close() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.socket != nil {
		_ = d.socket.Close()
		d.socket = nil
	}
}

func appendSubsegment(out []byte, span *Span) []byte {
	id := span.context.trace.String()
	out = append(out, `{"type":"subsegment"`...)
	out = appendMember(out, "trace_id", "1-"+id[:8]+"-"+id[8:])
	out = appendMember(out, "parent_id", span.parent.String())
	out = appendMember(out, "id", span.context.span.String())
	out = appendMember(out, "name", subsegmentName(span.name))
	out = appendSeconds(jsonvalue.AppendKey(out, "start_time"), span.start)
	out = appendSeconds(jsonvalue.AppendKey(out, "end_time"), span.end)
	if span.kind == Client {
		out = appendMember(out, "namespace", "remote")
	}
	switch status := span.attribute("http.response.status_code").number; {
	case span.failed:
		out = append(out, `,"fault":true`...)
	case status == http.StatusTooManyRequests:
		out = append(out, `,"error":true,"throttle":true`...)
	case status >= http.StatusBadRequest:
		out = append(out, `,"error":true`...)
	}
	if system := span.attribute("db.system.name").text; system != "" {
		out = appendMember(append(out, `,"sql":{`...), "database_type", system)
		out = append(appendMember(out, "sanitized_query", span.attribute("db.query.text").text), '}')
	}
	return append(appendAttributes(out, span.attributes), '}')
}

// appendAttributes makes annotations, which X-Ray can search, of Rowgate's own attributes, and metadata of the others.
func appendAttributes(out []byte, attributes []attribute) []byte {
	out = append(out, `,"annotations":{`...)
	for _, a := range attributes {
		if name, own := strings.CutPrefix(a.key, "rowgate."); own {
			out = a.appendValue(jsonvalue.AppendKey(out, strings.ReplaceAll(name, ".", "_")))
		}
	}
	out = append(out, `},"metadata":{"default":{`...)
	for _, a := range attributes {
		if !strings.HasPrefix(a.key, "rowgate.") && a.key != "db.query.text" {
			out = a.appendValue(jsonvalue.AppendKey(out, a.key))
		}
	}
	return append(out, "}}"...)
}

func (a attribute) appendValue(out []byte) []byte {
	if a.text != "" {
		return jsonvalue.AppendString(out, a.text)
	}
	return strconv.AppendInt(out, int64(a.number), 10)
}

func appendMember(out []byte, key, text string) []byte {
	return jsonvalue.AppendString(jsonvalue.AppendKey(out, key), text)
}

func appendSeconds(out []byte, moment time.Time) []byte {
	return strconv.AppendFloat(out, float64(moment.UnixMicro())/1e6, 'f', 6, 64)
}

// subsegmentName keeps to the characters and the length that X-Ray accepts.
func subsegmentName(name string) string {
	const longest = 200
	name = strings.Map(func(c rune) rune {
		if 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || strings.ContainsRune(` _.:/%&#=+\-@`, c) {
			return c
		}
		return '_'
	}, name)
	return name[:min(len(name), longest)]
}
