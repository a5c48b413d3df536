package ode

import (
	"errors"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/services/simulator/internal/lanes"
)

// ErrWaiting is Propose's answer when the next try is its convoy's to make. Ask again after that.
var ErrWaiting = errors.New("waiting for the convoy")

// A Batch is a System for all of a convoy's members: Run sets Rates from Time and States.
type Batch struct {
	Time   *lanes.Vector
	States []lanes.Vector
	Rates  []*lanes.Vector
	Run    func()
}

// A Convoy computes the explicit stages of several integrators of one model side by side. Each keeps
// its own time and step, and gets exactly the numbers that it would get alone.
type Convoy struct {
	batch   Batch
	members []*Integrator

	t, h, end, zero lanes.Vector
	clocks          [len(dopNodes)][1]lanes.Instruction // set the time of each stage
	states          []stateLanes
	stages          [][]lanes.Sum
	results         []lanes.Sum
}

// stateLanes is what the method computes for one state, in every member.
type stateLanes struct {
	y, yNext, penult, estimate lanes.Vector
	k                          [len(dopNodes)]lanes.Vector
	tail                       [len(dopDense)]lanes.Vector
}

// NewConvoy joins at most lanes.Width integrators. The i-th has lane i of the batch.
func NewConvoy(batch Batch, members []*Integrator) *Convoy {
	c := &Convoy{batch: batch, members: members, states: make([]stateLanes, len(batch.States)), stages: make([][]lanes.Sum, len(dopStages))}
	for i := range c.states {
		state, none := &c.states[i], math.Inf(-1)
		for stage, weights := range dopStages {
			c.stages[stage] = append(c.stages[stage], state.sum(&batch.States[i], &state.y, weights, members[0].floor[i]))
		}
		c.results = append(c.results, state.sum(&state.yNext, &state.y, dopStages[dopSolution], none), state.sum(&state.estimate, &c.zero, dopError, none))
		for row, weights := range dopDense {
			c.results = append(c.results, state.sum(&state.tail[row], &c.zero, weights, none))
		}
	}
	for stage, node := range dopNodes {
		nodes := lanes.Vector(slices.Repeat([]float64{node}, lanes.Width))
		c.clocks[stage][0] = lanes.Instruction{Op: lanes.MulAdd, Dst: batch.Time, A: &nodes, B: &c.h, C: &c.t}
	}
	for _, s := range members {
		s.inConvoy = true
	}
	return c
}

func (s *stateLanes) sum(dst, base *lanes.Vector, weights []float64, floor float64) lanes.Sum {
	sum := lanes.Sum{Dst: dst, Base: base, Floor: floor}
	for j, weight := range weights {
		if weight != 0 {
			sum.Terms = append(sum.Terms, lanes.Term{Weight: weight, Of: &s.k[j]})
		}
	}
	return sum
}

// Try makes the try that each waiting member asks for.
func (c *Convoy) Try() {
	for lane, s := range c.members {
		if s.waiting {
			c.t[lane], c.h[lane], c.end[lane] = s.Now.T, s.h, s.Next.T
			for i, y := range s.Y {
				c.states[i].y[lane], c.states[i].k[0][lane] = y, s.f[i]
			}
		}
	}
	for stage := 1; stage < len(c.stages); stage++ {
		c.evaluate(stage)
	}
	lanes.Combine(c.results, &c.h)
	for lane, s := range c.members {
		if s.waiting {
			c.deliver(lane, s.explicit)
		}
	}
}

func (c *Convoy) evaluate(stage int) {
	if stage == dopSolution {
		*c.batch.Time = c.end
		for i := range c.states {
			c.states[i].penult = c.batch.States[i]
		}
	} else {
		lanes.Execute(c.clocks[stage][:])
	}
	lanes.Combine(c.stages[stage], &c.h)
	c.batch.Run()
	for i, rate := range c.batch.Rates {
		c.states[i].k[stage] = *rate
	}
}

// deliver leaves a member as its own try and interpolation would.
func (c *Convoy) deliver(lane int, d *dop853) {
	n, h := len(c.states), d.h
	yNext, fNext, atol, dense := d.YNext[:n], d.fNext[:n], d.atol[:n], d.dense[:n]
	var sums dopSums
	for i := range c.states {
		s := &c.states[i]
		y, after, rate := s.y[lane], s.yNext[lane], s.k[dopSolution][lane]
		yNext[i], fNext[i] = after, rate
		sums = sums.add(errorShare(s.estimate[lane], y, after, atol[i], d.settings.Rtol), rate-s.k[dopSolution-1][lane], after-s.penult[lane])
		terms := &dense[i]
		terms[0], terms[1], terms[2], terms[3] = cubic(y, after, h, s.k[0][lane], rate)
		terms[4], terms[5], terms[6], terms[7] = s.tail[0][lane], s.tail[1][lane], s.tail[2][lane], s.tail[3][lane]
	}
	d.judge(sums)
	d.hasDense = true
	d.Next.Evaluations += int64(len(c.stages) - 1)
}
