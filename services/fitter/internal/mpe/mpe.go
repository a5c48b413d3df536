// Package mpe measures multiple-predator effects: whether P predators together eat what P lone
// predators would (DeRoy et al. 2020).
package mpe

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pterois-lab/pterois/services/fitter/internal/bootstrap"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
)

// A Side is consumption along prey densities, by the fit and by its replicates.
type Side struct {
	Points             []likelihood.Point
	Mean, Lower, Upper []float64

	replicates *bootstrap.Replicates
	areas      []float64 // under the curve of each replicate
}

// An Effect sets observed consumption against that of independent predators.
type Effect struct {
	Observed, Expected Side
	Jaccard            float64
	Ratio              float64 // of the areas under the curves
	Interval           [2]float64
}

// Measure compares the fit of several predators at some points with the fit of one. Independent
// predators deplete their prey as one predator would in P times as long, which where prey are
// replaced is DeRoy's P-fold consumption. The ratio's interval holds for all the comparisons at once.
func Measure(ctx context.Context, together, alone *bootstrap.Replicates, points []likelihood.Point, level float64, comparisons int) (*Effect, error) {
	lone := make([]likelihood.Point, len(points))
	for i, p := range points {
		lone[i] = likelihood.Point{X: p.X, Predators: 1, Duration: p.Predators * p.Duration}
	}
	e := &Effect{Observed: Side{Points: points, replicates: together}, Expected: Side{Points: lone, replicates: alone}}
	for _, side := range []*Side{&e.Observed, &e.Expected} {
		if err := side.predict(ctx, level); err != nil {
			return nil, err
		}
	}
	var shared, either float64
	for i := range points {
		o, x := &e.Observed, &e.Expected
		overlap := max(0, min(o.Upper[i], x.Upper[i])-max(o.Lower[i], x.Lower[i]))
		shared += weight(i, len(points)) * overlap
		either += weight(i, len(points)) * (o.Upper[i] - o.Lower[i] + x.Upper[i] - x.Lower[i] - overlap)
	}
	e.Jaccard, e.Ratio = shared/either, area(e.Observed.Mean)/area(e.Expected.Mean)
	e.setInterval(1 - (1-level)/float64(comparisons))
	return e, nil
}

// weight is the trapezoid rule's, on even spacing.
func weight(i, n int) float64 {
	if i == 0 || i == n-1 {
		return 0.5
	}
	return 1
}

func area(values []float64) (sum float64) {
	for i, v := range values {
		sum += weight(i, len(values)) * v
	}
	return sum
}

func (s *Side) predict(ctx context.Context, level float64) (err error) {
	s.Mean, _, _ = s.replicates.Fit.Band(s.Points, level)
	s.Lower, s.Upper, err = s.replicates.Band(ctx, s.Points, level)
	for i, p := range s.Points {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		means := s.replicates.Means(p)
		if i == 0 {
			s.areas = make([]float64, len(means))
		}
		floats.AddScaled(s.areas, weight(i, len(s.Points)), means)
	}
	return err
}

// setInterval takes the log ratio as Student's t, with the variance that small strata hide put back.
func (e *Effect) setInterval(level float64) {
	var logRatios []float64
	for i, observed := range e.Observed.areas {
		if v := math.Log(observed / e.Expected.areas[i]); v-v == 0 {
			logRatios = append(logRatios, v)
		}
	}
	kept, freedom := 1.0, math.Inf(1)
	for _, r := range []*bootstrap.Replicates{e.Observed.replicates, e.Expected.replicates} {
		share := bootstrap.VarianceKept(r.Fit.Sample, r.Plan.Scheme)
		kept, freedom = min(kept, share), min(freedom, share*float64(r.Fit.Sample.Size))
	}
	e.Interval = [2]float64{math.NaN(), math.NaN()}
	if len(logRatios) > 1 && kept > 0 {
		reach := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile((1+level)/2) * stat.StdDev(logRatios, nil) / math.Sqrt(kept)
		e.Interval = [2]float64{e.Ratio * math.Exp(-reach), e.Ratio * math.Exp(reach)}
	}
}
