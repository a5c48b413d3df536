package trajectory

import (
	"math"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/grid"
)

// due returns when the action next fires, or +Inf.
func (t *Timer) due() float64 {
	when := grid.New(t.At, t.Every).At(t.Fired)
	if t.Every == 0 && t.Fired > 0 || when > t.Until+slack(when) {
		return math.Inf(1)
	}
	return when
}

// setTimers fixes the actions' times from the parameters at the start, and skips those before it.
func (r *Run) setTimers() error {
	times := r.plan.Times
	r.schedule.SetParameters(r.Parameters)
	values := r.schedule.Run(times.Start, nil)
	for i := range r.Timers {
		t := Timer{At: values[3*i], Every: values[3*i+1], Until: values[3*i+2]}
		switch {
		case t.At-t.At != 0 || t.Every-t.Every != 0 || t.Every < 0 || math.IsNaN(t.Until):
			return fault.Invalid("model.actions", "action %d needs a finite time and a positive interval.", i+1)
		case r.plan.flow == nil && (t.At != math.Trunc(t.At) || t.Every != math.Trunc(t.Every)):
			return fault.Invalid("model.actions", "action %d falls between steps. This model takes whole numbers for its times.", i+1)
		case t.Every > 0 && (min(times.Until, t.Until)-t.At)/t.Every > maxProjectedSteps:
			return fault.Limit("model.actions", "action %d would repeat more than the limit of %g times.", i+1, float64(maxProjectedSteps))
		case t.At < times.Start && t.Every == 0:
			t.Fired = 1
		case t.At < times.Start:
			t.Fired = int64(min(grid.Steps(t.At, times.Start, t.Every), 1e18))
		}
		r.Timers[i] = t
	}
	r.findNextDue()
	return nil
}

func (r *Run) findNextDue() {
	r.nextDue = math.Inf(1)
	for i := range r.Timers {
		r.nextDue = min(r.nextDue, r.Timers[i].due())
	}
}

// intervene applies the actions that are due, in their order. The engine must then be restarted.
func (r *Run) intervene() error {
	if r.nextDue > r.T {
		return nil
	}
	r.beforeJump()
	copy(r.y, r.Y)
	for i, machine := range r.actions {
		if r.Timers[i].due() > r.T+slack(r.T) {
			continue
		}
		r.Timers[i].Fired++
		machine.SetParameters(r.Parameters)
		for j, value := range machine.Run(r.T, r.Y) {
			if err := r.assign(r.plan.Model.Actions[i].Targets[j], value); err != nil {
				return err
			}
		}
	}
	r.setParameters()
	r.findNextDue()
	r.NextFlip = r.T
	r.cull(r.y)
	r.afterJump()
	return nil
}

// assign lets an action remove more than there is, which leaves none.
func (r *Run) assign(target *expr.Node, value float64) error {
	m := r.plan.Model
	i, isState := target.Index(expr.State)
	switch {
	case value-value != 0 && isState:
		return r.stopped("an action sets %s to a value that is not a finite number.", m.States[i].Name)
	case value-value != 0:
		return r.stopped("an action sets %s to a value that is not a finite number.", m.Parameters[i].Name)
	case !isState:
		r.Parameters[i] = value
	case m.States[i].Signed:
		r.Y[i] = value
	default:
		r.Y[i] = max(value, 0)
	}
	return nil
}

// cull ends the populations that a jump has taken from their earlier values to below the threshold.
func (r *Run) cull(earlier []float64) {
	threshold := r.plan.Solver.Extinction
	for i, y := range r.Y {
		if threshold > 0 && earlier[i] >= threshold && y < threshold && !r.plan.Model.States[i].Signed {
			r.Y[i] = 0
			r.recordExtinction(i)
		}
	}
}
