package expr

import (
	"cmp"
	"math"
	"slices"
)

// A Program computes some expressions. It never changes; each goroutine runs its own Machine.
type Program struct {
	registers          []float64 // the time, the states, the parameters, then constants and results
	states, parameters int
	prelude, body      []instruction[int32]
	outputs            []int32
}

type instruction[Register any] struct {
	op           op
	dst, a, b, c Register
}

// Compile returns the program for expressions of the given numbers of states and parameters.
func Compile(outputs []*Node, states, parameters int) *Program {
	p := &Program{registers: make([]float64, 1+states+parameters), states: states, parameters: parameters}
	nodes := order(outputs, 0)
	// By depth, neighbours do not wait for each other, so the processor overlaps them.
	slices.SortStableFunc(nodes, func(a, b *Node) int { return cmp.Compare(a.depth, b.depth) })
	readers := make(map[*Node]int, len(nodes))
	for _, n := range outputs {
		readers[n]++
	}
	for _, n := range nodes {
		for _, operand := range n.operands {
			readers[operand]++
		}
	}
	// An operand that nothing else reads is folded into its reader, which saves a dispatch and a store.
	forms, folded := make(map[*Node]key, len(nodes)), map[*Node]bool{}
	for i := len(nodes) - 1; i >= 0; i-- {
		n := nodes[i]
		if folded[n] {
			continue
		}
		forms[n] = n.key
		for side, inner := range n.operands[:min(n.op.arity(), 2)] {
			if o, ok := fusions[fusion{n.op, inner.op, side}]; ok && readers[inner] == 1 && inner.Uses(Time|State) {
				forms[n], folded[inner] = key{op: o, operands: [3]*Node{inner.operands[0], inner.operands[1], n.operands[1-side]}}, true
				break
			}
		}
	}
	registers := make(map[*Node]int32, len(nodes))
	for _, n := range nodes {
		switch {
		case folded[n]:
		case n.op == opInput:
			registers[n] = int32(map[Kind]int{State: 1, Parameter: 1 + states}[n.kind] + int(n.bits))
		default:
			registers[n], p.registers = int32(len(p.registers)), append(p.registers, math.Float64frombits(n.bits))
			form := forms[n]
			step := instruction[int32]{form.op, registers[n], registers[form.operands[0]], registers[form.operands[1]], registers[form.operands[2]]}
			if n.Uses(Time | State) {
				p.body = append(p.body, step)
			} else if n.op != opConstant {
				p.prelude = append(p.prelude, step)
			}
		}
	}
	for _, n := range outputs {
		p.outputs = append(p.outputs, registers[n])
	}
	return p
}

type fusion struct {
	outer, inner op
	side         int
}

var fusions = map[fusion]op{
	{opAdd, opMul, 0}: opMulAdd, {opAdd, opMul, 1}: opMulAdd,
	{opSub, opMul, 0}: opMulSub, {opSub, opMul, 1}: opSubMul,
	{opMul, opMul, 0}: opMulMul, {opMul, opMul, 1}: opMulMul,
	{opMul, opSub, 0}: opMulDiff, {opMul, opSub, 1}: opMulDiff,
	{opDiv, opMul, 0}: opMulDiv, {opDiv, opAdd, 1}: opDivSum,
}

// Cost is the number of operations in one run.
func (p *Program) Cost() int { return len(p.body) + len(p.outputs) + p.states }

// A Machine runs a program. Its instructions point at its registers, so a run checks no bounds.
type Machine struct {
	registers          []float64
	states, parameters []float64
	prelude, body      []instruction[*float64]
	outputs            []*float64
	results            []float64
}

// New returns a machine whose parameters must be set before it runs.
func (p *Program) New() *Machine {
	r := append([]float64(nil), p.registers...)
	link := func(code []instruction[int32]) []instruction[*float64] {
		linked := make([]instruction[*float64], len(code))
		for i, in := range code {
			linked[i] = instruction[*float64]{in.op, &r[in.dst], &r[in.a], &r[in.b], &r[in.c]}
		}
		return linked
	}
	m := &Machine{
		registers: r, states: r[1:][:p.states], parameters: r[1+p.states:][:p.parameters],
		prelude: link(p.prelude), body: link(p.body), results: make([]float64, len(p.outputs)),
	}
	for _, output := range p.outputs {
		m.outputs = append(m.outputs, &r[output])
	}
	return m
}

// SetParameters takes new parameters and computes all that depends on them alone.
func (m *Machine) SetParameters(values []float64) {
	copy(m.parameters, values)
	execute(m.prelude)
}

// Run returns the expressions' values, which hold until the next run.
func (m *Machine) Run(t float64, states []float64) []float64 {
	m.RunInto(m.results, t, states)
	return m.results
}

// RunInto writes the expressions' values to dst.
func (m *Machine) RunInto(dst []float64, t float64, states []float64) {
	m.registers[0] = t
	// One by one, since a wide copy would stall on the narrow stores that have just made them.
	for i, value := range states[:min(len(states), len(m.states))] {
		m.states[i] = value
	}
	execute(m.body)
	dst = dst[:len(m.outputs)]
	for i, output := range m.outputs {
		dst[i] = *output
	}
}

func execute(code []instruction[*float64]) {
	for i := range code {
		in := &code[i]
		a, b := *in.a, *in.b
		// The conversions forbid fused multiply-adds, which would round differently on some processors.
		switch in.op {
		case opAdd:
			*in.dst = a + b
		case opSub:
			*in.dst = a - b
		case opMul:
			*in.dst = a * b
		case opDiv:
			*in.dst = a / b
		case opMulAdd:
			*in.dst = float64(a*b) + *in.c
		case opMulSub:
			*in.dst = float64(a*b) - *in.c
		case opSubMul:
			*in.dst = *in.c - float64(a*b)
		case opMulMul:
			*in.dst = a * b * *in.c
		case opMulDiv:
			*in.dst = a * b / *in.c
		case opDivSum:
			*in.dst = *in.c / (a + b)
		case opMulDiff:
			*in.dst = (a - b) * *in.c
		default:
			*in.dst = in.op.evaluate(a, b, *in.c)
		}
	}
}

// Evaluate computes expressions once.
func Evaluate(nodes []*Node, t float64, states, parameters []float64) []float64 {
	m := Compile(nodes, len(states), len(parameters)).New()
	m.SetParameters(parameters)
	return m.Run(t, states)
}
