package work

import (
	"bytes"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/rowgate/rowgate/shared/internal/action"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// ActionCall asks an action's handler. That happens once, before any transaction.
type ActionCall struct {
	Action *action.Action
	// Arguments is the object that the caller gave. The engine checks it.
	Arguments jsonvalue.Value
	// Document is the text of a GraphQL request, and is otherwise empty.
	Document string
	// Lookups has an entry for each of the step's Reads.
	Lookups []*Lookup
	// Result is the handler's answer in its declared shape. The engine sets it.
	Result jsonvalue.Value
}

// Lookup follows a relationship from all the objects at one place in an action's result, in one read.
type Lookup struct {
	// Path names the fields that lead from the result to the objects, through any lists.
	Path         []string
	Relationship *action.Relationship
	// Keys is the source of the read. It gets a row for each distinct key.
	Keys *query.Given

	positions map[string]int
}

// Fill gathers the keys of a result.
func (l *Lookup) Fill(result jsonvalue.Value) {
	l.positions = map[string]int{}
	l.gather(result, l.Path)
}

func (l *Lookup) gather(v jsonvalue.Value, path []string) {
	switch {
	case v.Kind == jsonvalue.Array:
		for _, item := range v.Items {
			l.gather(item, path)
		}
	case v.Kind != jsonvalue.Object:
	case len(path) > 0:
		l.gather(v.Get(path[0]), path[1:])
	default:
		l.add(v)
	}
}

func (l *Lookup) add(object jsonvalue.Value) {
	text := l.keyText(object)
	if _, known := l.positions[text]; known {
		return
	}
	key := make([]value.Value, len(l.Keys.Fields))
	for i, field := range l.Keys.Fields {
		parsed, err := value.ParseStored(field.Type(), object.Get(l.Relationship.SourceFields[i]))
		if err != nil {
			parsed = value.Null // what the column cannot hold matches no row
		}
		key[i] = parsed
	}
	l.positions[text], l.Keys.Rows = len(l.Keys.Rows), append(l.Keys.Rows, key)
}

func (l *Lookup) keyText(object jsonvalue.Value) string {
	var text []byte
	for _, name := range l.Relationship.SourceFields {
		text = append(object.Get(name).Append(text), ',')
	}
	return string(text)
}

// Position returns which of the read's rows belongs to an object of the result.
func (l *Lookup) Position(object jsonvalue.Value) int { return l.positions[l.keyText(object)] }

// Cells splits the JSON of a list of rows into the JSON of each member.
func Cells(list []byte) (rows [][][]byte, err error) {
	decoder := jsontext.NewDecoder(bytes.NewBuffer(list), jsontext.AllowDuplicateNames(true))
	_, err = decoder.ReadToken()
	if err != nil {
		return nil, err
	}
	for {
		token, err := decoder.ReadToken()
		switch {
		case err != nil || token.Kind() == ']':
			return rows, err
		case token.Kind() == '{':
			rows = append(rows, nil)
		case token.Kind() == '"':
			cell, err := decoder.ReadValue()
			if err != nil {
				return nil, err
			}
			rows[len(rows)-1] = append(rows[len(rows)-1], bytes.Clone(cell))
		}
	}
}
