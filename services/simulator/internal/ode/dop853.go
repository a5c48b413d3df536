package ode

import "math"

const (
	dopSolution = 12 // the stage that is the solution

	// The error is judged by the embedded formula of order 5 alone. Hairer's blend of two formulas
	// nearly vanishes when that one changes sign, and then passes steps whose interpolant is wrong by
	// thousands of tolerances. Being three orders below the solution, the formula is allowed ten.
	dopAllowance = 10
)

type dop853 struct {
	*Integrator
	k            [][]float64
	stages, tail []combination
	estimate     combination
	errors       []float64
	penult       []float64 // the state at the stage before the solution
	err, hLambda float64   // of the last try
}

func newDop853(s *Integrator) *dop853 {
	n := len(s.Y)
	d := &dop853{Integrator: s, penult: vector(n), errors: vector(n)}
	for range dopNodes {
		d.k = append(d.k, vector(n))
	}
	d.k[0], d.k[dopSolution] = s.f, s.fNext
	d.stages, d.tail, d.estimate = bindAll(dopStages[:], d.k), bindAll(dopDense[:], d.k), bind(dopError, d.k)
	return d
}

func (d *dop853) runStages(from, to int) {
	for stage := from; stage < to; stage++ {
		d.stages[stage].apply(d.input, d.Y, d.h)
		d.evaluate(d.k[stage], d.Now.T+float64(dopNodes[stage]*d.h), d.input)
	}
}

func (d *dop853) try() float64 {
	d.runStages(1, dopSolution)
	copy(d.penult, d.input)
	d.stages[dopSolution].apply(d.YNext, d.Y, d.h)
	d.estimate.apply(d.errors, d.zeros, d.h)
	d.evaluate(d.fNext, d.Next.T, d.YNext)
	var sums dopSums
	for i, after := range d.YNext {
		sums = sums.add(errorShare(d.errors[i], d.Y[i], after, d.atol[i], d.settings.Rtol), d.fNext[i]-d.k[dopSolution-1][i], after-d.penult[i])
	}
	d.judge(sums)
	return d.err
}

// dopSums are sums of squares over the states: of the errors, and of the gaps in rate and in state
// between the last two stages. Those share a time, so their ratio tells |λ| (Hairer & Wanner 1996, IV.2).
type dopSums struct{ errors, rates, states float64 }

func (s dopSums) add(err, rate, state float64) dopSums {
	return dopSums{s.errors + float64(err*err), s.rates + float64(rate*rate), s.states + float64(state*state)}
}

func (d *dop853) judge(s dopSums) {
	d.err, d.hLambda = math.Sqrt(s.errors/float64(len(d.Y)*dopAllowance*dopAllowance)), d.h*math.Sqrt(s.rates/s.states)
}

func (d *dop853) stiffness() float64 { return d.hLambda }

// cubic returns the interpolant's first terms, which match a state and its rate at both ends of a step.
func cubic(y, yNext, h, f, fNext float64) (c0, c1, c2, c3 float64) {
	change := yNext - y
	return y, change, h*f - change, 2*change - h*(f+fNext)
}

func (d *dop853) interpolate() {
	d.runStages(dopSolution+1, len(d.k))
	for i, y := range d.Y {
		c := &d.dense[i]
		c[0], c[1], c[2], c[3] = cubic(y, d.YNext[i], d.h, d.f[i], d.fNext[i])
	}
	for row, combination := range d.tail {
		combination.apply(d.errors, d.zeros, d.h)
		for i, value := range d.errors {
			d.dense[i][4+row] = value
		}
	}
}
