// Command delivery is a user's own Lambda function: the handler of an action and of a hook.
package main

import (
	"encoding/json"
	"errors"
	"strings"

	"github.com/aws/aws-lambda-go/events"
	"github.com/aws/aws-lambda-go/lambda"
)

type request struct {
	// Body is set in API Gateway's event.
	Body  string
	Input struct {
		Country string
		ID      int
	}
	Data struct{ Input []struct{ Name string } }
}

func main() { lambda.Start(handle) }

func handle(r request) (any, error) {
	if r.Body != "" {
		if err := json.Unmarshal([]byte(r.Body), &r); err != nil {
			return nil, err
		}
		return events.APIGatewayV2HTTPResponse{
			StatusCode: 200, Body: `{"product_id": 2}`, Cookies: []string{"a=1", "b=" + r.Input.Country},
		}, nil
	}
	switch {
	case len(r.Data.Input) > 0 && r.Data.Input[0].Name == "panic":
		panic("a secret stack")
	case len(r.Data.Input) > 0 && r.Data.Input[0].Name == "error":
		return nil, errors.New("a secret stack")
	case len(r.Data.Input) > 0:
		var rows []map[string]string
		for _, row := range r.Data.Input {
			rows = append(rows, map[string]string{"name": strings.TrimPrefix(row.Name, "#")})
		}
		return map[string]any{"input": rows}, nil
	case r.Input.ID != 0:
		return map[string]any{"purchase_id": r.Input.ID, "undeclared": true}, nil
	case r.Input.Country == "XX":
		return map[string]any{"statusCode": 422, "body": map[string]any{"message": "not there", "fields": []string{"country"}}}, nil
	default:
		return map[string]any{"product_id": 1}, nil
	}
}
