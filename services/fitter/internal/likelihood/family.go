package likelihood

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Link says what a curve predicts.
type Link int

// The links.
const (
	Real     Link = iota // the mean itself
	Positive             // the mean itself, which cannot be negative
	Hazard               // η in mean = X·(1 - e^-η), which keeps both the eaten and the survivors accurate
)

// Mean returns the mean at a point from its prediction.
func (l Link) Mean(p Point, prediction float64) float64 {
	if l == Hazard {
		return -p.X * math.Expm1(-prediction)
	}
	return prediction
}

// A Family is a distribution of observations about their mean.
type Family int

// The families.
const (
	Binomial Family = iota
	Poisson
	Normal
	NormalPerCapita
	LogNormal
	BetaBinomial
	NegativeBinomial
)

func (f Family) String() string {
	return [...]string{"binomial", "Poisson", "normal", "per-capita normal", "log-normal", "beta-binomial", "negative binomial"}[f]
}

// Counts reports whether the family takes only whole numbers.
func (f Family) Counts() bool { return f != Normal && f != NormalPerCapita && f != LogNormal }

// Bounded reports whether the family counts out of X.
func (f Family) Bounded() bool { return f == Binomial || f == BetaBinomial }

// Outcome returns a value seen count times at a point.
func (f Family) Outcome(p Point, y, count float64) Outcome {
	o := Outcome{Y: y, Count: count, scaled: f.Scale(p, y), constant: -math.Log(2*math.Pi) / 2}
	switch {
	case f.Bounded():
		o.constant = LogGamma(p.X+1) - LogGamma(y+1) - LogGamma(p.X-y+1)
	case f.Counts():
		o.constant = -LogGamma(y + 1)
	case f == LogNormal:
		o.constant -= o.scaled
	}
	return o
}

// Scale puts a value on the scale that the family models.
func (f Family) Scale(p Point, y float64) float64 {
	switch f {
	case NormalPerCapita:
		return y / p.Predators
	case LogNormal:
		return math.Log(y)
	default:
		return y
	}
}

// Variance returns the variance of a count.
func (f Family) Variance(p Point, mean, dispersion float64) float64 {
	if f.Bounded() {
		return mean * (1 - mean/p.X) * (1 + (p.X-1)*dispersion)
	}
	return mean * (1 + dispersion*mean)
}

// Draw simulates an observation.
func (f Family) Draw(p Point, mean, dispersion float64, random *rand.Rand) float64 {
	switch f {
	case Normal:
		return mean + dispersion*random.NormFloat64()
	case NormalPerCapita:
		return mean + p.Predators*dispersion*random.NormFloat64()
	case LogNormal:
		return mean * math.Exp(dispersion*random.NormFloat64())
	case Poisson, NegativeBinomial:
		if dispersion > 0 && mean > 0 {
			mean = distuv.Gamma{Alpha: 1 / dispersion, Beta: 1 / (dispersion * mean), Src: random}.Rand()
		}
		return distuv.Poisson{Lambda: mean, Src: random}.Rand()
	default:
		share := mean / p.X
		if dispersion > 0 && share > 0 && share < 1 {
			precision := 1/dispersion - 1
			if varied := (distuv.Beta{Alpha: share * precision, Beta: (1 - share) * precision, Src: random}).Rand(); !math.IsNaN(varied) {
				share = varied
			}
		}
		if share <= 0 || share >= 1 {
			return p.X * min(max(share, 0), 1)
		}
		return distuv.Binomial{N: p.X, P: share, Src: random}.Rand()
	}
}
