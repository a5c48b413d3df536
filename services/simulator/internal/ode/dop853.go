package ode

import "math"

const dopSolution = 12 // the stage that is the solution

type dop853 struct {
	*Integrator
	k                 [][]float64
	stages, tail      []combination
	error5, error3    combination
	lastStage, e5, e3 []float64
}

func newDop853(s *Integrator) *dop853 {
	n := len(s.Y)
	d := &dop853{Integrator: s, lastStage: vector(n), e5: vector(n), e3: vector(n)}
	for range dopNodes {
		d.k = append(d.k, vector(n))
	}
	d.k[0], d.k[dopSolution] = s.f, s.fNext
	d.stages, d.tail = bindAll(dopStages[:], d.k), bindAll(dopDense[:], d.k)
	d.error5, d.error3 = bind(dopError5, d.k), bind(dopError3, d.k)
	return d
}

func (d *dop853) runStages(from, to int, h float64) {
	for stage := from; stage < to; stage++ {
		d.stages[stage].apply(d.input, d.Y, h)
		d.evaluate(d.k[stage], d.Now.T+dopNodes[stage]*h, d.input)
	}
}

func (d *dop853) attempt(h float64, _ bool) (err, factor float64) {
	d.runStages(1, dopSolution, h)
	copy(d.lastStage, d.input)
	d.stages[dopSolution].apply(d.YNext, d.Y, h)
	d.error5.apply(d.e5, d.zeros, h)
	d.error3.apply(d.e3, d.zeros, h)
	var sum5, sum3 float64
	for i := range d.Y {
		weight := 1 / d.tolerance(i)
		e5, e3 := d.e5[i]*weight, d.e3[i]*weight
		sum5, sum3 = sum5+e5*e5, sum3+e3*e3
	}
	if sum5 != 0 {
		err = sum5 / math.Sqrt((sum5+sum3/100)*float64(len(d.Y)))
	}
	if math.IsInf(sum3, 0) {
		return sum3, 0
	}
	if err <= 1 {
		d.evaluate(d.fNext, d.Next.T, d.YNext)
	}
	return err, 1 / math.Sqrt(math.Sqrt(math.Sqrt(err)))
}

// tolerance is the error allowed to a state in this step. It is NaN if the state overflowed.
func (s *Integrator) tolerance(i int) float64 {
	size, after := math.Abs(s.Y[i]), math.Abs(s.YNext[i])
	if after > size {
		size = after
	}
	return s.atol[i] + s.settings.Rtol*size + (after - after)
}

// stiffness compares the last two stages, which share a time (Hairer & Wanner 1996, section IV.2).
func (d *dop853) stiffness(h float64) float64 {
	var rates, states float64
	for i, y := range d.lastStage {
		df, dy := d.fNext[i]-d.k[dopSolution-1][i], d.input[i]-y
		rates, states = rates+df*df, states+dy*dy
	}
	return h * math.Sqrt(rates/states)
}

func (d *dop853) interpolate(h float64) {
	d.runStages(dopSolution+1, len(d.k), h)
	for i, y := range d.Y {
		change := d.YNext[i] - y
		c := &d.dense[i]
		c[0], c[1], c[2], c[3] = y, change, h*d.f[i]-change, 2*change-h*(d.f[i]+d.fNext[i])
	}
	for row, combination := range d.tail {
		combination.apply(d.e5, d.zeros, h)
		for i, value := range d.e5 {
			d.dense[i][4+row] = value
		}
	}
}
