package trajectory

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/services/simulator/internal/flow"
	"github.com/pterois-lab/pterois/services/simulator/internal/ode"
)

// integration is the engine of ODE models.
type integration struct {
	run        *Run
	field      *flow.Field
	integrator *ode.Integrator
	dying      int // the population that falls below the extinction threshold in the proposed step, or -1
}

func newIntegration(r *Run) *integration {
	field := r.plan.flow.New()
	return &integration{run: r, field: field, integrator: ode.New(field, r.plan.flow.Roles, r.plan.Solver.Settings)}
}

func (e *integration) restart() {
	r := e.run
	if r.NextFlip <= r.T {
		r.NextFlip = r.plan.switches.Set(r.Parameters, r.T, r.plan.Times.Until)
		r.Evaluations++
	}
	e.field.SetParameters(r.Parameters)
	e.integrator.Start(r.Cursor, r.Y)
}

func (e *integration) propose(limit float64) (float64, error) {
	r, s := e.run, e.integrator
	if err := s.Propose(min(limit, r.NextFlip)); err == ode.ErrWaiting { //nolint:errorlint // it is never wrapped, and comes at every step
		return 0, err
	} else if err != nil {
		return 0, e.explain(err)
	}
	e.dying = -1
	if threshold := r.plan.Solver.Extinction; threshold > 0 {
		e.findExtinction(threshold)
	}
	if len(r.plan.Events) > 0 {
		e.findEvents()
	}
	return s.Next.T, nil
}

func (e *integration) explain(err error) error {
	failure, ok := errors.AsType[*ode.Failure](err)
	if !ok {
		return err
	}
	return e.run.stopped([...]string{
		ode.NotANumber: "the rate of %s is not a finite number. Look for a division by zero, or the log or root of a negative number.",
		ode.BlowUp:     "%s blows up: it grows without bound.",
		ode.Collapse:   "the step has collapsed to the precision of t, where the rate of %s is singular or jumps back and forth.",
	}[failure.Cause], e.run.plan.Model.States[failure.State].Name)
}

func (e *integration) findExtinction(threshold float64) {
	s := e.integrator
	for i, role := range e.run.plan.flow.Roles {
		// Rates this slow cannot reach the threshold within the step, which spares most searches.
		if role == ode.Signed || s.Y[i] < threshold || min(s.Y[i], s.YNext[i])-threshold > (s.Next.T-s.Now.T)*math.Abs(s.Rates()[i]) {
			continue
		}
		search := crossingSearch{
			gap: func(t float64) float64 {
				s.At(e.run.y, t)
				return threshold - e.run.y[i]
			},
			met: func(before, after float64) bool { return before <= 0 && after > 0 },
			found: func(t float64) {
				if t <= s.Next.T {
					s.Truncate(t)
					e.dying = i
				}
			},
		}
		search.within(s.Now.T, s.Next.T)
	}
}

func (e *integration) findEvents() {
	r, s := e.run, e.integrator
	for i := range r.plan.Events {
		event := &r.plan.Events[i]
		if event.Silent && !math.IsInf(r.FirstMet[i], 1) {
			continue
		}
		search := crossingSearch{
			gap: func(t float64) float64 {
				s.At(r.y, t)
				return r.gaps.Run(t, r.y)[i]
			},
			met:   event.Met,
			found: func(t float64) { r.pending = append(r.pending, sighting{i, t}) },
		}
		search.within(s.Now.T, s.Next.T)
	}
	slices.SortStableFunc(r.pending, func(a, b sighting) int { return cmp.Compare(a.time, b.time) })
	if stop := slices.IndexFunc(r.pending, func(s sighting) bool { return r.plan.Events[s.event].Stop }); stop >= 0 {
		end := r.pending[stop].time
		r.pending = slices.DeleteFunc(r.pending, func(s sighting) bool { return s.time > end })
		if end < s.Next.T {
			s.Truncate(end)
			e.dying = -1
		}
	}
}

func (e *integration) at(dst []float64, t float64) { e.integrator.At(dst, t) }

func (e *integration) trace(columns [][]float64, states []int, times []float64) {
	e.integrator.Trace(columns, states, times)
}

func (e *integration) accept() {
	r, s := e.run, e.integrator
	s.Accept()
	r.Cursor, r.Clamped = s.Now, r.Clamped || s.Held
	copy(r.Y, s.Y)
	for _, i := range s.Emptied {
		if r.Y[i] == 0 {
			r.recordExtinction(i)
		}
	}
	if e.dying >= 0 {
		r.beforeJump()
		r.Y[e.dying] = 0
		r.recordExtinction(e.dying)
		r.afterJump()
	}
	if e.dying >= 0 || r.NextFlip <= r.T {
		e.restart()
	}
}
