package fault

import (
	"cmp"
	"slices"
	"strings"
)

// MaxProblems is how many faults of one request are listed.
const MaxProblems = 100

// Join returns one error for all the faults of a request, or nil if there are none.
// It is the first of them, with the fields of every fault in the same row.
func Join(problems []*Error) error {
	var all []*Error
	for _, problem := range problems {
		if inner := problem.Details().Problems; inner != nil {
			all = append(all, inner...)
		} else {
			all = append(all, problem)
		}
	}
	switch len(all) {
	case 0:
		return nil
	case 1:
		return all[0]
	}
	joined, details := *problems[0], problems[0].Details()
	details.Fields, details.Problems = nil, all[:min(len(all), MaxProblems)]
	for _, problem := range details.Problems {
		row := problem.Details().Row
		if row != details.Row && (row == nil || details.Row == nil || *row != *details.Row) {
			continue
		}
		for _, field := range problem.Details().Fields {
			if !slices.Contains(details.Fields, field) {
				details.Fields = append(details.Fields, field)
			}
		}
	}
	return joined.WithDetails(details)
}

// Both joins two errors, either of which may be nil.
func Both(first, second error) error {
	if first == nil || second == nil {
		return cmp.Or(first, second)
	}
	return Join([]*Error{Of(first), Of(second)})
}

// OfField returns an error about the caller's input with its reason and field, unless it has them already.
// Any other error, and nil, is returned as it is.
func OfField(err error, reason, field string) error {
	if !Is(err, BadRequest) && !Is(err, BadValue) && !Is(err, Data) || Of(err).Details().Reason != "" {
		return err
	}
	const longest = 200 // the name may be the caller's own text
	located := *Of(err)
	return located.WithReason(reason, strings.ToValidUTF8(field[:min(len(field), longest)], ""))
}

// Collector gathers the faults of a request's fields, so that a form can show them all at once.
type Collector struct {
	problems []*Error
	count    int
}

// Add reports whether the request is worth reading on. It takes only an error that names a field, and at most MaxProblems.
func (c *Collector) Add(err error) bool {
	failure := Of(err)
	if len(failure.Details().Fields) == 0 || c.count >= MaxProblems {
		return false
	}
	c.problems = append(c.problems, failure)
	c.count += max(1, len(failure.Details().Problems))
	return true
}

// AddInRow is Add for an error in one of a list of rows.
func (c *Collector) AddInRow(err error, position int) bool {
	located := *Of(err)
	return c.Add(located.InRow(position))
}

// Err returns the faults as one error, or nil.
func (c *Collector) Err() error { return Join(c.problems) }
