package study

import (
	"context"
	"errors"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pterois-lab/pterois/services/simulator/internal/equilibrium"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/matrix"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
)

var errNoDerivative = errors.New("the rates have no derivative at the equilibrium")

// A community is where a run goes when some states are left out of its start.
type community struct {
	*equilibrium.Solver
	start   *expr.Machine
	without []int
}

// communities returns a maker of communities, one per goroutine.
func (s *Study) communities(without []int) (func() *community, error) {
	if s.system == nil {
		var err error
		if s.system, err = equilibrium.NewSystem(s.Model, func(int) bool { return true }); err != nil {
			return nil, err
		}
	}
	s.Frozen = s.Frozen || s.Model.UsesTime() || len(s.Model.Actions) > 0
	start := s.Model.Compile(model.Nodes(s.Model.States))
	return func() *community { return &community{s.system.NewSolver(), start.New(), without} }, nil
}

func (c *community) settle(ctx context.Context, parameters []float64) ([]float64, error) {
	c.start.SetParameters(parameters)
	start := c.start.Run(0, nil)
	if err := c.Model.CheckStart(start); err != nil {
		return nil, err
	}
	c.Set(parameters, start)
	for _, i := range c.without {
		start[i] = 0
	}
	return c.Attractor(ctx, start)
}

// shifts returns a function for an equilibrium and its derivatives by the parameters, -J⁻¹·∂f/∂p.
func (c *community) shifts() func(ctx context.Context, parameters []float64) ([]float64, [][]float64, error) {
	partials := c.Model.Graph.Partials(c.Rates, expr.Parameter)
	machine := c.Model.Compile(expr.Nodes(partials)).New()
	return func(ctx context.Context, parameters []float64) ([]float64, [][]float64, error) {
		x, err := c.settle(ctx, parameters)
		if err != nil {
			return nil, nil, err
		}
		shifts := make([][]float64, len(x))
		for i := range shifts {
			shifts[i] = make([]float64, len(parameters))
		}
		present, _ := c.Split(x)
		if len(present) == 0 || len(parameters) == 0 {
			return x, shifts, nil
		}
		pushes := mat.NewDense(len(present), len(parameters), nil)
		machine.SetParameters(parameters)
		for k, value := range machine.Run(0, x) {
			if row := slices.Index(present, partials[k].Row); row >= 0 {
				pushes.Set(row, partials[k].Index, -value)
			}
		}
		_, jacobian := c.Linearize(x)
		if pushes.Solve(equilibrium.Block(jacobian, len(x), present), pushes) != nil {
			return nil, nil, errors.New("the Jacobian is singular at the equilibrium")
		}
		for row, i := range present {
			shifts[i] = pushes.RawRowView(row)
		}
		return x, shifts, nil
	}
}

// addEquilibrium lets the states stand for the equilibrium that a run from the start goes to.
func (s *Study) addEquilibrium() error {
	if slices.ContainsFunc(s.probes, func(p *probe) bool { return p.first == 0 }) {
		return nil
	}
	newCommunity, err := s.communities(nil)
	if err != nil {
		return err
	}
	s.probes = append(s.probes, &probe{
		width: len(s.Model.States), runs: true,
		newMeasurer: func() measurer {
			c := newCommunity()
			return func(ctx context.Context, parameters, dst []float64) error {
				x, err := c.settle(ctx, parameters)
				copy(dst, x)
				return err
			}
		},
		newDifferentiator: func() differentiator {
			shift := newCommunity().shifts()
			return func(ctx context.Context, parameters []float64) ([][]float64, error) {
				_, shifts, err := shift(ctx, parameters)
				return shifts, err
			}
		},
	})
	return nil
}

// leadingOf measures the largest real part of an eigenvalue, in a block of a community's Jacobian.
func leadingOf(newCommunity func() *community, states []int) *probe {
	return &probe{runs: true, newMeasurer: func() measurer {
		c := newCommunity()
		return func(ctx context.Context, parameters, dst []float64) error {
			x, err := c.settle(ctx, parameters)
			if err != nil {
				return err
			}
			_, jacobian := c.Linearize(x)
			eigenvalues, ok := c.Spectrum(jacobian, states)
			if !ok {
				return errNoDerivative
			}
			dst[0] = real(eigenvalues[0])
			return nil
		}
	}}
}

func (s *Study) leadingEigenvalue() (*probe, error) {
	newCommunity, err := s.communities(nil)
	all := make([]int, len(s.Model.States))
	for i := range all {
		all[i] = i
	}
	return leadingOf(newCommunity, all), err
}

// invasion is the growth rate of a state's species when rare, in the community without it.
func (s *Study) invasion(arguments []*expr.Syntax) (*expr.Node, error) {
	state, err := s.state(arguments[0])
	if err != nil {
		return nil, err
	}
	return s.addProbe("invasion "+strconv.Itoa(state), func() (*probe, error) {
		if _, err := s.communities(nil); err != nil {
			return nil, err
		}
		stages := s.system.SpeciesOf(state)
		if stages == nil {
			return nil, expr.Errorf("%s has no invasion rate, since it is never absent", arguments[0].Name)
		}
		newCommunity, err := s.communities(stages)
		p := leadingOf(newCommunity, stages)
		p.newDifferentiator = func() differentiator { return invasionSlopes(newCommunity(), stages) }
		return p, err
	})
}

// invasionSlopes differentiates the block's leading eigenvalue, directly and through the residents.
func invasionSlopes(c *community, stages []int) differentiator {
	entries := slices.DeleteFunc(slices.Clone(c.Partials), func(p expr.Partial) bool {
		return !slices.Contains(stages, p.Row) || !slices.Contains(stages, p.Index)
	})
	partials := c.Model.Graph.Partials(expr.Nodes(entries), expr.State|expr.Parameter)
	machine, shift := c.Model.Compile(expr.Nodes(partials)).New(), c.shifts()
	return func(ctx context.Context, parameters []float64) ([][]float64, error) {
		x, shifts, err := shift(ctx, parameters)
		if err != nil {
			return nil, err
		}
		_, jacobian := c.Linearize(x)
		right, left, err := matrix.Perron(equilibrium.Block(jacobian, len(x), stages))
		if err != nil {
			return nil, err
		}
		slopes := make([]float64, len(parameters))
		machine.SetParameters(parameters)
		for k, value := range machine.Run(0, x) {
			p, entry := partials[k], entries[partials[k].Row]
			value *= left[slices.Index(stages, entry.Row)] * right[slices.Index(stages, entry.Index)]
			if p.Kind == expr.Parameter {
				slopes[p.Index] += value
			} else if x[p.Index] != 0 || c.IsSigned(p.Index) {
				floats.AddScaled(slopes, value, shifts[p.Index])
			}
		}
		return [][]float64{slopes}, nil
	}
}
