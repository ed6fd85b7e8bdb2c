package hasura

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// handlerSpec is a webhook as the metadata gives it.
type handlerSpec struct {
	// name is the one that it gets in the config, if that is free.
	name string
	// url may embed {{NAME}}, and urlFromEnv names a variable. Either may be nil.
	url, urlFromEnv *config.Node
	// settings holds any headers, forward_client_headers, request_transform and response_transform.
	settings       *config.Node
	timeoutSeconds int
}

var (
	embeddedVariable = regexp.MustCompile(`\{\{\s*(\w+)\s*\}\}`)
	notInAName       = regexp.MustCompile(`\W+`)
)

// handler adds a webhook to the config's handlers, unless an equal one is there, and returns its name.
// If validation refuses the handler, the next pass leaves its owner out.
func (p *translation) handler(owner part, spec handlerSpec) (string, error) {
	if p.rejected[owner] != "" {
		return "", nil
	}
	settings, err := p.handlerSettings(spec)
	if err != nil {
		return "", err
	}
	for _, earlier := range p.handlers {
		if earlier.JSON() == settings.JSON() {
			return earlier.Key, nil
		}
	}
	wish := notInAName.ReplaceAllString(spec.name, "_")
	name := wish
	for n := 2; slices.ContainsFunc(p.handlers, func(other value) bool { return other.Key == name }); n++ {
		name = wish + "_" + strconv.Itoa(n)
	}
	p.handlers, p.written["handlers."+name] = append(p.handlers, member(name, p.withoutSecrets(name, settings))), owner
	return name, nil
}

func (p *translation) handlerSettings(spec handlerSpec) (value, error) {
	if expands(spec.settings.Value().JSON()) {
		return value{}, cannotTranslate(spec.settings, "a config would read part of this as a reference to a variable")
	}
	var url value
	if spec.urlFromEnv != nil && spec.urlFromEnv.Given() {
		url = reference(p.name(spec.urlFromEnv))
	} else if spec.url != nil && spec.url.Given() {
		url = withReferences(p.name(spec.url))
	} else {
		return value{}, cannotTranslate(spec.settings, "its webhook has no URL")
	}
	var headers []value
	for _, n := range p.entries(spec.settings.Get("headers")) {
		content := withReferences(n.Get("value").Text)
		if variable := n.Get("value_from_env"); variable.Given() {
			content = reference(p.name(variable))
		}
		name := p.name(n.Get("name"))
		headers = append(slices.DeleteFunc(headers, func(earlier value) bool { return earlier.Key == name }), member(name, content))
	}
	forward := when(p.flag(spec.settings.Get("forward_client_headers")), yes)
	if ignored := spec.settings.Get("ignored_client_headers"); forward.Given() && len(p.list(ignored)) > 0 {
		forward = object(member("except", texts(p.names(ignored))))
	}
	request, err := p.requestTransform(p.object(spec.settings.Get("request_transform")))
	responseBody, responseErr := p.bodyTransform(p.object(spec.settings.Get("response_transform")).Get("body"))
	if responseBody.Given() && responseBody.Kind != jsonvalue.String {
		responseErr = cannotTranslate(spec.settings.Get("response_transform"), "only a JSON template can transform a response")
	}
	const longestTimeout = 900
	timeout := value{Kind: jsonvalue.Number, Text: strconv.Itoa(min(spec.timeoutSeconds, longestTimeout))}
	return object(
		member("url", url), member("headers", object(headers...)), member("forward-headers", forward),
		member("timeout-seconds", when(spec.timeoutSeconds > 0, timeout)),
		member("request-transform", request), member("response-transform", object(responseBody)),
	), cmp.Or(err, responseErr)
}

// withReferences respells Hasura's {{NAME}}.
func withReferences(content string) value {
	return jsonvalue.Text(embeddedVariable.ReplaceAllString(content, "@env('$1')"))
}

// withoutSecrets moves each secret that the metadata spells out into a variable, since a bundle refuses it.
func (p *translation) withoutSecrets(name string, settings value) value {
	root, err := config.Parse(object(member("handlers", object(member(name, settings)))).Append(nil))
	if err != nil {
		return settings
	}
	for _, secret := range configcheck.Secrets(root) {
		variable := strings.ToUpper(notInAName.ReplaceAllString(name+"_"+secret.Key, "_"))
		secret.Text = reference(variable).Text
		p.note("Set %s to the %s of the handler %q. The metadata spells it out, and a config holds no secret.", variable, secret.Key, name)
	}
	return root.Get("handlers", name).Value()
}

