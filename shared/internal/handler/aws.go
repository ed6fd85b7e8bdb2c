package handler

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"

	"github.com/rowgate/rowgate/shared/login"
)

// account loads the AWS configuration once it is needed, and again only after a failure.
type account struct {
	load   login.ConfigLoader
	mutex  sync.Mutex
	loaded *aws.Config
}

func (a *account) config(ctx context.Context) (*aws.Config, error) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if a.loaded == nil {
		loaded, err := a.load(ctx)
		if err != nil || loaded.Credentials == nil {
			return nil, failure("there are no AWS credentials")
		}
		a.loaded = &loaded
	}
	return a.loaded, nil
}

// awsRequest is a POST to an AWS service, made with the SDK's signer. The SDK's clients would add to every cold start.
type awsRequest struct {
	// service is the name that is signed, and endpointVariable the variable that names another endpoint.
	service, endpointVariable string
	// region is empty for the account's own.
	region string
	// method and endpoint are empty for a POST to the service's usual address.
	method, endpoint string
	// path is escaped already.
	path   string
	header http.Header
	body   []byte
}

// regionOf returns the region in an ARN, or "" for anything else.
func regionOf(target string) string {
	if parts := strings.Split(target, ":"); len(parts) > 3 && parts[0] == "arn" {
		return parts[3]
	}
	return ""
}

func (a *account) send(ctx context.Context, call awsRequest) (Response, error) {
	settings, err := a.config(ctx)
	if err != nil {
		return Response{}, err
	}
	region := cmp.Or(call.region, settings.Region)
	if region == "" {
		return Response{}, failure("AWS_REGION is not set")
	}
	standard := "https://" + call.service + "." + region + ".amazonaws.com"
	if strings.HasPrefix(region, "cn-") {
		standard += ".cn"
	}
	endpoint := cmp.Or(call.endpoint, os.Getenv(call.endpointVariable), aws.ToString(settings.BaseEndpoint), standard)
	method := cmp.Or(call.method, http.MethodPost)
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimSuffix(endpoint, "/")+call.path, bytes.NewReader(call.body))
	if err != nil {
		return Response{}, failure("the AWS endpoint is not a URL")
	}
	request.Header = call.header
	credentials, err := settings.Credentials.Retrieve(ctx)
	if err != nil {
		return Response{}, failure("there are no AWS credentials")
	}
	hash := sha256.Sum256(call.body)
	if err := v4.NewSigner().SignHTTP(ctx, credentials, request, hex.EncodeToString(hash[:]), call.service, region,
		time.Now()); err != nil {
		return Response{}, failure("the call to AWS cannot be signed")
	}
	// Lambda counts the invocations of a chain in this header, and so stops a handler that calls the API in a loop.
	if trace, _ := ctx.Value("x-amzn-trace-id").(string); trace != "" {
		request.Header.Set("X-Amzn-Trace-Id", trace)
	}
	return roundTrip(request)
}
