package equilibrium

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/services/simulator/internal/ode"
)

const (
	horizon = 1e18 // of time; a run that gets there has stopped moving

	looseTolerance, tightTolerance = 1e-7, 1e-11
	// A run has reached a stable equilibrium when it is this near, as a share of each state's peak.
	near, veryNear = 1e-2, 1e-4
)

// A walk is a run whose only purpose is to see where it goes.
type walk struct {
	*ode.Integrator
	peak, mean []float64 // the mean is over the latest stretch
	steps      int
}

func (s *Solver) startAt(x []float64, tolerance float64) *ode.Integrator {
	if s.integrators[tolerance] == nil {
		s.integrators[tolerance] = ode.New(s.Field, s.Roles, ode.Settings{Rtol: tolerance})
	}
	s.integrators[tolerance].Start(ode.Cursor{}, x)
	return s.integrators[tolerance]
}

func (s *Solver) newWalk(start []float64, tolerance float64) *walk {
	return &walk{Integrator: s.startAt(start, tolerance), peak: make([]float64, len(start)), mean: slices.Clone(start)}
}

func (w *walk) advance(ctx context.Context, steps int) error {
	from := w.Now.T
	for ; steps > 0 && w.Now.T < horizon && ctx.Err() == nil; steps-- {
		if err := w.Propose(horizon); err != nil {
			return err
		}
		weight := (w.Next.T - w.Now.T) / (w.Next.T - from)
		for i, y := range w.Y {
			w.peak[i], w.mean[i] = max(w.peak[i], math.Abs(y)), w.mean[i]+weight*(y-w.mean[i])
		}
		w.Accept()
		w.steps++
	}
	return ctx.Err()
}

// reached returns the equilibrium that the walk has come to, or nil.
func (s *Solver) reached(w *walk, nearness float64) []float64 {
	x := s.Polish(w.Y)
	if x == nil {
		return nil
	}
	for i := range x {
		if math.Abs(x[i]-w.Y[i]) > nearness*max(w.peak[i], math.Abs(x[i])) {
			return nil
		}
	}
	// Only the species that the run has can take it away again.
	present, _ := s.Split(w.Y)
	_, jacobian := s.Linearize(x)
	eigenvalues, ok := s.Spectrum(jacobian, present)
	verdict := Judge(eigenvalues)
	if ok && verdict == Stable || w.Now.T >= horizon || (!ok || verdict == Neutral) && s.Same(x, w.Y) {
		return x
	}
	return nil
}

func (s *Solver) explain(err error, w *walk) error {
	if failure, ok := errors.AsType[*ode.Failure](err); ok {
		return fmt.Errorf("a run from the start fails at t = %.6g: %w of %s", w.Now.T, err, s.Model.States[failure.State].Name)
	}
	return err
}

// Attractor returns the equilibrium on which a run from the start settles or, if it keeps moving,
// the one that it moves around.
func (s *Solver) Attractor(ctx context.Context, start []float64) ([]float64, error) {
	const maxSteps = 2000
	w := s.newWalk(start, looseTolerance)
	for stretch := 16; w.steps < maxSteps && w.Now.T < horizon; stretch += stretch / 2 {
		if err := w.advance(ctx, stretch); err != nil {
			return nil, s.explain(err, w)
		}
		if x := s.reached(w, near); x != nil {
			return x, nil
		}
	}
	centre := w.withoutDying(w.mean)
	if s.newton(centre, true) != diverged {
		return centre, nil
	}
	if x := s.Polish(w.mean); x != nil && w.Now.T < horizon {
		return x, nil
	}
	return nil, errors.New("a run from the start finds no equilibrium")
}

// withoutDying returns x with zero for the states that have all but gone.
func (w *walk) withoutDying(x []float64) []float64 {
	x = slices.Clone(x)
	for i, mean := range w.mean {
		if math.Abs(mean) < 1e-12*w.peak[i] && math.Abs(x[i]) < 1e-12*w.peak[i] {
			x[i] = 0
		}
	}
	return x
}

// A Fate is where a run goes: to an equilibrium, to a cycle, or to neither for a reason.
type Fate struct {
	Equilibrium []float64
	Cycle       *Cycle
	Reason      string
	Last, Mean  []float64 // where the run had got to, and its mean towards the end
}

// Follow runs the model until its fate is plain, for at most so many steps, and fewer if it is large.
func (s *Solver) Follow(ctx context.Context, start []float64, maxSteps int) (Fate, error) {
	const operationsPerStage = 5e7
	maxSteps = min(maxSteps, operationsPerStage/s.Cost())
	w := s.newWalk(start, ode.DefaultRtol)
	var fate Fate
	for stretch := 100; fate.Equilibrium == nil && fate.Cycle == nil && fate.Reason == ""; stretch *= 2 {
		if err := w.advance(ctx, stretch); err != nil {
			return Fate{Reason: s.explain(err, w).Error(), Last: start, Mean: start}, ctx.Err()
		}
		isLast := w.steps+2*stretch > maxSteps || w.Now.T >= horizon
		fate.Last, fate.Mean = slices.Clone(w.Y), slices.Clone(w.mean)
		if fate.Equilibrium = s.reached(w, veryNear); fate.Equilibrium == nil && w.Now.T < horizon {
			fate.Cycle = s.cycleNear(ctx, w.withoutDying(w.Y), w.peak, 4*stretch)
		}
		if isLast && fate.Equilibrium == nil && fate.Cycle == nil {
			if fate.Equilibrium = s.reached(w, near); fate.Equilibrium == nil {
				fate.Reason = fmt.Sprintf("a run from the start had not settled by t = %.3g: it may be chaotic, unbounded or very slow", w.Now.T)
			}
		}
	}
	return fate, ctx.Err()
}