func (p *translation) requestTransform(n *config.Node) (value, error) {
	if kind := p.text(n.Get("content_type")); kind != "" && kind != "application/json" {
		return value{}, cannotTranslate(n.Get("content_type"), "only version 2 of a transform is carried over with this content type")
	}
	body, err := p.bodyTransform(n.Get("body"))
	query := p.templates(n.Get("query_params"))
	if given := n.Get("query_params"); given.Kind == jsonvalue.String {
		query = text(given.Text)
	}
	headers := p.object(n.Get("request_headers"))
	removed := p.names(headers.Get("remove_headers"))
	return object(
		member("method", text(strings.ToUpper(p.text(n.Get("method"))))), member("url", text(p.text(n.Get("url")))), member("query", query),
		member("remove-headers", when(len(removed) > 0, texts(removed))),
		member("add-headers", p.templates(headers.Get("add_headers"))), body,
	), err
}

// bodyTransform returns the member body or form.
func (p *translation) bodyTransform(n *config.Node) (value, error) {
	if n.Kind != jsonvalue.Object {
		return member("body", text(p.text(n))), nil
	}
	switch action := p.text(n.Get("action")); action {
	case "transform":
		return member("body", text(p.text(n.Get("template")))), nil
	case "remove":
		return member("body", no), nil
	case "x_www_form_urlencoded":
		return member("form", p.templates(p.object(n.Get("form_template")))), nil
	default:
		return value{}, cannotTranslate(n.Get("action"), "the transform's action %q is unknown", action)
	}
}

// templates reads a map of templates. YAML leaves one such as 10 unquoted.
func (p *translation) templates(n *config.Node) value {
	var members []value
	for _, item := range n.Members() {
		members = append(members, member(item.Key, when(item.Given(), jsonvalue.Text(item.Text))))
	}
	return object(members...)
}

// timeout reads a number of seconds.
func (p *translation) timeout(n *config.Node, fallback int) int {
	if !p.is(n, jsonvalue.Number) {
		return fallback
	}
	seconds, err := strconv.Atoi(n.Text)
	if err != nil || seconds < 0 {
		p.fail(n, "expected a whole number of seconds")
	}
	return max(seconds, 1)
}

// readHook reads a permission's validate_input, and returns the name of its handler, or "".
func (p *translation) readHook(t *table, kind permissionKind, g *permission) (string, error) {
	n := p.object(g.at.Get("permission", "validate_input"))
	if !n.Given() || !kind.takes("validate_input") {
		return "", nil
	}
	if n.Get("type").Text != "http" {
		return "", cannotTranslate(n, "its validate_input is not of the type http, and without that it would grant more")
	}
	definition := p.object(n.Get("definition"))
	return p.handler(g.part, handlerSpec{
		name: fmt.Sprintf("validate_%s_%s", kind.action, t.entity), url: definition.Get("url"), settings: definition,
		timeoutSeconds: p.timeout(definition.Get("timeout"), 0),
	})
}

// hooks writes a hook for each action and handler, with the roles whose permissions have it.
func (p *translation) hooks(t *table) value {
	var hooks []value
	for _, kind := range permissionKinds {
		var handlers []string
		roles := map[string][]string{}
		for _, role := range p.roles.imported {
			g := t.permissions[grantKey{role, kind.action}]
			if g == nil || g.hook == "" {
				continue
			}
			if roles[g.hook] == nil {
				handlers = append(handlers, g.hook)
			}
			roles[g.hook] = append(roles[g.hook], role)
		}
		for _, handler := range handlers {
			on := texts([]string{kind.action})
			hooks = append(hooks, object(member("on", on), member("handler", text(handler)), member("roles", texts(roles[handler]))))
		}
	}
	p.Hooks += len(hooks)
	return when(len(hooks) > 0, list(hooks...))
}

const authHookVariable = "HASURA_GRAPHQL_AUTH_HOOK"

// signInHandler returns the settings of the provider Webhook, if Hasura's environment has an authentication webhook.
func (p *translation) signInHandler() value {
	if p.options.Getenv(authHookVariable) == "" {
		return value{}
	}
	const name = "hasura-auth-hook" // no other handler's name has a hyphen
	p.handlers = append(p.handlers, member(name, object(member("url", reference(authHookVariable)))))
	posts := strings.EqualFold(strings.TrimSpace(p.options.Getenv(authHookVariable+"_MODE")), "POST")
	if posts {
		p.note("The authentication webhook is sent the client's headers, but not the GraphQL request beside them.")
	}
	return object(member("handler", text(name)), member("method", when(posts, text("POST"))))
}
