package login

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// The variables that say where the others are stored.
const (
	envSecretVariable     = "ROWGATE_ENV_SECRET_ARN"
	envParametersVariable = "ROWGATE_ENV_PARAMETER_PATH"
)

// maxParameterPages bounds a start. A page has 10 parameters.
const maxParameterPages = 20

// StoredVariables fetches the values for @env() that are kept out of the environment: the members of the JSON secret
// ROWGATE_ENV_SECRET_ARN, and the SSM parameters right under ROWGATE_ENV_PARAMETER_PATH. The secret wins.
// With neither variable set it returns nil at once. Its errors hold no stored value.
func StoredVariables(ctx context.Context, load ConfigLoader) (map[string]string, error) {
	arn, folder := os.Getenv(envSecretVariable), os.Getenv(envParametersVariable)
	if arn == "" && folder == "" {
		return nil, nil
	}
	account, err := (&account{load: load}).config(ctx)
	if err != nil {
		return nil, fmt.Errorf("there are no AWS credentials to fetch the stored variables with: %w", err)
	}
	values := map[string]string{}
	if folder != "" {
		if err := readParameters(ctx, account, folder, values); err != nil {
			return nil, unreadable("the parameters under "+folder, err)
		}
	}
	if arn != "" {
		if err := readMembers(ctx, account, arn, values); err != nil {
			return nil, unreadable("the secret "+arn, err)
		}
	}
	for name := range values {
		// These say how to reach the store, so it must not change them.
		if name == "" || strings.HasPrefix(name, "AWS_") || name == envSecretVariable || name == envParametersVariable {
			delete(values, name)
		}
	}
	return values, nil
}

func unreadable(what string, err error) error {
	if failure, ok := errors.AsType[*fault.Error](err); ok {
		return fmt.Errorf("cannot read variables from %s: %s", what, failure.Detail)
	}
	return fmt.Errorf("cannot read variables from %s: %w", what, err)
}

func readMembers(ctx context.Context, account *aws.Config, arn string, values map[string]string) error {
	text, err := getSecretValue(ctx, account, arn)
	if err != nil {
		return err
	}
	secret, err := jsonvalue.Parse([]byte(text))
	if err != nil || secret.Kind != jsonvalue.Object {
		// The parser's error is left out: it may quote the secret.
		return errors.New(`it must be a JSON object, such as {"JWT_SECRET": "..."}`)
	}
	for _, member := range secret.Items {
		if member.Scalar() {
			values[member.Key] = member.Text
		} else if member.Given() {
			values[member.Key] = string(member.Append(nil)) // such as a JWK set
		}
	}
	return nil
}

func readParameters(ctx context.Context, account *aws.Config, folder string, values map[string]string) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	next := ""
	for range maxParameterPages {
		body := jsonvalue.AppendString([]byte(`{"WithDecryption":true,"Path":`), folder)
		if next != "" {
			body = jsonvalue.AppendString(append(body, `,"NextToken":`...), next)
		}
		page, err := parametersByPath.call(ctx, account, account.Region, append(body, '}'))
		if err != nil {
			return err
		}
		for _, parameter := range page.Get("Parameters").Items {
			values[path.Base(parameter.Get("Name").Text)] = parameter.Get("Value").Text
		}
		next = page.Get("NextToken").Text
		if next == "" {
			return nil
		}
	}
	return fmt.Errorf("there are more than %d pages of them; give Rowgate a path of its own", maxParameterPages)
}
