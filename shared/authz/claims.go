package authz

import (
	"strings"

	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

func (a *Access) bindSpatial(test query.Spatial) (_ query.Expr, err error) {
	if test.WithClaim != "" {
		test.With.Value, err = a.claimValue(query.Claim{Name: test.WithClaim, Of: test.With.Of}, value.Parse)
	}
	if test.DistanceClaim != "" && err == nil {
		var distance value.Value
		distance, err = a.claimValue(query.Claim{Name: test.DistanceClaim, Of: query.NumberType}, value.Parse)
		if distance.Null && err == nil {
			err = unsuitableClaim(test.DistanceClaim)
		}
		test.Distance = distance.Text
	}
	return test, err
}

// decodeClaim reads a claim that holds a list or JSON as text. Any other claim is taken as it is.
func decodeClaim(claim jsonvalue.Value, form query.ClaimForm) (jsonvalue.Value, bool) {
	if form == query.PlainClaim || claim.Kind != jsonvalue.String {
		return claim, true
	}
	if text := strings.TrimSpace(claim.Text); form == query.ListClaim && strings.HasPrefix(text, "{") {
		return arrayLiteral(text)
	}
	parsed, err := jsonvalue.Parse([]byte(claim.Text))
	return parsed, err == nil && (form == query.JSONClaim || parsed.Kind == jsonvalue.Array)
}

// arrayLiteral reads PostgreSQL's text for an array of one dimension, such as {4,"a b",NULL}.
func arrayLiteral(text string) (list jsonvalue.Value, ok bool) {
	list.Kind = jsonvalue.Array
	rest, closed := strings.CutSuffix(text[1:], "}")
	if strings.TrimSpace(rest) == "" {
		return list, closed
	}
	for closed {
		var element jsonvalue.Value
		element, rest, ok = cutElement(strings.TrimSpace(rest))
		if !ok {
			break
		}
		list.Items = append(list.Items, element)
		if rest == "" {
			return list, true
		}
		rest, closed = strings.CutPrefix(rest, ",")
	}
	return list, false
}

func cutElement(text string) (element jsonvalue.Value, rest string, ok bool) {
	rest, quoted := strings.CutPrefix(text, `"`)
	var content []byte
	literal := quoted
	for ; rest != "" && rest[0] != '"' && (quoted || !strings.ContainsAny(rest[:1], ",{}")); rest = rest[1:] {
		if rest[0] == '\\' && len(rest) > 1 {
			rest, literal = rest[1:], true
		}
		content = append(content, rest[0])
	}
	if quoted {
		rest, ok = strings.CutPrefix(rest, `"`)
		return jsonvalue.Text(string(content)), strings.TrimSpace(rest), ok
	}
	word := strings.TrimSpace(string(content))
	if !literal && strings.EqualFold(word, "NULL") {
		return jsonvalue.Value{Kind: jsonvalue.Null}, rest, true
	}
	return jsonvalue.Text(word), rest, word != ""
}
