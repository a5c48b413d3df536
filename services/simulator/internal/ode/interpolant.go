package ode

// interpolant computes the proposed step's polynomials, once and only if they are needed.
func (s *Integrator) interpolant() {
	if !s.hasDense {
		s.used.interpolate(s.h)
		s.hasDense = true
	}
}

// polynomial is c₀ + θ(c₁ + (1-θ)(c₂ + θ(c₃ + (1-θ)(c₄ + …)))), the form that both methods fill.
func polynomial(c *[8]float64, theta float64) float64 {
	rest := 1 - theta
	return c[0] + theta*(c[1]+rest*(c[2]+theta*(c[3]+rest*(c[4]+theta*(c[5]+rest*(c[6]+theta*c[7]))))))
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

// Trace sets dst to one state at times strictly inside the proposed step.
func (s *Integrator) Trace(dst []float64, state int, times []float64) {
	s.interpolant()
	c, floor, start, scale := &s.dense[state], s.floor[state], s.Now.T, 1/s.h
	dst = dst[:len(times)]
	for i, t := range times {
		y := polynomial(c, (t-start)*scale)
		if y < floor {
			y = floor
		}
		dst[i] = y
	}
}
