package continuation

import (
	"context"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/parallel"
	"github.com/pterois-lab/pterois/services/simulator/internal/equilibrium"
)

const (
	cycleIntervals = 40
	cycleSteps     = 13_000
	maxCycleStates = 30
)

// A CycleAt is a stable cycle at one value of the parameter.
type CycleAt struct {
	Parameter float64
	*equilibrium.Cycle
}

// Cycles runs the model from beside each unstable focus, at evenly spaced values of the parameter,
// and follows each cycle found to neighbouring values, where it may coexist with a stable
// equilibrium. It returns the cycles and the ranges that they cover.
func (d *Diagram) Cycles(ctx context.Context) (cycles []CycleAt, ranges [][2]float64, err error) {
	if len(d.scale) > maxCycleStates {
		d.Warnings = append(d.Warnings, "cycles are looked for only in models of at most 30 states.")
		return nil, nil, nil
	}
	found := make([]*equilibrium.Cycle, cycleIntervals+1)
	parameter := func(k int) float64 {
		value, _ := d.parameterAt(float64(k) / cycleIntervals)
		return value
	}
	follow := func(solver *equilibrium.Solver, k int, start []float64) error {
		values := slices.Clone(solver.Model.Values)
		values[d.Parameter] = parameter(k)
		solver.Set(values, d.scale)
		fate, err := solver.Follow(ctx, start, cycleSteps)
		found[k] = fate.Cycle
		return err
	}
	if err := parallel.For(ctx, len(found), func() func(int) error {
		solver := d.solver.NewSolver()
		return func(k int) (err error) {
			for _, start := range d.besideFoci(parameter(k)) {
				if found[k] == nil && err == nil {
					err = follow(solver, k, start)
				}
			}
			return err
		}
	}); err != nil {
		return nil, nil, err
	}
	for _, side := range []int{1, -1} {
		for k := (1 - side) / 2 * cycleIntervals; k+side >= 0 && k+side <= cycleIntervals && err == nil; k += side {
			if found[k] != nil && found[k+side] == nil {
				err = follow(d.solver, k+side, d.withEverySpecies(found[k].Point))
			}
		}
	}
	for k, cycle := range found {
		if cycle == nil {
			continue
		}
		cycles = append(cycles, CycleAt{parameter(k), cycle})
		if k == 0 || found[k-1] == nil {
			ranges = append(ranges, [2]float64{d.birth(parameter(k), parameter(max(k-1, 0)))})
		}
		ranges[len(ranges)-1][1] = d.birth(parameter(k), parameter(min(k+1, cycleIntervals)))
	}
	return cycles, ranges, err
}

// birth returns the supercritical Hopf point between a value with a cycle and one without, or else the first.
func (d *Diagram) birth(with, without float64) float64 {
	without += (without - with) / 2 // a cycle that has only just been born is too slow to be found
	for _, b := range d.Bifurcations {
		if b.Kind == Hopf && b.Lyapunov < 0 && (b.Parameter-with)*(b.Parameter-without) <= 0 {
			return b.Parameter
		}
	}
	return with
}

// besideFoci returns a state near each equilibrium that spirals outwards at about a value of the parameter.
func (d *Diagram) besideFoci(parameter float64) (starts [][]float64) {
	spirals := func(v complex128) bool { return real(v) > 1e-9*math.Abs(imag(v)) && imag(v) != 0 }
	for _, b := range slices.Backward(d.Branches) {
		for i, p := range b.Points[1:] {
			// Between Hopf points a focus may turn into an unstable node, with the cycle still around it.
			repels := slices.ContainsFunc(p.eigenvalues, spirals) || len(p.eigenvalues) > 1 && real(p.eigenvalues[1]) > 1e-9
			if repels && (p.Parameter-parameter)*(b.Points[i].Parameter-parameter) <= 0 {
				x := d.withEverySpecies(p.State)
				for _, i := range b.chart.present {
					x[i] += 0.05 * max(math.Abs(x[i]), d.scale[i]/100) * math.Cos(float64(i))
					x[i] = math.Copysign(x[i], p.State[i])
				}
				starts = append(starts, x)
			}
		}
	}
	return starts
}

// withEverySpecies adds a trace of each absent one, since a cycle that can be invaded is not stable.
func (d *Diagram) withEverySpecies(x []float64) []float64 {
	x = slices.Clone(x)
	_, absent := d.solver.Split(x)
	for _, i := range absent {
		x[i] = 1e-4 * d.scale[i]
	}
	return x
}
