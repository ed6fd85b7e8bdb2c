package kriti

import (
	"errors"
	"fmt"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// builtIn returns one of Kriti's own functions, or nil.
func builtIn(name string) Function {
	switch name {
	case "empty":
		return empty
	case "size":
		return size
	case "inverse":
		return inverse
	case "head":
		return head
	case "tail":
		return tail
	case "toLower":
		return onText(strings.ToLower)
	case "toCaseFold":
		return onText(func(s string) string { return strings.ToLower(strings.ToUpper(s)) })
	case "toUpper":
		return onText(strings.ToUpper)
	case "toTitle":
		return onText(title)
	case "escapeUri":
		return onText(func(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "+", "%20") })
	case "fromPairs":
		return fromPairs
	case "toPairs":
		return toPairs
	case "removeNulls":
		return removeNulls
	case "concat":
		return concat
	case "not":
		return not
	default:
		return nil
	}
}

func unsuitable(v value) (value, error) { return null, fmt.Errorf("it cannot take %s", v.Kind) }

func onText(change func(string) string) Function {
	return func(v value) (value, error) {
		if v.Kind != jsonvalue.String {
			return unsuitable(v)
		}
		return jsonvalue.Text(change(v.Text)), nil
	}
}

func title(s string) string {
	inWord := false
	return strings.Map(func(c rune) rune {
		first := !inWord
		inWord = unicode.IsLetter(c) || inWord && !unicode.IsSpace(c)
		if first {
			return unicode.ToTitle(c)
		}
		return unicode.ToLower(c)
	}, s)
}

func empty(v value) (value, error) {
	switch v.Kind {
	case jsonvalue.Bool:
		return unsuitable(v)
	case jsonvalue.Number:
		return boolean(compareNumbers(v.Text, "0") == 0), nil
	default:
		return boolean(len(v.Items) == 0 && strings.TrimSpace(v.Text) == ""), nil
	}
}

func size(v value) (value, error) {
	switch {
	case v.Kind == jsonvalue.Number:
		return v, nil
	case v.Kind == jsonvalue.String:
		return integer(utf8.RuneCountInString(v.Text)), nil
	case v.True():
		return integer(1), nil
	default:
		return integer(len(v.Items)), nil
	}
}

func inverse(v value) (value, error) {
	switch v.Kind {
	case jsonvalue.Bool:
		return not(v)
	case jsonvalue.Number:
		number, _ := strconv.ParseFloat(v.Text, 64)
		if math.IsInf(1/number, 0) {
			return null, errors.New("zero has no inverse")
		}
		v.Text = strconv.FormatFloat(1/number, 'g', -1, 64)
	case jsonvalue.String:
		characters := []rune(v.Text)
		slices.Reverse(characters)
		v.Text = string(characters)
	case jsonvalue.Array:
		v.Items = slices.Clone(v.Items)
		slices.Reverse(v.Items)
	}
	return v, nil
}

func head(v value) (value, error) {
	switch {
	case v.Kind == jsonvalue.Array && len(v.Items) > 0:
		return v.Items[0], nil
	case v.Kind == jsonvalue.String && v.Text != "":
		_, length := utf8.DecodeRuneInString(v.Text)
		return jsonvalue.Text(v.Text[:length]), nil
	default:
		return null, errors.New("it needs a list or a string that is not empty")
	}
}

func tail(v value) (value, error) {
	if v.Kind != jsonvalue.Array && v.Kind != jsonvalue.String {
		return unsuitable(v)
	}
	_, length := utf8.DecodeRuneInString(v.Text)
	v.Text, v.Items = v.Text[length:], v.Items[min(1, len(v.Items)):]
	return v, nil
}

func fromPairs(v value) (value, error) {
	if v.Kind != jsonvalue.Array {
		return unsuitable(v)
	}
	members := make([]value, len(v.Items))
	for i, pair := range v.Items {
		if pair.Kind != jsonvalue.Array || len(pair.Items) != 2 || pair.Items[0].Kind != jsonvalue.String {
			return null, errors.New("each element must be a list of a string and a value")
		}
		members[i] = pair.Items[1]
		members[i].Key = pair.Items[0].Text
	}
	return objectOf(members), nil
}

func toPairs(v value) (value, error) {
	if v.Kind != jsonvalue.Object {
		return unsuitable(v)
	}
	pairs := value{Kind: jsonvalue.Array}
	for _, m := range v.Items {
		pairs.Items = append(pairs.Items, value{Kind: jsonvalue.Array, Items: []value{jsonvalue.Text(m.Key), m}})
	}
	return pairs, nil
}

func removeNulls(v value) (value, error) {
	if v.Kind != jsonvalue.Array {
		return unsuitable(v)
	}
	v.Items = slices.DeleteFunc(slices.Clone(v.Items), func(item value) bool { return !item.Given() })
	return v, nil
}

// concat joins a list of strings, of lists or of objects.
func concat(v value) (value, error) {
	if v.Kind != jsonvalue.Array {
		return unsuitable(v)
	}
	if len(v.Items) == 0 {
		return v, nil
	}
	joined := value{Kind: v.Items[0].Kind}
	var texts strings.Builder
	for _, item := range v.Items {
		if item.Kind != joined.Kind || item.Kind < jsonvalue.String {
			return null, errors.New("the elements must be all strings, all lists or all objects")
		}
		texts.WriteString(item.Text)
		joined.Items = append(joined.Items, item.Items...)
	}
	if joined.Kind == jsonvalue.Object {
		return objectOf(joined.Items), nil
	}
	joined.Text = texts.String()
	return joined, nil
}

func not(v value) (value, error) {
	if v.Kind != jsonvalue.Bool {
		return unsuitable(v)
	}
	return boolean(!v.True()), nil
}
