package study

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/matrix"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
)

// entries returns the matrix, then any reproduction, row by row, at t = 0 and the starting state.
func (s *Study) entries() []*expr.Node {
	m := s.Model
	entries := slices.Concat(slices.Concat(m.Matrix...), slices.Concat(m.Reproduction...))
	s.Frozen = s.Frozen || len(m.Actions) > 0 || slices.ContainsFunc(entries, func(n *expr.Node) bool { return n.Uses(expr.State | expr.Time) })
	start := map[*expr.Node]*expr.Node{}
	for i, state := range m.States {
		start[m.Graph.Input(expr.State, i)] = state.Node
	}
	return m.AtTimeZero(m.Graph.Substitute(entries, start))
}

// projection reads the values of entries.
func projection(m *model.Model, values []float64) (p matrix.Projection, err error) {
	n := len(m.States)
	for k, v := range values {
		if !(v >= 0) || math.IsInf(v, 0) {
			what := "not a finite number"
			if v < 0 {
				what = fmt.Sprintf("%g, and cannot be negative", v)
			}
			return p, fmt.Errorf("the entry from %s to %s is %s", m.States[k%n].Name, m.States[k/n%n].Name, what)
		}
	}
	if p.A = mat.NewDense(n, n, values[:n*n]); len(values) > n*n {
		p.Births = mat.NewDense(n, n, values[n*n:])
	}
	return p, nil
}

// Projection returns a matrix model's matrix at its own parameters.
func (s *Study) Projection() (matrix.Projection, error) {
	return projection(s.Model, expr.Evaluate(s.entries(), 0, nil, s.Model.Values))
}

func (s *Study) matrixProbe(of func(matrix.Projection) (float64, error)) *probe {
	program := s.Model.Compile(s.entries())
	return &probe{newMeasurer: func() measurer {
		machine := program.New()
		return func(_ context.Context, parameters, dst []float64) error {
			machine.SetParameters(parameters)
			p, err := projection(s.Model, machine.Run(0, nil))
			if err == nil {
				dst[0], err = of(p)
			}
			return err
		}
	}}
}

func (s *Study) lambda() (*probe, error) {
	m, n := s.Model, len(s.Model.States)
	p := s.matrixProbe(func(p matrix.Projection) (float64, error) { return p.Lambda(), nil })
	p.newDifferentiator = func() differentiator {
		entries := s.entries()[:n*n]
		partials := m.Graph.Partials(entries, expr.Parameter)
		machine := m.Compile(slices.Concat(entries, expr.Nodes(partials))).New()
		return func(_ context.Context, parameters []float64) ([][]float64, error) {
			machine.SetParameters(parameters)
			values := machine.Run(0, nil)
			right, left, err := matrix.Perron(mat.NewDense(n, n, values[:n*n]))
			if err != nil {
				return nil, err
			}
			slopes := make([]float64, len(parameters))
			for k, partial := range partials {
				slopes[partial.Index] += left[partial.Row/n] * right[partial.Row%n] * values[n*n+k]
			}
			return [][]float64{slopes}, nil
		}
	}
	return p, nil
}

func (s *Study) stableShare(arguments []*expr.Syntax) (*expr.Node, error) {
	stage, err := s.state(arguments[0])
	if err != nil {
		return nil, err
	}
	return s.addProbe("stable_share "+strconv.Itoa(stage), func() (*probe, error) {
		return s.matrixProbe(func(p matrix.Projection) (float64, error) {
			structure, _, err := p.Vectors()
			if err != nil {
				return 0, err
			}
			return structure[stage], nil
		}), nil
	})
}
