package dab

import (
	"bytes"
	"cmp"
	"strconv"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// A field is read once however many aliases it has, so these bound what aliases can make of it.
const (
	maxAnswerBytes = 64 << 20
	// maxRereading is how many times over the database's JSON may be scanned. Each level of nesting scans it once.
	maxRereading             = 256
	maxSerializationFailures = 100
)

// shape writes the answer for one value of the database's JSON.
type shape func(w *writer, json []byte) error

// member is one key of an object in the answer. It is written from the values of the row.
type member struct {
	key      string
	nullable bool
	write    func(w *writer, row [][]byte) error
}

// writer writes the answer of one root field.
type writer struct {
	out []byte
	// values is a stack of the values of the containers that are open.
	values              [][]byte
	bytesLeft, scanning int
	// strict is set in a mutation, which must not both commit and report an error.
	strict       bool
	nulledValues []nulledValue
}

// nulledValue is a stored value that its scalar cannot hold. Path is built on the way out.
type nulledValue struct {
	message string
	path    []byte
}

// answer appends a root field's value as write makes it from the database's JSON.
func (p *planner) answer(out []byte, field member, results [][]byte) ([]byte, error) {
	w := writer{out: out, strict: p.Writes, scanning: 1 << 20}
	w.bytesLeft = min(cmp.Or(p.Runtime.Host.MaxResponseBytes, maxAnswerBytes), maxAnswerBytes)
	size := 0
	for _, json := range results {
		size += len(json)
	}
	w.out, w.scanning = database.Reserve(w.out, size), w.scanning+maxRereading*size
	if err := w.member(field, results); err != nil {
		return nil, err
	}
	for _, m := range w.nulledValues {
		p.Report(appendError(nil, m.message, m.path, serializationFailure, &fault.Error{}))
	}
	return w.out, nil
}

func isNull(json []byte) bool { return len(json) == 0 || string(json) == "null" }

func (w *writer) raw(json []byte) error {
	if len(json) == 0 {
		json = []byte("null")
	}
	w.out = append(database.Reserve(w.out, len(json)), json...)
	return nil
}

// member writes a member's value. A value that its scalar cannot hold makes the nearest nullable member null, as GraphQL has it.
func (w *writer) member(m member, row [][]byte) error {
	start, known := len(w.out), len(w.nulledValues)
	err := m.write(w, row)
	if err != nil && m.nullable && !w.strict && fault.Of(err).Code == serializationFailure {
		w.out = append(w.out[:start], "null"...)
		if len(w.nulledValues) < maxSerializationFailures {
			w.nulledValues = append(w.nulledValues, nulledValue{message: err.Error()})
		}
		err = nil
	}
	if len(w.nulledValues) > known {
		w.prefixPaths(known, jsonvalue.AppendString(nil, m.key))
	}
	if err == nil && len(w.out) > w.bytesLeft {
		return database.TooManyBytes.Fault("", nil)
	}
	return err
}

// prefixPaths puts a step before the paths of the nulled values from the given one on.
func (w *writer) prefixPaths(first int, step []byte) {
	for i := first; i < len(w.nulledValues); i++ {
		path := bytes.Clone(step)
		if len(w.nulledValues[i].path) > 0 {
			path = append(append(path, ','), w.nulledValues[i].path...)
		}
		w.nulledValues[i].path = path
	}
}

func (w *writer) object(members []member, row [][]byte) error {
	w.out = append(w.out, '{')
	for _, m := range members {
		w.out = jsonvalue.AppendKey(w.out, m.key)
		if err := w.member(m, row); err != nil {
			return err
		}
	}
	w.out = append(w.out, '}')
	return nil
}

// rowShape returns the shape of a row's object, or of the null that stands for no row.
func rowShape(members []member) shape {
	return func(w *writer, json []byte) error {
		if isNull(json) {
			return w.raw(json)
		}
		defer w.closeTo(len(w.values))
		row, err := w.open(json)
		if err != nil {
			return err
		}
		return w.object(members, row)
	}
}

func (w *writer) list(json []byte, element shape) error {
	defer w.closeTo(len(w.values))
	elements, err := w.open(json)
	if err != nil {
		return err
	}
	return w.elements(len(elements), func(i int) error { return element(w, elements[i]) })
}

func (w *writer) elements(count int, write func(position int) error) error {
	w.out = append(w.out, '[')
	for i := range count {
		w.out = jsonvalue.AppendComma(w.out)
		known := len(w.nulledValues)
		err := write(i)
		if len(w.nulledValues) > known {
			w.prefixPaths(known, strconv.AppendInt(nil, int64(i), 10))
		}
		if err != nil {
			return err
		}
	}
	w.out = append(w.out, ']')
	return nil
}

// open returns the values in an array or object that a database wrote. They stay on the stack until closeTo.
// The JSON is known to be valid, and an object's keys to be GraphQL names.
func (w *writer) open(json []byte) ([][]byte, error) {
	w.scanning -= len(json)
	if w.scanning < 0 {
		return nil, database.TooManyBytes.Fault("", nil)
	}
	first, depth, start := len(w.values), 0, 1
	for i := 0; i < len(json); i++ {
		c := json[i]
		switch c {
		case '"':
			for i++; i < len(json) && json[i] != '"'; i++ {
				if json[i] == '\\' {
					i++
				}
			}
		case '[', '{':
			depth++
		case ':':
			if depth == 1 {
				start = i + 1
			}
		case ',', ']', '}':
			if depth == 1 {
				if item := bytes.TrimSpace(json[start:i]); len(item) > 0 {
					w.values = append(w.values, item)
				}
				start = i + 1
			}
			if c != ',' {
				depth--
			}
		}
	}
	return w.values[first:len(w.values):len(w.values)], nil
}

func (w *writer) closeTo(height int) { w.values = w.values[:height] }
