// Package flow compiles an ODE model's rates with their exact derivatives, and reads from their
// form which states make up a species.
package flow

import (
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
	"github.com/pterois-lab/pterois/services/simulator/internal/ode"
)

// A Flow is a compiled vector field. It never changes; each goroutine takes its own Field.
type Flow struct {
	Model *model.Model
	Rates []*expr.Node
	Roles []ode.Role
	// Partials are the derivatives by the states and by time.
	Partials []expr.Partial

	sources         [][]int // for each state, those that can add to it when it is zero
	rates, partials *expr.Program
}

// Compile returns the flow of rates that use the given number of parameter inputs.
func Compile(m *model.Model, rates []*expr.Node, parameters int) (*Flow, error) {
	g, n := m.Graph, len(rates)
	f := &Flow{Model: m, Rates: rates, Roles: make([]ode.Role, n), Partials: g.Partials(rates, expr.State|expr.Time), sources: make([][]int, n)}
	for i, rate := range rates {
		if err := g.Err(); err != nil {
			return nil, err
		}
		inflow, closed := g.Vanishes(rate, g.Inputs(expr.State, i, 1))
		switch f.sources[i] = expr.Indices(expr.State, inflow); {
		case m.States[i].Signed:
			f.Roles[i] = ode.Signed
		case closed:
			f.Roles[i] = ode.Closed
		}
	}
	f.rates, f.partials = expr.Compile(rates, n, parameters), expr.Compile(expr.Nodes(f.Partials), n, parameters)
	return f, nil
}

// Autonomous returns the model's flow with t held at 0.
func Autonomous(m *model.Model) (*Flow, error) {
	return Compile(m, m.AtTimeZero(m.Rates), len(m.Values))
}

// Cost is the number of operations in one evaluation of the rates.
func (f *Flow) Cost() int { return f.rates.Cost() }

// A Field evaluates a flow. It is an ode.System.
type Field struct {
	flow            *Flow
	rates, partials *expr.Machine
	parameters      []float64
	stale           bool // whether partials has yet to see the parameters

	batch *expr.Batch // in which the field has a lane, or nil
	lane  int
}

// SideBySide gives each field a lane of one batch, which follows its parameters from then on.
func (f *Flow) SideBySide(fields []*Field) ode.Batch {
	batch := f.rates.NewBatch()
	for lane, field := range fields {
		field.batch, field.lane = batch, lane
	}
	return ode.Batch{Time: batch.Time, States: batch.States, Rates: batch.Outputs, Run: batch.Run}
}

// New returns a field whose parameters must be set before use.
func (f *Flow) New() *Field { return &Field{flow: f, rates: f.rates.New()} }

// SetParameters copies the parameters.
func (f *Field) SetParameters(values []float64) {
	f.parameters, f.stale = append(f.parameters[:0], values...), true
	f.rates.SetParameters(values)
	if f.batch != nil {
		f.batch.Load(f.lane, f.rates)
	}
}

// Rates sets dst to the rates.
func (f *Field) Rates(dst []float64, t float64, y []float64) { f.rates.RunInto(dst, t, y) }

// Jacobian sets the derivatives by the states, row by row, and by time. byTime may be nil if there are none.
func (f *Field) Jacobian(byState, byTime []float64, t float64, y []float64) {
	if f.partials == nil {
		f.partials = f.flow.partials.New()
	}
	if f.stale {
		f.partials.SetParameters(f.parameters)
		f.stale = false
	}
	clear(byState)
	clear(byTime)
	for k, value := range f.partials.Run(t, y) {
		if p := &f.flow.Partials[k]; p.Kind == expr.State {
			byState[p.Row*len(y)+p.Index] = value
		} else if value-value == 0 {
			byTime[p.Row] = value
		}
	}
}
