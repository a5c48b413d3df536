package ode

// interpolant computes the proposed step's polynomials, once and only if they are needed.
func (s *Integrator) interpolant() {
	if !s.hasDense {
		s.used.interpolate()
		s.hasDense = true
	}
}

// polynomial is c₀ + θ(c₁ + (1-θ)(c₂ + θ(c₃ + (1-θ)(c₄ + …)))), the form that both methods fill.
func polynomial(c *[8]float64, theta float64) float64 {
	// In pairs, which do not wait for each other.
	both := theta * (1 - theta)
	return c[0] + theta*c[1] + both*(c[2]+theta*c[3]+both*(c[4]+theta*c[5]+both*(c[6]+theta*c[7])))
}

// At sets dst to the state at a time within the proposed step.
func (s *Integrator) At(dst []float64, t float64) {
	switch {
	case t <= s.Now.T:
		copy(dst, s.Y)
	case t >= s.Next.T:
		copy(dst, s.YNext)
	default:
		s.interpolant()
		theta := (t - s.Now.T) * (1 / s.h) // rounded as Trace rounds it
		for i := range s.dense {
			dst[i] = max(polynomial(&s.dense[i], theta), s.floor[i])
		}
	}
}

// Trace sets the last values of each column to its state at times inside the proposed step.
func (s *Integrator) Trace(columns [][]float64, states []int, times []float64) {
	s.interpolant()
	start, scale, dense := s.Now.T, 1/s.h, s.dense
	floor, columns := s.floor[:len(dense)], columns[:len(states)]
	at := len(columns[0]) - len(times)
	for j, t := range times {
		theta := (t - start) * scale
		for k, state := range states {
			y := polynomial(&dense[state], theta)
			if y < floor[state] {
				y = floor[state]
			}
			columns[k][at+j] = y
		}
	}
}
