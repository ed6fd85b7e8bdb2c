package criterion

import (
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
)

// Parse compiles a criterion in its text form.
//
//	c.Parse("contractAgreement.assetId in (a1, 'a 2')")
func (c Compiler) Parse(text string) (query.Expr, error) {
	left, rest := cutLeft(strings.TrimSpace(text))
	operator, rest := cutOperator(strings.TrimSpace(rest))
	rest = strings.TrimSpace(rest)
	if operator == "" || rest == "" {
		return nil, fault.New(fault.BadRequest, "%s is not of the form: path operator value", fault.Quote(text))
	}
	right, err := parseRight(rest)
	if err != nil {
		return nil, err
	}
	return c.compile(left, operator, right)
}

const operatorSymbols = "=!<>~"

func cutLeft(text string) (left, rest string) {
	for i := 0; i < len(text); i++ {
		if i == 0 || text[i-1] == '.' {
			if _, after, quoted := cutQuoted(text[i:], nameQuotes); quoted {
				i = len(text) - len(after) - 1
				continue
			}
		}
		if strings.IndexByte(" \t"+operatorSymbols, text[i]) >= 0 {
			return text[:i], text[i:]
		}
	}
	return text, ""
}

func cutOperator(text string) (operator, rest string) {
	rest = strings.TrimLeft(text, operatorSymbols)
	if rest != text {
		return text[:len(text)-len(rest)], rest
	}
	cutWord := func(text string) (string, string) {
		end := strings.IndexAny(text+" ", " \t('")
		return text[:end], text[end:]
	}
	operator, rest = cutWord(text)
	if strings.EqualFold(operator, "not") {
		second, after := cutWord(strings.TrimSpace(rest))
		return operator + " " + second, after
	}
	return operator, rest
}

func parseRight(text string) (jsonvalue.Value, error) {
	inner, isList := strings.CutPrefix(text, "(")
	if inner, closed := strings.CutSuffix(inner, ")"); isList && closed {
		return parseList(strings.TrimSpace(inner))
	}
	operand, _, err := cutOperand(text, "")
	return operand, err
}

func parseList(text string) (jsonvalue.Value, error) {
	list := jsonvalue.Value{Kind: jsonvalue.Array}
	for text != "" {
		operand, rest, err := cutOperand(text, ",")
		if err != nil {
			return list, err
		}
		list.Items, text = append(list.Items, operand), strings.TrimSpace(strings.TrimPrefix(rest, ","))
	}
	return list, nil
}

// cutOperand reads a value up to the separator, or without one to the end.
func cutOperand(text, separator string) (operand jsonvalue.Value, rest string, err error) {
	if strings.HasPrefix(text, "'") {
		content, rest, closed := odata.CutQuoted(text)
		rest = strings.TrimSpace(rest)
		if !closed || rest != "" && rest[:1] != separator {
			return operand, "", fault.New(fault.BadRequest, "the quotes in %s do not pair up; write a quote in text as ''",
				fault.Quote(text))
		}
		return jsonvalue.Text(content), rest, nil
	}
	if end := strings.Index(text, separator); separator != "" && end >= 0 {
		text, rest = strings.TrimSpace(text[:end]), text[end:]
	}
	operand = jsonvalue.Text(text)
	switch {
	case text == "":
		err = fault.New(fault.BadRequest, "a list has an empty item; write empty text as ''")
	case text == "null":
		operand = jsonvalue.Value{Kind: jsonvalue.Null}
	case text == "true" || text == "false":
		operand.Kind = jsonvalue.Bool
	case jsonvalue.IsNumber(text):
		operand.Kind = jsonvalue.Number
	}
	return operand, rest, err
}

// cutQuoted reads text that starts with one of quotes, where a doubled quote stands for one.
func cutQuoted(text, quotes string) (content, rest string, ok bool) {
	if text == "" || !strings.ContainsAny(text[:1], quotes) {
		return "", text, false
	}
	return odata.CutQuoted(text)
}
