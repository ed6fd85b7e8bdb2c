package gateway

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strconv"
	"sync"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/observe"
	"github.com/rowgate/rowgate/shared/internal/scope"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// metricsDirective tells CloudWatch which members of a line are metrics. template.yaml's alarms use these names.
const metricsDirective = `,"CloudWatchMetrics":[{"Namespace":"Rowgate","Dimensions":[["function"]],"Metrics":[` +
	`{"Name":"durationMs","Unit":"Milliseconds"},{"Name":"databaseMs","Unit":"Milliseconds"},` +
	`{"Name":"clientFaults","Unit":"Count"},{"Name":"serverFaults","Unit":"Count"}]}]}`

// requestLog writes one JSON line per request. A line holds no path, query, body, token, error message or stored value.
// Of a caller's own text it has only an operation's name, and the claims that the config lists.
type requestLog struct {
	// function is the metrics' one dimension, or empty when they are off.
	function string
	settings config.Log

	mutex sync.Mutex
	out   io.Writer
	line  []byte
}

func newRequestLog(out io.Writer, metrics bool, settings config.Log) *requestLog {
	log := &requestLog{out: out, settings: settings}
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
	gravity := summary.Gravity
	serverFault := gravity >= http.StatusInternalServerError

	l.mutex.Lock()
	defer l.mutex.Unlock()
	line := started.UTC().AppendFormat(append(l.line[:0], `{"time":"`...), time.RFC3339Nano)
	if serverFault {
		line = append(line, `","level":"ERROR"`...)
	} else {
		line = append(line, `","level":"INFO"`...)
	}
	line = appendText(line, `,"requestId":`, summary.ID)
	line = appendText(line, `,"gatewayRequestId":`, summary.GatewayID)
	line = appendText(line, `,"traceId":`, summary.TraceID)
	line = appendText(line, `,"method":`, summary.Method)
	line = appendText(line, `,"role":`, s.Caller.Role)
	line = appendText(line, `,"key":`, s.Caller.Key)
	line = appendText(line, `,"operation":`, summary.Operation)
	if s.OperationName != "" {
		line = appendCallerText(append(line, `,"operationName":`...), s.OperationName)
	}
	line = l.appendClaims(line, &s.Caller)
	line = strconv.AppendInt(append(line, `,"status":`...), int64(status), 10)
	line = appendMilliseconds(append(line, `,"durationMs":`...), event.Duration)
	line = appendMilliseconds(append(line, `,"databaseMs":`...), *s.DatabaseTime)
	if failure != nil {
		line = appendFault(line, failure)
	}
	if l.settings.SlowRequest > 0 && event.Duration >= l.settings.SlowRequest {
		line = appendStatements(line, summary.Slowest)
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

func (l *requestLog) appendClaims(line []byte, caller *identity.Caller) []byte {
	opened := false
	for _, name := range l.settings.Claims {
		claim := caller.Claim(name)
		if !claim.Given() {
			continue
		}
		if !opened {
			line, opened = append(line, `,"claims":{`...), true
		}
		text := claim.Text
		if !claim.Scalar() {
			text = claim.JSON()
		}
		line = appendCallerText(jsonvalue.AppendKey(line, name), text)
	}
	if opened {
		line = append(line, '}')
	}
	return line
}

// appendCallerText cuts the text short, and escapes what JSON leaves alone but some readers take for the end of a line.
func appendCallerText(line []byte, text string) []byte {
	for _, c := range string(jsonvalue.AppendString(nil, observe.Cut(text, observe.MaxCallerText))) {
		if unicode.IsControl(c) || c == '\u2028' || c == '\u2029' {
			line = fmt.Appendf(line, `\u%04x`, c)
		} else {
			line = utf8.AppendRune(line, c)
		}
	}
	return line
}

func appendStatements(line []byte, statements []scope.Statement) []byte {
	if len(statements) == 0 {
		return line
	}
	line = append(line, `,"statements":[`...)
	for _, statement := range statements {
		line = appendMilliseconds(append(jsonvalue.AppendComma(line), `{"ms":`...), statement.Duration)
		line = append(appendText(line, `,"sql":`, statement.SQL), '}')
	}
	return append(line, ']')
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
