package fitter

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/wire"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
	"github.com/pterois-lab/pterois/services/fitter/internal/trials"
)

func checkPrediction(p *fitterv1.Prediction) error {
	var faults fault.List
	for _, prey := range p.GetPrey() {
		if prey != 0 {
			faults.Add(wire.Positive("prediction.prey", prey))
		}
	}
	for _, predators := range p.GetPredators() {
		faults.Add(wire.Positive("prediction.predators", predators))
	}
	for _, duration := range p.GetDuration() {
		faults.Add(wire.Positive("prediction.duration", duration))
	}
	return faults.Err()
}

// feedingCurves returns the points of each curve that a prediction asks for.
func feedingCurves(p *fitterv1.Prediction, sample *likelihood.Sample, usual func() map[float64]float64) ([][]likelihood.Point, error) {
	if p == nil {
		return nil, nil
	}
	prey, predators := p.GetPrey(), p.GetPredators()
	if len(prey) == 0 {
		_, highest := rangeOfX(sample.Cells)
		prey = floats.Span(make([]float64, curvePoints), 0, highest)
	}
	if len(predators) == 0 {
		predators = spread(predatorDensities(sample), defaultCurves)
	}
	if n := float64(len(prey)) * float64(len(predators)) * float64(max(len(p.GetDuration()), 1)); n > maxCurvePoints {
		return nil, fault.Limit("prediction", "the prediction has %.0f points, and the limit is %d.", n, maxCurvePoints)
	}
	var curves [][]likelihood.Point
	for _, count := range predators {
		durations := p.GetDuration()
		if len(durations) == 0 {
			durations = []float64{cmp.Or(usual()[count], usual()[0])}
		}
		for _, duration := range durations {
			curves = append(curves, along(prey, count, duration))
		}
	}
	return curves, nil
}

func along(xs []float64, predators, duration float64) []likelihood.Point {
	points := make([]likelihood.Point, len(xs))
	for i, x := range xs {
		points[i] = likelihood.Point{X: x, Predators: predators, Duration: duration}
	}
	return points
}

func rangeOfX(cells []likelihood.Cell) (lowest, highest float64) {
	lowest, highest = cells[0].X, cells[0].X
	for _, cell := range cells {
		lowest, highest = min(lowest, cell.X), max(highest, cell.X)
	}
	return lowest, highest
}

func predatorDensities(sample *likelihood.Sample) (densities []float64) {
	for _, cell := range sample.Cells {
		densities = append(densities, cell.Predators)
	}
	return slices.Compact(densities)
}

// spread returns at most n of the items, evenly spaced from the first to the last.
func spread[T any](items []T, n int) []T {
	if len(items) <= n {
		return items
	}
	kept := make([]T, n)
	for i := range kept {
		kept[i] = items[i*(len(items)-1)/(n-1)]
	}
	return kept
}

func observed(sample *likelihood.Sample) *fitterv1.Points {
	var distinct []likelihood.Observation
	for _, cell := range sample.Cells {
		for _, outcome := range cell.Outcomes {
			distinct = append(distinct, likelihood.Observation{Point: cell.Point, Y: outcome.Y})
		}
	}
	points := &fitterv1.Points{}
	for _, o := range spread(distinct, maxPlottedPoints) {
		points.X, points.Y = append(points.X, o.X), append(points.Y, o.Y)
		if o.Predators > 0 {
			points.Predators, points.Duration = append(points.Predators, o.Predators), append(points.Duration, o.Duration)
		}
	}
	return points
}

// curve returns a curve without a band, or nil if the mean does not exist everywhere.
func curve(points []likelihood.Point, mean []float64) *fitterv1.Curve {
	if !wire.AllFinite(mean) {
		return nil
	}
	c := &fitterv1.Curve{Y: mean}
	for _, p := range points {
		c.X = append(c.X, p.X)
	}
	if first := points[0]; first.Predators > 0 {
		c.Predators, c.Duration = &first.Predators, &first.Duration
	}
	return c
}

func setBand(c *fitterv1.Curve, band fitterv1.Band, lower, upper []float64) {
	if c != nil && wire.AllFinite(lower) && wire.AllFinite(upper) {
		c.Band, c.Lower, c.Upper = band, lower, upper
	}
}

// medianDurations returns that of the trials with each number of predators, and under 0 that of all.
// The groups are pooled, so that their curves can be compared.
func medianDurations(groups []trials.Group) map[float64]float64 {
	durations, medians := map[float64][]float64{}, map[float64]float64{}
	for _, group := range groups {
		for _, trial := range group.Trials {
			durations[0], durations[trial.Predators] = append(durations[0], trial.Duration), append(durations[trial.Predators], trial.Duration)
		}
	}
	for predators, all := range durations {
		slices.Sort(all)
		medians[predators] = all[len(all)/2]
	}
	return medians
}
