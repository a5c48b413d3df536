package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
)

// A Fit is the maximum of a problem's likelihood.
type Fit struct {
	*Problem
	Peak
	Evaluations int

	x           []float64
	covariance  [][]float64 // of the coordinates
	predictions []float64
}

// Solve finds the global maximum, from many starts.
func (p *Problem) Solve(ctx context.Context) (*Fit, error) {
	s := p.newSearcher(p.Sample, p.held)
	result := s.explore(ctx)
	if result.Converged {
		// Derivatives are those before the last step, so take them again.
		result = s.climb(ctx, fitTolerance)
	}
	f := &Fit{Problem: p, Peak: s.judge(result, p.coordinates(p.Curve.Starts(p.held)[0])), Evaluations: s.evaluations,
		x: s.x, covariance: s.covariance, predictions: s.guesses}
	for i, parameter := range p.Parameters {
		if value, ok := p.held[parameter.Name]; ok {
			f.Values[i] = value
		}
	}
	return f, ctx.Err()
}

// Estimates returns the parameters' values.
func (f *Fit) Estimates() []float64 { return f.Values[:len(f.Parameters)] }

// AtBound reports whether the i-th parameter was free and came to rest on its bound.
func (f *Fit) AtBound(i int) bool {
	_, held := f.held[f.Parameters[i].Name]
	return !held && f.Status == Converged && f.Parameters[i].HasBound() && f.x[i] == 0
}

// AIC returns Akaike's criterion for a log-likelihood of this problem.
func (p *Problem) AIC(logLikelihood float64) float64 {
	return 2*float64(p.FreeParameters()) - 2*logLikelihood
}

// gradient differentiates a quantity by the coordinates.
func (f *Fit) gradient(q Quantity) []float64 {
	const step = 1e-5
	gradient := make([]float64, len(f.x))
	values := slices.Clone(f.Estimates())
	for i, x := range f.x {
		values[i] = f.Parameters[i].value(x + step)
		above := q.Of(values)
		values[i] = f.Parameters[i].value(x - step)
		if values[i] < 0 && f.Parameters[i].HasBound() {
			values[i] = 0
			gradient[i] = (above - q.Of(values)) / (x + step)
		} else {
			gradient[i] = (above - q.Of(values)) / (2 * step)
		}
		values[i] = f.Values[i]
	}
	return gradient
}

func (f *Fit) standardError(gradient []float64) float64 {
	variance := 0.0
	for i, row := range f.covariance {
		for j, c := range row {
			if c != 0 {
				variance += gradient[i] * c * gradient[j]
			}
		}
	}
	return math.Sqrt(max(variance, 0))
}

// StandardError returns a quantity's, by the delta method. It is 0 if nothing that it depends on varies.
func (f *Fit) StandardError(q Quantity) float64 { return f.standardError(f.gradient(q)) }

// Identified reports whether a quantity is free of the parameters that the design confounds.
func (f *Fit) Identified(q Quantity) bool {
	// Derived values may be infinite or flat at the estimates, so probe at ordinary values.
	values := slices.Repeat([]float64{0.5}, len(f.Parameters))
	before := q.Of(values)
	for i, parameter := range f.Parameters {
		if slices.Contains(f.Unidentified, parameter.Name) {
			values[i] += 0.1 * float64(i+1)
		}
	}
	return q.Of(values) == before
}

// Critical returns the normal quantile that encloses a central interval.
func Critical(level float64) float64 { return distuv.UnitNormal.Quantile((1 + level) / 2) }

// Dispersion returns Pearson's chi-square per degree of freedom, and the chance of one as large.
// Both are NaN where the family has no variance to test or there are no degrees of freedom.
func (f *Fit) Dispersion() (ratio, pValue float64) {
	family, freedom := f.Sample.Family, float64(f.Sample.Size-f.FreeParameters())
	if !family.Counts() || freedom <= 0 {
		return math.NaN(), math.NaN()
	}
	sum, _ := f.newObjective(f.Sample).residuals(f.x, func(p likelihood.Point, mean float64) float64 {
		return family.Variance(p, mean, f.Values[len(f.Curve.Parameters)])
	})
	if !(sum < math.MaxFloat64) {
		return math.NaN(), math.NaN()
	}
	return sum / freedom, distuv.ChiSquared{K: freedom}.Survival(sum)
}

// Band returns the mean at each point with its pointwise Wald interval. Where the prediction cannot
// be negative, the interval is symmetric in its logarithm.
func (f *Fit) Band(points []likelihood.Point, level float64) (mean, lower, upper []float64) {
	o := f.newObjective(&likelihood.Sample{})
	o.set(f.x)
	link, z := f.Curve.Link, Critical(level)
	gradient := make([]float64, MaxParameters)
	for _, p := range points {
		o.predictor.Predict(&o.prediction, p, 0)
		copy(gradient, o.prediction.G[:len(f.Curve.Parameters)])
		centre, reach := o.prediction.V, z*f.standardError(gradient)
		low, high := centre-reach, centre+reach
		if link != likelihood.Real && centre > 0 {
			factor := math.Exp(min(reach/centre, 100))
			low, high = centre/factor, centre*factor
		}
		mean, lower, upper = append(mean, link.Mean(p, centre)), append(lower, link.Mean(p, low)), append(upper, link.Mean(p, high))
	}
	return mean, lower, upper
}

// Influence returns, for each outcome of the sample, the first-order change in a quantity per added
// observation of it: the quantity's gradient, times the covariance, times the outcome's score.
func (f *Fit) Influence(q Quantity) []float64 {
	direction := make([]float64, MaxParameters)
	for i, g := range f.gradient(q) {
		for j, c := range f.covariance[i] {
			if c != 0 {
				direction[j] += g * c
			}
		}
	}
	o := f.newObjective(&likelihood.Sample{})
	o.set(f.x)
	last := len(f.Curve.Parameters)
	influence := make([]float64, 0, len(f.Sample.Outcomes))
	var buffer [1]likelihood.Outcome
	for i := range f.Sample.Cells {
		cell := &f.Sample.Cells[i]
		o.predictor.Predict(&o.prediction, cell.Point, f.predictions[i])
		along := 0.0
		for j, g := range o.prediction.G[:last] {
			along += g * direction[j]
		}
		for k := range cell.Outcomes {
			single := cell.Single(k, &buffer)
			f.Sample.Family.LogLikelihood(&o.density, &single, f.Curve.Link, o.prediction.V, &o.dispersion)
			influence = append(influence, along*o.density.G[likelihood.ByPrediction]+direction[last]*o.density.G[likelihood.ByDispersion])
		}
	}
	return influence
}
