package behaviour

import (
	"encoding/json"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// Expected JSON may hold these marks. A string such as "~1.5" stands for a number close to 1.5.
const (
	anything = "<any>"       // any value but null
	anyOrder = "<any order>" // as a list's first item: the others may come in any order
)

// notJSON is what decode gives for text that is not JSON. It matches nothing.
type notJSON struct{}

// decode keeps numbers as their digits.
func decode(text string) any {
	if !json.Valid([]byte(text)) {
		return notJSON{}
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	var decoded any
	if decoder.Decode(&decoded) != nil {
		return notJSON{}
	}
	return decoded
}

func encode(v any) string {
	text, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return string(text)
}

// matches compares JSON by value: numbers exactly, objects whatever their key order.
func matches(expected, got any) bool {
	switch expected := expected.(type) {
	case notJSON:
		return false
	case json.Number:
		number, ok := got.(json.Number)
		return ok && exact(expected).Cmp(exact(number)) == 0
	case string:
		if near, ok := strings.CutPrefix(expected, "~"); ok {
			number, isNumber := got.(json.Number)
			target, _ := exact(json.Number(near)).Float64()
			actual, err := number.Float64()
			return isNumber && err == nil && math.Abs(actual-target) < 1e-3
		}
		return expected == got || expected == anything && got != nil
	case []any:
		list, ok := got.([]any)
		return ok && matchesList(expected, list)
	case object:
		members, ok := got.(object)
		for key, member := range expected {
			if other, present := members[key]; !present || !matches(member, other) {
				return false
			}
		}
		return ok && len(members) == len(expected)
	}
	return expected == got
}

func matchesList(expected, got []any) bool {
	if len(expected) == 0 || expected[0] != anyOrder {
		return slices.EqualFunc(expected, got, matches)
	}
	left := slices.Clone(got)
	for _, item := range expected[1:] {
		i := slices.IndexFunc(left, func(other any) bool { return matches(item, other) })
		if i < 0 {
			return false
		}
		left = slices.Delete(left, i, i+1)
	}
	return len(left) == 0
}

func exact(number json.Number) *big.Rat {
	ratio, ok := new(big.Rat).SetString(string(number))
	if !ok {
		panic("not a number: " + number)
	}
	return ratio
}

// at returns the part of the body at a dotted path of keys and indexes, or nil.
func (a answer) at(path string) any {
	current := decode(a.body)
	for step := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '.' }) {
		switch container := current.(type) {
		case object:
			current = container[step]
		case []any:
			i, err := strconv.Atoi(step)
			if err != nil || i >= len(container) {
				return nil
			}
			current = container[i]
		default:
			return nil
		}
	}
	return current
}

func (a answer) list(path string) []any {
	list, _ := a.at(path).([]any)
	return list
}

// result returns the only GraphQL root field, or else REST's value.
func (a answer) result() any {
	if fields, ok := a.at("data").(object); ok && len(fields) == 1 {
		for _, field := range fields {
			return field
		}
	}
	return a.at("value")
}

func pluck(list []any, field string) []any {
	values := make([]any, len(list))
	for i, item := range list {
		row, _ := item.(object)
		values[i] = row[field]
	}
	return values
}

func TestMatches(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		expected, got string
		same          bool
	}{
		{`{"a":1.50,"b":null}`, `{"b":null,"a":1.5}`, true},
		{`9007199254740993`, `9007199254740992`, false},
		{`1`, `"1"`, false},
		{`{"a":null}`, `{"b":null}`, false},
		{`{}`, `{"a":1}`, false},
		{`{}`, `null`, false},
		{`[]`, `null`, false},
		{`[1,2]`, `[2,1]`, false},
		{`["<any order>",1,2]`, `[2,1]`, true},
		{`["<any order>",1,2]`, `[2,1,1]`, false},
		{`"<any>"`, `null`, false},
		{`"~0.3333"`, `0.33333333`, true},
		{`"~0.3333"`, `0`, false},
		{`{`, `{`, false},
	} {
		if got := matches(decode(c.expected), decode(c.got)); got != c.same {
			t.Errorf("matches(%s, %s) = %t", c.expected, c.got, got)
		}
	}
}
