package expr

import "slices"

// A Partial is the derivative of one of several expressions by one input.
type Partial struct {
	Row   int
	Kind  Kind
	Index int
	Node  *Node
}

// Partials returns the derivatives of the expressions by the inputs of some kinds, leaving out those
// that are identically zero. It works in reverse mode, so a gradient is about as large as its expression.
func (g *Graph) Partials(roots []*Node, kinds Kind) []Partial {
	var partials []Partial
	for row, root := range roots {
		if g.Err() != nil {
			break
		}
		adjoints := map[*Node]*Node{root: g.Const(1)}
		for _, n := range slices.Backward(order([]*Node{root}, kinds)) {
			adjoint := adjoints[n]
			if adjoint == nil || adjoint.Is(0) {
				continue
			}
			if n.op == opInput {
				partials = append(partials, Partial{row, n.kind, int(n.bits), adjoint})
			}
			for i, operand := range n.operands[:n.op.arity()] {
				if !operand.Uses(kinds) {
					continue
				}
				term := g.apply(opChain, adjoint, g.slope(n, i))
				if earlier := adjoints[operand]; earlier != nil {
					term = g.Add(earlier, term)
				}
				adjoints[operand] = term
			}
		}
	}
	return partials
}

// slope returns the derivative of n by its i-th operand.
func (g *Graph) slope(n *Node, i int) *Node {
	a, b := n.operands[0], n.operands[1]
	zero, one := g.Const(0), g.Const(1)
	switch n.op {
	case opAdd:
		return one
	case opSub:
		return g.Const(float64(1 - 2*i))
	case opMul, opChain:
		return n.operands[1-i]
	case opDiv:
		if i == 0 {
			return g.Div(one, b)
		}
		return g.Neg(g.Div(n, b))
	case opPow:
		if i == 0 {
			return g.apply(opChain, b, g.apply(opPow, a, g.Sub(b, one)))
		}
		return g.apply(opChain, n, g.apply(opLog, a))
	case opSqrt:
		return g.Div(g.Const(0.5), n)
	case opExp:
		return n
	case opExpm1:
		return g.Exp(a)
	case opLog:
		return g.Div(one, a)
	case opLog1p:
		return g.Div(one, g.Add(one, a))
	case opTanh:
		return g.Sub(one, g.Mul(n, n))
	case opAtan:
		return g.Div(one, g.Add(one, g.Mul(a, a)))
	case opSin:
		return g.apply(opCos, a)
	case opCos:
		return g.Neg(g.apply(opSin, a))
	case opIf:
		return [...]*Node{zero, g.apply(opIf, a, one, zero), g.apply(opIf, a, zero, one)}[i]
	case opBaranovInverse:
		// Implicitly, from u = F·s(Z) with Z = F + M and s(Z) = (1 - e^-Z)/Z.
		z := g.Add(n, b)
		share := g.dyingShare(z)
		byMortality := g.apply(opIf, n, g.Mul(g.Div(n, z), g.Sub(g.Exp(g.Neg(z)), share)), zero)
		return g.Div([...]*Node{one, g.Neg(byMortality)}[i], g.Add(share, byMortality))
	default:
		return zero // a step
	}
}

// dyingShare is (1 - e^-Z)/Z.
func (g *Graph) dyingShare(z *Node) *Node {
	return g.apply(opIf, z, g.Div(g.Neg(g.apply(opExpm1, g.Neg(z))), z), g.Const(1))
}

// Along returns the derivative of an expression along a direction in the first states.
func (g *Graph) Along(root *Node, direction []*Node) *Node {
	sum := g.Const(0)
	for _, p := range g.Partials([]*Node{root}, State) {
		if p.Index < len(direction) {
			sum = g.Add(sum, g.apply(opChain, p.Node, direction[p.Index]))
		}
	}
	return sum
}

// Nodes returns the partials' expressions.
func Nodes(partials []Partial) []*Node {
	nodes := make([]*Node, len(partials))
	for i, p := range partials {
		nodes[i] = p.Node
	}
	return nodes
}
