package gateway

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/scope"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// metricsDirective tells CloudWatch which members of a line are metrics. template.yaml's alarms use these names.
const metricsDirective = `,"CloudWatchMetrics":[{"Namespace":"Rowgate","Dimensions":[["function"]],"Metrics":[` +
	`{"Name":"durationMs","Unit":"Milliseconds"},{"Name":"databaseMs","Unit":"Milliseconds"},` +
	`{"Name":"clientFaults","Unit":"Count"},{"Name":"serverFaults","Unit":"Count"}]}]}`

// requestLog writes one JSON line per request. A line holds nothing that a caller wrote or a table stores:
// no path, query, body, token or error message.
type requestLog struct {
	// function is the metrics' one dimension, or empty when they are off.
	function string
	// idPrefix and a count name the requests that Lambda has not.
	idPrefix string

	mutex sync.Mutex
	out   io.Writer
	line  []byte
	count int64
}

func newRequestLog(out io.Writer, metrics bool) *requestLog {
	log := &requestLog{out: out}
	if metrics {
		log.function = cmp.Or(os.Getenv("AWS_LAMBDA_FUNCTION_NAME"), "rowgate")
	}
	return log
}

// Observe implements scope.Observer.
func (l *requestLog) Observe(s *scope.Scope, event scope.Event) {
	if event.Kind != scope.Request {
		return
	}
	summary, started, status := event.Summary, event.Start, event.Summary.Status
	var failure *fault.Error
	if event.Err != nil {
		failure = fault.Of(event.Err)
	}
	// GraphQL answers many faults with 200, so the fault decides how grave a request was.
	gravity := status
	if failure != nil {
		gravity = Status(failure.Kind)
	}
	serverFault := gravity >= http.StatusInternalServerError

	l.mutex.Lock()
	defer l.mutex.Unlock()
	line := started.UTC().AppendFormat(append(l.line[:0], `{"time":"`...), time.RFC3339Nano)
	if serverFault {
		line = append(line, `","level":"ERROR"`...)
	} else {
		line = append(line, `","level":"INFO"`...)
	}
	line = l.appendRequestID(line, summary.ID)
	line = appendText(line, `,"gatewayRequestId":`, summary.GatewayID)
	line = appendText(line, `,"method":`, summary.Method)
	line = appendText(line, `,"role":`, s.Caller.Role)
	line = appendText(line, `,"key":`, s.Caller.Key)
	line = appendText(line, `,"operation":`, summary.Operation)
	line = strconv.AppendInt(append(line, `,"status":`...), int64(status), 10)
	line = appendMilliseconds(append(line, `,"durationMs":`...), event.Duration)
	line = appendMilliseconds(append(line, `,"databaseMs":`...), *s.DatabaseTime)
	if failure != nil {
		line = appendFault(line, failure)
	}
	if l.function != "" {
		line = appendText(line, `,"function":`, l.function)
		line = appendCount(line, `,"clientFaults":`, !serverFault && gravity >= http.StatusBadRequest)
		line = appendCount(line, `,"serverFaults":`, serverFault)
		line = strconv.AppendInt(append(line, `,"_aws":{"Timestamp":`...), started.UnixMilli(), 10)
		line = append(line, metricsDirective...)
	}
	line = append(line, "}\n"...)
	l.line = line
	_, _ = l.out.Write(line) // a broken log must not fail a request that has already been carried out
}

func (l *requestLog) appendRequestID(line []byte, id string) []byte {
	if id != "" {
		return appendText(line, `,"requestId":`, id)
	}
	l.count++
	if l.count == 1 {
		l.idPrefix = rand.Text()[:8] + "-"
	}
	line = append(append(line, `,"requestId":"`...), l.idPrefix...)
	return append(strconv.AppendInt(line, l.count, 10), '"')
}

func appendFault(line []byte, failure *fault.Error) []byte {
	line = appendText(line, `,"fault":`, outcomeOf(failure.Kind).name)
	detail := failure.Detail
	if detail == "" && failure.Kind == fault.Internal && failure.Cause != nil {
		detail = fmt.Sprintf("%T", failure.Cause)
	}
	line = appendText(line, `,"detail":`, detail)
	if panicked, ok := errors.AsType[*panicError](failure.Cause); ok {
		line = append(line, `,"stack":[`...)
		for _, frame := range panicked.stack {
			line = jsonvalue.AppendString(jsonvalue.AppendComma(line), frame)
		}
		line = append(line, ']')
	}
	return line
}

// appendText leaves out a member that is empty.
func appendText(line []byte, key, text string) []byte {
	if text == "" {
		return line
	}
	return jsonvalue.AppendString(append(line, key...), text)
}

func appendCount(line []byte, key string, counts bool) []byte {
	line = append(line, key...)
	if counts {
		return append(line, '1')
	}
	return append(line, '0')
}

// appendMilliseconds writes three decimals, in a fraction of the time that formatting a float takes.
func appendMilliseconds(line []byte, duration time.Duration) []byte {
	micro := max(duration.Microseconds(), 0)
	line = strconv.AppendInt(line, micro/1000, 10)
	point := len(line)
	line = strconv.AppendInt(line, 1000+micro%1000, 10) // the leading 1 keeps the zeros, then gives way to the point
	line[point] = '.'
	return line
}

// knownMethod keeps a made-up method, which is a caller's text, out of the log.
func knownMethod(method string) string {
	switch method {
	case http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodOptions:
		return method
	default:
		return "other"
	}
}
