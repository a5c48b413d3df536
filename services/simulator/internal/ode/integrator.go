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

	safety, leastFactor, mostFactor = 0.9, 0.2, 6.0
	maxForcedSteps                  = 100

	// Stiffness is judged by h·|λ|. The explicit method is stable up to 6.1.
	stiffAbove, calmBelow = 3.0, 2.0
	firstPatience         = 15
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
	// attempt returns the error as a share of the tolerance, and the factor on h that would make it 1.
	attempt(h float64, isRetry bool) (err, factor float64)
	interpolate(h float64)
	// stiffness estimates h·|λ| after a successful attempt.
	stiffness(h float64) float64
}

// An Integrator steps one system.
type Integrator struct {
	Now, Next Cursor
	Y, YNext  []float64
	// Emptied lists the populations that the proposed step drove to zero.
	Emptied []int

	system       System
	settings     Settings
	roles        []Role
	floor, atol  []float64
	f, fNext     []float64
	input, zeros []float64
	pinned       []int // populations that are zero at the start of the step
	truncated    bool

	explicit, stiff, used stepper
	h                     float64
	dense                 [][8]float64
	hasDense              bool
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
	s.Now = at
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

// Propose finds a step from Now that ends no later than limit, and sets Next and YNext.
func (s *Integrator) Propose(limit float64) error {
	s.Next, s.pinned, s.Emptied, s.truncated = s.Now, s.pinned[:0], s.Emptied[:0], false
	for i, y := range s.Y {
		if y == s.floor[i] {
			s.pinned = append(s.pinned, i)
		}
	}
	s.pin(s.f, s.Y)
	for i, f := range s.f {
		if math.Abs(s.Y[i]) > overflow {
			return &Failure{BlowUp, i}
		} else if f-f != 0 {
			return &Failure{NotANumber, i}
		}
	}
	s.chooseStepper()
	t, wanted := s.Now.T, s.Now.H
	if wanted == 0 {
		wanted = s.firstStep(limit - t)
	}
	if s.settings.MaxStep > 0 {
		wanted = min(wanted, s.settings.MaxStep)
	}
	least := max(0x1p-50*math.Abs(t), 1e-300)
	for isRetry := false; ; isRetry = true {
		if s.Next.T = t + max(wanted, least); s.Next.T > limit-(s.Next.T-t)/100 && !isRetry || s.Next.T > limit {
			s.Next.T = limit
		}
		s.h, s.hasDense = s.Next.T-t, false
		err, factor := s.used.attempt(s.h, isRetry)
		if err <= 1 && s.staysPositive() {
			s.conclude(wanted, factor, isRetry)
			return nil
		}
		s.Next.Rejected++
		if wanted <= least || s.h <= least {
			return s.force()
		}
		if factor *= safety; !(factor > leastFactor && err > 1) {
			factor = leastFactor
		}
		wanted = s.h * factor
	}
}

func (s *Integrator) chooseStepper() {
	s.Next.Stiff = s.settings.Method == Stiff || s.settings.Method == Automatic && s.Now.Stiff
	if s.used = s.explicit; s.Next.Stiff {
		if s.stiff == nil {
			s.stiff = newRodas(s) // its matrices are large, and most runs never need them
		}
		s.used = s.stiff
	}
}

// firstStep changes no state that is off zero by more than a hundredth.
func (s *Integrator) firstStep(span float64) float64 {
	h := span / 100
	for i, f := range s.f {
		if y := math.Abs(s.Y[i]); y > s.atol[i]/s.settings.Rtol {
			h = min(h, y/math.Abs(f)/100)
		}
	}
	return h
}

// staysPositive refuses a step that takes a population below zero when its rate there does not.
func (s *Integrator) staysPositive() bool {
	for i, y := range s.YNext {
		if y < s.floor[i]-s.atol[i] && s.Y[i] > 0 && s.fNext[i] >= 0 {
			return false
		}
	}
	return true
}

// conclude sets the next step's size and method, and ends this one where a population reaches zero.
func (s *Integrator) conclude(wanted, factor float64, isRetry bool) {
	next := &s.Next
	next.Steps, next.Forced = next.Steps+1, 0
	if next.Stiff {
		next.StiffSteps++
	}
	if factor = min(safety*factor, mostFactor); isRetry {
		factor = min(factor, 1)
	}
	if next.H = s.h * factor; s.h < wanted/2 {
		next.H = max(next.H, wanted) // a step cut short by the limit says little about the next
	}
	if s.settings.Method == Automatic {
		s.weighMethods()
	}
	end, emptied := next.T, -1
	for i, y := range s.YNext {
		if y < s.floor[i] && s.Y[i] > 0 && s.fNext[i] < 0 {
			if t := s.zeroOf(i); t <= end {
				end, emptied = t, i
			}
		}
	}
	if emptied >= 0 {
		s.Truncate(end)
		s.YNext[emptied], s.Emptied = 0, append(s.Emptied, emptied)
	}
	for i, y := range s.YNext {
		// Flushing spares the processor's slow path for subnormal numbers.
		if y < s.floor[i] || y != 0 && math.Abs(y) < closedAtol {
			s.interpolant()
			s.YNext[i], s.truncated = 0, true
		}
	}
}

func (s *Integrator) weighMethods() {
	next := &s.Next
	if stiffness := s.used.stiffness(s.h); next.Stiff && stiffness < calmBelow || !next.Stiff && stiffness > stiffAbove {
		next.Streak++
	} else {
		next.Streak = max(next.Streak-1, 0)
	}
	if next.Streak >= firstPatience<<next.Backoff {
		if next.Stiff {
			next.Backoff = min(next.Backoff+1, 3)
		}
		next.Stiff, next.Streak = !next.Stiff, 0
	}
}

// force takes Euler's step of the least size, across a jump in the rates that no step can resolve.
// If that would change a state by much, other than towards zero, the solution itself is singular.
func (s *Integrator) force() error {
	const negligible = 1e-6
	fastest, pace := 0, 0.0
	for i, y := range s.Y {
		change := s.h * s.f[i]
		if y*change > 0 && math.Abs(change) > negligible*math.Abs(y) && math.Abs(y) > s.atol[i]/negligible {
			return &Failure{BlowUp, i}
		}
		if relative := math.Abs(change) / (math.Abs(y) + s.atol[i]); relative > pace {
			fastest, pace = i, relative
		}
		s.dense[i], s.YNext[i] = [8]float64{y, change}, max(y+change, s.floor[i])
		if y > 0 && s.YNext[i] == s.floor[i] {
			s.Emptied = append(s.Emptied, i)
		}
	}
	if s.Next.Forced++; s.Next.Forced > maxForcedSteps {
		return &Failure{Collapse, fastest}
	}
	s.Next.Steps++
	s.Next.H, s.hasDense, s.truncated = 2*s.h, true, true
	return nil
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
