package value

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

func isVector(t *catalog.Type) bool {
	return t.Family == catalog.Vector || t.Family == catalog.SparseVector
}

func allNumbers(items []jsonvalue.Value) bool {
	return !slices.ContainsFunc(items, func(item jsonvalue.Value) bool { return item.Kind != jsonvalue.Number })
}

// parseVector converts a list of numbers to pgvector's text, and passes that text on.
func parseVector(t *catalog.Type, input jsonvalue.Value) (string, error) {
	switch {
	case input.Kind == jsonvalue.String:
		return input.Text, nil
	case input.Kind != jsonvalue.Array || len(input.Items) == 0 || !allNumbers(input.Items):
		return "", fault.New(fault.BadValue, "expected a list of one or more numbers for type %s", t.Name)
	case t.Family == catalog.Vector:
		return input.JSON(), nil
	}
	entries := make([]string, len(input.Items))
	for i, item := range input.Items {
		entries[i] = strconv.Itoa(i+1) + ":" + item.Text
	}
	return "{" + strings.Join(entries, ",") + "}/" + strconv.Itoa(len(entries)), nil
}

// vectorLength counts the numbers in a vector's text. It reports false for text that is no vector.
func vectorLength(t *catalog.Type, text string) (int, bool) {
	text = strings.TrimSpace(text)
	if t.Family == catalog.Vector {
		return strings.Count(text, ",") + 1, strings.HasPrefix(text, "[")
	}
	length, err := strconv.Atoi(text[strings.LastIndexByte(text, '/')+1:])
	return length, err == nil
}
