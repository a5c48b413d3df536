// Package trajectory runs a model through time. Output, management actions, events and resuming are
// written here once, above the integrator of ODE models and the projection of the others.
package trajectory

import (
	"math"
	"slices"

	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/flow"
	"github.com/pterois-lab/pterois/services/simulator/internal/grid"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
	"github.com/pterois-lab/pterois/services/simulator/internal/ode"
)

// Times are the times to report: evenly spaced from Start, and Until last.
type Times struct{ Start, Until, Every float64 }

// Points returns how many there are.
func (t Times) Points() float64 { return grid.Steps(t.Start, t.Until, t.Every) + 1 }

// Solver is how an ODE model is integrated, and below what a population is extinct.
type Solver struct {
	ode.Settings
	Extinction float64
}

// A Plan is a compiled run. It never changes; each goroutine takes its own Run.
type Plan struct {
	Model   *model.Model
	Times   Times
	Solver  Solver
	Outputs []model.Named
	Events  []model.Event

	clock  grid.Grid
	points int64

	flow       *flow.Flow
	switches   *expr.Switches
	projection *expr.Program // the next state, the checks, then an age model's removal and recovery
	parameters int           // the model's, then the switches

	// Outputs that are bare states skip the program.
	outputStates                   []int
	start, outputs, gaps, schedule *expr.Program
	actions                        []*expr.Program
}

// NewPlan compiles a run of a model.
func NewPlan(m *model.Model, times Times, solver Solver, outputs []model.Named, events []model.Event) (*Plan, error) {
	p := &Plan{
		Model: m, Times: times, Solver: solver, Outputs: outputs, Events: events,
		clock: grid.New(times.Start, times.Every), points: int64(times.Points()), start: m.Compile(model.Nodes(m.States)), parameters: len(m.Values),
	}
	var computed, gaps, schedule []*expr.Node
	for _, output := range outputs {
		if i, ok := output.Node.Index(expr.State); ok {
			p.outputStates = append(p.outputStates, i)
		}
		computed = append(computed, output.Node)
	}
	if len(p.outputStates) < len(outputs) {
		p.outputs = m.Compile(computed)
	}
	for _, event := range events {
		gaps = append(gaps, event.Gap)
	}
	for _, action := range m.Actions {
		schedule, p.actions = append(schedule, action.At, action.Every, action.Until), append(p.actions, m.Compile(action.Values))
	}
	p.gaps, p.schedule = m.Compile(gaps), m.Compile(schedule)
	if m.Kind != model.ODE {
		nodes := slices.Concat(m.Rates, m.CheckNodes())
		if m.Ages != nil {
			nodes = append(nodes, m.Ages.Removal, m.Ages.Recovered)
		}
		p.projection = m.Compile(nodes)
		return p, nil
	}

	rates, switches := m.Graph.Freeze(m.Rates, len(m.Values))
	p.switches, p.parameters = switches, len(m.Values)+switches.Len()
	// Error control cannot see smooth forcing that falls between the stages of a long, quiet step.
	if solver.MaxStep == 0 && slices.ContainsFunc(rates, func(rate *expr.Node) bool { return rate.Uses(expr.Time) }) {
		p.Solver.MaxStep = (times.Until - times.Start) / 100
	}
	var err error
	p.flow, err = flow.Compile(m, rates, p.parameters)
	return p, err
}

// DefaultOutputs returns the states and, for an age model, its totals.
func DefaultOutputs(m *model.Model) (outputs []model.Named) {
	for i, state := range m.States {
		outputs = append(outputs, model.Named{Name: state.Name, Node: m.Graph.Input(expr.State, i)})
	}
	if m.Ages != nil {
		outputs = append(outputs, m.Ages.Totals...)
	}
	return outputs
}

// Points returns the number of times to report.
func (p *Plan) Points() int64 { return p.points }

// Time returns the i-th time to report, and +Inf past the last.
func (p *Plan) Time(i int64) float64 {
	switch {
	case i < p.points-1:
		return p.clock.At(i)
	case i == p.points-1:
		return p.Times.Until
	}
	return math.Inf(1)
}

// Cost is the number of operations in one evaluation of the equations, with their overhead.
func (p *Plan) Cost() int64 {
	const overhead = 30
	if p.flow != nil {
		return int64(p.flow.Cost() + p.gaps.Cost() + overhead)
	}
	return int64(p.projection.Cost() + p.gaps.Cost() + overhead)
}

// StateSize is about the number of values in a State.
func (p *Plan) StateSize() int {
	const fixed = 32
	return fixed + len(p.Model.States) + p.parameters + 4*len(p.actions) + len(p.Events)
}
