package bundler_test

import (
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/bundler"
)

func TestFaultsInHandlersHooksAndActions(t *testing.T) {
	const handlers = `"handlers": {"mine": {"url": "https://example.com"}, "bus": {"event-bus": "default"}}`
	action := func(members string) string {
		return handlers + `, "actions": {"pay": {"handler": "mine", "roles": ["*"], ` + members + `}}`
	}
	hook := func(members string) string {
		return handlers + `, "entities": {"a": {"source": "a", "permissions": [{"role": "clerk", "actions": ["*"]}],
		"hooks": [{` + members + `}]}}`
	}
	for section, want := range map[string]string{
		`"handlers": {"h": {}}`: "does not say what to call",
		`"handlers": {"h": {"url": "https://example.com", "lambda": "f"}}`:                           "url already says",
		`"handlers": {"h": {"url": "example.com"}}`:                                                  "not an http or https URL",
		`"handlers": {"h": {"lambda": "*"}}`:                                                         "does not name a Lambda function",
		`"handlers": {"h": {"url": "https://example.com", "signing-secret": "whsec_c2hvcnQ="}}`:      "at least 24 bytes",
		`"handlers": {"h": {"url": "https://example.com", "headers": {"Authorization": "Basic x"}}}`: "holds a secret",
		`"handlers": {"h": {"url": "https://example.com?token=x"}}`:                                  "holds a secret",
		`"handlers": {"h": {"url": "https://example.com", "request-transform": {"body": "{{"}}}`:     "not a Kriti template",
		`"runtime": {"host": {"authentication": {"provider": "Webhook"}}}`:                           "needs a handler",

		hook(`"on": ["create"], "handler": "mien"`):                     `did you mean "mine"?`,
		hook(`"on": ["create"], "handler": "bus"`):                      "gives no answer",
		hook(`"on": ["call"], "handler": "mine"`):                       "only a routine is called",
		hook(`"on": ["delete"], "handler": "mine", "may-change": true`): "no values to change",
		hook(`"on": ["create"], "handler": "mine", "roles": ["clerc"]`): `did you mean "clerk"?`,

		action(`"returns": "Strin!"`): `did you mean "String"?`,
		action(`"returns": "[Int"`):   "is not a type",
		action(`"returns": "Int", "arguments": {"n": {"type": "Int", "default": "x"}}`): "arguments.n.default",
		`"types": {"T": {"fields": {"a": "Int"}, "values": ["A"]}}`:                     "must be an object, an enum or a scalar",
		`"types": {"T": {"fields": {"a": {"type": "T", "default": {}}}}}`:               "too deep or too large",
	} {
		if !strings.Contains(section, `"entities"`) {
			section += `, "entities": {}`
		}
		faults := bundler.Check("rowgate.json",
			[]byte(`{"data-source": {"database-type": "postgresql", "connection-string": "host=db"}, `+section+`}`))
		if !strings.Contains(faults.Error(), want) {
			t.Errorf("%s\ngave %v\nwant %s", section, faults, want)
		}
	}
}
