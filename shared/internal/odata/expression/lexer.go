package expression

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rowgate/rowgate/shared/fault"
)

type tokenKind int

const (
	endToken    tokenKind = iota
	wordToken             // a name or keyword
	quotedName            // "a name"
	stringToken           // 'text'
	bareToken             // a number, date, time or UUID
	atToken               // @item.a.b or @claims.name
	symbolToken           // one of ( ) [ ] , / :
	brokenToken           // text that starts no token
)

type token struct {
	kind tokenKind
	text string
}

// lexer reads one token ahead.
type lexer struct {
	token
	rest string
	// from is the text from the current token on, for messages.
	from string
}

func newLexer(text string) lexer {
	l := lexer{rest: text}
	l.advance()
	return l
}

// advance returns the current token and moves to the next.
func (l *lexer) advance() token {
	current := l.token
	l.from = strings.TrimLeftFunc(l.rest, unicode.IsSpace)
	l.token, l.rest = cutToken(l.from)
	return current
}

// accept skips the current token if it is the given keyword or symbol.
func (l *lexer) accept(text string) bool {
	if l.is(text) {
		l.advance()
		return true
	}
	return false
}

func (l *lexer) is(text string) bool {
	return (l.kind == wordToken || l.kind == symbolToken) && strings.EqualFold(l.text, text)
}

func (l *lexer) expect(text string) error {
	if l.accept(text) {
		return nil
	}
	return l.unexpected("'" + text + "'")
}

func (l *lexer) unexpected(wanted string) error {
	if l.kind == endToken {
		return fault.New(fault.BadRequest, "expected %s, but the text ends", wanted)
	}
	return fault.New(fault.BadRequest, "expected %s at %s", wanted, fault.Quote(l.from))
}

// unexpectedOperator also says what takes the place of SQL's LIKE.
func (l *lexer) unexpectedOperator(wanted string) error {
	err := l.unexpected(wanted)
	if strings.EqualFold(l.text, "like") || strings.EqualFold(l.text, "ilike") {
		return fault.Of(err).Advising("to match text, use contains(field,'text'), startswith or endswith")
	}
	return err
}

func cutToken(text string) (token, string) {
	first, _ := utf8.DecodeRuneInString(text)
	switch {
	case text == "":
		return token{}, ""
	case strings.ContainsRune("()[],/:", first):
		return token{symbolToken, text[:1]}, text[1:]
	case first == '\'':
		return cutQuoted(stringToken, text)
	case first == '"':
		return cutQuoted(quotedName, text)
	case first == '@':
		// Cognito's claims have colons in their names, and Hasura's have hyphens.
		return cutRun(atToken, text, ".:-")
	case first >= '0' && first <= '9' || first == '-' || startsWithUUID(text):
		return cutRun(bareToken, text, ".:+-/")
	case first == '$' || isNameRune(first):
		return cutRun(wordToken, text, "")
	default:
		return token{brokenToken, text}, ""
	}
}

func isNameRune(r rune) bool {
	return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

func cutRun(kind tokenKind, text, extra string) (token, string) {
	_, first := utf8.DecodeRuneInString(text)
	rest := strings.TrimLeftFunc(text[first:], func(r rune) bool { return isNameRune(r) || strings.ContainsRune(extra, r) })
	return token{kind, text[:len(text)-len(rest)]}, rest
}

func cutQuoted(kind tokenKind, text string) (token, string) {
	content, rest, closed := CutQuoted(text)
	if !closed {
		return token{brokenToken, text}, ""
	}
	return token{kind, content}, rest
}

// CutQuoted reads up to the quote that matches text's first byte. A doubled quote stands for one.
func CutQuoted(text string) (content, rest string, closed bool) {
	quote := text[:1]
	for end := 1; end < len(text); end++ {
		if text[end] != text[0] {
			continue
		}
		if !strings.HasPrefix(text[end+1:], quote) {
			return strings.ReplaceAll(text[1:end], quote+quote, quote), text[end+1:], true
		}
		end++
	}
	return "", text, false
}

func startsWithUUID(text string) bool {
	return len(text) >= 36 && text[8] == '-' && text[13] == '-' && text[18] == '-' && text[23] == '-' &&
		strings.Trim(text[:36], "0123456789abcdefABCDEF-") == ""
}
