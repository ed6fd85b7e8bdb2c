package service

import (
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/odata/expression"
	"github.com/rowgate/rowgate/shared/internal/suggest"
)

// options holds system query options by name: in lower case, and with the dollar sign.
type options map[string]string

func optionNames() []string {
	return []string{"$filter", "$search", "$orderby", "$top", "$skip", "$count", "$select", "$expand", "$apply", "$skiptoken",
		"$format", "$id"}
}

// parseQuery returns a query string's options and its aliases.
func parseQuery(rawQuery string) (o options, aliases map[string]string, err error) {
	if rawQuery == "" {
		return nil, nil, nil
	}
	values, err := (&gateway.Request{RawQuery: rawQuery}).Query()
	if err != nil {
		return nil, nil, err
	}
	o, aliases = options{}, map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		switch texts := values[name]; {
		case len(texts) > 1:
			return nil, nil, badRequest("the option %s is given twice", fault.Quote(name))
		case name == "_": // jQuery adds it to get past caches
		case strings.HasPrefix(name, "@"):
			aliases[name] = texts[0]
		default:
			if err := o.add(name, texts[0]); err != nil {
				return nil, nil, err
			}
		}
	}
	return o, aliases, nil
}

// add takes a name in any letter case, and without its dollar sign, as OData 4.01 does.
func (o options) add(spelt, text string) error {
	name := "$" + strings.TrimPrefix(strings.ToLower(spelt), "$")
	_, repeated := o[name]
	switch {
	case slices.Contains([]string{"$compute", "$levels", "$index", "$deltatoken", "$schemaversion"}, name):
		return expression.Unsupported("the option %s", name)
	case !slices.Contains(optionNames(), name):
		return suggest.Among(name, optionNames(), badRequest("unknown query option %s", fault.Quote(spelt)))
	case repeated:
		return badRequest("the option %s is given twice", name)
	case strings.TrimSpace(text) == "":
		return badRequest("the option %s has no value", name)
	}
	o[name] = text
	return nil
}

// allow refuses every option but $format and the named ones.
func (o options) allow(what string, names ...string) error {
	for _, name := range optionNames() {
		if _, given := o[name]; given && name != "$format" && !slices.Contains(names, name) {
			return badRequest("the option %s does not apply to %s", name, what)
		}
	}
	return nil
}

// encode returns the query string of a link, with its question mark.
func (o options) encode(aliases map[string]string) string {
	var pairs []string
	for _, set := range []map[string]string{o, aliases} {
		for _, name := range slices.Sorted(maps.Keys(set)) {
			pairs = append(pairs, name[:1]+url.QueryEscape(name[1:])+"="+strings.ReplaceAll(url.QueryEscape(set[name]), "+", "%20"))
		}
	}
	return "?" + strings.Join(pairs, "&")
}

// cutParentheses splits "books(7)" into its name and what is in its parentheses.
func cutParentheses(text string) (name, inner string, has bool, err error) {
	name, inner, has = strings.Cut(text, "(")
	inner, closed := strings.CutSuffix(inner, ")")
	if has && !closed {
		return "", "", false, badRequest("%s does not end in its closing parenthesis", fault.Quote(text))
	}
	return name, inner, has, nil
}
