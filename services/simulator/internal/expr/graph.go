// Package expr is the models' expression language. Text is parsed once into a graph in which equal
// subexpressions are one node. The graph is differentiated symbolically and compiled for a small
// register machine, with everything that depends only on parameters hoisted out of the inner loop.
package expr

import (
	"cmp"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
)

// MaxNodes bounds a model with its derivatives.
const MaxNodes = 2_000_000

// A Kind of input. Kinds combine as bits.
type Kind uint8

// The kinds of input.
const (
	Time Kind = 1 << iota
	State
	Parameter
)

// A Node is an expression. It never changes.
type Node struct {
	key
	id    int32 // operands have lower ones
	depth int32
	uses  Kind
}

type key struct {
	op       op
	kind     Kind   // of an input
	bits     uint64 // a constant's value or an input's index
	operands [3]*Node
}

// Uses reports whether the expression depends on any of the kinds of input.
func (n *Node) Uses(kinds Kind) bool { return n.uses&kinds != 0 }

// Constant returns the value of an expression that depends on nothing.
func (n *Node) Constant() (value float64, ok bool) {
	return math.Float64frombits(n.bits), n.op == opConstant
}

// Is reports whether the expression is a given constant.
func (n *Node) Is(value float64) bool {
	v, ok := n.Constant()
	return ok && v == value
}

// Index returns the position of an expression that is a bare input of a kind.
func (n *Node) Index(kind Kind) (index int, ok bool) {
	return int(n.bits), n.op == opInput && n.kind == kind
}

// A Graph makes expressions. It is for one goroutine; what it has made may be shared.
type Graph struct{ nodes map[key]*Node }

// NewGraph returns an empty graph.
func NewGraph() *Graph { return &Graph{map[key]*Node{}} }

// Err reports a graph that has outgrown MaxNodes. Loops that build much check it as they go.
func (g *Graph) Err() error {
	if len(g.nodes) > MaxNodes {
		return fault.Limit("model", "the model and its derivatives need more than the limit of %d operations.", MaxNodes)
	}
	return nil
}

func (g *Graph) intern(k key) *Node {
	n, ok := g.nodes[k]
	if !ok {
		n = &Node{key: k, id: int32(len(g.nodes)), uses: k.kind}
		for _, operand := range k.operands {
			if operand != nil {
				n.uses, n.depth = n.uses|operand.uses, max(n.depth, operand.depth+1)
			}
		}
		g.nodes[k] = n
	}
	return n
}

// Const returns a number.
func (g *Graph) Const(value float64) *Node {
	return g.intern(key{op: opConstant, bits: math.Float64bits(value)})
}

// Input returns the time, a state or a parameter.
func (g *Graph) Input(kind Kind, index int) *Node {
	return g.intern(key{op: opInput, kind: kind, bits: uint64(index)})
}

// apply returns an operation on its operands, simplified.
func (g *Graph) apply(o op, operands ...*Node) *Node {
	k := key{op: o}
	copy(k.operands[:], operands)
	if !slices.ContainsFunc(operands, func(n *Node) bool { return n.op != opConstant }) {
		var v [3]float64
		for i, operand := range operands {
			v[i], _ = operand.Constant()
		}
		return g.Const(o.evaluate(v[0], v[1], v[2]))
	}
	if simpler := g.simplify(o, k.operands[0], k.operands[1], k.operands[2]); simpler != nil {
		return simpler
	}
	if (o == opAdd || o == opMul) && operands[0].id > operands[1].id {
		k.operands[0], k.operands[1] = operands[1], operands[0]
	}
	return g.intern(k)
}

func (g *Graph) simplify(o op, a, b, c *Node) *Node {
	product := o == opMul || o == opChain
	switch {
	case o == opAdd && a.Is(0), product && (a.Is(1) || b.Is(0)), o == opIf && b == c:
		return b
	case (o == opAdd || o == opSub) && b.Is(0), (product || o == opDiv) && (b.Is(1) || a.Is(0)), o == opPow && b.Is(1):
		return a
	case o == opSub && a == b:
		return g.Const(0)
	case o == opPow && b.Is(0):
		return g.Const(1)
	case o == opPow && b.Is(2):
		return g.Mul(a, a)
	case o == opPow && (b.Is(3) || b.Is(4)):
		exponent, _ := b.Constant()
		return g.Mul(g.Mul(a, a), g.apply(opPow, a, g.Const(exponent-2)))
	case o == opPow && b.Is(0.5):
		return g.apply(opSqrt, a)
	case o == opIf && a.Is(0):
		return c
	case o == opIf && a.Is(1):
		return b
	}
	return nil
}

// Add returns a + b.
func (g *Graph) Add(a, b *Node) *Node { return g.apply(opAdd, a, b) }

