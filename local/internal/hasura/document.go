package hasura

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
	"go.yaml.in/yaml/v3"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// The limits on metadata. Aliases and includes let a small file stand for a tree of any size.
const (
	maxNodes = 1_000_000
	maxDepth = 300
)

// document is the metadata's files as one tree, in which each value still knows its file and line.
type document struct {
	// files names the file that each of these values is the whole of.
	files map[*config.Node]string
	// reading lists the files that are being read, the innermost last.
	reading []string
	nodes   int
	// signatures holds the types of actions.graphql.
	signatures ast.DefinitionList
}

// fault words something about a value, with its file and its key within that file.
func (d *document) fault(at *config.Node, format string, args ...any) configcheck.Fault {
	top := at
	for d.files[top] == "" && top.Parent != nil {
		top = top.Parent
	}
	key := strings.TrimPrefix(strings.TrimPrefix(at.Path(), top.Path()), ".")
	return configcheck.Fault{File: d.files[top], Line: at.Line, Key: key, Message: fmt.Sprintf(format, args...)}
}

func (d *document) broken(at *config.Node, format string, args ...any) error {
	return configcheck.Faults{d.fault(at, format, args...)}
}

// read makes n the content of a YAML or JSON file.
func (d *document) read(n *config.Node, path string, depth int) error {
	text, err := readFile(path)
	if err != nil {
		return err
	}
	d.files[n], n.Line, n.Kind, n.Text = path, 1, jsonvalue.Null, ""
	d.reading = append(d.reading, path)
	defer func() { d.reading = d.reading[:len(d.reading)-1] }()
	if strings.EqualFold(filepath.Ext(path), ".json") && !bytes.HasPrefix(bytes.TrimSpace(text), []byte("[")) {
		return d.readJSON(n, path, text)
	}
	var parsed yaml.Node
	if err := yaml.Unmarshal(text, &parsed); err != nil {
		return yamlFault(path, err)
	}
	if len(parsed.Content) == 0 {
		return nil
	}
	return d.convert(n, parsed.Content[0], depth)
}

// readFile refuses a pipe or a device, which an include could name and which might never end.
func readFile(path string) ([]byte, error) {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("it is not a file")
	}
	var text []byte
	if err == nil {
		text, err = os.ReadFile(path)
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, err)
	}
	return text, nil
}

func (d *document) readJSON(n *config.Node, path string, text []byte) error {
	root, err := config.Parse(text)
	if problems, faulty := errors.AsType[config.Problems](err); faulty {
		return configcheck.Faults{{File: path, Line: problems[0].At.Line, Key: problems[0].At.Path(), Message: problems[0].Message}}
	}
	n.Kind, n.Items, n.Line = root.Kind, root.Items, root.Line
	for _, item := range n.Items {
		item.Parent = n
	}
	return nil
}

func yamlFault(path string, err error) error {
	fault := configcheck.Fault{File: path, Line: 1, Message: "this is not YAML: " + strings.TrimPrefix(err.Error(), "yaml: ")}
	if match := regexp.MustCompile(`^yaml: line (\d+): (.*)`).FindStringSubmatch(err.Error()); match != nil {
		fault.Line, _ = strconv.Atoi(match[1])
		fault.Message = "this is not YAML: " + match[2]
	}
	return configcheck.Faults{fault}
}

func (d *document) convert(n *config.Node, from *yaml.Node, depth int) error {
	if n.Line == 0 {
		n.Line = from.Line
	}
	d.nodes++
	if d.nodes > maxNodes || depth > maxDepth {
		fault := d.fault(n, "with its aliases and includes, the metadata has more than %d values or %d levels", maxNodes, maxDepth)
		fault.Key = ""
		return configcheck.Faults{fault}
	}
	switch from.Kind {
	case yaml.AliasNode:
		return d.convert(n, from.Alias, depth+1)
	case yaml.MappingNode:
		return d.convertMapping(n, from, depth)
	case yaml.SequenceNode:
		n.Kind = jsonvalue.Array
		for i, item := range from.Content {
			n.Items = append(n.Items, &config.Node{Key: strconv.Itoa(i), Parent: n})
			if err := d.convert(n.Items[i], item, depth+1); err != nil {
				return err
			}
		}
		return nil
	}
	if name, included := strings.CutPrefix(from.Value, "!include "); included || from.Tag == "!include" {
		return d.include(n, strings.Trim(name, `" `), depth)
	}
	n.Kind, n.Text = scalar(from)
	return nil
}

func (d *document) convertMapping(n *config.Node, from *yaml.Node, depth int) error {
	n.Kind = jsonvalue.Object
	seen := map[string]bool{}
	var merged []*config.Node
	for pair := range slices.Chunk(from.Content, 2) {
		member := &config.Node{Key: pair[0].Value, Line: pair[0].Line, Parent: n}
		if err := d.convert(member, pair[1], depth+1); err != nil {
			return err
		}
		switch {
		case pair[0].ShortTag() == "!!merge":
			for _, mapping := range append([]*config.Node{member}, member.Elements()...) {
				merged = append(merged, mapping.Members()...)
			}
		case seen[member.Key]:
			return d.broken(member, "this key is repeated")
		default:
			seen[member.Key], n.Items = true, append(n.Items, member)
		}
	}
	for _, member := range merged {
		if !seen[member.Key] {
			seen[member.Key], member.Parent, n.Items = true, n, append(n.Items, member)
		}
	}
	return nil
}

func (d *document) include(n *config.Node, name string, depth int) error {
	// Hasura's CLI writes the separators of the system that it ran on.
	path := filepath.FromSlash(strings.ReplaceAll(name, `\`, "/"))
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(d.reading[len(d.reading)-1]), path)
	}
	if slices.Contains(d.reading, path) {
		return d.broken(n, "%s includes itself, directly or through others", path)
	}
	at := d.fault(n, "")
	err := d.read(n, path, depth+1)
	if _, placed := errors.AsType[configcheck.Faults](err); err != nil && !placed {
		at.Message = err.Error()
		return configcheck.Faults{at}
	}
	return err
}

func scalar(from *yaml.Node) (jsonvalue.Kind, string) {
	switch from.ShortTag() {
	case "!!null":
		return jsonvalue.Null, ""
	case "!!bool":
		return jsonvalue.Bool, strings.ToLower(from.Value)
	case "!!int", "!!float":
		if json.Valid([]byte(from.Value)) {
			return jsonvalue.Number, from.Value
		}
		var number any // YAML also has 0x1F, +1 and .5
		if from.Decode(&number) == nil {
			if text, err := json.Marshal(number); err == nil {
				return jsonvalue.Number, string(text)
			}
		}
	}
	return jsonvalue.String, from.Value
}
