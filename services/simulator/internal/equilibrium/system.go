// Package equilibrium finds where an ODE model can rest, how stable it is there, and where a run goes.
//
// The search goes face by face: for each set of species present, it solves their per-capita rates,
// which have no roots where one of them is absent and are linear in a Lotka-Volterra model.
package equilibrium

import (
	"math"
	"slices"

	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/flow"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
	"github.com/pterois-lab/pterois/services/simulator/internal/ode"
)

// A System is a model with t held at 0. It never changes; each goroutine takes its own Solver.
type System struct {
	*flow.Flow
	species [][]int
	totals  []total
	pull    float64 // the rate at which a total returns to its start
	linear  bool    // whether the equations of every face are
}

// NewSystem compiles an ODE model, some of whose parameters may be varied later.
func NewSystem(m *model.Model, varies func(parameter int) bool) (*System, error) {
	f, err := flow.Autonomous(m)
	if err != nil {
		return nil, err
	}
	s := &System{Flow: f, species: f.Species(), linear: true}
	if s.totals = findTotals(f, s.species, varies); s.totals != nil {
		s.species = slices.DeleteFunc(s.species, func(stages []int) bool { return slices.ContainsFunc(stages, s.isPivot) })
		s.pull = pace(f)
		if s.Flow, err = pulled(f, s.totals, s.pull); err != nil {
			return nil, err
		}
	}
	for i, rate := range f.Rates {
		degree := expr.Degree(rate)
		if f.Roles[i] == ode.Closed {
			degree--
		}
		s.linear = s.linear && degree <= 1
	}
	s.linear = s.linear && !slices.ContainsFunc(s.species, func(stages []int) bool { return len(stages) > 1 })
	return s, m.Graph.Err()
}

func (s *System) isPivot(state int) bool {
	return slices.ContainsFunc(s.totals, func(t total) bool { return t.pivot == state })
}

// IsSigned reports whether a state may be negative.
func (s *System) IsSigned(state int) bool { return s.Roles[state] == ode.Signed }

// SpeciesOf returns the stages of the species that a state belongs to, or nil.
func (s *System) SpeciesOf(state int) []int {
	if k := slices.IndexFunc(s.species, func(stages []int) bool { return slices.Contains(stages, state) }); k >= 0 {
		return s.species[k]
	}
	return nil
}

// Split returns the states that are present at x, and the populations that are absent.
func (s *System) Split(x []float64) (present, absent []int) {
	for i, v := range x {
		if v == 0 && !s.IsSigned(i) {
			absent = append(absent, i)
		} else {
			present = append(present, i)
		}
	}
	return present, absent
}

// A Solver works on a system at one set of parameters.
type Solver struct {
	*System
	Field *flow.Field
	// Scale is each state's typical size, against which a value is negligible.
	Scale []float64

	rates, jacobian []float64
	integrators     map[float64]*ode.Integrator // by tolerance
}

// NewSolver returns a solver, to be Set before use.
func (s *System) NewSolver() *Solver {
	n := len(s.Roles)
	return &Solver{
		System: s, Field: s.New(), Scale: make([]float64, n), rates: make([]float64, n), jacobian: make([]float64, n*n),
		integrators: map[float64]*ode.Integrator{},
	}
}

// Set takes the parameters, and a state from which to take the scale.
func (s *Solver) Set(parameters, typical []float64) {
	s.Field.SetParameters(parameters)
	for i, v := range typical {
		if s.Scale[i] = math.Abs(v); v == 0 {
			s.Scale[i] = 1
		}
	}
}

// Linearize returns the rates and the Jacobian at x, row by row. Both hold until the solver is next used.
func (s *Solver) Linearize(x []float64) (rates, jacobian []float64) {
	s.Field.Rates(s.rates, 0, x)
	s.Field.Jacobian(s.jacobian, nil, 0, x)
	return s.rates, s.jacobian
}

// PerCapita divides each present species' rates by its total, in place, with the Jacobian and with
// a further column of derivatives that may be nil.
func (s *System) PerCapita(x, rates, jacobian, column []float64) {
	n := len(x)
	for _, stages := range s.species {
		total := 0.0
		for _, i := range stages {
			total += x[i]
		}
		if total == 0 {
			continue
		}
		for _, i := range stages {
			row := jacobian[i*n:][:n]
			rates[i] /= total
			for _, j := range stages {
				row[j] -= rates[i]
			}
			for j := range row {
				row[j] /= total
			}
			if column != nil {
				column[i] /= total
			}
		}
	}
}
