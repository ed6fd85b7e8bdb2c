package expression

import (
	"strconv"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

func (p *parser) sum() (term, error) { return p.chain(p.product, "add", "sub") }

func (p *parser) product() (term, error) { return p.chain(p.unary, "mul", "div", "divby", "mod") }

// chain reads operands with any of the operators between them, from left to right.
func (p *parser) chain(next func() (term, error), operators ...string) (term, error) {
	defer func(nesting int) { p.nesting = nesting }(p.nesting)
	left, err := next()
	for at := 0; err == nil && at < len(operators); at++ {
		if !p.accept(operators[at]) {
			continue
		}
		var right term
		err = p.nest()
		if err == nil {
			right, err = next()
		}
		if err == nil {
			left, err = calculate(left, operators[at], right)
		}
		at = -1
	}
	return left, err
}

// negation reads a minus sign that is no part of a number.
func (p *parser) negation() (term, error) {
	p.rest = p.from[1:]
	p.advance()
	negated, err := p.unary()
	if err != nil {
		return term{}, err
	}
	return calculate(number(0), "sub", negated)
}

func number(n int64) term {
	return term{literal: jsonvalue.Value{Kind: jsonvalue.Number, Text: strconv.FormatInt(n, 10)}}
}

func null() term { return term{literal: jsonvalue.Value{Kind: jsonvalue.Null}} }

func (t term) isNull() bool { return t.literal.Kind == jsonvalue.Null }

func (t term) isNumber() bool {
	return t.literal.Kind == jsonvalue.Number || t.operand != nil && t.operand.Type().Numeric()
}

// hasKind reports whether the term is an operand of one of the kinds.
func (t term) hasKind(kinds ...catalog.Kind) bool {
	for _, kind := range kinds {
		if t.operand != nil && t.operand.Type().Kind == kind {
			return true
		}
	}
	return false
}

// compute returns the term that applies a function to arguments whose types suit it.
func compute(function query.Function, result *catalog.Type, arguments ...term) (_ term, err error) {
	computed := query.Computed{Function: function, Of: result, Arguments: make([]query.Operand, len(arguments))}
	for i, argument := range arguments {
		computed.Arguments[i], err = argument.asOperand()
		if err != nil {
			return term{}, err
		}
	}
	return term{operand: computed, name: arguments[0].name}, nil
}

func calculate(left term, operator string, right term) (term, error) {
	_, isMoment := left.asTime()
	switch {
	case left.isNull() || right.isNull():
		return null(), nil
	case (operator == "add" || operator == "sub") && (isMoment || left.hasKind(catalog.Date, catalog.Timestamp, catalog.TimestampTZ)):
		return addDuration(left, operator == "sub", right)
	case !left.isNumber() || !right.isNumber():
		return term{}, fault.New(fault.BadRequest, "%s takes two numbers; concat joins text", operator)
	}
	function := query.Divide
	switch operator {
	case "add":
		function = query.Add
	case "sub":
		function = query.Subtract
	case "mul":
		function = query.Multiply
	case "mod":
		function = query.Modulo
	}
	if (function == query.Divide || function == query.Modulo) && value.Whole(right.literal.Text) == "0" {
		return term{}, fault.New(fault.BadRequest, "division by zero")
	}
	result, err := compute(function, query.IntegerType, left, right)
	if err != nil {
		return term{}, err
	}
	computed, _ := result.operand.(query.Computed)
	switch a, b := computed.Arguments[0].Type().Kind, computed.Arguments[1].Type().Kind; {
	case a == catalog.Float || b == catalog.Float:
		computed.Of = query.FloatType
	case a == catalog.Decimal || b == catalog.Decimal || operator == "divby":
		computed.Of = query.NumberType
	}
	result.operand = computed
	return result, nil
}

const millisecondsInDay = 24 * 60 * 60 * 1000

// addDuration adds a duration to a date or timestamp.
func addDuration(moment term, back bool, duration term) (term, error) {
	milliseconds, ok := parseDuration(duration.literal.Text)
	if !ok {
		return term{}, Unsupported("arithmetic on a date with anything but a duration in whole milliseconds, such as duration'P1DT2H',")
	}
	if back {
		milliseconds = -milliseconds
	}
	days, rest := milliseconds/millisecondsInDay, milliseconds%millisecondsInDay
	if fixed, isLiteral := moment.asTime(); isLiteral {
		return dateTimeLiteral(fixed.AddDate(0, 0, int(days)).Add(time.Duration(rest) * time.Millisecond)), nil
	}
	if rest != 0 && moment.hasKind(catalog.Date) {
		return term{}, fault.New(fault.BadRequest, "only whole days can be added to the date '%s'", moment.name)
	}
	return compute(query.Shift, moment.operand.Type(), moment, number(days), number(rest))
}

func dateTimeLiteral(moment time.Time) term {
	return term{literal: jsonvalue.Text(moment.Format(value.TimestampTZLayout)), unquoted: true}
}

// parseDuration reads the days and time of an ISO 8601 duration, such as -P1DT2H30M0.5S.
func parseDuration(text string) (milliseconds int64, ok bool) {
	text, negative := strings.CutPrefix(strings.ToUpper(text), "-")
	text, ok = strings.CutPrefix(text, "P")
	days, clock, _ := strings.Cut(text, "T")
	if !ok || days+clock == "" {
		return 0, false
	}
	if days != "" {
		digits, marked := strings.CutSuffix(days, "D")
		count, err := strconv.ParseUint(digits, 10, 22)
		if err != nil || !marked {
			return 0, false
		}
		milliseconds = int64(count) * millisecondsInDay
	}
	if clock != "" {
		length, err := time.ParseDuration(strings.ToLower(clock))
		if err != nil || length < 0 || length%time.Millisecond != 0 || strings.Contains(clock, "MS") {
			return 0, false
		}
		milliseconds += length.Milliseconds()
	}
	if negative {
		milliseconds = -milliseconds
	}
	return milliseconds, true
}
