package equilibrium

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pterois-lab/pterois/internal/root"
	"github.com/pterois-lab/pterois/services/simulator/internal/matrix"
)

const (
	// Distances along a cycle are shares of each state's peak.
	leastAmplitude = 1e-4
	closeReturn    = 0.2  // of the amplitude
	closed         = 1e-8 // of the amplitude
	maxShotStates  = 30
	maxReturns     = 4
)

// A Cycle is a periodic orbit.
type Cycle struct {
	Period           float64
	Point            []float64
	Minimum, Maximum []float64
}

// An orbit is the search for a cycle near a point.
type orbit struct {
	*Solver
	ctx      context.Context
	size     []float64
	maxSteps int
}

func (o *orbit) distance(a, b []float64) (d float64) {
	for i, size := range o.size {
		if size > 0 {
			d = max(d, math.Abs(a[i]-b[i])/size)
		}
	}
	return d
}

// cycleNear returns an attracting or neutral cycle that passes near x, or nil. It closes each near
// return by shooting.
func (s *Solver) cycleNear(ctx context.Context, x, size []float64, maxSteps int) *Cycle {
	o := &orbit{s, ctx, size, maxSteps}
	for _, r := range o.returns(x) {
		point, period := slices.Clone(x), r.period
		if r.miss >= closed*r.amplitude && (len(x) > maxShotStates || !o.shoot(point, &period, r.amplitude)) {
			continue
		}
		// A later return may have closed by going round more than once.
		for _, again := range o.returns(point) {
			if again.miss < 1e-5*again.amplitude && again.period < 0.9*period {
				period = again.period
			}
		}
		if cycle := o.trace(point, period); o.distance(cycle.Minimum, cycle.Maximum) > max(leastAmplitude, r.amplitude/10) {
			return cycle
		}
	}
	return nil
}

// A nearReturn is a time at which a run comes back close to where it began.
type nearReturn struct{ period, miss, amplitude float64 }

// returns finds the first near returns to the plane through x across the flow.
func (o *orbit) returns(x []float64) (found []nearReturn) {
	run := o.startAt(x, tightTolerance)
	normal, y := slices.Clone(run.Rates()), make([]float64, len(x))
	side := func(t float64) (sum float64) {
		run.At(y, t)
		for i, size := range o.size {
			if size > 0 && (x[i] != 0 || o.IsSigned(i)) {
				sum += normal[i] / size * (y[i] - x[i]) / size
			}
		}
		return sum
	}
	amplitude := 0.0
	for range o.maxSteps {
		if o.ctx.Err() != nil || run.Now.T >= horizon || len(found) == maxReturns || run.Propose(horizon) != nil {
			break
		}
		if before, after := side(run.Now.T), side(run.Next.T); before < 0 && after >= 0 {
			period := root.Find(side, run.Now.T, run.Next.T, before, after, 0)
			if run.At(y, period); o.distance(x, y) < closeReturn*amplitude && amplitude > leastAmplitude {
				found = append(found, nearReturn{period, o.distance(x, y), amplitude})
			}
		}
		run.Accept()
		amplitude = max(amplitude, o.distance(x, run.Y))
	}
	return found
}

// after returns the state a time after x, with the rates there, or nil.
func (o *orbit) after(x []float64, duration float64) (y, rates []float64) {
	run := o.startAt(x, tightTolerance)
	for steps := 0; run.Now.T < duration; steps++ {
		if steps > 2*o.maxSteps || o.ctx.Err() != nil || run.Propose(duration) != nil {
			return nil, nil
		}
		run.Accept()
	}
	return slices.Clone(run.Y), slices.Clone(run.Rates())
}

// shoot solves φ(x, T) = x by Newton's method, moving x across the flow. It reports whether it
// found a cycle with no Floquet multiplier outside the unit circle.
func (o *orbit) shoot(x []float64, period *float64, amplitude float64) bool {
	const nudge = 1e-6
	free, _ := o.Split(x)
	m := len(free)
	units := make([]float64, m)
	for k, i := range free {
		if units[k] = x[i]; o.IsSigned(i) {
			units[k] = max(o.size[i], o.Scale[i])
		}
	}
	system, miss := mat.NewDense(m+1, m+1, nil), mat.NewVecDense(m+1, nil)
	monodromy, previous := mat.NewDense(m, m, nil), math.Inf(1)
	for range 12 {
		end, rates := o.after(x, *period)
		if end == nil || !(o.distance(x, end) < previous) {
			return false
		}
		if previous = o.distance(x, end); previous < closed*amplitude {
			return !slices.ContainsFunc(matrix.Eigenvalues(monodromy), func(v complex128) bool { return cmplx.Abs(v) > 1+1e-3 })
		}
		for l, j := range free {
			moved := slices.Clone(x)
			moved[j] += nudge * units[l]
			if moved, _ = o.after(moved, *period); moved == nil {
				return false
			}
			for k, i := range free {
				monodromy.Set(k, l, (moved[i]-end[i])/(nudge*units[k]))
				system.Set(k, l, monodromy.At(k, l)-truth(k == l))
			}
			system.Set(l, m, *period*rates[j]/units[l])
			system.Set(m, l, *period*rates[j]/units[l])
			miss.SetVec(l, (x[j]-end[j])/units[l])
		}
		var step mat.VecDense
		if step.SolveVec(system, miss) != nil || !(floats.Norm(step.RawVector().Data, math.Inf(1)) < 0.9) {
			return false
		}
		for k, i := range free {
			if x[i] += step.AtVec(k) * units[k]; x[i] <= 0 && !o.IsSigned(i) {
				return false
			}
		}
		*period *= 1 + step.AtVec(m)
	}
	return false
}

// trace goes round once, and finds each state's extremes where its rate changes sign.
func (o *orbit) trace(x []float64, period float64) *Cycle {
	c := &Cycle{Period: period, Point: x, Minimum: slices.Clone(x), Maximum: slices.Clone(x)}
	run, y, rates := o.startAt(x, tightTolerance), make([]float64, len(x)), make([]float64, len(x))
	for run.Now.T < period && o.ctx.Err() == nil && run.Propose(period) == nil {
		for i, before := range run.Rates() {
			rate := func(t float64) float64 {
				run.At(y, t)
				o.Field.Rates(rates, 0, y)
				c.Minimum[i], c.Maximum[i] = min(c.Minimum[i], y[i]), max(c.Maximum[i], y[i])
				return rates[i]
			}
			if after := rate(run.Next.T); before*after < 0 {
				root.Find(rate, run.Now.T, run.Next.T, before, after, 1e-9*period)
			}
		}
		run.Accept()
	}
	return c
}