// Sub returns a - b.
func (g *Graph) Sub(a, b *Node) *Node { return g.apply(opSub, a, b) }

// Mul returns a·b.
func (g *Graph) Mul(a, b *Node) *Node { return g.apply(opMul, a, b) }

// Div returns a/b.
func (g *Graph) Div(a, b *Node) *Node { return g.apply(opDiv, a, b) }

// Neg returns -a.
func (g *Graph) Neg(a *Node) *Node { return g.Sub(g.Const(0), a) }

// Exp returns eᵃ.
func (g *Graph) Exp(a *Node) *Node { return g.apply(opExp, a) }

// Min returns the lesser.
func (g *Graph) Min(a, b *Node) *Node { return g.apply(opIf, g.apply(opLess, a, b), a, b) }

// Max returns the greater.
func (g *Graph) Max(a, b *Node) *Node { return g.apply(opIf, g.apply(opLess, a, b), b, a) }

// Or returns a, or b where a is NaN.
func (g *Graph) Or(a, b *Node) *Node { return g.apply(opIf, g.apply(opKnown, a), a, b) }

// Dot returns the sum of the products.
func (g *Graph) Dot(a, b []*Node) *Node {
	sum := g.Const(0)
	for i := range a {
		sum = g.Add(sum, g.Mul(a[i], b[i]))
	}
	return sum
}

// Inputs returns n inputs of a kind, from the first.
func (g *Graph) Inputs(kind Kind, first, n int) []*Node {
	inputs := make([]*Node, n)
	for i := range inputs {
		inputs[i] = g.Input(kind, first+i)
	}
	return inputs
}

// order returns the roots and all that they depend on, operands first. With kinds, it leaves out
// whatever uses none of them.
func order(roots []*Node, kinds Kind) []*Node {
	var found []*Node
	seen := map[*Node]bool{nil: true}
	visit := func(nodes []*Node) {
		for _, n := range nodes {
			if !seen[n] && (kinds == 0 || n.Uses(kinds)) {
				seen[n], found = true, append(found, n)
			}
		}
	}
	visit(roots)
	for i := 0; i < len(found); i++ { //nolint:intrange // the list grows
		visit(found[i].operands[:])
	}
	slices.SortFunc(found, func(a, b *Node) int { return cmp.Compare(a.id, b.id) })
	return found
}

// Substitute returns the expressions with some of their nodes replaced.
func (g *Graph) Substitute(roots []*Node, replacements map[*Node]*Node) []*Node {
	changed := map[*Node]*Node{}
	for _, n := range order(roots, 0) {
		operands := n.operands
		for i, operand := range operands {
			operands[i] = cmp.Or(changed[operand], operand)
		}
		if replacement, ok := replacements[n]; ok {
			changed[n] = replacement
		} else if operands != n.operands {
			changed[n] = g.apply(n.op, operands[:n.op.arity()]...)
		}
	}
	results := make([]*Node, len(roots))
	for i, root := range roots {
		results[i] = cmp.Or(changed[root], root)
	}
	return results
}

// Vanishes reports whether an expression is zero whenever the given inputs are. It takes 0ˣ as 0.
func (g *Graph) Vanishes(root *Node, inputs []*Node) (rest *Node, vanishes bool) {
	zeros := map[*Node]*Node{}
	for _, input := range inputs {
		zeros[input] = g.Const(0)
	}
	rest = g.Substitute([]*Node{root}, zeros)[0]
	for _, n := range order([]*Node{rest}, 0) {
		if n.op == opPow && n.operands[0].Is(0) {
			zeros[n] = g.Const(0)
		}
	}
	rest = g.Substitute([]*Node{rest}, zeros)[0]
	value, constant := rest.Constant()
	return rest, constant && (value == 0 || math.IsNaN(value)) // NaN is 0/0, as under ratio dependence
}

// Indices lists the inputs of a kind that the expressions use.
func Indices(kind Kind, roots ...*Node) (indices []int) {
	for _, n := range order(roots, kind) {
		if i, ok := n.Index(kind); ok {
			indices = append(indices, i)
		}
	}
	slices.Sort(indices)
	return indices
}

// Degree returns an expression's degree as a polynomial in the states, or +Inf if it is none.
func Degree(root *Node) float64 {
	degrees := map[*Node]float64{}
	for _, n := range order([]*Node{root}, State) {
		a, b := degrees[n.operands[0]], degrees[n.operands[1]]
		switch {
		case n.op == opInput:
			degrees[n] = 1
		case n.op == opAdd || n.op == opSub:
			degrees[n] = max(a, b)
		case n.op == opMul || n.op == opDiv && b == 0:
			degrees[n] = a + b
		default:
			degrees[n] = math.Inf(1)
		}
	}
	return degrees[root]
}
