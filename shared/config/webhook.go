package config

// Webhook is the provider that asks a handler who is calling.
const Webhook Provider = "webhook"

// SignInHandler holds runtime.host.authentication.webhook.
type SignInHandler struct {
	Handler string
	// Post is set when the client's headers go in a body, and not as the headers of a GET.
	Post bool
	// Headers is nil unless the config lists the only headers that the handler needs.
	Headers []string
}

func (r *reader) signInHandler(authentication *Node, provider Provider) *SignInHandler {
	n := authentication.Get("webhook")
	if provider != Webhook {
		if n.Given() && !HasEnv(authentication.Get("provider").Text) {
			r.fail(n, `set "provider" to "Webhook", or remove "webhook"`,
				"the provider calls no handler, so these settings would do nothing")
		}
		return nil
	}
	if !n.Given() {
		r.fail(n, `add "webhook": {"handler": NAME}`, "the provider Webhook needs a handler")
	}
	settings := &SignInHandler{Handler: n.Get("handler").Text, Post: r.choice(n.Get("method"), "GET", "GET", "POST") == "POST"}
	for _, name := range r.names(n.Get("headers")).Items {
		settings.Headers = append(settings.Headers, name.Value)
	}
	return settings
}
