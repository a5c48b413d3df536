package study

import (
	"context"
	"fmt"
	"math"

	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
	"github.com/pterois-lab/pterois/services/simulator/internal/trajectory"
)

// recoveryHorizon is how many steps recovery waits.
const recoveryHorizon = 10_000

// duration reads an argument that must be a plain span of time.
func (s *Study) duration(argument *expr.Syntax) (float64, error) {
	node, err := s.Model.Graph.Build(argument, s.Model.Scope())
	if err != nil {
		return 0, err
	}
	t, constant := node.Constant()
	if !constant || !(t >= 0 && t <= 1e15) || s.Model.Kind != model.ODE && t != math.Trunc(t) {
		return 0, &expr.Error{Cause: "the time is not a plain number from 0 up", Hint: " Matrix and age models take whole numbers."}
	}
	return t, nil
}

// runProbe runs a model to a time, or to the first of the events, and measures the output there.
func (s *Study) runProbe(m *model.Model, until float64, output *expr.Node, events ...model.Event) (*probe, error) {
	plan, err := trajectory.NewPlan(m, trajectory.Times{Until: until, Every: max(until, 1)}, s.solver, []model.Named{{Name: "quantity", Node: output}}, events)
	return &probe{runs: true, newMeasurer: func() measurer {
		run, block := plan.NewRun(), plan.NewBlock(3)
		return func(ctx context.Context, parameters, dst []float64) error {
			block.Truncate(0)
			err := run.Reset(parameters)
			for err == nil && !run.Done {
				block.Events = block.Events[:0]
				err = run.Advance(ctx, block, math.MaxInt64)
			}
			if err != nil {
				return err
			}
			if len(events) > 0 && run.StoppedBy == 0 {
				return fmt.Errorf("%s has not happened by t = %g", events[0].Text, until)
			}
			dst[0] = block.Columns[0][len(block.Times)-1]
			return nil
		}
	}}, err
}

// at is an expression's value at a time in a run from the start.
func (s *Study) at(arguments []*expr.Syntax) (*expr.Node, error) {
	output, err := s.Model.Graph.Build(arguments[0], s.Model.Scope())
	if err != nil {
		return nil, err
	}
	until, err := s.duration(arguments[1])
	if err != nil {
		return nil, err
	}
	return s.addProbe(fmt.Sprintf("at %p %x", output, until), func() (*probe, error) { return s.runProbe(s.Model, until, output) })
}

// timeTo is when a run from the start first meets a condition.
func (s *Study) timeTo(arguments []*expr.Syntax) (*expr.Node, error) {
	g := s.Model.Graph
	condition, err := g.BuildCondition(arguments[0], s.Model.Scope())
	if err != nil {
		return nil, err
	}
	until, err := s.duration(arguments[1])
	if err != nil {
		return nil, err
	}
	condition.Text = "the condition"
	return s.addProbe(fmt.Sprintf("time_to %p %t %t %x", condition.Gap, condition.Equation, condition.Strict, until), func() (*probe, error) {
		return s.runProbe(s.Model, until, g.Input(expr.Time, 0), model.Event{Condition: condition, Stop: true, Silent: true})
	})
}

// recovery is the steps until biomass recovers, after so many with the model's removal.
func (s *Study) recovery(arguments []*expr.Syntax) (*expr.Node, error) {
	years, err := s.duration(arguments[0])
	if err != nil {
		return nil, err
	}
	return s.addProbe(fmt.Sprintf("recovery %x", years), func() (*probe, error) {
		m, g := *s.Model, s.Model.Graph
		m.Actions = append([]model.Action{{
			At: g.Const(years), Every: g.Const(0), Until: g.Const(math.Inf(1)),
			Targets: []*expr.Node{g.Input(expr.Parameter, m.Ages.Override)}, Values: []*expr.Node{g.Const(0)},
		}}, m.Actions...)
		since := g.Sub(g.Input(expr.Time, 0), g.Const(years))
		recovered := expr.Condition{Text: "recovery", Gap: g.Min(since, m.Ages.Recovered)}
		return s.runProbe(&m, years+recoveryHorizon, since, model.Event{Condition: recovered, Stop: true, Silent: true})
	})
}
