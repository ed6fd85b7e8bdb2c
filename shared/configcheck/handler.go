package configcheck

import (
	"maps"
	"net/url"
	"regexp"
	"slices"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/handler"
)

// checkHandlers refuses the settings that a handler of its kind would pass over.
func checkHandlers(file *config.File, report *Report) {
	signIn := file.Root.Get("runtime", "host", "authentication", "webhook", "handler")
	CheckHandler(config.Text{Value: signIn.Text, At: signIn}, true, file, report)
	for _, n := range file.Root.Get("handlers").Members() {
		h := file.Handlers[n.Key]
		refuse := func(key, suggestion, message string) {
			if n.Get(key).Given() {
				report.Fail(n.Get(key), suggestion, "%s", message)
			}
		}
		report.Include(handler.CheckTransforms(h))
		if h.Kind == "" {
			continue
		}
		if h.Kind != config.LambdaHandler {
			refuse("api-gateway-event", "remove it", "only a Lambda function is sent an event")
		}
		if !h.Kind.Answers() {
			for _, key := range []string{"headers", "forward-headers", "signing-secret"} {
				refuse(key, "remove it", "a queue or bus is sent no headers")
			}
			for _, key := range []string{"request-transform", "response-transform"} {
				refuse(key, "remove it", "a queue or bus is sent the event as it is")
			}
		}
		if h.Kind == config.LambdaHandler && !n.Get("api-gateway-event").Given() {
			refuse("signing-secret", "remove it, or set api-gateway-event", "IAM vouches for a direct call, which has no raw body to sign")
		}
	}
}

// CheckHandler returns the handler that a setting names. It reports one that does not exist, or that cannot give a needed answer.
func CheckHandler(name config.Text, needsAnswer bool, file *config.File, report *Report) *config.Handler {
	h := file.Handlers[name.Value]
	switch {
	case name.Value == "":
	case h == nil:
		report.Fail(name.At, Suggest(name.Value, slices.Sorted(maps.Keys(file.Handlers))), "there is no handler %q in handlers", name.Value)
	case needsAnswer && h.Kind != "" && !h.Kind.Answers():
		report.Fail(name.At, "name a handler with a url or a lambda", "%q is a queue or bus, which gives no answer", name.Value)
	}
	return h
}

var secretName = regexp.MustCompile(`(?i)authorization|cookie|secret|token|password|signature|key$`)

// handlerSecrets returns the values under handlers that spell out a secret.
func handlerSecrets(root *config.Node) []*config.Node {
	var found []*config.Node
	for _, h := range root.Get("handlers").Members() {
		if secret := h.Get("signing-secret"); literalWords(secret.Text) {
			found = append(found, secret)
		}
		if address := h.Get("url"); HoldsPassword(address.Text) || holdsSecretParameter(address.Text) {
			found = append(found, address)
		}
		for _, header := range h.Get("headers").Members() {
			if secretName.MatchString(header.Key) && literalWords(authScheme.ReplaceAllString(header.Text, "")) {
				found = append(found, header)
			}
		}
	}
	return found
}

// authScheme matches what stands before a variable in "Bearer @env('TOKEN')" or "session=@env('ID')".
var authScheme = regexp.MustCompile(`^[\w-]+[ =]`)

var spaces = regexp.MustCompile(`\s+`)

func literalWords(text string) bool { return literal(spaces.ReplaceAllString(withoutEnv(text), "")) }

var afterQuestionMark = regexp.MustCompile(`\?(.*)`)

func holdsSecretParameter(address string) bool {
	match := afterQuestionMark.FindStringSubmatch(withoutEnv(address))
	if match == nil {
		return false
	}
	parameters, _ := url.ParseQuery(match[1]) // the readable pairs are returned all the same
	for name, values := range parameters {
		if secretName.MatchString(name) && slices.ContainsFunc(values, literal) {
			return true
		}
	}
	return false
}
