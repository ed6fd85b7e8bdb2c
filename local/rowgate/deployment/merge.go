package deployment

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// merge returns fresh with the edits that turned written into edited. A nil node is an absent one.
func merge(path string, written, edited, fresh *yaml.Node) (*yaml.Node, error) {
	switch {
	case same(written, fresh), same(edited, fresh):
		return edited, nil
	case isMapping(edited) && isMapping(fresh) && edited.ShortTag() == fresh.ShortTag():
		return mergeMappings(path, written, edited, fresh)
	case same(written, edited):
		return fresh, nil
	case appended(written, edited, fresh):
		fresh.Content = append(fresh.Content, edited.Content[len(written.Content):]...)
		return fresh, nil
	default:
		return nil, fmt.Errorf("you edited %s in its %s, and the config or this release now changes that too; "+
			"undo that edit and run this again",
			strings.TrimPrefix(path, "."), TemplateFile)
	}
}

func mergeMappings(path string, written, edited, fresh *yaml.Node) (*yaml.Node, error) {
	for _, key := range slices.Concat(keysOf(edited),
		slices.DeleteFunc(keysOf(fresh), func(key string) bool { return get(edited, key) != nil })) {
		value, err := merge(path+"."+key, get(written, key), get(edited, key), get(fresh, key))
		switch {
		case err != nil:
			return nil, err
		case value == nil:
			remove(edited, key)
		default:
			set(edited, key, value)
		}
	}
	return edited, nil
}

// appended reports whether all three are lists, and the edit only added to the end.
func appended(written, edited, fresh *yaml.Node) bool {
	notList := func(node *yaml.Node) bool { return node == nil || node.ShortTag() != "!!seq" }
	return !slices.ContainsFunc([]*yaml.Node{written, edited, fresh}, notList) && len(edited.Content) > len(written.Content) &&
		slices.EqualFunc(written.Content, edited.Content[:len(written.Content)], same)
}

// same compares what two nodes mean, which comments and layout do not change.
func same(a, b *yaml.Node) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Kind == b.Kind && a.ShortTag() == b.ShortTag() && a.Value == b.Value && slices.EqualFunc(a.Content, b.Content, same)
}
