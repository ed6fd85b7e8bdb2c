package configcheck

import (
	"regexp"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// variable stands in for an @env() reference while the text around it is examined.
const variable = "\x00"

var (
	envReference = regexp.MustCompile(`@env\('[^']+'(?:, *'([^']*)')?\)`)
	// The last @ ends the password, since people leave @, / and # in it unescaped.
	urlPassword = regexp.MustCompile(`(?s)://[^:/]*:(.*)@`)
	portAndPath = regexp.MustCompile(`^[0-9\x00]+(/[^?@]*)?\?[^@]*=`)
	keyPassword = regexp.MustCompile(
		`(?i)(?:^|[\s;?&:])(?:ssl ?)?(?:password|pwd|psw)\s*=\s*('[^']*'\S?|"[^"]*"\S?|\{[^}]*\}\S?|\x00+&|[^;\s]*)`)
)

// withoutEnv keeps a reference's default, which is as much part of the file as any other text.
func withoutEnv(text string) string { return envReference.ReplaceAllString(text, variable+"$1") }

// HoldsPassword reports whether a connection string, as a URL or in libpq or ADO.NET form,
// spells out any part of a password instead of taking it from @env().
func HoldsPassword(connectionString string) bool {
	text := withoutEnv(connectionString)
	if match := urlPassword.FindStringSubmatch(text); match != nil && !portAndPath.MatchString(match[1]) {
		if password, _, _ := strings.Cut(match[1], variable+"@"); strings.Trim(password, variable) != "" {
			return true
		}
	}
	return slices.ContainsFunc(keyPassword.FindAllStringSubmatch(text, -1), func(match []string) bool {
		return strings.Trim(match[1], variable+`'"{};&`) != ""
	})
}

// Secrets returns the values of a config that spell out a password or a signing key.
func Secrets(root *config.Node) []*config.Node {
	found := handlerSecrets(root)
	for _, key := range []string{"connection-string", "reader-connection-string"} {
		if n := root.Get("data-source", key); HoldsPassword(n.Text) {
			found = append(found, n)
		}
	}
	jwt := root.Get("runtime", "host", "authentication", "jwt")
	if secret := jwt.Get("secret"); literal(secret.Text) {
		found = append(found, secret)
	}
	if public := jwt.Get("public-key"); strings.Contains(public.Text, "PRIVATE KEY") {
		found = append(found, public)
	}
	if set := jwt.Get("jwks"); holdsPrivateKey(set.Value()) {
		found = append(found, set)
	}
	if hasura := jwt.Get("hasura"); holdsSharedKey(hasura) {
		found = append(found, hasura)
	}
	for _, entry := range jwt.Parent.Get("api-keys").Elements() {
		if key := entry.Get("key"); literal(key.Text) {
			found = append(found, key)
		}
	}
	return found
}

// holdsSharedKey reports whether Hasura's JWT setting, as an object or as text, spells out a key that can sign.
func holdsSharedKey(setting *config.Node) bool {
	if setting.Kind == jsonvalue.String {
		parsed, err := config.Parse([]byte(setting.Text))
		if err != nil {
			return literal(setting.Text)
		}
		setting = parsed
	}
	key := setting.Get("key").Text
	isPublic := strings.Contains(key, "-----BEGIN") && !strings.Contains(key, "PRIVATE") &&
		!strings.HasPrefix(strings.ToUpper(setting.Get("type").Text), "HS")
	return literal(key) && !isPublic || literal(setting.Get("signing_key").Text)
}

func literal(text string) bool { return strings.Trim(withoutEnv(text), variable) != "" }

// holdsPrivateKey looks for the members that RFC 7518 gives to private and symmetric keys.
func holdsPrivateKey(set jsonvalue.Value) bool {
	if set.Kind == jsonvalue.String {
		set, _ = jsonvalue.Parse([]byte(set.Text)) // the reader reports text that is not JSON
	}
	for _, key := range set.Get("keys").Items {
		for _, member := range []string{"d", "p", "q", "dp", "dq", "qi", "k"} {
			if literal(key.Get(member).Text) {
				return true
			}
		}
	}
	return false
}
