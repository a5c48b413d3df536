package study

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pterois-lab/pterois/internal/parallel"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
)

// An Effect is how a quantity responds to one parameter. What does not exist is NaN, for the reason in Err.
type Effect struct {
	Value      float64 // of the parameter
	Derivative float64
	Exact      bool
	Changed    float64 // the quantity after the finite change
	Err        error
}

// Sensitivity returns the effect of each chosen parameter on a quantity that has a value. A
// parameter that follows others through its expression goes on doing so while they vary.
func (s *Study) Sensitivity(ctx context.Context, q *Quantity, chosen []int, change float64) ([]Effect, error) {
	m := s.Model
	values := m.Evaluate(m.Parameters)
	at := func(parameter int, value float64) []float64 {
		return slices.Replace(slices.Clone(m.Values), parameter, parameter+1, value)
	}
	effects := make([]Effect, len(chosen))
	if gradient := s.exactGradient(q); gradient != nil {
		slopes := gradient(ctx, m.Values)
		for k, i := range chosen {
			own := slopes
			if math.IsNaN(m.Values[i]) {
				own = gradient(ctx, at(i, values[i]))
			}
			if own != nil && own[i]-own[i] == 0 {
				effects[k].Derivative, effects[k].Exact = own[i], true
			}
		}
	}
	if err := m.Graph.Err(); err != nil {
		return nil, err
	}
	return effects, parallel.For(ctx, len(chosen), func() func(int) error {
		evaluator := s.NewEvaluator()
		return func(k int) error {
			e, i := &effects[k], chosen[k]
			e.Value = values[i]
			e.Changed, e.Err = evaluator.Value(ctx, q, at(i, values[i]*(1+change)))
			if e.Exact {
				return ctx.Err()
			}
			e.Derivative = differentiate(func(value float64) float64 {
				result, _ := evaluator.Value(ctx, q, at(i, value)) // NaN says enough
				return result
			}, values[i])
			if math.IsNaN(e.Derivative) {
				e.Err = errors.New("the quantity has no value on either side of this one")
			}
			return ctx.Err()
		}
	})
}

// exactGradient returns nil if a probe has no exact derivative. The function returns nil where it has none.
func (s *Study) exactGradient(q *Quantity) func(context.Context, []float64) []float64 {
	differentiators := map[*probe]differentiator{}
	for _, k := range q.probes {
		if s.probes[k].newDifferentiator == nil {
			return nil
		}
		differentiators[s.probes[k]] = s.probes[k].newDifferentiator()
	}
	partials := s.Model.Graph.Partials([]*expr.Node{q.node}, expr.State|expr.Parameter)
	machine, evaluator := expr.Compile(expr.Nodes(partials), s.inputs, len(s.Model.Values)).New(), s.NewEvaluator()
	return func(ctx context.Context, parameters []float64) []float64 {
		if _, err := evaluator.Value(ctx, q, parameters); err != nil {
			return nil
		}
		byInput := make([][]float64, s.inputs)
		for p, differentiate := range differentiators {
			slopes, err := differentiate(ctx, parameters)
			if err != nil {
				return nil
			}
			copy(byInput[p.first:], slopes)
		}
		gradient := make([]float64, len(parameters))
		machine.SetParameters(parameters)
		for k, value := range machine.Run(0, evaluator.inputs) {
			if p := partials[k]; p.Kind == expr.Parameter {
				gradient[p.Index] += value
			} else {
				floats.AddScaled(gradient, value, byInput[p.Index])
			}
		}
		return gradient
	}
}

// differentiate extrapolates differences by Richardson's rule: central ones, or one-sided at the edge of f's domain.
func differentiate(f func(float64) float64, x float64) float64 {
	h := 1e-3 * math.Abs(x)
	if x == 0 {
		h = 1e-5
	}
	central := func(h float64) float64 { return (f(x+h) - f(x-h)) / (2 * h) }
	slope := (4*central(h/2) - central(h)) / 3
	for _, step := range []float64{h / 2, -h / 2} {
		if math.IsNaN(slope) {
			slope = (-11*f(x) + 18*f(x+step) - 9*f(x+2*step) + 2*f(x+3*step)) / (6 * step)
		}
	}
	return slope
}
