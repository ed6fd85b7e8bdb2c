package handler_test

import (
	"context"
	"encoding/base64"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

type received struct {
	*http.Request
	body string
}

// client returns a client whose handler "mine" has these settings. The server stands at $URL, and stands for Lambda too.
func client(t *testing.T, settings string, answer http.HandlerFunc) (*handler.Client, chan received) {
	t.Helper()
	calls := make(chan received, 10)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		calls <- received{r, string(body)}
		answer(w, r)
	}))
	t.Cleanup(server.Close)
	t.Setenv("AWS_ENDPOINT_URL_LAMBDA", server.URL)
	root, err := config.Parse([]byte(`{"handlers": {"mine": ` + strings.ReplaceAll(settings, "$URL", server.URL) + `}}`))
	if err != nil {
		t.Fatal(err)
	}
	handlers, err := config.ReadHandlers(root)
	if err != nil {
		t.Fatal(err)
	}
	return handler.New(handlers, func(context.Context) (aws.Config, error) {
		return aws.Config{Region: "eu-west-1", Credentials: aws.CredentialsProviderFunc(func(context.Context) (aws.Credentials, error) {
			return aws.Credentials{AccessKeyID: "test", SecretAccessKey: "test"}, nil
		})}, nil
	}), calls
}

func says(body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, body) }
}

var order = handler.Request{Body: []byte(`{"id":7}`)}

func TestEachSecretOfARotationVerifies(t *testing.T) {
	var secrets []string
	for _, letter := range []string{"a", "b"} {
		secrets = append(secrets, "whsec_"+base64.StdEncoding.EncodeToString([]byte(strings.Repeat(letter, 32))))
	}
	c, calls := client(t, `{"url": "$URL", "signing-secret": "`+strings.Join(secrets, " ")+`"}`, says("{}"))
	if _, err := c.Call(t.Context(), "mine", order); err != nil {
		t.Fatal(err)
	}
	call := <-calls
	for _, secret := range secrets {
		verifier, _ := standardwebhooks.NewWebhook(secret)
		if err := verifier.Verify([]byte(call.body), call.Header); err != nil {
			t.Error(err)
		}
	}
}

func TestForwardedHeaders(t *testing.T) {
	request := order
	request.ClientHeader = http.Header{}
	names := []string{"Cookie", "Accept-Language", "X-Hasura-User-Id", "X-Api-Key", "Webhook-Id", "X-Plan"}
	for _, name := range names {
		request.ClientHeader.Set(name, "client")
	}
	for setting, want := range map[string]string{
		`false`: "", `true`: "Cookie", `["accept-language", "webhook-id", "x-plan"]`: "Accept-Language",
		`{"except": ["cookie"]}`: "Accept-Language",
	} {
		c, calls := client(t, `{"url": "$URL", "headers": {"x-plan": "config"}, "forward-headers": `+setting+`}`, says("{}"))
		if _, err := c.Call(t.Context(), "mine", request); err != nil {
			t.Fatal(err)
		}
		call, got := <-calls, ""
		for _, name := range names {
			if call.Header.Get(name) == "client" {
				got += name
			}
		}
		if got != want || call.Header.Get("X-Plan") != "config" {
			t.Errorf("%s: the handler got %v", setting, call.Header)
		}
	}
}

func TestARedirectIsNotFollowed(t *testing.T) {
	c, calls := client(t, `{"url": "$URL"}`, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "/other", http.StatusFound)
	})
	response, err := c.Call(t.Context(), "mine", order)
	if err != nil || response.Status != http.StatusFound || len(calls) != 1 {
		t.Errorf("got %v, %v after %d calls", response.Status, err, len(calls))
	}
}

func TestAFailureTellsOnlyTheLogWhy(t *testing.T) {
	for want, test := range map[string]struct {
		settings string
		answer   http.HandlerFunc
	}{
		"in time": {`{"url": "$URL/?code=hidden", "timeout-seconds": 1}`, func(_ http.ResponseWriter, r *http.Request) {
			<-r.Context().Done()
		}},
		"over 6 MB": {`{"url": "$URL"}`, says(strings.Repeat(" ", handler.MaxBodyBytes+1))},
		"its own log": {`{"lambda": "pay"}`, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("X-Amz-Function-Error", "Unhandled")
			_, _ = io.WriteString(w, `{"errorMessage": "hidden"}`)
		}},
		"Lambda answered 429": {`{"lambda": "pay"}`, func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(http.StatusTooManyRequests)
		}},
	} {
		c, _ := client(t, test.settings, test.answer)
		_, err := c.Call(t.Context(), "mine", order)
		failure := fault.Of(err)
		all := failure.Message + failure.Detail
		if failure.Kind != fault.HandlerFailed || failure.Cause != nil || !strings.Contains(failure.Detail, want) ||
			strings.Contains(all, "hidden") || strings.Contains(all, "127.0.0.1") {
			t.Errorf("%s: got %+v", want, *failure)
		}
	}
}

func TestAFunctionIsCalledInItsOwnRegion(t *testing.T) {
	c, calls := client(t, `{"lambda": "arn:aws:lambda:us-east-2:123456789012:function:pay:live", "headers": {"X-Plan": "gold"}}`,
		says(`{"ok":1}`))
	response, err := c.Call(t.Context(), "mine", order)
	if err != nil || response.Status != http.StatusOK || string(response.Body) != `{"ok":1}` {
		t.Fatal(response, err)
	}
	call := <-calls
	if call.RequestURI != "/2015-03-31/functions/arn%3Aaws%3Alambda%3Aus-east-2%3A123456789012%3Afunction%3Apay%3Alive/invocations" ||
		!strings.Contains(call.Header.Get("Authorization"), "/us-east-2/lambda/") || call.body != `{"headers":{"x-plan":"gold"},"id":7}` {
		t.Error(call.RequestURI, call.Header, call.body)
	}
}

func TestAFunctionWrittenForAPIGateway(t *testing.T) {
	for _, version := range []string{"1.0", "2.0"} {
		c, calls := client(t, `{"lambda": "pay", "api-gateway-event": "`+version+`"}`,
			says(`{"statusCode": 400, "body": "{\"message\":\"no\"}", "cookies": ["a=1"]}`))
		response, err := c.Call(t.Context(), "mine", order)
		if err != nil || response.Status != 400 || string(response.Body) != `{"message":"no"}` ||
			response.Header.Get("Set-Cookie") != "a=1" {
			t.Fatal(response, err)
		}
		event, err := jsonvalue.Parse([]byte((<-calls).body))
		method := event.Get("httpMethod").Text + event.Get("requestContext").Get("http").Get("method").Text
		if err != nil || event.Get("body").Text != `{"id":7}` || method != http.MethodPost {
			t.Error(event.JSON(), err)
		}
	}
}
