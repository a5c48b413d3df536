// Package effects tests whether a response differs between treatments: by ranks, by beta
// regression, or by negative binomial regression with a random intercept.
package effects

import (
	"cmp"
	"math/bits"
	"regexp"
	"slices"
	"strings"

	"github.com/pterois-lab/pterois/internal/fault"
)

const (
	maxFormulaBytes = 2000
	maxVariables    = 20
	// MaxCoefficients bounds a regression.
	MaxCoefficients = 200
)

// A Variable is a column as a formula uses it.
type Variable struct {
	Column   string
	AsFactor bool
}

func (v Variable) String() string {
	if v.AsFactor {
		return "factor(" + v.Column + ")"
	}
	return v.Column
}

// A term is a set of variables, one bit each.
type term uint32

func (t term) has(variable int) bool { return t&(1<<variable) != 0 }

func (t term) within(other term) bool { return t&other == t }

// A Formula is a model in the notation of Wilkinson & Rogers (1973), as R reads it.
type Formula struct {
	Response  string
	Variables []Variable
	Random    string // the column of the random intercept, or empty

	terms []term // main effects first
}

func (f *Formula) label(t term) string {
	var names []string
	for i, v := range f.Variables {
		if t.has(i) {
			names = append(names, v.String())
		}
	}
	return strings.Join(names, ":")
}

var (
	tokenPattern = regexp.MustCompile("`[^`]+`|[\\pL\\pN_.]+|\\S")
	namePattern  = regexp.MustCompile("^(`.+`|[\\pL_][\\pL\\pN_.]*)$")
)

type parser struct {
	*Formula
	text   string
	tokens [][]int
	err    error
}

// ParseFormula reads a formula such as "eaten ~ habitat * factor(predators) + (1|fish)".
func ParseFormula(text string) (*Formula, error) {
	if len(text) > maxFormulaBytes {
		return nil, fault.Limit("formula", "the formula is longer than the limit of %d characters.", maxFormulaBytes)
	}
	p := &parser{Formula: &Formula{}, text: text, tokens: tokenPattern.FindAllStringIndex(text, -1)}
	if p.peek(1) != "~" {
		return nil, fault.Invalid("formula", "the formula %s must begin with a column and ~, as in \"eaten ~ habitat\".", fault.Quote(text))
	}
	p.Response = p.name()
	p.take("~")
	p.terms = p.sum()
	if len(p.tokens) > 0 {
		p.refuse()
	}
	p.terms = slices.DeleteFunc(p.terms, func(t term) bool { return t == 0 })
	slices.SortStableFunc(p.terms, func(a, b term) int { return cmp.Compare(bits.OnesCount32(uint32(a)), bits.OnesCount32(uint32(b))) })
	return p.Formula, p.err
}

func (p *parser) peek(ahead int) string {
	if ahead >= len(p.tokens) {
		return ""
	}
	return p.text[p.tokens[ahead][0]:p.tokens[ahead][1]]
}

func (p *parser) take(tokens ...string) bool {
	for i, token := range tokens {
		if p.peek(i) != token {
			return false
		}
	}
	p.tokens = p.tokens[len(tokens):]
	return true
}

func (p *parser) fail(err error) {
	p.err, p.tokens = cmp.Or(p.err, err), nil
}

// refuse names the term that begins at the next token.
func (p *parser) refuse() {
	if len(p.tokens) == 0 {
		p.fail(fault.Invalid("formula", "the formula %s ends too soon.", fault.Quote(p.text)))
		return
	}
	rest, depth := p.text[p.tokens[0][0]:], 0
	if end := strings.IndexFunc(rest, func(r rune) bool {
		depth += strings.Count(string(r), "(") - strings.Count(string(r), ")")
		return r == '+' && depth <= 0
	}); end > 0 {
		rest = rest[:end]
	}
	p.fail(fault.Invalid("formula", "the term %s is not supported. A formula may have columns, factor(), +, *, :, parentheses and one (1|id).",
		fault.Quote(strings.TrimSpace(rest))))
}

func (p *parser) name() string {
	token := p.peek(0)
	if !namePattern.MatchString(token) || p.peek(1) == "(" {
		p.refuse()
		return ""
	}
	p.take(token)
	return strings.Trim(token, "`")
}

func (p *parser) sum() (terms []term) {
	for more := true; more; more = p.take("+") {
		terms = p.union(terms, p.product())
	}
	return terms
}

func (p *parser) product() []term {
	if p.peek(0) == "(" && p.peek(1) == "1" && p.peek(2) == "|" && p.peek(4) == ")" && p.Random == "" {
		p.take("(", "1", "|")
		p.Random = p.name()
		p.take(")")
		return nil
	}
	terms := p.interaction()
	for p.take("*") {
		right := p.interaction()
		terms = p.union(p.union(slices.Clone(terms), right), p.cross(terms, right))
	}
	return terms
}

func (p *parser) interaction() []term {
	terms := p.atom()
	for p.take(":") {
		terms = p.cross(terms, p.atom())
	}
	return terms
}

func (p *parser) atom() []term {
	start := p.tokens
	var v Variable
	switch {
	case p.take("1"):
		return []term{0}
	case p.take("("):
		terms := p.sum()
		if p.err == nil && !p.take(")") {
			p.tokens = start
			p.refuse()
		}
		return terms
	case p.peek(3) == ")" && (p.take("factor", "(") || p.take("as.factor", "(")):
		v = Variable{p.name(), true}
		p.take(")")
	default:
		v.Column = p.name()
	}
	if !slices.Contains(p.Variables, v) {
		p.Variables = append(p.Variables, v)
	}
	if len(p.Variables) > maxVariables {
		p.fail(fault.Limit("formula", "the formula has more than the limit of %d variables.", maxVariables))
	}
	return []term{1 << slices.Index(p.Variables, v)}
}

func (p *parser) union(terms, more []term) []term {
	for _, t := range more {
		if !slices.Contains(terms, t) {
			terms = append(terms, t)
		}
		if len(terms) > MaxCoefficients {
			p.fail(fault.Limit("formula", "the formula has more than the limit of %d terms.", MaxCoefficients))
			return nil
		}
	}
	return terms
}

func (p *parser) cross(left, right []term) []term {
	var products []term
	for _, a := range left {
		for _, b := range right {
			products = append(products, a|b)
		}
	}
	return p.union(nil, products)
}
