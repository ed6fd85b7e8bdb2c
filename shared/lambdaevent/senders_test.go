package lambdaevent

import (
	"bytes"
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/aws/aws-lambda-go/events"

	"github.com/rowgate/rowgate/shared/gateway"
)

// balanced is an event from an Application Load Balancer, which decodes nothing.
func balanced(path string, changes object) []byte {
	return encode(object{
		"httpMethod": "GET", "path": path, "body": "", "headers": object{"host": "shop.example", "x-forwarded-proto": "http"},
		"requestContext": object{"elb": object{"targetGroupArn": "arn:aws:elasticloadbalancing:eu-west-1:123456789012:targetgroup/shop/1"}},
	}, changes)
}

func TestEachSendersPathIsDecodedOnce(t *testing.T) {
	t.Setenv("AWS_SAM_LOCAL", "")
	const domain = "abc.lambda-url.eu-west-1.on.aws"
	direct := object{"routeKey": "$default", "requestContext": v2Context("GET", "$default", domain)}
	expectAddress(t, "a function URL", v2("/api/a%20b/c%2Fd/%2541", direct), "api|a b|c/d|%41", "https://"+domain+"/api/a%20b/c%2Fd/%2541")
	expectAddress(t, "a load balancer", balanced("/api/a%20b/%2541", nil), "api|a b|%41", "http://shop.example/api/a%20b/%2541")
}

func TestABasePathBeforeTheCatchAllRoute(t *testing.T) {
	t.Setenv("AWS_SAM_LOCAL", "")
	for path, segments := range map[string]string{"/data/a": "data|a", "/shop/v1/data/a": "data|a", "/shop/data/a/": "data|a|"} {
		payload := v2(path, object{"routeKey": "ANY /{proxy+}", "pathParameters": object{"proxy": "data/a"}})
		expectAddress(t, path, payload, segments, "https://"+apiHost+path)
	}
}

func TestALoadBalancersQueryIsDecodedOnce(t *testing.T) {
	for _, query := range []object{
		{"queryStringParameters": object{"%24filter": "price%20lt+4%2525"}},
		{"multiValueQueryStringParameters": object{"%24filter": []string{"price%20lt+4%2525"}}},
	} {
		if got, err := received(t, balanced("/api/a", query)).Query(); err != nil || got.Get("$filter") != "price lt 4%25" {
			t.Errorf("%v: got %v, %v", query, got, err)
		}
	}
}

func answerToBalancer(t *testing.T, body []byte, changes object) (response events.ALBTargetGroupResponse) {
	t.Helper()
	f := frontEnd{response: gateway.Response{Body: body}}
	raw, err := f.handler().Invoke(t.Context(), balanced("/api/a", changes))
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.DisallowUnknownFields()
	if err != nil || len(raw) > 1_000_000 || decoder.Decode(&response) != nil {
		t.Fatalf("got %d bytes, %v: %.200s", len(raw), err, raw)
	}
	return response
}

func TestALoadBalancerGetsHeadersInTheFormThatItSent(t *testing.T) {
	single := answerToBalancer(t, []byte("{}"), nil)
	if single.StatusDescription != "200 OK" || single.MultiValueHeaders != nil ||
		!strings.HasPrefix(single.Headers["Content-Type"], "application/json") {
		t.Errorf("got %+v", single)
	}
	multiple := answerToBalancer(t, []byte("{}"), object{"headers": nil, "multiValueHeaders": object{"host": []string{"shop.example"}}})
	if multiple.Headers != nil || len(multiple.MultiValueHeaders["Content-Type"]) != 1 {
		t.Errorf("got %+v", multiple)
	}
}

func TestALoadBalancerGetsAtMostAMegabyte(t *testing.T) {
	large := bytes.Repeat([]byte(`"`), 600_000)
	if got := answerToBalancer(t, large, nil); got.StatusCode != http.StatusRequestEntityTooLarge || !strings.Contains(got.Body, "1 MB") {
		t.Errorf("got %d: %.200s", got.StatusCode, got.Body)
	}
	if got := answerToBalancer(t, large, object{"headers": object{"accept-encoding": "gzip"}}); got.StatusCode != http.StatusOK ||
		!got.IsBase64Encoded {
		t.Errorf("compressed, got %d: %.200s", got.StatusCode, got.Body)
	}
}
