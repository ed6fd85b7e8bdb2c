package deployment

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/rowgate/rowgate/shared/routes"
)

// template is edited as nodes, which keep CloudFormation's tags, the comments and the order of keys.
type template struct {
	root, parameters, conditions, resources, variables *yaml.Node
}

func parseTemplate(source []byte) (*template, error) {
	root, err := parseYAML(source)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", TemplateFile, err)
	}
	t := &template{root, get(root, "Parameters"), get(root, "Conditions"), get(root, "Resources"),
		get(root, "Globals", "Function", "Environment", "Variables")}
	needed := []*yaml.Node{t.conditions, t.resources, t.variables, get(root, "Rules"), get(t.parameters, "Architecture"),
		get(t.parameters, "EnvSecretArn")}
	if slices.Contains(needed, nil) {
		return nil, errors.New(TemplateFile + " is not Rowgate's, or is from another release than this program")
	}
	return t, nil
}

// route declares the functions, prebuilt, with one event for each route. The paths are literal:
// a stack keeps a parameter's value when its default changes, so a parameter would not follow the config.
func (t *template) route(all []routes.Route) {
	for _, obsolete := range []string{"RestPath", "GraphqlPath"} {
		remove(t.parameters, obsolete)
	}
	remove(t.root, "Metadata")
	for _, function := range routes.Functions(all) {
		id := function.LogicalID()
		if get(t.resources, id, "Properties") == nil {
			t.declare(function)
		}
		events := &yaml.Node{Kind: yaml.MappingNode}
		for _, route := range all {
			if route.Function != function {
				continue
			}
			set(events, route.Name, httpEvent(route))
			if needsSlashRoute(route, all) {
				set(events, route.Name+"Slash", httpEvent(routes.Route{Path: route.Path, Below: true}))
			}
		}
		set(get(t.resources, id, "Properties"), "CodeUri", scalar(id))
		set(get(t.resources, id, "Properties"), "Events", events)
		// With this, a `sam build` run out of habit leaves the function as it is.
		set(get(t.resources, id), "Metadata", snippet("SkipBuild: true"))
	}
}

func httpEvent(route routes.Route) *yaml.Node {
	event := snippet("Type: HttpApi\nProperties:\n  ApiId: !Ref Api\n  Method: ANY")
	set(get(event, "Properties"), "Path", scalar(route.Pattern()))
	return event
}

// needsSlashRoute reports whether an endpoint needs a greedy route, the only kind that API Gateway matches to its path
// with a slash at the end. Under or at another greedy route it gets none, since it would take that route's paths.
func needsSlashRoute(endpoint routes.Route, all []routes.Route) bool {
	if endpoint.Function != routes.GraphQL && endpoint.Function != routes.MCP || strings.HasPrefix(endpoint.Path, "/.well-known/") {
		return false
	}
	return !slices.ContainsFunc(all, func(other routes.Route) bool {
		return other.Below && strings.HasPrefix(endpoint.Path+"/", other.Path+"/")
	})
}

// declare adds a function that only some configs turn on, and counts it in the alarms.
func (t *template) declare(function routes.Function) {
	id := function.LogicalID()
	set(t.resources, id,
		snippet("Type: AWS::Serverless::Function\nProperties:\n  Description: Rowgate %s\n  Role: !GetAtt FunctionRole.Arn", function))
	for alarm, metric := range map[string]string{
		"ServerFaultsAlarm": "Namespace: Rowgate, MetricName: serverFaults, Dimensions: [{Name: function",
		"ThrottlesAlarm":    "Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName",
	} {
		if metrics := get(t.resources, alarm, "Properties", "Metrics"); metrics != nil {
			metrics.Content = append(metrics.Content,
				snippet("Id: %s\nReturnData: false\nMetricStat:\n  Metric: {%s, Value: !Ref %s}]}\n  Period: 300\n  Stat: Sum", function,
					metric, id))
		}
	}
}

// fitArchitecture makes any other answer than the binaries' own stop a deployment.
func (t *template) fitArchitecture(architecture string) {
	set(get(t.parameters, "Architecture"), "Default", scalar(architecture))
	set(get(t.parameters, "Architecture"), "AllowedValues", snippet("[%s]", architecture))
}
