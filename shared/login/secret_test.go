package login

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/secretsmanager"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
)

const testARN = "arn:aws:secretsmanager:eu-north-1:123456789012:secret:shop-AbCdEf"

type call struct {
	header http.Header
	body   string
}

// vault is a local Secrets Manager. Each call gets the next answer, and the last one repeats.
type vault struct {
	mutex sync.Mutex
	calls []call
}

type answer struct {
	status int
	body   string
}

func stored(secret string) answer {
	quoted, _ := json.Marshal(secret)
	return answer{http.StatusOK, fmt.Sprintf(`{"SecretString": %s}`, quoted)}
}

func startVault(t *testing.T, answers ...answer) (*vault, *httptest.Server) {
	v := &vault{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		v.mutex.Lock()
		defer v.mutex.Unlock()
		next := answers[min(len(v.calls), len(answers)-1)]
		v.calls = append(v.calls, call{r.Header, string(body)})
		w.WriteHeader(next.status)
		_, _ = io.WriteString(w, next.body)
	}))
	t.Cleanup(server.Close)
	for name, value := range map[string]string{
		"AWS_ACCESS_KEY_ID": "AKIDTEST", "AWS_SECRET_ACCESS_KEY": "dummy", "AWS_SESSION_TOKEN": "session",
		"AWS_REGION": "us-east-2", "AWS_DEFAULT_REGION": "", "AWS_EC2_METADATA_DISABLED": "true",
		"AWS_ENDPOINT_URL": server.URL, endpointSetting: "", "ROWGATE_SECRET_ARN": "", "ROWGATE_IAM_AUTH": "",
	} {
		t.Setenv(name, value)
	}
	return v, server
}

func bySecret() Source { return New(config.DataSource{SecretARN: testARN}, FromEnvironment) }

func TestSecretIsFetchedAgainOnlyAfterARefusal(t *testing.T) {
	v, _ := startVault(t, stored(`{"username":"a","password":"1"}`), stored(`{"username":"a_clone","password":"2"}`))
	source := bySecret()
	expect := func(user string, calls int) {
		t.Helper()
		if got, err := source.Credentials(t.Context(), Target{}); err != nil || got.Username != user || len(v.calls) != calls {
			t.Fatalf("got %+v, %v after %d calls; want %s after %d", got, err, len(v.calls), user, calls)
		}
	}
	expect("a", 1)
	expect("a", 1)
	if !source.Refused() {
		t.Error("a secret may have changed")
	}
	expect("a_clone", 2)
	expect("a_clone", 2)
}

func TestSecretShapes(t *testing.T) {
	for secret, want := range map[string]Credentials{
		`{"username":"u","password":"p\"@:/"}`: {Username: "u", Password: `p"@:/`},
		`{"engine":"postgres","host":"h","port":5433,"dbname":"d","username":"u","password":"p"}`: {Username: "u", Password: "p", Host: "h",
			Port: 5433, Database: "d"},
		`{"port":"1433","dbname":null,"username":"u","password":"p"}`: {Username: "u", Password: "p",
			Port: 1433},
	} {
		startVault(t, stored(secret))
		if got, err := bySecret().Credentials(t.Context(), Target{}); err != nil || got != want {
			t.Errorf("%s: got %+v, %v", secret, got, err)
		}
	}
}

