package payload

import (
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/odata/edm"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/value"
)

// Metadata is how many annotations a client wants.
type Metadata int

// The values of odata.metadata.
const (
	Minimal Metadata = iota
	Full
	None
)

// Format is how one answer is written.
type Format struct {
	// Root is the service root's URL, with a slash at its end.
	Root     string
	Metadata Metadata
	// Quoted makes strings of 64-bit integers and decimals, for clients that would round them.
	Quoted bool
}

// ContentType returns the media type of an answer in this format.
func (f Format) ContentType() string {
	contentType := "application/json;odata.metadata=" + [...]string{"minimal", "full", "none"}[f.Metadata]
	if f.Quoted {
		contentType += ";IEEE754Compatible=true"
	}
	return contentType + ";charset=utf-8"
}

// Open starts an answer with its context, which is the metadata's URL and a fragment.
func (f Format) Open(out []byte, fragment string) []byte {
	out = append(out, '{')
	if f.Metadata == None {
		return out
	}
	return jsonvalue.AppendString(append(out, `"@odata.context":`...), f.Root+"$metadata"+fragment)
}

// AppendCount appends the annotation with a collection's count.
func (f Format) AppendCount(out, count []byte) []byte {
	return f.appendAs(jsonvalue.AppendKey(out, "@odata.count"), count, wideInteger, nil)
}

// Row is the values of one row.
type Row struct {
	shape *Shape
	cells [][]byte
}

// Cut reads the row that json starts with. The result holds until the shape reads another.
func (s *Shape) Cut(json []byte) (_ Row, rest []byte) {
	s.cells, rest = cutObject(json, s.cells[:0])
	return Row{s, s.cells}, rest
}

// Version returns the number in the row's ETag, or "".
func (r Row) Version() string {
	if r.shape.version == 0 {
		return ""
	}
	return string(r.cells[r.shape.version-1])
}

// Value returns the JSON of the row's first property, as every front end gets it.
func (r Row) Value() []byte { return r.cells[r.shape.properties[0].cell] }

// Path returns the row's URL, relative to the service root.
func (r Row) Path() string {
	key := make([]value.Value, len(r.shape.key))
	for i, field := range r.shape.Set.Entity.Key() {
		cell := r.cells[r.shape.key[i]]
		if field.Type().Kind == catalog.Integer && cell[0] != 'n' {
			key[i].Text = string(cell)
			continue
		}
		parsed, _ := jsonvalue.Parse(cell) // the database wrote it
		var err error
		key[i], err = value.Parse(field.Type(), parsed)
		if err != nil {
			key[i].Text = parsed.Text
		}
	}
	return r.shape.Set.Path(key)
}

// AppendList appends at most limit rows of a JSON array as an array, and reports whether there were more.
// Unless ends is nil, it receives the position in out at which each row ends.
func (f Format) AppendList(out, rows []byte, shape *Shape, limit int, ends *[]int) (_ []byte, more bool) {
	out = append(out, '[')
	for count := 0; len(rows) > len("[]"); count++ {
		more = count == limit
		if more {
			break
		}
		if count > 0 {
			out = append(out, ',')
		}
		var row Row
		row, rows = shape.Cut(rows[1:])
		out = f.AppendRow(append(out, '{'), row)
		if ends != nil {
			*ends = append(*ends, len(out))
		}
	}
	return append(out, ']'), more
}

// AppendRow appends a row's members to an open object, and closes it.
func (f Format) AppendRow(out []byte, row Row) []byte {
	shape := row.shape
	if shape.Set != nil && (f.Metadata == Full || shape.partial && (f.Metadata == Minimal || len(shape.properties) == 0)) {
		out = f.appendIdentity(out, row)
	}
	if shape.version > 0 && f.Metadata != None {
		out = append(append(append(comma(out), `"@odata.etag":"W/\"`...), row.cells[shape.version-1]...), `\""`...)
	}
	out = f.appendProperties(out, row, shape.properties)
	if f.Metadata == Full {
		for _, name := range shape.Links {
			link := f.Root + row.Path() + "/" + edm.Escape(name)
			out = jsonvalue.AppendString(jsonvalue.AppendKey(out, name+"@odata.associationLink"), link+"/$ref")
			out = jsonvalue.AppendString(jsonvalue.AppendKey(out, name+"@odata.navigationLink"), link)
		}
	}
	return append(out, '}')
}

func comma(out []byte) []byte {
	if out[len(out)-1] == '{' {
		return out
	}
	return append(out, ',')
}

// appendIdentity writes a relative URL where it can, which a client resolves against the context.
func (f Format) appendIdentity(out []byte, row Row) []byte {
	path, isReference := row.Path(), row.shape.version == 0 && len(row.shape.properties) == 0
	if f.Metadata == Minimal && !isReference {
		return append(append(append(comma(out), `"@odata.id":"`...), path...), '"')
	}
	if !isReference {
		out = jsonvalue.AppendString(jsonvalue.AppendKey(out, "@odata.type"), "#"+edm.Namespace+"."+row.shape.Set.Name)
	}
	out = jsonvalue.AppendString(jsonvalue.AppendKey(out, "@odata.id"), f.Root+path)
	if isReference {
		return out
	}
	return jsonvalue.AppendString(jsonvalue.AppendKey(out, "@odata.editLink"), f.Root+path)
}

func (f Format) appendProperties(out []byte, row Row, properties []property) []byte {
	for i := range properties {
		p := &properties[i]
		if f.Metadata == Full && p.t != nil {
			out = appendType(out, p)
		}
		out = append(comma(out), p.label...)
		switch {
		case p.identity > 0 && string(row.cells[p.identity-1]) == "null":
			out = append(out, "null"...)
		case p.inner != nil:
			out = append(f.appendProperties(append(out, '{'), row, p.inner), '}')
		case p.expansion != nil:
			out = f.appendExpansion(out, row, p)
		case p.form == asIs:
			out = append(out, row.cells[p.cell]...)
		default:
			out = f.appendAs(out, row.cells[p.cell], p.form, p.t)
		}
	}
	return out
}

// appendType names a property's type, unless its JSON does.
func appendType(out []byte, p *property) []byte {
	name := strings.ReplaceAll(edm.TypeName(p.t), "Edm.", "")
	if name == "String" || name == "Boolean" || name == "Int32" {
		return out
	}
	return jsonvalue.AppendString(jsonvalue.AppendKey(out, p.name+"@odata.type"), "#"+name)
}

func (f Format) appendExpansion(out []byte, row Row, p *property) []byte {
	related, expansion := row.cells[p.cell], p.expansion
	switch {
	case related[0] == 'n':
		return append(out, related...)
	case !expansion.Many:
		inner, _ := expansion.Cut(related)
		return f.AppendRow(append(out, '{'), inner)
	}
	out, more := f.AppendList(out, related, expansion.Shape, expansion.Size, nil)
	if !more || expansion.Next == "" {
		return out
	}
	return jsonvalue.AppendString(jsonvalue.AppendKey(out, p.name+"@odata.nextLink"),
		f.Root+row.Path()+"/"+edm.Escape(p.name)+expansion.Next)
}
