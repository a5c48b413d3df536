package ode

import "math"

const (
	safety, leastFactor, mostFactor = 0.85, 0.2, 6.0
	maxForcedSteps                  = 100

	// Stiffness is judged by h·|λ|. The explicit method is stable up to 6.1.
	stiffAbove, calmBelow = 3.0, 2.0
	firstPatience         = 15
)

// Propose finds a step from Now that ends no later than limit, and sets Next and YNext.
func (s *Integrator) Propose(limit float64) error {
	if !s.waiting {
		if err := s.begin(limit); err != nil {
			return err
		}
	}
	for {
		var err float64
		if s.waiting {
			err, s.waiting = s.explicit.err, false
		} else if s.aim(limit); s.inConvoy && !s.Next.Stiff && len(s.pinned) == 0 {
			s.waiting = true
			return ErrWaiting
		} else {
			err = s.used.try()
		}
		if err <= 1 && s.staysPositive() {
			s.conclude(err)
			return nil
		}
		s.Next.Rejected++
		if min(s.wanted, s.h) <= s.leastStep() {
			return s.force()
		}
		factor := stepFactor(err)
		if !(factor > leastFactor && err > 1) {
			factor = leastFactor
		}
		s.wanted, s.isRetry = s.h*factor, true
	}
}

// stepFactor is about safety·err^(-1/6), by which a step must change to meet the tolerance. The bits
// of a float are nearly its logarithm, which gives the power within 8%, cheaply and alike on any processor.
func stepFactor(err float64) float64 {
	const one = 0x3ff << 52
	return safety * math.Float64frombits(one+one/6-math.Float64bits(math.Abs(err))/6)
}

func (s *Integrator) begin(limit float64) error {
	s.Next, s.pinned, s.Emptied, s.Held, s.truncated, s.isRetry = s.Now, s.pinned[:0], s.Emptied[:0], false, false, false
	for i, y := range s.Y {
		if y == s.floor[i] {
			s.pinned, s.Held = append(s.pinned, i), s.Held || s.f[i] < 0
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
	if s.wanted = s.Now.H; s.wanted == 0 {
		s.wanted = s.firstStep(limit - s.Now.T)
	}
	if s.settings.MaxStep > 0 {
		s.wanted = min(s.wanted, s.settings.MaxStep)
	}
	return nil
}

func (s *Integrator) leastStep() float64 { return max(0x1p-50*math.Abs(s.Now.T), 1e-300) }

// aim sets the end of the next try, stretched a little if that reaches the limit.
func (s *Integrator) aim(limit float64) {
	end := s.Now.T + max(s.wanted, s.leastStep())
	if end > limit || !s.isRetry && end > limit-0.01*(end-s.Now.T) {
		end = limit
	}
	s.Next.T, s.h, s.hasDense = end, end-s.Now.T, false
}

// errorShare is an error as a share of its tolerance, or NaN if the state overflowed.
func errorShare(err, y, yNext, atol, rtol float64) float64 {
	size := (math.Abs(y) + math.Abs(yNext)) / 2
	return err / (atol + rtol*size + (size - size))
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
func (s *Integrator) conclude(err float64) {
	next := &s.Next
	next.Steps, next.Forced, next.Err = next.Steps+1, 0, err
	if next.Stiff {
		next.StiffSteps++
	}
	// An estimate may be small by chance, so a step grows only as the last two both allow.
	factor := min(stepFactor(max(err, s.Now.Err)), mostFactor)
	if s.isRetry {
		factor = min(factor, 1)
	}
	if next.H = s.h * factor; s.h < s.wanted/2 {
		next.H = max(next.H, s.wanted) // a step cut short by the limit says little about the next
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
	if stiffness := s.used.stiffness(); next.Stiff && stiffness < calmBelow || !next.Stiff && stiffness > stiffAbove {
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
