package expr

import "github.com/pterois-lab/pterois/services/simulator/internal/lanes"

var vectorized = map[op]lanes.Op{
	opAdd: lanes.Add, opSub: lanes.Sub, opMul: lanes.Mul, opDiv: lanes.Div, opMulAdd: lanes.MulAdd, opMulSub: lanes.MulSub,
	opSubMul: lanes.SubMul, opMulMul: lanes.MulMul, opMulDiv: lanes.MulDiv, opDivSum: lanes.DivSum, opMulDiff: lanes.MulDiff,
}

// A Batch runs a program for several machines side by side, with the results that each would get.
// Its caller writes Time and States, runs it, and reads Outputs.
type Batch struct {
	Time    *lanes.Vector
	States  []lanes.Vector
	Outputs []*lanes.Vector

	registers []lanes.Vector
	stretches []stretch
}

// A stretch is arithmetic, then the operations that must go lane by lane.
type stretch struct {
	arithmetic []lanes.Instruction
	others     []instruction[*lanes.Vector]
}

// NewBatch returns a batch whose lanes must be loaded before they mean anything.
func (p *Program) NewBatch() *Batch {
	r := make([]lanes.Vector, len(p.registers))
	b := &Batch{Time: &r[0], States: r[1:][:p.states], registers: r, stretches: make([]stretch, 1)}
	for _, in := range p.body {
		formula, isArithmetic := vectorized[in.op]
		if isArithmetic && b.stretches[len(b.stretches)-1].others != nil {
			b.stretches = append(b.stretches, stretch{})
		}
		if last := &b.stretches[len(b.stretches)-1]; isArithmetic {
			last.arithmetic = append(last.arithmetic, lanes.Instruction{Op: formula, Dst: &r[in.dst], A: &r[in.a], B: &r[in.b], C: &r[in.c]})
		} else {
			last.others = append(last.others, instruction[*lanes.Vector]{in.op, &r[in.dst], &r[in.a], &r[in.b], &r[in.c]})
		}
	}
	for _, output := range p.outputs {
		b.Outputs = append(b.Outputs, &r[output])
	}
	return b
}

// Load gives a lane the parameters of a machine of the same program.
func (b *Batch) Load(lane int, m *Machine) {
	for i, value := range m.registers {
		b.registers[i][lane] = value
	}
}

// Run computes the outputs.
func (b *Batch) Run() {
	for _, s := range b.stretches {
		lanes.Execute(s.arithmetic)
		for _, in := range s.others {
			for lane := range in.dst {
				in.dst[lane] = in.op.evaluate(in.a[lane], in.b[lane], in.c[lane])
			}
		}
	}
}
