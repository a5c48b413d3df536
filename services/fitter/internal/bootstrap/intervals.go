package bootstrap

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pterois-lab/pterois/internal/parallel"
	"github.com/pterois-lab/pterois/internal/percentile"
	"github.com/pterois-lab/pterois/services/fitter/internal/fit"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
)

// BandReplicates is how many replicates a band rests on.
const BandReplicates = 20_000

// A Summary is what the replicates say of a quantity. What they leave unbounded is infinite, and
// what they cannot say is NaN.
type Summary struct {
	Median          float64
	Percentile, BCa [2]float64
}

// ranked returns a quantity in each replicate that can be ranked. On a ridge, that is at its limit.
func (r *Replicates) ranked(q fit.Quantity, buffer []float64) []float64 {
	values := buffer[:0]
	for i, status := range r.Status {
		value := q.Of(r.Values(i))
		if status == fit.NoFiniteMaximum {
			beyond := r.beyond[i]
			switch further := q.Of(beyond[:]); {
			case math.Abs(further) > 2*math.Abs(value):
				value = math.Copysign(math.Inf(1), further)
			case math.Abs(further) < math.Abs(value)/2:
				value = 0
			}
		}
		if status != fit.NotConverged && !math.IsNaN(value) {
			values = append(values, value)
		}
	}
	return values
}

// Summarize returns the summary of each quantity.
func (r *Replicates) Summarize(ctx context.Context, quantities []fit.Quantity, level float64) ([]Summary, error) {
	summaries := make([]Summary, len(quantities))
	return summaries, parallel.For(ctx, len(quantities), func() func(int) error {
		buffer := make([]float64, len(r.Status))
		return func(i int) error {
			summaries[i] = r.summarize(quantities[i], r.ranked(quantities[i], buffer), level)
			return nil
		}
	})
}

func (r *Replicates) summarize(q fit.Quantity, values []float64, level float64) Summary {
	nan := math.NaN()
	s := Summary{nan, [2]float64{nan, nan}, [2]float64{nan, nan}}
	if len(values) == 0 {
		return s
	}
	tails := percentile.Band(level)
	probabilities := []float64{0.5, tails[0], tails[1]}

	// BCa shifts the tails for the median bias and the skew of the estimate (Efron 1987).
	estimate, below := q.Of(r.Fit.Estimates()), 0.0
	for _, v := range values {
		if v < estimate {
			below++
		} else if v == estimate {
			below += 0.5
		}
	}
	bias, acceleration := distuv.UnitNormal.Quantile(below/float64(len(values))), r.acceleration(q)
	for _, tail := range tails {
		z := bias + distuv.UnitNormal.Quantile(tail)
		if shrink := 1 - acceleration*z; shrink > 0 && !math.IsInf(bias, 0) {
			probabilities = append(probabilities, distuv.UnitNormal.CDF(bias+z/shrink))
		}
	}
	found := make([]float64, len(probabilities))
	percentile.Select(found, values, probabilities)
	s.Median, s.Percentile = found[0], [2]float64(found[1:3])
	if len(found) == 5 {
		s.BCa = [2]float64(found[3:])
	}
	return s
}

// acceleration is a sixth of the skewness of the influence values, centred within strata
// (Davison & Hinkley 1997, section 5.3). It is NaN for a quantity that rests on a bound.
func (r *Replicates) acceleration(q fit.Quantity) float64 {
	influence := r.Fit.Influence(q)
	var squares, cubes float64
	for _, stratum := range r.strata {
		mean := 0.0
		for _, outcome := range stratum {
			mean += influence[outcome] / float64(len(stratum))
		}
		for _, outcome := range stratum {
			u := influence[outcome] - mean
			squares, cubes = squares+u*u, cubes+u*u*u
		}
	}
	return cubes / (6 * squares * math.Sqrt(squares))
}

// MedianLogLikelihood is NaN if no replicate can be ranked.
func (r *Replicates) MedianLogLikelihood() float64 {
	values := make([]float64, 0, len(r.Status))
	for i, status := range r.Status {
		if status != fit.NotConverged {
			values = append(values, r.LogLikelihoods[i])
		}
	}
	median := []float64{math.NaN()}
	if len(values) > 0 {
		percentile.Select(median, values, []float64{0.5})
	}
	return median[0]
}

// Means returns the mean at a point in each of the first replicates, and NaN where a search failed.
func (r *Replicates) Means(point likelihood.Point) []float64 {
	forecaster := r.Fit.Curve.NewForecaster()
	means := make([]float64, min(len(r.Status), BandReplicates))
	for i := range means {
		means[i] = math.NaN()
		if r.Status[i] != fit.NotConverged {
			forecaster.Set(r.Values(i))
			means[i] = forecaster.Mean(point)
		}
	}
	return means
}

// Band returns the pointwise percentile band of the mean, which is NaN where no replicate has one.
func (r *Replicates) Band(ctx context.Context, points []likelihood.Point, level float64) (lower, upper []float64, err error) {
	lower, upper = make([]float64, len(points)), make([]float64, len(points))
	err = parallel.For(ctx, len(points), func() func(int) error {
		return func(i int) error {
			means := r.Means(points[i])
			known := means[:0]
			for _, mean := range means {
				if !math.IsNaN(mean) {
					known = append(known, mean)
				}
			}
			edges := []float64{math.NaN(), math.NaN()}
			if len(known) > 0 {
				percentile.Select(edges, known, percentile.Band(level))
			}
			lower[i], upper[i] = edges[0], edges[1]
			return nil
		}
	})
	return lower, upper, err
}
