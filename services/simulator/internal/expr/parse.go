package expr

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pterois-lab/pterois/internal/fault"
)

// Limits on an expression.
const (
	MaxNesting = 200
	maxDepth   = 10_000 // of its tree, which grows by one with each term of a sum
)

// Syntax is parsed text: a number, a name, or an operator or function with its arguments.
type Syntax struct {
	Name      string // empty for a number
	Value     float64
	Arguments []*Syntax
	IsCall    bool

	depth int
}

// An Error is a mistake in an expression. Its place belongs between the cause and the hint.
type Error struct {
	Cause, Hint string
	TooLarge    bool
}

func (e *Error) Error() string { return e.Cause + "." + e.Hint }

// Errorf returns an Error without a hint.
func Errorf(format string, args ...any) error { return &Error{Cause: fmt.Sprintf(format, args...)} }

var (
	typography = strings.NewReplacer("−", "-", "–", "-", "×", "*", "·", "*", "÷", "/", "≤", "<=", "≥", ">=", "≠", "!=", "²", "^2", "³", "^3")
	synonyms   = map[string]string{"**": "^", "==": "=", "&&": "and", "&": "and", "||": "or", "|": "or", "!": "not"}
	// Operators from the loosest. Signs and powers bind tighter than all of them.
	levels = [][]string{{"or"}, {"and"}, {"<", "<=", ">", ">=", "=", "!="}, {"+", "-"}, {"*", "/"}}
)

const comparisonLevel = 2

type parser struct {
	token   string // empty at the end
	rest    string
	nesting int
	err     error
}

// Parse reads an expression.
func Parse(text string) (*Syntax, error) {
	p := &parser{rest: typography.Replace(text)}
	if p.next(); p.token == "" {
		return nil, Errorf("the expression is empty")
	}
	s := p.binary(0)
	if p.token != "" {
		p.unexpected()
	}
	return s, p.err
}

func isLetter(r rune) bool { return unicode.IsLetter(r) || r == '_' }

func continuesName(r rune) bool {
	return isLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) || r == '.'
}

// IsName reports whether text can stand in an expression without backquotes.
func IsName(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return isLetter(first) && !strings.ContainsFunc(text, func(r rune) bool { return !continuesName(r) }) &&
		text != "and" && text != "or" && text != "not"
}

func startsNumber(text string) bool {
	return text != "" && (text[0] == '.' || text[0] >= '0' && text[0] <= '9')
}

func (p *parser) next() {
	text := strings.TrimLeftFunc(p.rest, unicode.IsSpace)
	first, length := utf8.DecodeRuneInString(text)
	switch {
	case isLetter(first):
		length = len(text) - len(strings.TrimLeftFunc(text, continuesName))
	case startsNumber(text):
		length = len(text) - len(strings.TrimLeft(text, "0123456789."))
		if tail := text[length:]; len(tail) > 1 && tail[0]|0x20 == 'e' {
			if digits := strings.TrimPrefix(strings.TrimPrefix(tail[1:], "-"), "+"); startsNumber(digits) {
				length = len(text) - len(strings.TrimLeft(digits, "0123456789"))
			}
		}
	case first == '`':
		length += strings.IndexByte(text[1:], '`') + 1
	case len(text) > 1 && slices.Contains([]string{"**", "<=", ">=", "==", "!=", "&&", "||"}, text[:2]):
		length = 2
	}
	p.token, p.rest = text[:length], text[length:]
	if synonym, ok := synonyms[p.token]; ok {
		p.token = synonym
	}
}

func (p *parser) take(token string) bool {
	if p.token != token {
		return false
	}
	p.next()
	return true
}

func (p *parser) fail(err *Error) {
	if p.err == nil {
		p.err = err
	}
	p.token, p.rest = "", ""
}

func (p *parser) unexpected() {
	err := &Error{Cause: "unexpected " + fault.Quote(p.token+p.rest)}
	switch {
	case p.token == "":
		err.Cause = "the expression ends too soon"
	case p.token == ",":
		err.Hint = " Write decimals with a point."
	case p.token == "(" || IsName(p.token) || startsNumber(p.token):
		err.Hint = " Write products with *."
	}
	p.fail(err)
}

func (p *parser) call(name string, arguments ...*Syntax) *Syntax {
	s := &Syntax{Name: name, Arguments: arguments, IsCall: true}
	for _, argument := range arguments {
		s.depth = max(s.depth, argument.depth+1)
	}
	if s.depth > maxDepth {
		p.fail(&Error{Cause: fmt.Sprintf("a chain of more than the limit of %d operations", maxDepth), TooLarge: true})
	}
	return s
}

func (p *parser) binary(level int) *Syntax {
	if level == len(levels) {
		return p.unary()
	}
	if level == comparisonLevel && p.take("not") {
		return p.nested(func() *Syntax { return p.call("not", p.binary(level)) })
	}
	left := p.binary(level + 1)
	var compared *Syntax
	for slices.Contains(levels[level], p.token) {
		operator := p.token
		p.next()
		right := p.binary(level + 1)
		if compared != nil { // a < b < c means a < b and b < c
			left = p.call("and", left, p.call(operator, compared, right))
		} else {
			left = p.call(operator, left, right)
		}
		if level == comparisonLevel {
			compared = right
		}
	}
	return left
}

func (p *parser) nested(parse func() *Syntax) *Syntax {
	if p.nesting++; p.nesting > MaxNesting {
		p.fail(&Error{Cause: fmt.Sprintf("nesting past the limit of %d levels", MaxNesting), TooLarge: true})
	}
	defer func() { p.nesting-- }()
	return parse()
}

// unary reads -x^2 as -(x^2), and x^-y^z as x^(-(y^z)).
func (p *parser) unary() *Syntax {
	return p.nested(func() *Syntax {
		switch {
		case p.take("-"):
			return p.call("-", &Syntax{}, p.unary())
		case p.take("+"):
			return p.unary()
		}
		base := p.atom()
		if p.take("^") {
			return p.call("^", base, p.unary())
		}
		return base
	})
}

func (p *parser) atom() *Syntax {
	token := p.token
	switch {
	case p.take("("):
		inner := p.binary(0)
		p.closeBracket()
		return inner
	case startsNumber(token):
		value, err := strconv.ParseFloat(token, 64)
		if err != nil || math.IsInf(value, 0) {
			p.fail(&Error{Cause: fault.Quote(token) + " is not a finite number"})
		}
		p.next()
		return &Syntax{Value: value}
	case len(token) > 2 && token[0] == '`':
		p.next()
		return &Syntax{Name: strings.Trim(token, "`")}
	case !IsName(token):
		p.unexpected()
		return &Syntax{}
	}
	if p.next(); !p.take("(") {
		return &Syntax{Name: token}
	}
	var arguments []*Syntax
	for more := p.token != ")"; more; more = p.take(",") {
		arguments = append(arguments, p.binary(0))
	}
	p.closeBracket()
	return p.call(token, arguments...)
}

func (p *parser) closeBracket() {
	if p.token == "" {
		p.fail(&Error{Cause: `a "(" is not closed`})
	} else if !p.take(")") {
		p.unexpected()
	}
}
