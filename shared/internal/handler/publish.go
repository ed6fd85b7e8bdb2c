package handler

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// MaxBatch is the most messages that SQS and EventBridge take in one call.
const MaxBatch = 10

// Publisher sends messages to a queue or bus, by its name in the config. It returns an error or nil for each.
type Publisher interface {
	Publish(ctx context.Context, name string, messages []Message) []error
}

// Message is one event for a queue or bus.
type Message struct {
	// ID is the same on every try. A FIFO queue drops a repeat by it.
	ID string
	// Type is the DetailType on a bus.
	Type string
	// Group keeps messages in order in a FIFO queue. Without one, a message is a group of its own.
	Group string
	// Body is a JSON object.
	Body        []byte
	TraceParent string
}

// Rejection is an error for a message that would fail in the same way on every try.
type Rejection string

func (r Rejection) Error() string { return string(r) }

// service is what differs between SQS and EventBridge.
type service struct {
	title string
	// maxBytes bounds one message and a whole call.
	maxBytes int
	request  func(target string, messages []Message) awsRequest
	// outcomes reads an answer of 200, in which any of the messages may still have failed.
	outcomes func(answer jsonvalue.Value, count int) []error
}

// attributeBytes is room for what the services count beside a body.
const attributeBytes = 256

// Publish implements Publisher. It tries each message once, all within the handler's time limit.
func (c *Client) Publish(ctx context.Context, name string, messages []Message) []error {
	h, err := c.find(name)
	if err != nil {
		return repeated(err, len(messages))
	}
	to := service{"SQS", 1 << 20, queueRequest, queueOutcomes}
	if h.Kind == config.EventBusHandler {
		to = service{"EventBridge", 1_000_000, busRequest, busOutcomes}
	}
	ctx, cancel := context.WithTimeout(ctx, h.Timeout)
	defer cancel()
	return c.publish(ctx, h, to, messages)
}

func (c *Client) publish(ctx context.Context, h *config.Handler, to service, messages []Message) []error {
	size := 0
	for _, m := range messages {
		size += len(m.Body) + attributeBytes
	}
	if size <= to.maxBytes && len(messages) <= MaxBatch {
		response, err := c.account.send(ctx, to.request(h.Target, messages))
		answer, _ := jsonvalue.Parse(response.Body) // then no message is reported as sent
		switch {
		case err != nil:
			return repeated(Failed(h.Name, reason(err)), len(messages))
		case response.OK():
			return to.outcomes(answer, len(messages))
		case !isTooLarge(response):
			return repeated(Failed(h.Name, fmt.Sprintf("%s answered %d %s", to.title, response.Status, errorType(answer))), len(messages))
		}
	}
	if len(messages) == 1 {
		return []error{Rejection(fmt.Sprintf("the event has %d bytes, which is too large for %s", len(messages[0].Body), to.title))}
	}
	half := len(messages) / 2
	return append(c.publish(ctx, h, to, messages[:half]), c.publish(ctx, h, to, messages[half:])...)
}

// isTooLarge recognises a limit below the service's own, as a queue may have.
func isTooLarge(response Response) bool {
	body := string(response.Body)
	return response.Status == http.StatusRequestEntityTooLarge || strings.Contains(body, "BatchRequestTooLong") ||
		strings.Contains(body, "must be shorter than") || strings.Contains(body, "size of the entries")
}

// errorType returns the name of an AWS error. Its message is left out, since that may quote the event.
func errorType(answer jsonvalue.Value) string {
	name := answer.Get("__type").Text
	return name[strings.LastIndex(name, "#")+1:]
}

func repeated(err error, count int) []error {
	errs := make([]error, count)
	for i := range errs {
		errs[i] = err
	}
	return errs
}

func appendMember(out []byte, key, text string) []byte {
	return jsonvalue.AppendString(jsonvalue.AppendKey(out, key), text)
}

// outsideXML escapes the two characters that JSON allows and SQS refuses.
var outsideXML = strings.NewReplacer("\ufffe", `\ufffe`, "\uffff", `\uffff`)

func queueRequest(target string, messages []Message) awsRequest {
	queue, _ := config.ParseQueue(target) // the config was checked when it was read
	body := append(appendMember([]byte{'{'}, "QueueUrl", queue.URL), `,"Entries":[`...)
	for i, m := range messages {
		body = appendMember(append(jsonvalue.AppendComma(body), '{'), "Id", strconv.Itoa(i))
		body = appendMember(body, "MessageBody", outsideXML.Replace(string(m.Body)))
		if strings.HasSuffix(queue.Name, ".fifo") {
			group := m.ID
			if m.Group != "" {
				group = fmt.Sprintf("%x", sha256.Sum256([]byte(m.Group))) // SQS takes only short ASCII
			}
			body = appendMember(appendMember(body, "MessageGroupId", group), "MessageDeduplicationId", m.ID)
		}
		if m.TraceParent != "" {
			body = append(body, `,"MessageAttributes":{"traceparent":{"DataType":"String"`...)
			body = append(appendMember(body, "StringValue", m.TraceParent), "}}"...)
		}
		body = append(body, '}')
	}
	return awsRequest{
		service: "sqs", endpointVariable: "AWS_ENDPOINT_URL_SQS", region: queue.Region, path: "/", body: append(body, "]}"...),
		header: http.Header{"Content-Type": {"application/x-amz-json-1.0"}, "X-Amz-Target": {"AmazonSQS.SendMessageBatch"}},
	}
}

func queueOutcomes(answer jsonvalue.Value, count int) []error {
	errs := repeated(failure("SQS did not report on the message"), count)
	report := func(entry jsonvalue.Value, outcome error) {
		at, err := strconv.Atoi(entry.Get("Id").Text)
		if err == nil && at >= 0 && at < count {
			errs[at] = outcome
		}
	}
	for _, entry := range answer.Get("Successful").Items {
		report(entry, nil)
	}
	for _, entry := range answer.Get("Failed").Items {
		refusal := "SQS refused the message with " + entry.Get("Code").Text
		if entry.Get("SenderFault").True() {
			report(entry, Rejection(refusal))
		} else {
			report(entry, failure(refusal))
		}
	}
	return errs
}

func busRequest(target string, messages []Message) awsRequest {
	body := []byte(`{"Entries":[`)
	for _, m := range messages {
		body = appendMember(append(jsonvalue.AppendComma(body), '{'), "EventBusName", target)
		body = appendMember(appendMember(body, "Source", "rowgate"), "DetailType", m.Type)
		body = append(appendMember(body, "Detail", string(m.Body)), '}')
	}
	return awsRequest{
		service: "events", endpointVariable: "AWS_ENDPOINT_URL_EVENTBRIDGE", region: regionOf(target), path: "/",
		body:   append(body, "]}"...),
		header: http.Header{"Content-Type": {"application/x-amz-json-1.1"}, "X-Amz-Target": {"AWSEvents.PutEvents"}},
	}
}

func busOutcomes(answer jsonvalue.Value, count int) []error {
	errs := repeated(failure("EventBridge did not report on the event"), count)
	entries := answer.Get("Entries").Items
	if len(entries) != count { // they answer by position
		return errs
	}
	for i, entry := range entries {
		switch code := entry.Get("ErrorCode").Text; code {
		case "":
			errs[i] = nil
		case "InternalFailure", "InternalException", "ThrottlingException":
			errs[i] = failure("EventBridge refused the event with " + code)
		default:
			errs[i] = Rejection("EventBridge refused the event with " + code)
		}
	}
	return errs
}