func TestSecretFaults(t *testing.T) {
	for _, c := range []struct {
		answer answer
		want   string
		calls  int
	}{
		{stored("hunter2"), "JSON object with username and password", 1},
		{stored(`{"password":"hunter2"}`), "JSON object with username and password", 1},
		{stored(`{"username":"u","password":"p","port":"hunter2"}`), "not a port", 1},
		{answer{http.StatusOK, `{"SecretBinary":"AA=="}`}, "JSON object", 1},
		{answer{http.StatusBadRequest, `{"__type":"com.amazon#AccessDeniedException"}`}, "answered AccessDeniedException", 1},
		{answer{http.StatusBadGateway, `<html>`}, "502", callAttempts},
	} {
		v, _ := startVault(t, c.answer)
		_, err := bySecret().Credentials(t.Context(), Target{})
		got := fault.Of(err)
		if got.Kind != fault.Unavailable || !strings.Contains(got.Detail, c.want) || len(v.calls) != c.calls {
			t.Errorf("%v: got %+v after %d calls", c.answer, *got, len(v.calls))
		}
		if strings.Contains(fmt.Sprint(*got), "hunter2") {
			t.Errorf("the error shows the secret: %+v", *got)
		}
	}
}

func TestSecretAfterAPassingFault(t *testing.T) {
	startVault(t, answer{http.StatusInternalServerError, `{}`}, stored(`{"username":"u","password":"p"}`))
	if got, err := bySecret().Credentials(t.Context(), Target{}); err != nil || got.Password != "p" {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestThrottlingIsOutlasted(t *testing.T) {
	throttled := answer{http.StatusBadRequest, `{"__type":"ThrottlingException"}`}
	startVault(t, throttled, throttled, throttled, throttled, stored(`{"username":"u","password":"p"}`))
	if got, err := bySecret().Credentials(t.Context(), Target{}); err != nil || got.Password != "p" {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestPausesGrowAndDiffer(t *testing.T) {
	seen := map[time.Duration]bool{}
	for attempt := 5; attempt < 100; attempt++ {
		pause := backoff(attempt)
		seen[pause] = true
		if pause < backoff(1) || pause > longestBackoff {
			t.Errorf("attempt %d pauses for %v", attempt, pause)
		}
	}
	if len(seen) < 50 {
		t.Errorf("only %d pauses differ", len(seen))
	}
}

func TestUnreachableVault(t *testing.T) {
	_, server := startVault(t, answer{})
	server.Close()
	if _, err := bySecret().Credentials(t.Context(), Target{}); !fault.Is(err, fault.Unavailable) || !strings.Contains(err.Error(), "VPC") {
		t.Errorf("got %v", err)
	}
}

// The SDK's own client is the reference for what the call must look like.
func TestCallMatchesTheSDK(t *testing.T) {
	v, _ := startVault(t, stored(`{"username":"u","password":"p"}`))
	account, err := FromEnvironment(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	account.Region = "eu-north-1"
	if _, err := secretsmanager.NewFromConfig(account).GetSecretValue(t.Context(),
		&secretsmanager.GetSecretValueInput{SecretId: aws.String(testARN)}); err != nil {
		t.Fatal(err)
	}
	if _, err := bySecret().Credentials(t.Context(), Target{}); err != nil {
		t.Fatal(err)
	}
	sdk, ours := v.calls[0], v.calls[1]
	if sdk.body != ours.body {
		t.Errorf("the body is %s, want %s", ours.body, sdk.body)
	}
	for _, name := range []string{"Content-Type", "X-Amz-Target", "X-Amz-Security-Token"} {
		if got, want := ours.header.Get(name), sdk.header.Get(name); got != want || want == "" {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
	if signature := ours.header.Get("Authorization"); !strings.Contains(signature, "/eu-north-1/secretsmanager/aws4_request") {
		t.Errorf("not signed for the secret's region: %s", signature)
	}
}

func TestSecretsEndpoint(t *testing.T) {
	t.Setenv(endpointSetting, "")
	for _, region := range []string{"eu-north-1", "us-gov-west-1", "cn-north-1"} {
		want, err := secretsmanager.NewDefaultEndpointResolverV2().ResolveEndpoint(context.Background(),
			secretsmanager.EndpointParameters{Region: &region})
		if got := secretValue.endpoint(&aws.Config{}, region); err != nil || got != want.URI.String() {
			t.Errorf("got %s, want %s (%v)", got, want.URI.String(), err)
		}
	}
}
