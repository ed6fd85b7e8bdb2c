package tools

import (
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/value"
)

// Each reader takes null for absent, since some agents fill in every argument.

func (c *call) argument(name string, kind jsonvalue.Kind, wanted string) (jsonvalue.Value, error) {
	given := c.arguments.Get(name)
	if given.Given() && given.Kind != kind {
		return jsonvalue.Value{}, refusal(invalidArguments, "'%s' must be %s, but is %s", name, wanted, given.Kind)
	}
	return given, nil
}

func (c *call) text(name string) (string, error) {
	given, err := c.argument(name, jsonvalue.String, "a string")
	return given.Text, err
}

func (c *call) flag(name string) (bool, error) {
	given, err := c.argument(name, jsonvalue.Bool, "true or false")
	return given.True(), err
}

func (c *call) object(name string) (jsonvalue.Value, error) {
	return c.argument(name, jsonvalue.Object, "an object")
}

// texts reads a list of strings. A lone string is a list of one, or if it is blank of none.
func (c *call) texts(name string) (texts []string, err error) {
	given := c.arguments.Get(name)
	if given.Kind == jsonvalue.String {
		if strings.TrimSpace(given.Text) == "" {
			return nil, nil
		}
		return []string{given.Text}, nil
	}
	given, err = c.argument(name, jsonvalue.Array, "a list of strings")
	if err != nil {
		return nil, err
	}
	for _, item := range given.Items {
		if item.Kind != jsonvalue.String {
			return nil, refusal(invalidArguments, "'%s' must be a list of strings, but holds %s", name, item.Kind)
		}
		texts = append(texts, item.Text)
	}
	return texts, nil
}

// pageSize reads first. More than a result may hold is no error, since the result says that more remain.
func (c *call) pageSize() (int, error) {
	given, err := c.argument("first", jsonvalue.Number, "a whole number")
	most := min(maxRows, c.Runtime.Pagination.MaxPageSize)
	if err != nil || !given.Given() {
		return min(c.Runtime.Pagination.DefaultPageSize, most), err
	}
	switch size, err := strconv.Atoi(value.Whole(given.Text)); {
	case err != nil || size == 0 || size < -1:
		return 0, refusal(invalidArguments, "'first' must be a whole number from 1 to %d", most)
	case size == -1:
		return most, nil
	default:
		return min(size, most), nil
	}
}
