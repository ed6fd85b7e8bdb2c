package odata

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/odata/expression"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// MaxExpandDepth is how deep $expand may nest.
const MaxExpandDepth = 10

// Options holds query options by name, such as "$filter".
type Options map[string]string

// OptionNames lists the options that Planner understands.
var OptionNames = []string{"$select", "$filter", "$orderby", "$top", "$skip", "$count", "$expand"}

// Planner turns options into reads.
type Planner struct {
	// Role decides which fields are selected when $select does not say.
	Role string
	// MaxRows is the longest list.
	MaxRows int
}

// Plan returns the List that options ask for, and whether they ask for its count.
// It has a limit only if there is a $top. Names outside OptionNames are ignored.
func (p Planner) Plan(entity *model.Entity, options Options) (read *query.Read, counted bool, err error) {
	return p.plan(entity, options, 0)
}

func (p Planner) plan(entity *model.Entity, options Options, depth int) (read *query.Read, counted bool, err error) {
	read = &query.Read{Rows: query.Rows{Entity: entity}}
	if _, selects := options["$select"]; !selects {
		read.Members = p.readable(entity)
	}
	for _, name := range OptionNames {
		text, given := options[name]
		if !given {
			continue
		}
		switch name {
		case "$select":
			read.Members, err = p.selection(entity, text)
		case "$filter":
			read.Where, err = ParseFilter(entity, text)
		case "$orderby":
			read.Order, err = expression.ParseOrderBy(entity, text)
		case "$top":
			read.Limit, err = ParseCount(text, 0, p.MaxRows)
			read.Limited = true
		case "$skip":
			read.Offset, err = ParseCount(text, 0, 1<<31-1)
		case "$count":
			counted = strings.EqualFold(text, "true")
			if !counted && !strings.EqualFold(text, "false") {
				err = fault.New(fault.BadRequest, "%s is not true or false", fault.Quote(text))
			}
		case "$expand":
			err = p.expand(read, text, depth+1)
		}
		if err != nil {
			return nil, false, fault.Prefix(err, "%s", name)
		}
	}
	return read, counted, nil
}

// ParseCount reads a whole number within bounds.
func ParseCount(text string, least, most int) (int, error) {
	count, err := strconv.Atoi(value.Whole(text))
	if err != nil || count < least || count > most {
		return 0, fault.New(fault.BadRequest, "%s is not a whole number from %d to %d", fault.Quote(text), least, most)
	}
	return count, nil
}

func (p Planner) readable(entity *model.Entity) []query.Member {
	return query.MembersOf(entity.ReadableFields(p.Role))
}

func (p Planner) selection(entity *model.Entity, text string) ([]query.Member, error) {
	if text == "*" {
		return p.readable(entity), nil
	}
	var fields []*model.Field
	for _, name := range selectedNames(entity, text) {
		trimmed := strings.TrimSpace(name)
		field := cmp.Or(entity.Field(name), entity.Field(trimmed), entity.Field(strings.Trim(trimmed, `"'`)))
		if field == nil {
			var err error
			field, err = p.withArguments(entity, trimmed)
			if err != nil {
				return nil, err
			}
		}
		if field == nil && entity.Relationship(trimmed) != nil {
			return nil, fault.New(fault.BadRequest, "'%s' is a relationship; ask for it with $expand", trimmed)
		} else if field == nil {
			return nil, suggest.Field(entity, name, model.Read).Advising("there are: " + model.Names(entity.ReadableFields(p.Role)))
		}
		if earlier := slices.IndexFunc(fields, func(f *model.Field) bool { return f.Name == field.Name }); earlier < 0 {
			fields = append(fields, field)
		} else if fields[earlier] != field {
			return nil, fault.New(fault.BadRequest, "'%s' is selected twice, with arguments", field.Name)
		}
	}
	return query.MembersOf(fields), nil
}

func (p Planner) expand(read *query.Read, text string, depth int) error {
	if depth > MaxExpandDepth {
		return fault.New(fault.BadRequest, "it is nested more than %d levels deep", MaxExpandDepth)
	}
	for _, item := range splitOutside(text, ',') {
		relationship, item, err := p.cutArguments(read.Entity, strings.TrimSpace(item))
		if err != nil {
			return err
		}
		name, options, err := cutOptions(item)
		if err != nil {
			return err
		}
		if relationship == nil {
			followable := read.Entity.Followable(p.Role)
			return suggest.Among(name, followable, fault.New(fault.BadRequest, "%s has no relationship %s; there are: %s",
				read.Entity.Name, fault.Quote(name), cmp.Or(strings.Join(followable, ", "), "none")))
		}
		if slices.ContainsFunc(read.Members, func(m query.Member) bool { return m.Key == name }) {
			return fault.New(fault.BadRequest, "%s is expanded twice", name)
		}
		members, err := p.related(relationship, options, depth)
		if err != nil {
			return fault.Prefix(err, "%s", name)
		}
		read.Members = append(read.Members, members...)
	}
	return nil
}

func (p Planner) related(relationship *model.Relationship, options Options, depth int) ([]query.Member, error) {
	target := relationship.Target()
	read, counted, err := p.plan(target, options, depth)
	if err != nil {
		return nil, err
	}
	member := query.Member{Key: relationship.Name, Value: query.Nested{Relationship: relationship, Read: read}}
	if !relationship.Many {
		for _, name := range slices.Sorted(maps.Keys(options)) {
			if name != "$select" && name != "$filter" && name != "$expand" {
				return nil, fault.New(fault.BadRequest, "%s applies only to a list", name)
			}
		}
		read.Shape = query.One
		return []query.Member{member}, nil
	}
	read.Cap, read.Stable = p.MaxRows, relationship.Computed == nil || len(read.Order) > 0 // a function has its own order
	if !counted {
		return []query.Member{member}, nil
	}
	count := query.Nested{Relationship: relationship, Read: query.CountOf(target, read.Where)}
	return []query.Member{{Key: relationship.Name + "@odata.count", Value: count}, member}, nil
}

// cutOptions splits "albums($top=1;$select=title)" into its name and options.
func cutOptions(item string) (string, Options, error) {
	name, inner, nested := strings.Cut(item, "(")
	if !nested {
		return name, nil, nil
	}
	inner, closed := strings.CutSuffix(inner, ")")
	if !closed {
		return "", nil, fault.New(fault.BadRequest, "%s lacks its closing parenthesis", fault.Quote(item))
	}
	options := Options{}
	for _, option := range splitOutside(inner, ';') {
		key, text, _ := strings.Cut(strings.TrimSpace(option), "=")
		if _, repeated := options[key]; repeated || key != "" && !slices.Contains(OptionNames, key) {
			return "", nil, fault.New(fault.BadRequest, "the option %s is unknown or repeated; there are %s",
				fault.Quote(key), strings.Join(OptionNames, ", "))
		}
		if key != "" {
			options[key] = text
		}
	}
	return strings.TrimSpace(name), options, nil
}

// splitOutside splits text at each separator that is outside parentheses and quotes.
func splitOutside(text string, separator byte) []string {
	var parts []string
	start, depth, quoted := 0, 0, false
	for i := range len(text) {
		switch c := text[i]; {
		case c == '\'':
			quoted = !quoted
		case quoted:
		case c == '(':
			depth++
		case c == ')':
			depth--
		case c == separator && depth == 0:
			parts, start = append(parts, text[start:i]), i+1
		}
	}
	return append(parts, text[start:])
}
