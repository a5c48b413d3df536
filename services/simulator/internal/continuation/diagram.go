package continuation

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/parallel"
	"github.com/pterois-lab/pterois/services/simulator/internal/equilibrium"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
)

const (
	surveys          = 9 // values of the parameter at which equilibria are searched for
	surveyOperations = 3e7
	maxBranches      = 200
)

// A Range is a parameter's position and its ends.
type Range struct {
	Parameter    int
	Lower, Upper float64
}

// A seed is a state near a branch. If it has a direction, it is corrected across that.
type seed struct {
	state     []float64
	position  float64
	direction []float64
}

// A Diagram is the equilibria of a model along a range.
type Diagram struct {
	Range
	Branches     []*Branch
	Bifurcations []Bifurcation
	Warnings     []string

	solver        *equilibrium.Solver
	slopes        *expr.Machine
	forms         [4]*expr.Machine
	values, scale []float64
	seeds         []seed
}

// Trace finds the branches, and calls found as each is finished.
func Trace(ctx context.Context, m *model.Model, along Range, found func(*Branch) error) (*Diagram, error) {
	system, err := equilibrium.NewSystem(m, func(parameter int) bool { return parameter == along.Parameter })
	if err != nil {
		return nil, err
	}
	d := &Diagram{Range: along, solver: system.NewSolver(), slopes: compileSlopes(system, along.Parameter).New(), values: slices.Clone(m.Values)}
	if conserved := system.Conserved(); conserved != "" {
		d.Warnings = append(d.Warnings, conserved)
	}
	if err := d.survey(ctx); err != nil {
		return nil, err
	}
	// Each point costs some factorisations, so large systems get fewer branches.
	n := len(m.States)
	limit := min(max(20_000_000/(n*n*n+system.Cost()), 4), maxBranches)
	for ; len(d.seeds) > 0 && len(d.Branches) < limit; d.seeds = d.seeds[1:] {
		chart, start := d.sprout(d.seeds[0])
		if start == nil || slices.ContainsFunc(d.Branches, func(b *Branch) bool { return b.passes(chart.present, start) }) {
			continue
		}
		branch := &Branch{ID: len(d.Branches) + 1, chart: chart}
		branch.grow(ctx, start)
		d.Branches = append(d.Branches, branch)
		if err := cmp.Or(ctx.Err(), found(branch)); err != nil {
			return nil, err
		}
	}
	if len(d.seeds) > 0 {
		d.Warnings = append(d.Warnings, fmt.Sprintf("stopped at the limit of %d branches for a model of this size; there may be more.", limit))
	}
	if len(d.Branches) == 0 {
		d.Warnings = append(d.Warnings, "no isolated equilibrium was found in the range.")
	}
	slices.SortStableFunc(d.Bifurcations, func(a, b Bifurcation) int { return cmp.Compare(a.Parameter, b.Parameter) })
	return d, nil
}

// survey seeds branches from the equilibria at a few values, and takes the states' scales from them.
func (d *Diagram) survey(ctx context.Context) error {
	m := d.solver.Model
	start := m.Evaluate(m.States)
	found := make([][]seed, surveys)
	if err := parallel.For(ctx, surveys, func() func(int) error {
		solver, values := d.solver.NewSolver(), slices.Clone(m.Values)
		return func(k int) error {
			// Off round numbers, where models are often degenerate.
			position := (float64(k) + 0.0137) / (surveys - 1 + 0.0291)
			values[d.Parameter], _ = d.parameterAt(position)
			solver.Set(values, start)
			guesses := [][]float64{start}
			if attractor, err := solver.Attractor(ctx, start); err == nil {
				guesses = append(guesses, attractor)
				found[k] = append(found[k], seed{state: attractor, position: position})
			}
			survey, err := solver.Search(ctx, surveyOperations, guesses...)
			for _, x := range survey.States {
				found[k] = append(found[k], seed{state: x, position: position})
			}
			found[k] = slices.DeleteFunc(found[k], func(s seed) bool { return len(solver.Held(s.state)) > 0 })
			return err
		}
	}); err != nil {
		return err
	}
	// Where a run goes comes first, in case the limit on branches is reached.
	for rank := 0; slices.ContainsFunc(found, func(seeds []seed) bool { return rank < len(seeds) }); rank++ {
		for _, seeds := range found {
			d.seeds = append(d.seeds, seeds[min(rank, len(seeds)):min(rank+1, len(seeds))]...)
		}
	}
	for i := range start {
		sizes := []float64{}
		for _, s := range d.seeds {
			if s.state[i] != 0 {
				sizes = append(sizes, math.Abs(s.state[i]))
			}
		}
		if slices.Sort(sizes); len(sizes) == 0 {
			sizes = append(sizes, cmp.Or(math.Abs(start[i]), 1))
		}
		d.scale = append(d.scale, sizes[len(sizes)/4])
	}
	return nil
}

// sprout puts a seed on its curve, or returns nil if there is none within the range.
func (d *Diagram) sprout(s seed) (*chart, *Point) {
	c := d.newChart(s.state)
	m := len(c.present)
	if s.direction == nil {
		s.direction = unit(m+1, m)
	}
	if len(s.direction) != m+1 {
		return c, nil
	}
	z, tangent := c.correct(c.coordinates(s.state, s.position), s.direction)
	if z == nil || z[m] < 0 || z[m] > 1 {
		return c, nil
	}
	for k, i := range c.present {
		if z[k] <= 0 && !d.solver.IsSigned(i) {
			return c, nil
		}
	}
	// A state may be absent at one value of the parameter only, as when that is its inflow.
	if x, _ := c.locate(append(slices.Clone(z[:m]), z[m]+math.Copysign(1e-6, 0.5-z[m]))); d.solver.Refills(x) {
		return c, nil
	}
	return c, c.examine(z, tangent)
}
