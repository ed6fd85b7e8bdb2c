package login

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"

	"github.com/rowgate/rowgate/shared/internal/trust"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

const (
	// callTimeout is short because in a VPC with no route to the service, a call hangs.
	callTimeout     = 4 * time.Second
	callAttempts    = 3
	callBackoff     = 100 * time.Millisecond
	longestBackoff  = 800 * time.Millisecond
	maxAnswerBytes  = 1 << 20
	endpointSetting = "AWS_ENDPOINT_URL_SECRETS_MANAGER"
)

// action is a call of AWS's JSON protocol, made with the SDK's signer. The SDK's whole client
// would add about 2 ms to every cold start, whether or not a secret is used.
type action struct {
	service, title, target string
	// endpointSetting is the variable that names another endpoint.
	endpointSetting string
}

var (
	secretValue      = action{"secretsmanager", "Secrets Manager", "secretsmanager.GetSecretValue", endpointSetting}
	parametersByPath = action{"ssm", "Systems Manager", "AmazonSSM.GetParametersByPath", "AWS_ENDPOINT_URL_SSM"}
)

func getSecretValue(ctx context.Context, account *aws.Config, arn string) (string, error) {
	region := account.Region
	if parts := strings.Split(arn, ":"); len(parts) > 3 && parts[0] == "arn" {
		region = parts[3]
	}
	answer, err := secretValue.call(ctx, account, region, append(jsonvalue.AppendString([]byte(`{"SecretId":`), arn), '}'))
	return answer.Get("SecretString").Text, err
}

func (a action) call(ctx context.Context, account *aws.Config, region string, body []byte) (jsonvalue.Value, error) {
	if region == "" {
		return jsonvalue.Value{}, unavailable("AWS_REGION is not set", nil)
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	for attempt := 1; ; attempt++ {
		request, err := a.signedRequest(ctx, account, region, body)
		if err != nil {
			return jsonvalue.Value{}, unavailable("the call to "+a.title+" cannot be signed", err)
		}
		answer, retry, err := a.send(account, request)
		if retry == never || retry == fewTimes && attempt >= callAttempts {
			return answer, err
		}
		pause := backoff(attempt)
		if deadline, _ := ctx.Deadline(); time.Until(deadline) < pause+callBackoff {
			return answer, err // an attempt that the deadline cut short would hide this error
		}
		select {
		case <-ctx.Done():
			return answer, err
		case <-time.After(pause):
		}
	}
}

// retryPolicy says for how long a failed call is worth repeating.
type retryPolicy int

const (
	never retryPolicy = iota
	fewTimes
	// untilTimeout is for throttling: a burst of cold starts takes seconds to get through an account's quota.
	untilTimeout
)

// backoff returns the pause after an attempt. It is random, so that instances which started together drift apart.
func backoff(attempt int) time.Duration {
	longest := min(callBackoff<<min(attempt-1, 8), longestBackoff)
	return longest/4 + rand.N(longest*3/4) //nolint:gosec // jitter needs no secrecy
}

func (a action) endpoint(account *aws.Config, region string) string {
	standard := "https://" + a.service + "." + region + ".amazonaws.com"
	if strings.HasPrefix(region, "cn-") {
		standard += ".cn"
	}
	return cmp.Or(os.Getenv(a.endpointSetting), aws.ToString(account.BaseEndpoint), standard)
}

func (a action) signedRequest(ctx context.Context, account *aws.Config, region string, body []byte) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, a.endpoint(account, region), bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Close = true // an idle connection would not outlast a frozen function
	request.Header.Set("Content-Type", "application/x-amz-json-1.1")
	request.Header.Set("X-Amz-Target", a.target)
	credentials, err := account.Credentials.Retrieve(ctx)
	if err != nil {
		return nil, err
	}
	hash := sha256.Sum256(body)
	return request, v4.NewSigner().SignHTTP(ctx, credentials, request, hex.EncodeToString(hash[:]), a.service, region, time.Now())
}

// send returns the service's answer, or an error and whether to try again.
func (a action) send(account *aws.Config, request *http.Request) (answer jsonvalue.Value, retry retryPolicy, err error) {
	unreachable := a.title + " cannot be reached; a function in a VPC needs an endpoint for it or a NAT gateway"
	client := account.HTTPClient
	if client == nil {
		client = &http.Client{Transport: trust.Transport{}}
	}
	response, err := client.Do(request)
	if err != nil {
		return answer, fewTimes, unavailable(unreachable, err)
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	if err != nil {
		return answer, fewTimes, unavailable(unreachable, err)
	}
	answer, _ = jsonvalue.Parse(body) // anything but JSON has none of the members that are read
	if response.StatusCode == http.StatusOK {
		return answer, never, nil
	}
	kind := answer.Get("__type").Text
	kind = cmp.Or(kind[strings.LastIndexByte(kind, '#')+1:], response.Status)
	switch {
	case kind == "ThrottlingException" || response.StatusCode == http.StatusTooManyRequests:
		retry = untilTimeout
	case response.StatusCode >= http.StatusInternalServerError:
		retry = fewTimes
	}
	return jsonvalue.Value{}, retry, unavailable(a.title+" answered "+kind, nil)
}
