package trace

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

const (
	// exportInterval is the longest that a span waits for others to share its request.
	exportInterval = time.Second
	exportTimeout  = 10 * time.Second
	batchSpans     = 512
	// maxWaitingSpans bounds the memory that a slow collector can cost. Later spans are dropped.
	maxWaitingSpans = 16 * batchSpans
)

// NewOTLP returns a tracer that posts its spans, as JSON, to the collector that OpenTelemetry's environment variables name.
// It calls report when sending starts to fail.
func NewOTLP(samplePercent int, report func(error)) (*Tracer, error) {
	endpoint, err := otlpEndpoint(os.Getenv)
	if err != nil {
		return nil, err
	}
	header, err := otlpHeaders(cmp.Or(os.Getenv("OTEL_EXPORTER_OTLP_TRACES_HEADERS"), os.Getenv("OTEL_EXPORTER_OTLP_HEADERS")))
	if err != nil {
		return nil, err
	}
	c := &collector{
		endpoint: endpoint, header: header, service: cmp.Or(os.Getenv("OTEL_SERVICE_NAME"), "rowgate"), report: report,
		full: make(chan struct{}, 1), closing: make(chan struct{}), closed: make(chan struct{}),
		client: &http.Client{
			Timeout:       exportTimeout,
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}
	go c.run()
	return &Tracer{exporter: c, samplePercent: samplePercent}, nil
}

func otlpEndpoint(getenv func(string) string) (string, error) {
	variable := "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"
	endpoint := getenv(variable)
	if endpoint == "" {
		variable = "OTEL_EXPORTER_OTLP_ENDPOINT"
		endpoint = strings.TrimSuffix(cmp.Or(getenv(variable), "http://localhost:4318"), "/") + "/v1/traces"
	}
	parsed, err := url.Parse(endpoint)
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Host == "" {
		return "", fmt.Errorf("%s must be an http or https URL, such as http://localhost:4318", variable)
	}
	return endpoint, nil
}

// otlpHeaders reads "name=value,name=value", whose values are percent-encoded.
func otlpHeaders(list string) (http.Header, error) {
	header := http.Header{}
	for pair := range strings.SplitSeq(list, ",") {
		if strings.TrimSpace(pair) == "" {
			continue
		}
		name, encoded, found := strings.Cut(pair, "=")
		value, err := url.PathUnescape(strings.TrimSpace(encoded))
		if !found || err != nil {
			return nil, errors.New("OTEL_EXPORTER_OTLP_HEADERS must be a list such as name=value,other=value")
		}
		header.Add(strings.TrimSpace(name), value)
	}
	header.Set("Content-Type", "application/json")
	return header, nil
}

// collector sends spans in batches, from a goroutine of its own.
type collector struct {
	endpoint, service string
	header            http.Header
	client            *http.Client
	report            func(error)
	// failing keeps an outage from being reported with every batch.
	failing bool

	full, closing, closed chan struct{}
	closeOnce             sync.Once

	mutex   sync.Mutex
	waiting []*Span
}

func (c *collector) export(spans []*Span) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if len(c.waiting) < maxWaitingSpans {
		c.waiting = append(c.waiting, spans...)
	}
	if len(c.waiting) >= batchSpans {
		select {
		case c.full <- struct{}{}:
		default:
		}
	}
}

func (c *collector) close() {
	c.closeOnce.Do(func() { close(c.closing) })
	<-c.closed
}

func (c *collector) run() {
	defer close(c.closed)
	ticker := time.NewTicker(exportInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
		case <-c.full:
		case <-c.closing:
			c.flush()
			return
		}
		c.flush()
	}
}

func (c *collector) flush() {
	c.mutex.Lock()
	spans := c.waiting
	c.waiting = nil
	c.mutex.Unlock()
	for len(spans) > 0 {
		count := min(len(spans), 2*batchSpans)
		err := c.post(encodeOTLP(c.service, spans[:count]))
		if err != nil && !c.failing {
			c.report(err)
		}
		c.failing = err != nil
		if c.failing {
			return
		}
		spans = spans[count:]
	}
}

func (c *collector) post(body []byte) error {
	request, err := http.NewRequest(http.MethodPost, c.endpoint, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header = c.header.Clone()
	response, err := c.client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return failure.Err // without the URL, which may hold a key
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 64<<10) // reading to the end lets the connection be used again
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("the collector answered with status %d", response.StatusCode)
	}
	return nil
}

// encodeOTLP writes an ExportTraceServiceRequest in OTLP's JSON encoding.
func encodeOTLP(service string, spans []*Span) []byte {
	const usualSpanBytes = 512
	out := append(make([]byte, 0, usualSpanBytes*len(spans)), `{"resourceSpans":[{"resource":{`...)
	out = appendOTLPAttributes(out, []attribute{{key: "service.name", text: service}})
	out = append(out, `},"scopeSpans":[{"scope":{"name":"rowgate"},"spans":[`...)
	for _, span := range spans {
		out = appendOTLPSpan(jsonvalue.AppendComma(out), span)
	}
	return append(out, "]}]}]}"...)
}

func appendOTLPSpan(out []byte, span *Span) []byte {
	out = appendMember(append(out, '{'), "traceId", span.context.trace.String())
	out = appendMember(out, "spanId", span.context.span.String())
	if span.parent != (spanID{}) {
		out = appendMember(out, "parentSpanId", span.parent.String())
	}
	if span.context.state != "" {
		out = appendMember(out, "traceState", span.context.state)
	}
	out = appendMember(out, "name", span.name)
	out = strconv.AppendInt(append(out, `,"kind":`...), int64(span.kind), 10)
	out = strconv.AppendInt(append(out, `,"startTimeUnixNano":"`...), span.start.UnixNano(), 10)
	out = strconv.AppendInt(append(out, `","endTimeUnixNano":"`...), span.end.UnixNano(), 10)
	out = appendOTLPAttributes(append(out, '"'), span.attributes)
	if span.failed {
		out = append(out, `,"status":{"code":2}`...)
	}
	return append(out, '}')
}

func appendOTLPAttributes(out []byte, attributes []attribute) []byte {
	out = append(jsonvalue.AppendKey(out, "attributes"), '[')
	for _, a := range attributes {
		out = appendMember(append(jsonvalue.AppendComma(out), '{'), "key", a.key)
		if a.text != "" {
			out = append(a.appendValue(append(out, `,"value":{"stringValue":`...)), "}}"...)
		} else {
			out = append(a.appendValue(append(out, `,"value":{"intValue":"`...)), `"}}`...)
		}
	}
	return append(out, ']')
}
