package main

import (
	"bytes"
	"encoding/json"
	"net/http"
	"os"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/gateway"
)

var originPrefix = regexp.MustCompile(`^https?://[^/]*`)

// requestFlags describe a request on the command line, together with the arguments.
type requestFlags struct {
	body, variables, operation string
	headers                    []string
}

func (f *requestFlags) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.body, "body", "", "the body of a REST request, as `JSON` or @FILE")
	cmd.Flags().StringArrayVarP(&f.headers, "header", "H", nil, "a `HEADER` such as 'If-Match: *' (repeatable)")
	cmd.Flags().StringVar(&f.variables, "variables", "", "the variables of a GraphQL request, as `JSON` or @FILE")
	cmd.Flags().StringVar(&f.operation, "operation", "", "the `NAME` of the GraphQL operation, if there are several")
}

// request reads the arguments as METHOD PATH, as PATH, or else as a GraphQL document.
func (f *requestFlags) request(arguments []string) (*gateway.Request, error) {
	request := &gateway.Request{
		Header: http.Header{"Content-Type": {"application/json"}}, Origin: "http://" + defaultAddr, Development: true,
	}
	for _, header := range f.headers {
		name, value, found := strings.Cut(header, ":")
		if !found {
			return nil, failWith(exitUsage, "--header takes 'NAME: VALUE', not %q", header)
		}
		request.Header.Set(strings.TrimSpace(name), strings.TrimSpace(value))
	}
	target := originPrefix.ReplaceAllString(arguments[len(arguments)-1], "")
	switch {
	case !strings.HasPrefix(target, "/") && len(arguments) == 1:
		return request, f.fillGraphQL(request, target)
	case !strings.HasPrefix(target, "/"):
		return nil, failWith(exitUsage, "the path %q must start with a slash", target)
	case len(arguments) == 2:
		request.Method = strings.ToUpper(arguments[0])
	case f.body != "":
		request.Method = http.MethodPost
	default:
		request.Method = http.MethodGet
	}
	return request, f.fillREST(request, target)
}

func (f *requestFlags) fillREST(request *gateway.Request, target string) (err error) {
	if f.variables != "" || f.operation != "" {
		return failWith(exitUsage, "--variables and --operation are for GraphQL; a REST request takes --body")
	}
	path, query, _ := strings.Cut(target, "?")
	request.RawQuery = query
	request.Segments, err = gateway.SplitPath(path, true)
	if err != nil {
		return err
	}
	request.Body, err = textOrFile(f.body)
	return err
}

func (f *requestFlags) fillGraphQL(request *gateway.Request, argument string) error {
	if f.body != "" {
		return failWith(exitUsage, "--body is for REST; a GraphQL request takes --variables")
	}
	document, err := textOrFile(argument)
	if err != nil {
		return err
	}
	if !bytes.Contains(document, []byte("{")) {
		return failWith(exitUsage, "%q is neither a path, which starts with a slash, nor a GraphQL document", argument)
	}
	variables, err := textOrFile(f.variables)
	if err != nil {
		return err
	}
	// This route exists whatever runtime.graphql.path is.
	request.Method, request.Segments = http.MethodPost, strings.Split(config.HasuraPath[1:], "/")
	request.Body, err = json.Marshal(struct {
		Query     string          `json:"query"`
		Variables json.RawMessage `json:"variables,omitempty"`
		Operation string          `json:"operationName,omitempty"`
	}{string(document), variables, f.operation})
	if err != nil {
		return failWith(exitUsage, "--variables is not JSON")
	}
	return nil
}

// textOrFile returns the text itself or, as curl does for @FILE, the file's content.
func textOrFile(text string) ([]byte, error) {
	path, isFile := strings.CutPrefix(text, "@")
	if !isFile {
		return []byte(text), nil
	}
	content, err := os.ReadFile(path)
	return bytes.TrimPrefix(content, []byte("\uFEFF")), err
}
