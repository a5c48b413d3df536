// Package ode integrates population models: an explicit method of order 8, a stiff method of order
// 5, and a switch between them. Populations stay non-negative, and one that is extinct stays so.
//
// An Integrator proposes one step with its interpolant and changes nothing until the step is
// accepted. Output, events and checkpoints belong to the caller. Stepping does not allocate.
package ode

import (
	"math"

	"github.com/pterois-lab/pterois/internal/root"
)

// A System is y' = f(t, y).
type System interface {
	Rates(dst []float64, t float64, y []float64)
	// Jacobian sets ∂f/∂y, row by row, and ∂f/∂t.
	Jacobian(byState, byTime []float64, t float64, y []float64)
}

// A Method chooses the stepper.
type Method int

// The methods.
const (
	Automatic Method = iota
	Explicit
	Stiff
)

// DefaultRtol is the relative tolerance unless one is given.
const DefaultRtol = 1e-9

const (
	signedAtol     = 1e-12
	populationAtol = 1e-20
	// A closed population keeps its relative accuracy however rare, since it may come back.
	closedAtol = 1e-300
	overflow   = 1e300
)

// Settings choose the method and its accuracy. Zero Atol and MaxStep mean the default and none.
type Settings struct {
	Method              Method
	Rtol, Atol, MaxStep float64
}

// A Role says how a state may move.
type Role uint8

// The roles.
const (
	Population Role = iota // never negative
	Closed                 // a population whose rate is zero when it is
	Signed
)

// Stats count the work done.
type Stats struct{ Steps, StiffSteps, Rejected, Evaluations, Jacobians int64 }

// A Cursor is all that an integrator remembers between steps besides the state. Checkpoints store it.
type Cursor struct {
	T, H  float64 // H is the next step to try, or 0 to choose one
	Err   float64 // of the last step
	Stiff bool
	// Streak counts steps that favour the other method. It switches at firstPatience·2^Backoff.
	Streak, Backoff int32
	Forced          int32 // consecutive steps of the least size, taken without error control
	Stats
}

// A Cause is why integration cannot go on.
type Cause int

// The causes.
const (
	NotANumber Cause = iota
	BlowUp
	Collapse
)

// A Failure names the cause and the state at fault.
type Failure struct {
	Cause Cause
	State int
}

func (f *Failure) Error() string {
	return [...]string{"undefined rate", "blow-up", "step collapse"}[f.Cause]
}

// A stepper tries one step from Now, and fills YNext and fNext if the error allows it.
type stepper interface {
	// try returns the error as a share of the tolerance.
	try() float64
	interpolate()
	// stiffness estimates h·|λ| after a successful try.
	stiffness() float64
}

// An Integrator steps one system.
type Integrator struct {
	Now, Next Cursor
	Y, YNext  []float64
	// Emptied lists the populations that the proposed step drove to zero.
	Emptied []int
	// Held is whether a population at zero would have fallen further at its start.
	Held bool

	system       System
	settings     Settings
	roles        []Role
	floor, atol  []float64
	f, fNext     []float64
	input, zeros []float64
	pinned       []int // populations that are zero at the start of the step
	truncated    bool

	explicit    *dop853
	stiff, used stepper
	h, wanted   float64 // the step tried, and what it would be without the limit
	isRetry     bool
	dense       [][8]float64
	hasDense    bool

	inConvoy, waiting bool
}

// New returns an integrator, to be started before use.
func New(system System, roles []Role, settings Settings) *Integrator {
	n := len(roles)
	s := &Integrator{system: system, settings: settings, roles: roles, dense: make([][8]float64, n), pinned: make([]int, 0, n), Emptied: make([]int, 0, n)}
	for _, v := range []*[]float64{&s.Y, &s.YNext, &s.floor, &s.atol, &s.f, &s.fNext, &s.input, &s.zeros} {
		*v = vector(n)
	}
	for i, role := range roles {
		if s.atol[i] = settings.Atol; settings.Atol == 0 {
			s.atol[i] = [...]float64{populationAtol, closedAtol, signedAtol}[role]
		}
		if role == Signed {
			s.floor[i] = math.Inf(-1)
		}
	}
	s.explicit = newDop853(s)
	return s
}

// Start puts the integrator at a cursor and a state, and must follow any change to the system.
func (s *Integrator) Start(at Cursor, y []float64) {
	s.Now, s.waiting = at, false
	copy(s.Y, y)
	s.system.Rates(s.f, at.T, s.Y)
}

// Rates returns the rates at Now.
func (s *Integrator) Rates() []float64 { return s.f }

// evaluate sets the rates at y, which it first lifts to the floor. y may be s.input.
func (s *Integrator) evaluate(dst []float64, t float64, y []float64) {
	input, floor := s.input[:len(y)], s.floor[:len(y)]
	for i, v := range y {
		if v < floor[i] {
			v = floor[i]
		}
		input[i] = v
	}
	s.system.Rates(dst, t, input)
	s.Next.Evaluations++
	s.pin(dst, input)
}

// pin keeps a population at zero from falling further.
func (s *Integrator) pin(rates, y []float64) {
	for _, i := range s.pinned {
		if s.roles[i] == Closed || y[i] == 0 && rates[i] < 0 {
			rates[i] = 0
		}
	}
}

// Truncate ends the proposed step early.
func (s *Integrator) Truncate(t float64) {
	s.interpolant()
	s.At(s.input, t)
	copy(s.YNext, s.input)
	s.Next.T, s.truncated = t, true
}

// Accept moves to the end of the proposed step.
func (s *Integrator) Accept() {
	if s.truncated {
		s.Next.Evaluations++
		s.Start(s.Next, s.YNext)
		return
	}
	s.Now = s.Next
	copy(s.Y, s.YNext)
	copy(s.f, s.fNext)
}

// zeroOf returns when a state that changes sign in the step passes zero.
func (s *Integrator) zeroOf(i int) float64 {
	s.interpolant()
	value := func(t float64) float64 { return polynomial(&s.dense[i], (t-s.Now.T)/s.h) }
	return root.Find(value, s.Now.T, s.Next.T, s.Y[i], s.YNext[i], 0)
}
