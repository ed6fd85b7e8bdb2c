package scaffold

import (
	"bytes"
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tailscale/hujson"
)

// document is a config file into which text is inserted, in the file's own indentation and line ends.
type document struct {
	text          []byte
	root          hujson.Value
	step, lineEnd string
	edits         []edit
}

// edit replaces the text from start to end.
type edit struct {
	start, end int
	text       string
}

var (
	firstIndent = regexp.MustCompile(`\n([ \t]+)"`)
	lineBreak   = regexp.MustCompile(`\n *`)
)

func parseDocument(text []byte) (*document, error) {
	if !utf8.Valid(text) || bytes.IndexByte(text, 0) >= 0 {
		return nil, errors.New("only a config in UTF-8 can be added to; save it as that")
	}
	// Spaces stand in for a byte-order mark, so that offsets hold, and a last line comment needs a line end.
	const mark = "\uFEFF"
	plain := string(text) + "\n"
	if rest, marked := strings.CutPrefix(plain, mark); marked {
		plain = strings.Repeat(" ", len(mark)) + rest
	}
	root, err := hujson.Parse([]byte(plain))
	if err != nil {
		return nil, errors.New("the config is not valid JSON; run 'rowgate validate'") // hujson's error may quote a password
	}
	d := &document{text: text, root: root, step: "  ", lineEnd: "\n"}
	if indent := firstIndent.FindSubmatch(text); indent != nil {
		d.step = string(indent[1])
	}
	if bytes.Contains(text, []byte("\r\n")) {
		d.lineEnd = "\r\n"
	}
	return d, nil
}

// find follows keys from the top, and returns nil if one is missing.
func (d *document) find(keys ...string) *hujson.Value {
	value := &d.root
	for _, key := range keys {
		object, isObject := value.Value.(*hujson.Object)
		if !isObject {
			return nil
		}
		i := slices.IndexFunc(object.Members, func(m hujson.ObjectMember) bool {
			name, _ := m.Name.Value.(hujson.Literal)
			return name.String() == key
		})
		if i < 0 {
			return nil
		}
		value = &object.Members[i].Value
	}
	return value
}

// addMembers adds to the object at path, which it makes if only the last key is missing.
func (d *document) addMembers(path, members []string) { d.add(path, members, block("{}", members...)) }

// addElements adds strings to the top-level list of that key, which it makes if need be.
func (d *document) addElements(key string, texts []string) {
	items := make([]string, len(texts))
	for i, text := range texts {
		items[i] = quote(text)
	}
	d.add([]string{key}, items, list(texts))
}

// add appends items to the object or list at path. If there is none, whole takes its place.
func (d *document) add(path, items []string, whole string) {
	last, value := len(path)-1, d.find(path...)
	switch {
	case len(items) == 0:
	case value == nil:
		d.appendTo(d.find(path[:last]...), []string{member(path[last], whole)})
	case value.Value.Kind() == 'n':
		d.edits = append(d.edits, edit{value.StartOffset, value.EndOffset, d.indented(whole, d.indentAt(value.StartOffset))})
	default:
		d.appendTo(value, items)
	}
}

func (d *document) appendTo(container *hujson.Value, items []string) {
	closing := container.EndOffset - 1
	last, lastStart := lastItemOf(container)
	// A comment after the last item stays with that item.
	end := len(bytes.TrimRight(d.text[:closing], " \t\r\n"))
	closesOnOwnLine := bytes.Contains(d.text[end:closing], []byte("\n"))
	outer := d.indentAt(container.StartOffset)
	switch {
	case last == nil && closesOnOwnLine:
		d.insert(end, d.lines(items, outer+d.step))
	case last == nil:
		d.insert(end, d.lines(items, outer+d.step)+d.lineEnd+outer)
	case !closesOnOwnLine:
		d.insert(last.EndOffset, ", "+oneLine(strings.Join(items, ", ")))
	case last.AfterExtra != nil: // which is how hujson marks a trailing comma
		d.insert(end, d.lines(items, d.indentAt(lastStart))+",")
	default:
		d.insert(last.EndOffset, ",")
		d.insert(end, d.lines(items, d.indentAt(lastStart)))
	}
}

// lastItemOf returns the last value of an object or list, if it has any, and where that member or element starts.
func lastItemOf(container *hujson.Value) (last *hujson.Value, start int) {
	if object, isObject := container.Value.(*hujson.Object); isObject && len(object.Members) > 0 {
		item := &object.Members[len(object.Members)-1]
		return &item.Value, item.Name.StartOffset
	}
	if array, isArray := container.Value.(*hujson.Array); isArray && len(array.Elements) > 0 {
		item := &array.Elements[len(array.Elements)-1]
		return item, item.StartOffset
	}
	return nil, 0
}

func (d *document) insert(at int, text string) { d.edits = append(d.edits, edit{at, at, text}) }

// indentAt returns the indentation of the line that an offset is in.
func (d *document) indentAt(offset int) string {
	line := d.text[bytes.LastIndexByte(d.text[:offset], '\n')+1 : offset]
	return string(line[:len(line)-len(bytes.TrimLeft(line, " \t"))])
}

// lines starts each item on a new line.
func (d *document) lines(items []string, indent string) string {
	return d.indented("\n"+strings.Join(items, ",\n"), indent)
}

// indented converts text from the layout of render, which indents by two spaces.
func (d *document) indented(text, indent string) string {
	return lineBreak.ReplaceAllStringFunc(text, func(found string) string {
		return d.lineEnd + indent + strings.Repeat(d.step, len(found)/2)
	})
}

func oneLine(text string) string { return lineBreak.ReplaceAllString(text, " ") }

// edited returns the file with all that was added.
func (d *document) edited() []byte {
	slices.SortStableFunc(d.edits, func(a, b edit) int { return cmp.Compare(a.start, b.start) })
	var result []byte
	copied := 0
	for _, e := range d.edits {
		result = append(append(result, d.text[copied:e.start]...), e.text...)
		copied = e.end
	}
	return append(result, d.text[copied:]...)
}
