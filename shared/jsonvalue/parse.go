package jsonvalue

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"sync"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/rowgate/rowgate/shared/fault"
)

// The limits on one document.
const (
	MaxDepth  = 100
	MaxValues = 1_000_000
)

// Parse reads one JSON document. It refuses repeated keys, since either reading of them could be the wrong one.
//
//	body, err := jsonvalue.Parse([]byte(`{"id": 9007199254740993}`))
//	body.Get("id").Text // "9007199254740993"
func Parse(data []byte) (Value, error) {
	sizes, total, err := countItems(data)
	if err != nil {
		return Value{}, err
	}
	d := decoders.Get().(*pooledDecoder)
	d.reset(data)
	if len(data) <= maxPooledBytes {
		defer func() { d.reset(nil); decoders.Put(d) }()
	}
	// One copy of the input backs every string that has no escapes.
	p := parser{source: string(data), decoder: &d.Decoder, sizes: sizes, spare: make([]Value, total)}
	parsed, err := p.value()
	if err == nil {
		if _, end := p.decoder.ReadToken(); !errors.Is(end, io.EOF) {
			return Value{}, fault.New(fault.BadRequest, "invalid JSON: there is more text after the first value")
		}
		return parsed, nil
	}
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return Value{}, fault.New(fault.BadRequest, "invalid JSON at byte %d: %v", syntax.ByteOffset, syntax.Err)
	}
	if errors.Is(err, io.EOF) {
		return Value{}, fault.New(fault.BadRequest, "invalid JSON: the text is empty")
	}
	return Value{}, err
}

// maxPooledBytes keeps the pool from holding on to the keys of a large document.
const maxPooledBytes = 64 << 10

var decoders = sync.Pool{New: func() any { return new(pooledDecoder) }}

type pooledDecoder struct {
	jsontext.Decoder
	input bytes.Buffer
}

func (d *pooledDecoder) reset(data []byte) {
	d.input = *bytes.NewBuffer(data)
	d.Reset(&d.input)
}

type parser struct {
	source  string
	decoder *jsontext.Decoder
	// sizes has the length of each container still to come, and spare the room for their items.
	sizes []int32
	spare []Value
}

// countItems counts the items of each container, in the order that they open. A document past a limit is
// thus refused before it takes memory, and any other takes no more than it needs. It does not check syntax.
func countItems(data []byte) (sizes []int32, total int, err error) {
	var open [MaxDepth]int32
	depth, expectsItem := 0, false
	for i := 0; i < len(data); i++ {
		c := data[i]
		if c <= ' ' {
			continue
		}
		if expectsItem && c != ']' && c != '}' {
			total++
			if total >= MaxValues {
				return nil, 0, fault.New(fault.RequestTooLarge, "the JSON holds more than %d values; send it in parts", MaxValues)
			}
			sizes[open[depth-1]]++
		}
		expectsItem = false
		switch c {
		case '"':
			for i++; i < len(data) && data[i] != '"'; i++ {
				if data[i] == '\\' {
					i++
				}
			}
		case '[', '{':
			if depth == MaxDepth {
				return nil, 0, fault.New(fault.BadRequest, "the JSON is nested more than %d levels deep", MaxDepth)
			}
			open[depth], sizes = int32(len(sizes)), append(sizes, 0)
			depth, expectsItem = depth+1, true
		case ']', '}':
			depth = max(depth-1, 0)
		case ',':
			expectsItem = depth > 0
		}
	}
	return sizes, total, nil
}

func (p *parser) value() (Value, error) {
	switch p.decoder.PeekKind() {
	case '[':
		return p.container(Array, ']')
	case '{':
		return p.container(Object, '}')
	default:
		return p.scalar()
	}
}

func (p *parser) scalar() (Value, error) {
	raw, err := p.decoder.ReadValue()
	if err != nil {
		return Value{}, err
	}
	end := int(p.decoder.InputOffset())
	text := p.source[end-len(raw) : end]
	switch text[0] {
	case 'n':
		return Value{Kind: Null}, nil
	case 't', 'f':
		return Value{Kind: Bool, Text: text}, nil
	case '"':
		if strings.IndexByte(text, '\\') < 0 {
			return Text(text[1 : len(text)-1]), nil
		}
		unquoted, err := jsontext.AppendUnquote(nil, raw)
		return Text(string(unquoted)), err
	default:
		return Value{Kind: Number, Text: text}, nil
	}
}

func (p *parser) container(kind Kind, closer jsontext.Kind) (Value, error) {
	if _, err := p.decoder.ReadToken(); err != nil {
		return Value{}, err
	}
	size := p.sizes[0]
	items := p.spare[:0:size]
	p.sizes, p.spare = p.sizes[1:], p.spare[size:]
	for p.decoder.PeekKind() != closer {
		var key Value
		if kind == Object {
			var err error
			key, err = p.scalar()
			if err != nil {
				return Value{}, err
			}
		}
		item, err := p.value()
		if err != nil {
			return Value{}, err
		}
		item.Key = key.Text
		items = append(items, item)
	}
	_, err := p.decoder.ReadToken()
	return Value{Kind: kind, Items: items}, err
}

// IsNumber reports whether text is exactly one JSON number.
func IsNumber(text string) bool {
	raw := jsontext.Value(text)
	return text == strings.TrimSpace(text) && raw.Kind() == '0' && raw.IsValid()
}

// ParseObject reads a request body that must be one object. An empty body counts as {}.
func ParseObject(data []byte) (Value, error) {
	if len(bytes.TrimSpace(data)) == 0 {
		return Value{Kind: Object}, nil
	}
	parsed, err := Parse(data)
	if err == nil && parsed.Kind != Object {
		return Value{}, fault.New(fault.BadRequest, "the body must be a JSON object, not %s", parsed.Kind)
	}
	return parsed, err
}
