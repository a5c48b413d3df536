package expr

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
)

// A Scope gives names their meaning.
type Scope struct {
	// Name returns nil for a name that it does not know.
	Name func(name string) (*Node, error)
	// Call, if set, is asked about functions that the language lacks. It returns nil if it lacks them too.
	Call func(call *Syntax) (*Node, error)
	// Hint follows the report of an unknown name.
	Hint func(name string) string
}

type function struct {
	arity int // -1 for two or more
	build func(g *Graph, x []*Node) *Node
}

func primitive(o op) function {
	return function{o.arity(), func(g *Graph, x []*Node) *Node { return g.apply(o, x...) }}
}

func swapped(o op) function {
	return function{2, func(g *Graph, x []*Node) *Node { return g.apply(o, x[1], x[0]) }}
}

func of(build func(g *Graph, x *Node) *Node) function {
	return function{1, func(g *Graph, x []*Node) *Node { return build(g, x[0]) }}
}

func folded(pair func(g *Graph, a, b *Node) *Node) function {
	return function{-1, func(g *Graph, x []*Node) *Node {
		result := x[0]
		for _, next := range x[1:] {
			result = pair(g, result, next)
		}
		return result
	}}
}

func (g *Graph) not(x *Node) *Node { return g.apply(opIf, x, g.Const(0), g.Const(1)) }

func logarithm(base float64) function {
	return of(func(g *Graph, x *Node) *Node { return g.Div(g.apply(opLog, x), g.Const(math.Log(base))) })
}

var operators = map[string]function{
	"+": primitive(opAdd), "-": primitive(opSub), "*": primitive(opMul), "/": primitive(opDiv), "^": primitive(opPow),
	"<": primitive(opLess), "<=": primitive(opAtMost), ">": swapped(opLess), ">=": swapped(opAtMost), "=": primitive(opEqual),
	"!=":  folded(func(g *Graph, a, b *Node) *Node { return g.not(g.apply(opEqual, a, b)) }),
	"and": folded(func(g *Graph, a, b *Node) *Node { return g.apply(opIf, a, g.not(g.not(b)), g.Const(0)) }),
	"or":  folded(func(g *Graph, a, b *Node) *Node { return g.apply(opIf, a, g.Const(1), g.not(g.not(b))) }),
	"not": of((*Graph).not),
}

var functions = map[string]function{
	"sqrt": primitive(opSqrt), "exp": primitive(opExp), "expm1": primitive(opExpm1), "pow": primitive(opPow),
	"log": primitive(opLog), "ln": primitive(opLog), "log1p": primitive(opLog1p), "log10": logarithm(10), "log2": logarithm(2),
	"sin": primitive(opSin), "cos": primitive(opCos), "atan": primitive(opAtan), "tanh": primitive(opTanh),
	"floor": primitive(opFloor), "if": primitive(opIf), "ifelse": primitive(opIf),
	"min": folded((*Graph).Min), "max": folded((*Graph).Max),
	"tan": of(func(g *Graph, x *Node) *Node { return g.Div(g.apply(opSin, x), g.apply(opCos, x)) }),
	"sinh": of(func(g *Graph, x *Node) *Node {
		return g.Div(g.Sub(g.apply(opExpm1, x), g.apply(opExpm1, g.Neg(x))), g.Const(2))
	}),
	"cosh":     of(func(g *Graph, x *Node) *Node { return g.Div(g.Add(g.Exp(x), g.Exp(g.Neg(x))), g.Const(2)) }),
	"logistic": of(func(g *Graph, x *Node) *Node { return g.Div(g.Const(1), g.Add(g.Const(1), g.Exp(g.Neg(x)))) }),
	"abs":      of(func(g *Graph, x *Node) *Node { return g.Max(x, g.Neg(x)) }),
	"sign": of(func(g *Graph, x *Node) *Node {
		return g.Sub(g.apply(opLess, g.Const(0), x), g.apply(opLess, x, g.Const(0)))
	}),
	"step":  of(func(g *Graph, x *Node) *Node { return g.apply(opAtMost, g.Const(0), x) }),
	"ceil":  of(func(g *Graph, x *Node) *Node { return g.Neg(g.apply(opFloor, g.Neg(x))) }),
	"round": of(func(g *Graph, x *Node) *Node { return g.apply(opFloor, g.Add(x, g.Const(0.5))) }),
	"mod":   {2, func(g *Graph, x []*Node) *Node { return g.Sub(x[0], g.Mul(x[1], g.apply(opFloor, g.Div(x[0], x[1])))) }},

	"baranov":         {2, func(g *Graph, x []*Node) *Node { return g.Mul(x[0], g.dyingShare(g.Add(x[0], x[1]))) }},
	"baranov_inverse": primitive(opBaranovInverse),
}

