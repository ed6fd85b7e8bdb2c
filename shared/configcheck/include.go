package configcheck

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// IncludedFiles returns the paths of the files that a config includes now. The parameter root is the parsed content of filename.
func IncludedFiles(filename string, root *config.Node) []string {
	return includedFiles(root, NewReport(filename))
}

// includedFiles returns each file once, in the order of the patterns and then of the names.
func includedFiles(root *config.Node, report *Report) (paths []string) {
	seen := map[string]bool{absolute(report.file): true}
	for _, pattern := range root.Get("include").Elements() {
		for _, path := range matchingFiles(pattern, report) {
			if key := absolute(path); !seen[key] {
				seen[key] = true
				paths = append(paths, path)
			}
		}
	}
	return paths
}

func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return path
}

func matchingFiles(pattern *config.Node, report *Report) (paths []string) {
	if pattern.Kind != jsonvalue.String {
		return nil // the schema reports it
	}
	text, err := config.ExpandEnv(pattern.Text)
	if err != nil {
		report.Fail(pattern, "set it in the environment of this process", "%v", err)
		return nil
	}
	// The config's own folder stays out of the pattern, since its name may hold a bracket or a star.
	folder, rest := doublestar.SplitPattern(filepath.ToSlash(filepath.Clean(text)))
	if !filepath.IsAbs(folder) {
		folder = filepath.Join(filepath.Dir(report.file), folder)
	}
	names, err := doublestar.Glob(os.DirFS(folder), rest, doublestar.WithFilesOnly(), doublestar.WithFailOnIOErrors(),
		doublestar.WithNoHidden())
	switch {
	case errors.Is(err, doublestar.ErrBadPattern):
		report.Fail(pattern, "close each bracket and brace", "%q is not a valid pattern", pattern.Text)
	case err != nil:
		report.Fail(pattern, "", "cannot list the files: %v", err)
	case len(names) == 0:
		report.Fail(pattern, `name files from the config's own folder, as in "entities/*.json"`, "no file matches %q", pattern.Text)
	}
	slices.Sort(names)
	for _, name := range names {
		paths = append(paths, filepath.Join(folder, name))
	}
	return paths
}

// joinIncluded moves the named things of each included file into root, so that what follows sees one config.
func (s *schema) joinIncluded(root *config.Node, report *Report) {
	sections := s.namedSections()
	defined := map[string]map[string]*config.Node{}
	for _, section := range sections {
		defined[section] = map[string]*config.Node{}
		for _, member := range root.Get(section).Members() {
			defined[section][member.Key] = member
		}
	}
	for _, path := range includedFiles(root, report) {
		for _, section := range readIncluded(path, root, report) {
			switch {
			case section.Key == "$schema":
			case defined[section.Key] == nil && s.root.Properties[section.Key] != nil:
				report.Fail(section, "move it to "+report.file, "an included file may hold only %s", strings.Join(sections, ", "))
			case defined[section.Key] == nil:
				report.Fail(section, Suggest(section.Key, sections), "unknown key")
			case section.Given() && section.Kind != jsonvalue.Object:
				report.Fail(section, "write an object", "%s is not allowed here", section.Kind)
			default:
				joinSection(sectionOf(root, section.Key), section, defined[section.Key], report)
			}
		}
	}
}

// namedSections lists the top-level keys whose members the user names, such as entities.
func (s *schema) namedSections() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.root.Properties)), func(key string) bool {
		section := s.below(s.root, &config.Node{Key: key, Parent: &config.Node{Kind: jsonvalue.Object}})
		return section.Additional == nil || section.Properties != nil
	})
}

// readIncluded returns the top-level members of a file.
func readIncluded(path string, root *config.Node, report *Report) []*config.Node {
	text, err := os.ReadFile(path)
	if unreadable, ok := errors.AsType[*fs.PathError](err); ok {
		report.Fail(root.Get("include"), "", "cannot read %s: %v", path, unreadable.Err)
		return nil
	}
	part, err := config.Parse(text)
	problems, _ := errors.AsType[config.Problems](err)
	for _, problem := range problems {
		report.files[rootOf(problem.At)] = path
		if part == nil && strings.Contains(problem.Suggestion, "data-source") {
			problem.Suggestion = `an included file is one object, with a key such as "entities"`
		}
	}
	report.Include(err)
	if part == nil {
		return nil
	}
	report.files[part] = path
	return part.Items
}

// sectionOf returns a section of root, which it adds if the config itself has none.
func sectionOf(root *config.Node, key string) *config.Node {
	section := root.Get(key)
	if section.Kind == jsonvalue.Absent {
		root.Items = append(root.Items, section)
	}
	if !section.Given() {
		section.Kind = jsonvalue.Object
	}
	return section
}

func joinSection(into, from *config.Node, defined map[string]*config.Node, report *Report) {
	for _, member := range from.Members() {
		if first := defined[member.Key]; first != nil {
			report.Fail(member, "keep one of the two, or rename one", "this name is already given at %s", report.place(first))
			continue
		}
		report.files[member] = report.fileOf(member)
		member.Parent = into
		into.Items = append(into.Items, member)
		defined[member.Key] = member
	}
}

// fileOf returns the name of the file in which a node stands.
func (r *Report) fileOf(n *config.Node) string {
	for ; n != nil && len(r.files) > 0; n = n.Parent {
		if file, included := r.files[n]; included {
			return file
		}
	}
	return r.file
}

func (r *Report) place(n *config.Node) string { return fmt.Sprintf("%s:%d", r.fileOf(n), n.Line) }
