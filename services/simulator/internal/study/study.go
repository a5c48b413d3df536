// Package study asks questions of any quantity of any kind of model: its value, its sensitivity to
// the parameters, and the parameter value at which it meets a condition.
//
// A quantity is an expression. What the expression language cannot compute, such as an eigenvalue,
// an equilibrium or a state at a time, comes from a probe and enters the expression as an input.
package study

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/simulator/internal/equilibrium"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
	"github.com/pterois-lab/pterois/services/simulator/internal/trajectory"
)

// A measurer writes a probe's values at some parameters. It is for one goroutine.
type measurer func(ctx context.Context, parameters, dst []float64) error

// A differentiator returns the derivatives of each of a probe's values by every parameter.
type differentiator func(ctx context.Context, parameters []float64) ([][]float64, error)

type probe struct {
	first, width int // its inputs
	runs         bool
	newMeasurer  func() measurer
	// newDifferentiator is nil where there is no exact derivative. It adds to the model's graph.
	newDifferentiator func() differentiator
}

// A Study holds the quantities of one request. Define them all, then take an Evaluator per goroutine.
type Study struct {
	Model *model.Model
	// Frozen is set once a quantity has taken equations that change with t or the state as they are at the start.
	Frozen bool

	solver trajectory.Solver
	probes []*probe
	named  map[string]*expr.Node
	inputs int
	system *equilibrium.System
}

// New returns a study whose runs use the solver.
func New(m *model.Model, solver trajectory.Solver) *Study {
	return &Study{Model: m, solver: solver, named: map[string]*expr.Node{}, inputs: len(m.States)}
}

// A Quantity is a compiled expression.
type Quantity struct {
	Text    string
	node    *expr.Node
	probes  []int
	program *expr.Program // its value, then the model's checks
}

// Quantity reads an expression of the model's measures.
func (s *Study) Quantity(field, text string) (*Quantity, error) {
	node, err := s.Model.Graph.Read(text, s.scope())
	if err != nil {
		return nil, model.Locate(err, field, "", "the quantity "+fault.Quote(text))
	}
	return s.compile(text, node), nil
}

func (s *Study) compile(text string, node *expr.Node) *Quantity {
	m := s.Model
	q := &Quantity{Text: text, node: node}
	used := expr.Indices(expr.State, node)
	for k, p := range s.probes {
		if slices.ContainsFunc(used, func(i int) bool { return i >= p.first && i < p.first+p.width }) {
			q.probes = append(q.probes, k)
		}
	}
	q.program = expr.Compile(append([]*expr.Node{node}, m.CheckNodes()...), s.inputs, len(m.Values))
	return q
}

// addProbe returns the input that stands for a probe of one value. Probes with one key are one.
func (s *Study) addProbe(key string, build func() (*probe, error)) (*expr.Node, error) {
	if s.named[key] == nil {
		p, err := build()
		if err != nil {
			return nil, err
		}
		p.first, p.width = s.inputs, 1
		s.named[key], s.probes, s.inputs = s.Model.Graph.Input(expr.State, s.inputs), append(s.probes, p), s.inputs+1
	}
	return s.named[key], nil
}

// Runs reports whether a quantity needs a run of the model, and so is slow.
func (s *Study) Runs() bool {
	return slices.ContainsFunc(s.probes, func(p *probe) bool { return p.runs })
}

// An Evaluator computes quantities. Those at the same parameters share their probes' work.
type Evaluator struct {
	study      *Study
	measurers  []measurer
	measured   []bool
	failures   []error
	machines   map[*Quantity]*expr.Machine
	inputs, at []float64
}

// NewEvaluator returns an evaluator for the quantities defined so far.
func (s *Study) NewEvaluator() *Evaluator {
	e := &Evaluator{
		study: s, measured: make([]bool, len(s.probes)), failures: make([]error, len(s.probes)),
		machines: map[*Quantity]*expr.Machine{}, inputs: make([]float64, s.inputs),
	}
	for _, p := range s.probes {
		e.measurers = append(e.measurers, p.newMeasurer())
	}
	return e
}

// Value returns a quantity at some parameters, or why it has none there.
func (e *Evaluator) Value(ctx context.Context, q *Quantity, parameters []float64) (float64, error) {
	if !slices.EqualFunc(e.at, parameters, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
		e.at = append(e.at[:0], parameters...)
		clear(e.measured)
	}
	var failure error
	for _, k := range q.probes {
		if p := e.study.probes[k]; !e.measured[k] {
			e.measured[k], e.failures[k] = true, e.measurers[k](ctx, parameters, e.inputs[p.first:][:p.width])
		}
		if failure == nil {
			failure = e.failures[k]
		}
	}
	if e.machines[q] == nil {
		e.machines[q] = q.program.New()
	}
	e.machines[q].SetParameters(parameters)
	values := e.machines[q].Run(0, e.inputs)
	if err := e.study.Model.Verify(values[1:]); err != nil {
		failure = err
	}
	if failure == nil && values[0]-values[0] != 0 {
		failure = errNotFinite
	}
	if failure != nil {
		return math.NaN(), failure
	}
	return values[0], nil
}

var errNotFinite = errors.New("it is not a finite number: look for a division by zero")
