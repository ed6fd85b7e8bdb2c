package payload

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/value"
)

// conversion is what has to be done to a value's JSON to make it OData's.
type conversion uint8

const (
	asIs conversion = iota
	wideInteger
	decimal
	float
	binary
	date
	timeOfDay
	timestamp
	timestampTZ
	jsonText
	array
)

func conversionOf(t *catalog.Type) conversion {
	switch t.Kind {
	case catalog.Integer:
		if t.Bits == 64 {
			return wideInteger
		}
	case catalog.Decimal:
		return decimal
	case catalog.Float:
		return float
	case catalog.Binary:
		return binary
	case catalog.Date:
		return date
	case catalog.Time:
		return timeOfDay
	case catalog.Timestamp:
		return timestamp
	case catalog.TimestampTZ:
		return timestampTZ
	case catalog.JSON:
		return jsonText
	case catalog.Array:
		return array
	}
	if t.GeoJSON {
		return jsonText
	}
	return asIs
}

// AppendValue appends a value of type t, given as the JSON that every front end gets, in OData's form.
func (f Format) AppendValue(out, json []byte, t *catalog.Type) []byte {
	return f.appendAs(out, json, conversionOf(t), t)
}

func (f Format) appendAs(out, json []byte, as conversion, t *catalog.Type) []byte {
	if as == jsonText {
		json = bytes.TrimSpace(json)
	}
	switch isString := json[0] == '"'; {
	case as == array:
		return f.appendArray(out, json, t)
	case json[0] == 'n':
	case as == jsonText:
		return jsonvalue.AppendString(out, string(json))
	case !isString && f.Quoted && (as == wideInteger || as == decimal):
		return append(append(append(out, '"'), json...), '"')
	case !isString:
	case as == decimal || as == float:
		return appendNonFinite(out, json)
	case as == binary:
		return appendURLSafe(out, json)
	case as == timeOfDay && string(json) == `"24:00:00"`:
		return append(out, `"23:59:59.999999"`...)
	case as == date || as == timestamp || as == timestampTZ:
		return appendTimestamp(out, json, as)
	}
	return append(out, json...)
}

// appendArray writes NULL as an empty collection, since OData has no other. Further dimensions stay nested.
func (f Format) appendArray(out, json []byte, t *catalog.Type) []byte {
	out = append(out, '[')
	for at := 1; json[0] == '[' && at < len(json)-1; {
		end := valueEnd(json, at)
		out = jsonvalue.AppendComma(out)
		if json[at] == '[' && conversionOf(t.Element) != jsonText {
			out = f.appendArray(out, json[at:end], t)
		} else {
			out = f.AppendValue(out, json[at:end], t.Element)
		}
		at = end + 1
	}
	return append(out, ']')
}

func appendNonFinite(out, json []byte) []byte {
	switch {
	case !bytes.Contains(json, []byte("Inf")):
		return append(out, json...)
	case json[1] == '-':
		return append(out, `"-INF"`...)
	default:
		return append(out, `"INF"`...)
	}
}

func appendURLSafe(out, json []byte) []byte {
	if digits, isHex := bytes.CutPrefix(json[:len(json)-1], []byte(`"\\x`)); isHex { // the config has hex-bytea
		data, _ := hex.AppendDecode(nil, digits) // the database wrote it
		return append(base64.URLEncoding.AppendEncode(append(out, '"'), data), '"')
	}
	start := len(out)
	out = append(out, json...)
	for i := start; i < len(out); i++ {
		switch out[i] {
		case '+':
			out[i] = '-'
		case '/':
			out[i] = '_'
		}
	}
	return out
}

// appendTimestamp marks a timestamp without a zone as UTC. What lies outside the years 1 to 9999
// becomes their first or last moment, since one such value would make a spreadsheet refuse the whole table.
func appendTimestamp(out, json []byte, as conversion) []byte {
	text := json[1 : len(json)-1]
	early, late := text[0] == '-' || text[len(text)-1] == 'C', text[4] != '-'
	switch {
	case early && as == date:
		return append(out, `"0001-01-01"`...)
	case early:
		return append(out, `"0001-01-01T00:00:00Z"`...)
	case late && as == date:
		return append(out, `"9999-12-31"`...)
	case late:
		return append(out, `"9999-12-31T23:59:59.999999Z"`...)
	case as == timestamp:
		return append(append(out, json[:len(json)-1]...), `Z"`...)
	case as == timestampTZ && text[len(text)-len(":00:00")] == ':': // a historical offset has seconds
		if moment, err := time.Parse(value.TimestampLayout+"-07:00:00", string(text)); err == nil {
			return append(moment.UTC().AppendFormat(append(out, '"'), time.RFC3339Nano), '"')
		}
	}
	return append(out, json...)
}

// Input turns a value that a client sent for type t into what the value package reads.
func Input(t *catalog.Type, input jsonvalue.Value) (jsonvalue.Value, error) {
	switch as := conversionOf(t); {
	case as == array && input.Kind == jsonvalue.Array:
		items := make([]jsonvalue.Value, len(input.Items))
		for i, item := range input.Items {
			of := t.Element
			if item.Kind == jsonvalue.Array && conversionOf(of) != jsonText {
				of = t
			}
			var err error
			items[i], err = Input(of, item)
			if err != nil {
				return input, err
			}
		}
		input.Items = items
	case input.Kind != jsonvalue.String:
	case as == jsonText:
		parsed, err := jsonvalue.Parse([]byte(input.Text))
		if err != nil && t.GeoJSON { // the database's own text for a shape
			break
		} else if err != nil {
			return input, fault.New(fault.BadValue, "%s is not JSON text", fault.Quote(input.Text))
		}
		parsed.Key = input.Key
		return parsed, nil
	case (as == decimal || as == float) && (input.Text == "INF" || input.Text == "-INF"):
		input.Text = input.Text[:len(input.Text)-len("NF")] + "nfinity"
	}
	return input, nil
}
