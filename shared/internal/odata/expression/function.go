package expression

import (
	"slices"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// call reads one of the standard's functions.
func (p *parser) call() (term, error) {
	spelt := p.advance().text
	name := strings.ToLower(spelt)
	p.advance()
	switch name {
	case "cast":
		return p.cast()
	case "isof", "case", "matchespattern", "hassubset", "hassubsequence", "totalseconds":
		return term{}, Unsupported("the function %s", spelt)
	}
	var arguments []term
	for !p.accept(")") {
		if len(arguments) > 0 && !p.accept(",") {
			return term{}, p.unexpected("',' or ')'")
		}
		argument, err := p.sum()
		if err != nil {
			return term{}, err
		}
		arguments = append(arguments, argument)
	}
	t, err := apply(name, arguments)
	if err == nil && t.rank() == 0 && !t.isNull() {
		err = fault.New(fault.BadRequest, "there is no function %s that takes these arguments", fault.Quote(spelt))
	}
	return t, err
}

// apply returns the zero term if there is no such function for the arguments.
func apply(name string, arguments []term) (term, error) {
	switch function := query.Function(name); name {
	case "contains", "startswith", "endswith", "tolower", "toupper", "length", "indexof", "substring", "trim", "concat":
		return applyToText(name, arguments)
	case "round", "floor", "ceiling":
		switch {
		case len(arguments) != 1 || !arguments[0].isNumber():
		case arguments[0].hasKind(catalog.Integer):
			return arguments[0], nil
		case arguments[0].hasKind(catalog.Float):
			return compute(function, query.FloatType, arguments[0])
		default:
			return compute(function, query.NumberType, arguments[0])
		}
	case "now", "mindatetime", "maxdatetime":
		if len(arguments) == 0 {
			return dateTimeLiteral(fixedMoment(name)), nil
		}
	default:
		if len(arguments) == 1 {
			return applyToDateTime(name, arguments[0])
		}
	}
	return term{}, nil
}

func fixedMoment(name string) time.Time {
	switch name {
	case "now":
		return time.Now().UTC().Truncate(time.Millisecond)
	case "maxdatetime":
		return time.Date(9999, time.December, 31, 23, 59, 59, 997e6, time.UTC) // SQL Server's datetime has none later
	default:
		return time.Time{}
	}
}

// asText returns the term as OData's string, which is also what JSON and the types without a counterpart are.
func (t term) asText() (term, bool) {
	if t.hasKind(catalog.JSON, catalog.Other) && !t.isRow {
		t.operand = query.Converted{Of: t.operand}
	}
	return t, t.hasKind(catalog.Text) && !t.isRow || t.literal.Kind == jsonvalue.String && !t.unquoted
}

func applyToText(name string, arguments []term) (term, error) {
	texts, counts := 1, 0
	switch name {
	case "contains", "startswith", "endswith", "indexof", "concat":
		texts = 2
	case "substring":
		counts = min(max(len(arguments)-1, 1), 2)
	}
	if len(arguments) != texts+counts {
		return term{}, nil
	}
	if slices.ContainsFunc(arguments, term.isNull) {
		return null(), nil
	}
	for i, argument := range arguments {
		var suits bool
		if i < texts {
			arguments[i], suits = argument.asText()
		} else {
			suits = argument.hasKind(catalog.Integer) ||
				argument.isNumber() && argument.literal.Text != "" && strings.Trim(argument.literal.Text, "0123456789") == ""
		}
		if !suits {
			return term{}, nil
		}
	}
	switch function := query.Function(name); name {
	case "tolower":
		return changeCase(name, query.LowerCase, arguments)
	case "toupper":
		return changeCase(name, query.UpperCase, arguments)
	case "length", "indexof":
		return compute(function, query.IntegerType, arguments...)
	case "substring", "trim", "concat":
		return compute(function, query.TextType, arguments...)
	default:
		return findText(name, arguments[0], arguments[1])
	}
}

// findText is contains, startswith or endswith. It is null where the text is, and so is its negation.
func findText(name string, text, part term) (term, error) {
	whole, err := text.asOperand()
	if err != nil {
		return term{}, err
	}
	if part.operand == nil {
		pattern := query.EscapePattern(part.literal.Text)
		if name != "startswith" {
			pattern = "%" + pattern
		}
		if name != "endswith" {
			pattern += "%"
		}
		condition, err := query.Matches(whole, query.Like, pattern)
		return term{condition: condition}, err
	}
	sought := query.Through(part.path, part.operand)
	of := func(function query.Function, t *catalog.Type, arguments ...query.Operand) query.Operand {
		return query.Computed{Function: function, Arguments: arguments, Of: t}
	}
	test := query.Compare{
		Left: of(query.IndexOf, query.IntegerType, whole, sought), Operator: query.Equal,
		Right: query.Constant{Of: query.IntegerType, Value: value.Value{Text: "0"}},
	}
	switch name {
	case "contains":
		test.Operator = query.GreaterOrEqual
	case "endswith":
		start := of(query.Subtract, query.IntegerType, of(query.Length, query.IntegerType, whole),
			of(query.Length, query.IntegerType, sought))
		test.Left = of(query.IndexOf, query.IntegerType, of(query.Substring, query.TextType, whole, start), sought)
	}
	return term{condition: test}, nil
}

func applyToDateTime(name string, t term) (term, error) {
	if moment, isLiteral := t.asTime(); isLiteral && t.unquoted {
		return partOf(moment, name), nil
	}
	stamped := t.hasKind(catalog.Timestamp, catalog.TimestampTZ)
	dated, timed := stamped || t.hasKind(catalog.Date), stamped || t.hasKind(catalog.Time)
	switch function := query.Function(name); {
	case dated && (function == query.Year || function == query.Month || function == query.Day),
		timed && (function == query.Hour || function == query.Minute || function == query.Second),
		function == query.OffsetMinutes && t.hasKind(catalog.TimestampTZ):
		return compute(function, query.IntegerType, t)
	case function == query.OffsetMinutes && stamped: // it is served as UTC
		year, err := compute(query.Year, query.IntegerType, t)
		if err != nil {
			return term{}, err
		}
		return calculate(year, "mul", number(0))
	case function == query.Fraction && timed:
		return compute(function, query.NumberType, t)
	case name == "date" && dated:
		return compute(query.Cast, query.DateType, t)
	case name == "time" && timed:
		return compute(query.Cast, query.TimeType, t)
	default:
		return term{}, nil
	}
}

func partOf(moment time.Time, name string) term {
	_, offset := moment.Zone()
	parts := map[query.Function]int{
		query.Year: moment.Year(), query.Month: int(moment.Month()), query.Day: moment.Day(),
		query.Hour: moment.Hour(), query.Minute: moment.Minute(), query.Second: moment.Second(), query.OffsetMinutes: offset / 60,
	}
	if part, known := parts[query.Function(name)]; known {
		return number(int64(part))
	}
	switch name {
	case "date":
		return term{literal: jsonvalue.Text(moment.Format(value.DateLayout)), unquoted: true}
	case "time":
		return term{literal: jsonvalue.Text(moment.Format(value.TimeLayout)), unquoted: true}
	case string(query.Fraction):
		return bareLiteral("0" + moment.Format(".000000000"))
	default:
		return term{}
	}
}

// cast reads the arguments of cast(value, Edm.Type). Some grids put the type in quotes.
func (p *parser) cast() (term, error) {
	t, err := p.sum()
	if err == nil {
		err = p.expect(",")
	}
	if err != nil {
		return term{}, err
	}
	if p.kind == wordToken {
		p.token, p.rest = cutRun(wordToken, p.from, ".")
	}
	name := p.advance().text
	if err := p.expect(")"); err != nil || t.isNull() {
		return t, err
	}
	_, isText := t.asText()
	switch to := strings.TrimPrefix(name, "Edm."); {
	case to == "String" && t.literal.Given():
		return term{literal: jsonvalue.Text(t.literal.Text)}, nil
	case to == "String" && isText:
		t, _ = t.asText()
		return t, nil
	case to == "String" && !t.hasKind(catalog.Array, catalog.Binary):
		return compute(query.Cast, query.TextType, t)
	case numberType(to) != nil && (t.isNumber() || isText):
		t, _ = t.asText()
		return compute(query.Cast, numberType(to), t)
	case to == "Date" && !isText:
		if date, err := applyToDateTime("date", t); err != nil || date.rank() > 0 {
			return date, err
		}
	case to == "DateTimeOffset" && t.hasKind(catalog.Date, catalog.Timestamp, catalog.TimestampTZ), // a date compares as its midnight
		to == "Boolean" && t.hasKind(catalog.Boolean), to == "Guid" && t.hasKind(catalog.UUID), to == "TimeOfDay" &&
			t.hasKind(catalog.Time),
		t.literal.Given() && slices.Contains([]string{"Date", "DateTimeOffset", "TimeOfDay", "Guid", "Boolean"}, to):
		return t, nil
	}
	return term{}, Unsupported("this cast to %s", fault.Quote(name))
}

func numberType(name string) *catalog.Type {
	switch name {
	case "Byte", "SByte", "Int16", "Int32", "Int64":
		return query.IntegerType
	case "Decimal":
		return query.NumberType
	case "Single", "Double":
		return query.FloatType
	default:
		return nil
	}
}
