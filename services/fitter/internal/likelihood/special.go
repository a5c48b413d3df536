package likelihood

import (
	"math"

	"github.com/pterois-lab/pterois/services/fitter/internal/jet"
)

// LogGamma is log Γ(x) for x > 0.
func LogGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}

// Polygamma returns the first two derivatives of log Γ at x > 0, by recurrence to x ≥ 12 and then
// Stirling's series. gonum has no trigamma.
func Polygamma(x float64) (digamma, trigamma float64) {
	for ; x < 12; x++ {
		digamma -= 1 / x
		trigamma += 1 / (x * x)
	}
	digamma += math.Log(x) - 0.5/x
	trigamma += (1 + 0.5/x) / x
	power := 1.0
	for k, bernoulli := range [...]float64{1.0 / 6, -1.0 / 30, 1.0 / 42, -1.0 / 30, 5.0 / 66, -691.0 / 2730} {
		power /= x * x
		digamma -= bernoulli * power / float64(2*k+2)
		trigamma += bernoulli * power / x
	}
	return digamma, trigamma
}

// logRising is Σ log(1 + j·u) for j from 0 to n-1.
func logRising(step jet.Jet, n float64) jet.Jet {
	u := step.V
	switch {
	case n <= 16:
		var value, slope, curvature float64
		for j := 1.0; j < n; j++ {
			term := j / (1 + j*u)
			value, slope, curvature = value+math.Log1p(j*u), slope+term, curvature-term*term
		}
		return step.Chain(value, slope, curvature)
	case n*u < 2e-3: // the gamma functions below would cancel
		m := n - 1
		s1 := m * n / 2 // Faulhaber's sums of j, j², j³ and j⁴
		s2 := s1 * (2*m + 1) / 3
		s3 := s1 * s1
		s4 := s2 * (3*m*n - 1) / 5
		return step.Chain(u*(s1-u*(s2/2-u*(s3/3-u*s4/4))), s1-u*(s2-u*(s3-u*s4)), -s2+u*(2*s3-3*u*s4))
	}
	z := 1 / u
	digammaLow, trigammaLow := Polygamma(z)
	digammaHigh, trigammaHigh := Polygamma(z + n)
	first, second := z*(digammaHigh-digammaLow), z*z*(trigammaLow-trigammaHigh)
	return step.Chain(LogGamma(z+n)-LogGamma(z)+n*math.Log(u), z*(n-first), -z*z*(n-2*first+second))
}

// log1pOver is log(1 + x)/x.
func log1pOver(a jet.Jet) jet.Jet {
	x := a.V
	if x < 1e-3 {
		return a.Chain(1-x*(1.0/2-x*(1.0/3-x*(1.0/4-x/5))), -1.0/2+x*(2.0/3-x*(3.0/4-x*4/5)), 2.0/3-x*(3.0/2-x*12/5))
	}
	value := math.Log1p(x) / x
	slope := (1/(1+x) - value) / x
	return a.Chain(value, slope, (-1/((1+x)*(1+x))-2*slope)/x)
}
