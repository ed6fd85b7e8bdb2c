package handler

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/rowgate/rowgate/shared/config"
)

// publishTo sends bodies to a service that answers each call in turn, and spells each outcome.
func publishTo(t *testing.T, kind config.HandlerKind, bodies []string, answers ...string) string {
	t.Helper()
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		if strings.Contains(answers[0], "__type") {
			w.WriteHeader(http.StatusBadRequest)
		}
		_, _ = io.WriteString(w, answers[0])
		answers = answers[1:]
	}))
	defer service.Close()
	target := &config.Handler{Name: "h", Kind: kind, Target: "arn:aws:sqs:eu-west-1:123456789012:q", Timeout: time.Minute}
	client := New(map[string]*config.Handler{"h": target}, func(context.Context) (aws.Config, error) {
		return aws.Config{BaseEndpoint: &service.URL,
			Credentials: aws.CredentialsProviderFunc(func(context.Context) (aws.Credentials, error) {
				return aws.Credentials{AccessKeyID: "AKIDTEST", SecretAccessKey: "dummy"}, nil
			})}, nil
	})
	var messages []Message
	for _, body := range bodies {
		messages = append(messages, Message{Body: []byte(body)})
	}
	var outcomes []string
	for _, err := range client.Publish(t.Context(), "h", messages) {
		_, rejected := errors.AsType[Rejection](err)
		switch {
		case err == nil:
			outcomes = append(outcomes, "sent")
		case rejected:
			outcomes = append(outcomes, "park")
		default:
			outcomes = append(outcomes, "retry")
		}
	}
	return strings.Join(outcomes, " ")
}

func TestEachMessageOfABatchHasItsOwnOutcome(t *testing.T) {
	const first = `{"Successful":[{"Id":"0"}]}`
	four, large := []string{"{}", "{}", "{}", "{}"}, strings.Repeat("x", 600_000)
	for want, got := range map[string]string{
		"retry sent park retry": publishTo(t, config.QueueHandler, four,
			`{"Successful":[{"Id":"1"},{"Id":"9"}],"Failed":[{"Id":"2","SenderFault":true},{"Id":"0","SenderFault":false}]}`),
		"sent retry park sent": publishTo(t, config.EventBusHandler, four,
			`{"Entries":[{"EventId":"a"},{"ErrorCode":"ThrottlingException"},{"ErrorCode":"MalformedDetail"},{"EventId":"b"}]}`),
		"retry retry retry retry": publishTo(t, config.EventBusHandler, four, `{"Entries":[{"EventId":"a"}]}`),
		"retry retry":             publishTo(t, config.QueueHandler, four[:2], `{"__type":"com.amazonaws.sqs#QueueDoesNotExist"}`),
		"sent sent park":          publishTo(t, config.QueueHandler, []string{large, large, large + large}, first, first),
		"sent park": publishTo(t, config.QueueHandler, four[:2],
			`{"__type":"BatchRequestTooLong"}`, first, `{"__type":"BatchRequestTooLong"}`),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