// Read parses and builds an expression.
func (g *Graph) Read(text string, scope Scope) (*Node, error) {
	syntax, err := Parse(text)
	if err != nil {
		return nil, err
	}
	return g.Build(syntax, scope)
}

// Build gives parsed text its meaning.
func (g *Graph) Build(s *Syntax, scope Scope) (*Node, error) {
	switch {
	case s.IsCall:
		return g.buildCall(s, scope)
	case s.Name == "":
		return g.Const(s.Value), nil
	}
	node, err := scope.Name(s.Name)
	switch {
	case node != nil || err != nil:
		return node, err
	case s.Name == "pi":
		return g.Const(math.Pi), nil
	}
	return nil, &Error{Cause: "unknown name " + fault.Quote(s.Name), Hint: scope.Hint(s.Name)}
}

func (g *Graph) buildCall(s *Syntax, scope Scope) (*Node, error) {
	f, known := operators[s.Name]
	if !known {
		f, known = functions[s.Name]
	}
	if !known && scope.Call != nil {
		if node, err := scope.Call(s); node != nil || err != nil {
			return node, err
		}
	}
	if !known {
		return nil, unknownFunction(s, scope)
	}
	if n := len(s.Arguments); f.arity < 0 && n < 2 {
		return nil, Errorf("%s() takes two or more arguments, not %d", s.Name, n)
	} else if f.arity >= 0 && n != f.arity {
		return nil, Errorf("%s() takes %s, not %d", s.Name, fault.Count(f.arity, "argument"), n)
	}
	arguments := make([]*Node, len(s.Arguments))
	for i, argument := range s.Arguments {
		var err error
		if arguments[i], err = g.Build(argument, scope); err != nil {
			return nil, err
		}
	}
	node := f.build(g, arguments)
	if node.depth > 2*maxDepth {
		return nil, &Error{Cause: fmt.Sprintf("a chain of more than the limit of %d operations", maxDepth), TooLarge: true}
	}
	return node, g.Err()
}

func unknownFunction(s *Syntax, scope Scope) error {
	err := &Error{Cause: "unknown function " + fault.Quote(s.Name), Hint: fault.Suggest(s.Name, slices.Sorted(maps.Keys(functions)))}
	if node, _ := scope.Name(s.Name); node != nil {
		err.Hint = " Write products with *."
	} else if scope.Call != nil && fault.DidYouMean(s.Name, slices.Sorted(maps.Keys(functions))) == "" {
		err.Hint = scope.Hint(s.Name)
	}
	return err
}

// A Condition holds on one side of the zeros of its gap, or at them.
type Condition struct {
	Text     string
	Gap      *Node // positive where an inequality holds
	Equation bool
	Strict   bool
}

// Holds reports whether the condition holds at a value of its gap.
func (c *Condition) Holds(gap float64) bool { return gap > 0 && !c.Equation || gap == 0 && !c.Strict }

// Met reports whether the condition came to hold between two values of its gap.
func (c *Condition) Met(before, after float64) bool {
	if c.Equation {
		return before < 0 && after >= 0 || before > 0 && after <= 0
	}
	return !c.Holds(before) && c.Holds(after)
}

// BuildCondition builds a comparison, or inequalities joined by "and" and "or".
func (g *Graph) BuildCondition(s *Syntax, scope Scope) (Condition, error) {
	if s.IsCall && (s.Name == "and" || s.Name == "or") {
		a, err := g.BuildCondition(s.Arguments[0], scope)
		if err != nil {
			return a, err
		}
		b, err := g.BuildCondition(s.Arguments[1], scope)
		if err != nil {
			return b, err
		}
		if a.Equation || b.Equation {
			return a, Errorf("only inequalities can be joined by %q", s.Name)
		}
		// Nudging a strict gap below zero lets strict and weak inequalities share one.
		weak := func(c Condition) *Node {
			return g.Sub(c.Gap, g.Const(truth(c.Strict, 0, 0)*math.SmallestNonzeroFloat64))
		}
		if s.Name == "and" {
			return Condition{Gap: g.Min(weak(a), weak(b))}, nil
		}
		return Condition{Gap: g.Max(weak(a), weak(b))}, nil
	}
	if !s.IsCall || !slices.Contains([]string{"=", "<", "<=", ">", ">="}, s.Name) {
		return Condition{}, Errorf("a comparison with =, <, <=, > or >= is needed")
	}
	sides := slices.Clone(s.Arguments)
	if s.Name[0] == '<' {
		slices.Reverse(sides)
	}
	gap, err := g.Build(&Syntax{Name: "-", Arguments: sides, IsCall: true}, scope)
	return Condition{Gap: gap, Equation: s.Name == "=", Strict: s.Name == "<" || s.Name == ">"}, err
}
