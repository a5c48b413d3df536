package likelihood

import (
	"math"

	"github.com/pterois-lab/pterois/services/fitter/internal/jet"
)

// The variables of a cell's log-likelihood.
const (
	ByPrediction = 0
	ByDispersion = 1
)

// LogLikelihood sets dst to the cell's log-likelihood, without its constant, as a function of the
// prediction and the dispersion.
func (f Family) LogLikelihood(dst *jet.Jet, c *Cell, link Link, prediction float64, dispersion *jet.Jet) {
	if f == Binomial && link == Hazard {
		value, slope, curvature := binomial(c, prediction)
		*dst = jet.Of(ByPrediction, value, slope, curvature)
		return
	}
	mean := jet.Of(ByPrediction, prediction, 1, 0)
	if link == Hazard {
		left := c.X * math.Exp(-prediction)
		mean = jet.Of(ByPrediction, link.Mean(c.Point, prediction), left, -left)
	}
	switch f {
	case Binomial:
		*dst = jet.Constant(math.Inf(-1)) // more than X cannot be expected out of X
		if mean.V < c.X {
			hazard := mean.Affine(-1/c.X, 1).Log().Affine(-1, 0)
			*dst = hazard.Chain(binomial(c, hazard.V))
		}
	case Poisson:
		*dst = powerOf(mean, c.Mean).Sub(mean).Affine(c.Count, 0)
	case Normal:
		*dst = normal(c, mean, *dispersion)
	case NormalPerCapita:
		*dst = normal(c, mean.Affine(1/c.Predators, 0), *dispersion)
	case LogNormal:
		*dst = normal(c, mean.Log(), *dispersion)
	case BetaBinomial:
		survival := mean.Affine(-1/c.X, 1)
		if link == Hazard {
			survival.V = math.Exp(-prediction)
		}
		*dst = betaBinomial(c, mean.Affine(1/c.X, 0), survival, *dispersion)
	case NegativeBinomial:
		*dst = jet.Jet{}
		for _, o := range c.Outcomes {
			if o.Count > 0 {
				density := NegativeBinomialKernel(o.Y, mean, *dispersion)
				dst.AddScaled(&density, o.Count)
			}
		}
	}
}

// binomial is eaten·log(1 - e^-η) - survivors·η, with its derivatives by the hazard η.
func binomial(c *Cell, hazard float64) (value, slope, curvature float64) {
	if survivors := c.Count * (c.X - c.Mean); survivors > 0 {
		value, slope = -survivors*hazard, -survivors
	}
	if eaten := c.Count * c.Mean; eaten > 0 {
		share, survival := Shares(hazard)
		odds := survival / share
		value += eaten * math.Log(share)
		slope += eaten * odds
		curvature = -eaten * odds * (1 + odds)
	}
	return value, slope, curvature
}

// Shares returns 1 - e^-η and e^-η, each to full precision, for the price of one.
func Shares(hazard float64) (eaten, surviving float64) {
	if hazard < 0.1 {
		eaten = -math.Expm1(-hazard)
		return eaten, 1 - eaten
	}
	surviving = math.Exp(-hazard)
	return 1 - surviving, surviving
}

// powerOf is log(x^n), which is 0 for n = 0 even at x = 0.
func powerOf(x jet.Jet, n float64) jet.Jet {
	if n == 0 {
		return jet.Jet{}
	}
	return x.Log().Affine(n, 0)
}

func normal(c *Cell, mean, sigma jet.Jet) jet.Jet {
	precision := sigma.Inverse()
	miss := mean.Affine(1, -c.Mean)
	squares := miss.Mul(miss).Affine(c.Count, c.Scatter)
	return powerOf(precision, c.Count).Sub(squares.Mul(precision).Mul(precision).Affine(0.5, 0))
}

// betaBinomial is Σ log(p + jθ) + Σ log(1 - p + jθ) - Σ log(1 + jθ) over the eaten, the survivors
// and all the prey, with θ = ρ/(1 - ρ). In this form it is smooth at ρ = 0 (Griffiths 1973).
func betaBinomial(c *Cell, share, survival, rho jet.Jet) jet.Jet {
	theta := rho.Mul(rho.Affine(-1, 1).Inverse())
	series := func(first jet.Jet, n float64) jet.Jet {
		if n == 0 {
			return jet.Jet{}
		}
		return powerOf(first, n).Add(logRising(theta.Mul(first.Inverse()), n))
	}
	total := logRising(theta, c.X).Affine(-c.Count, 0)
	for _, o := range c.Outcomes {
		if o.Count > 0 {
			density := series(share, o.Y).Add(series(survival, c.X-o.Y))
			total.AddScaled(&density, o.Count)
		}
	}
	return total
}

// NegativeBinomialKernel is the log-probability of y, without its -log y!, for the variance
// mean + φ·mean². It is smooth at φ = 0, where it is Poisson's.
func NegativeBinomialKernel(y float64, mean, phi jet.Jet) jet.Jet {
	excess := phi.Mul(mean)
	return logRising(phi, y).Add(powerOf(mean, y)).Sub(log1pOver(excess).Mul(excess.Affine(y, 0).Add(mean)))
}
