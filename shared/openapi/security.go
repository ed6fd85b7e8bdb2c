package openapi

import (
	"cmp"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

// security returns the ways in which a caller can come to have role, and the requirement that any one of them meets.
func security(a config.Authentication, role string) (schemes object, anyOf []object) {
	schemes, anyOf = object{}, []object{}
	if strings.EqualFold(role, cmp.Or(a.AnonymousRole, model.Anonymous)) {
		return schemes, anyOf
	}
	add := func(name string, scheme object) {
		schemes[name], anyOf = scheme, append(anyOf, object{name: []string{}})
	}
	switch {
	case a.Provider == config.Webhook:
		add("session", object{
			"type": "apiKey", "in": "header", "name": "Authorization", "description": "Or whatever else signs a caller in.",
		})
	case a.Provider != config.JWT:
	case a.Cookie != "":
		add("token", object{"type": "apiKey", "in": "cookie", "name": a.Cookie})
	case a.Header != "" && !strings.EqualFold(a.Header, "Authorization"):
		add("token", object{"type": "apiKey", "in": "header", "name": a.Header})
	default:
		add("bearer", object{"type": "http", "scheme": "bearer", "bearerFormat": "JWT"})
	}
	if a.TakesKeys {
		add("key", object{"type": "apiKey", "in": "header", "name": "X-API-Key"})
	}
	return schemes, anyOf
}
