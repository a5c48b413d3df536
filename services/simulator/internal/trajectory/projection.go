package trajectory

import (
	"math"

	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
)

// projection is the engine of matrix and age models. Nothing happens between its steps.
type projection struct {
	*Run
	machine *expr.Machine
	values  []float64 // the program's, at the run's state
}

func (p *projection) restart() {
	p.NextFlip = math.Inf(1)
	p.machine.SetParameters(p.Parameters)
	p.evaluate()
}

func (p *projection) evaluate() {
	if p.values = p.machine.Run(p.T, p.Y); p.plan.Model.Ages == nil {
		return
	}
	removal, recovered := p.values[len(p.values)-2], p.values[len(p.values)-1]
	if removal > 0 {
		p.RemovalEnded, p.Recovered = p.T+1, math.NaN()
	} else if p.T >= p.RemovalEnded && math.IsNaN(p.Recovered) && recovered >= 0 {
		p.Recovered = p.T
	}
}

func (p *projection) propose(float64) (float64, error) {
	m := p.plan.Model
	if err := m.Verify(p.values[len(p.Y):]); err != nil {
		return 0, p.stopped("%v", err)
	}
	for i, next := range p.values[:len(p.Y)] {
		if math.IsNaN(next) {
			return 0, p.stopped("the next value of %s is not a number. Look for a division by zero, or the log or root of a negative number.", m.States[i].Name)
		} else if math.IsInf(next, 0) {
			return 0, p.stopped("%s blows up: its next value is past the largest number.", m.States[i].Name)
		}
	}
	return p.T + 1, nil
}

func (p *projection) at(dst []float64, _ float64) { copy(dst, p.Y) }

func (p *projection) trace(columns [][]float64, states []int, times []float64) {
	for k, column := range columns {
		for j := range times {
			column[len(column)-1-j] = p.Y[states[k]]
		}
	}
}

func (p *projection) accept() {
	p.beforeJump()
	copy(p.y, p.Y)
	for i := range p.Y {
		if p.Y[i] = p.values[i]; p.Y[i] < 0 && !p.plan.Model.States[i].Signed {
			p.Y[i], p.Clamped = 0, true
		}
	}
	p.T, p.Steps, p.Evaluations = p.T+1, p.Steps+1, p.Evaluations+1
	p.cull(p.y)
	p.afterJump()
	if p.nextDue > p.T || p.StoppedBy > 0 { // otherwise the action restarts it
		p.evaluate()
	}
}
