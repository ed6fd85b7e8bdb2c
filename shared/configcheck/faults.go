package configcheck

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
)

// Fault is one error or warning about a config.
type Fault struct {
	File string
	Line int
	// Key is the way to the faulty value, such as entities.book.source. It is empty for a fault of the whole file.
	Key        string
	Message    string
	Suggestion string
	// Warning is set when the config is usable all the same.
	Warning bool
}

// String gives the fault on one line, in the form that editors can jump to.
func (f Fault) String() string {
	text := fmt.Sprintf("%s:%d: ", f.File, f.Line)
	if f.Warning {
		text += "warning: "
	}
	if f.Key != "" {
		text += f.Key + ": "
	}
	text += f.Message
	if f.Suggestion != "" {
		text += "; " + f.Suggestion
	}
	return strings.ReplaceAll(text, "\n", `\n`)
}

// Faults lists errors and warnings in the order of their files and lines.
type Faults []Fault

// Error gives every fault, one a line.
func (fs Faults) Error() string {
	lines := make([]string, len(fs))
	for i, f := range fs {
		lines[i] = f.String()
	}
	return strings.Join(lines, "\n")
}

// HasErrors reports whether any fault is more than a warning.
func (fs Faults) HasErrors() bool {
	return slices.ContainsFunc(fs, func(f Fault) bool { return !f.Warning })
}

// Report collects the faults of one config, and of the files that it includes.
type Report struct {
	file   string
	faults Faults
	// failed holds the keys that have an error, since a second one there is an echo of the first.
	failed map[fileKey]bool
	// files names the file of each node that was included, and so of all below it.
	files map[*config.Node]string
	// origins says, of a condition with named policies expanded in it, where those stand.
	origins map[*config.Node]string
}

type fileKey struct{ file, key string }

func (r *Report) keyOf(at *config.Node) fileKey { return fileKey{r.fileOf(at), at.Path()} }

// NewReport returns an empty report on the named file.
func NewReport(filename string) *Report {
	return &Report{file: filename, failed: map[fileKey]bool{}, files: map[*config.Node]string{}, origins: map[*config.Node]string{}}
}

// Fail records an error, unless that key already has one.
func (r *Report) Fail(at *config.Node, suggestion, format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if origin := r.origins[at]; origin != "" {
		message += " (" + origin + ")"
	}
	r.add(at, false, suggestion, message)
	r.failed[r.keyOf(at)] = true
}

// Warn records a warning.
func (r *Report) Warn(at *config.Node, suggestion, format string, args ...any) {
	r.add(at, true, suggestion, fmt.Sprintf(format, args...))
}

func (r *Report) add(at *config.Node, warning bool, suggestion, message string) {
	if place := r.keyOf(at); !r.failed[place] {
		r.faults = append(r.faults, Fault{place.file, at.Line, place.key, message, suggestion, warning})
	}
}

// Failed reports whether the key at has an error.
func (r *Report) Failed(at *config.Node) bool { return r.failed[r.keyOf(at)] }

// Include records the problems in an error from package config.
func (r *Report) Include(err error) {
	problems, _ := errors.AsType[config.Problems](err)
	for _, problem := range problems {
		suggestion := problem.Suggestion
		if problem.Choices != nil {
			suggestion = Suggest(problem.Given, problem.Choices)
		}
		r.Fail(problem.At, suggestion, "%s", problem.Message)
	}
}

// Faults returns what was recorded.
func (r *Report) Faults() Faults {
	included := func(f Fault) string { // the config itself sorts first
		if f.File == r.file {
			return ""
		}
		return f.File
	}
	slices.SortStableFunc(r.faults, func(a, b Fault) int { return cmp.Or(strings.Compare(included(a), included(b)), a.Line-b.Line) })
	return r.faults
}
