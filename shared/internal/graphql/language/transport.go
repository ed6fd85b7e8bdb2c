package language

import (
	"net/http"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// parametersOf returns a request's query, operationName and variables as one object.
func parametersOf(request *gateway.Request) (parameters jsonvalue.Value, err error) {
	switch media, _, _ := strings.Cut(request.Header.Get("Content-Type"), ";"); {
	case request.Method == http.MethodGet:
		parameters, err = parametersInURL(request)
	case request.Method != http.MethodPost:
		return parameters, fault.New(fault.MethodNotAllowed, "GraphQL takes GET and POST")
	case media == "application/graphql":
		text := jsonvalue.Value{Kind: jsonvalue.String, Key: "query", Text: string(request.Body)}
		parameters = jsonvalue.Value{Kind: jsonvalue.Object, Items: []jsonvalue.Value{text}}
	default:
		parameters, err = jsonvalue.ParseObject(request.Body)
	}
	if err == nil {
		err = checkParameters(parameters)
	}
	return parameters, notARequest(err)
}

func notARequest(err error) error {
	if fault.Is(err, fault.BadRequest) {
		return fault.Of(err).WithCode(NotARequest)
	}
	return err
}

func parametersInURL(request *gateway.Request) (jsonvalue.Value, error) {
	parameters := jsonvalue.Value{Kind: jsonvalue.Object}
	options, err := request.Query()
	for _, name := range []string{"query", "operationName", "variables"} {
		parameter := jsonvalue.Text(options.Get(name))
		if err != nil || parameter.Text == "" {
			continue
		}
		if name == "variables" {
			parameter, err = jsonvalue.Parse([]byte(parameter.Text))
		}
		parameter.Key = name
		parameters.Items = append(parameters.Items, parameter)
	}
	return parameters, err
}

func checkParameters(parameters jsonvalue.Value) error {
	wrong := func(name string, kind jsonvalue.Kind) bool {
		parameter := parameters.Get(name)
		return parameter.Given() && parameter.Kind != kind
	}
	if parameters.Get("query").Kind != jsonvalue.String || wrong("operationName", jsonvalue.String) ||
		wrong("variables", jsonvalue.Object) || wrong("extensions", jsonvalue.Object) {
		return fault.New(fault.BadRequest,
			"a GraphQL request has the string query, and may have the string operationName and the object variables")
	}
	return nil
}

// Media is GraphQL over HTTP's own media type.
const Media = "application/graphql-response+json"

// ContentType returns Media for a client that accepts nothing else, and otherwise "".
func ContentType(request *gateway.Request) string {
	if accept := request.Header.Get("Accept"); strings.Contains(accept, Media) && !strings.Contains(accept, "application/json") {
		return Media + "; charset=utf-8"
	}
	return ""
}
