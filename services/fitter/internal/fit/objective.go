package fit

import (
	"math"

	"github.com/pterois-lab/pterois/services/fitter/internal/jet"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
	"github.com/pterois-lab/pterois/services/fitter/internal/mle"
)

// An objective is a sample's log-likelihood as a function of the coordinates.
type objective struct {
	*Problem
	sample    *likelihood.Sample
	predictor Predictor
	guesses   []float64 // each cell's latest prediction, which makes the next one cheap

	curveValues                     [jet.Size]jet.Jet
	dispersion, prediction, density jet.Jet
}

func (p *Problem) newObjective(sample *likelihood.Sample) *objective {
	return &objective{Problem: p, sample: sample, predictor: p.Curve.NewPredictor(), guesses: make([]float64, len(sample.Cells))}
}

func (o *objective) set(x []float64) {
	for i := range o.Parameters {
		value, slope, curvature := o.Parameters[i].at(x[i])
		if i < len(o.Curve.Parameters) {
			o.curveValues[i] = jet.Of(i, value, slope, curvature)
		} else {
			o.dispersion = jet.Of(likelihood.ByDispersion, value, slope, curvature)
		}
	}
	o.predictor.Set(&o.curveValues)
}

// Evaluate sums the cells, with the chain rule from each prediction to the coordinates.
func (o *objective) Evaluate(x []float64, d *mle.Derivatives) float64 {
	const eta, phi = likelihood.ByPrediction, likelihood.ByDispersion
	o.set(x)
	last := len(o.Curve.Parameters)
	dispersed := last < len(x)
	prediction, density := &o.prediction, &o.density
	var byCurve, byDispersion, byBoth jet.Jet
	value := o.sample.Constant
	for i := range o.sample.Cells {
		cell := &o.sample.Cells[i]
		if cell.Count == 0 {
			continue
		}
		o.predictor.Predict(prediction, cell.Point, o.guesses[i])
		o.guesses[i] = prediction.V
		o.sample.Family.LogLikelihood(density, cell, o.Curve.Link, prediction.V, &o.dispersion)
		if value += density.V; !(value > -math.MaxFloat64) {
			return math.Inf(-1)
		}
		byCurve.AddScaled(prediction, density.G[eta])
		byCurve.AddOuter(&prediction.G, &prediction.G, density.Second(eta, eta)/2)
		if dispersed {
			byDispersion.AddScaled(density, 1)
			byBoth.AddScaled(prediction, density.Second(phi, eta))
		}
	}
	for i := range last {
		d.Gradient[i] = byCurve.G[i]
		for j := range i + 1 {
			d.Information[i][j] = -byCurve.Second(i, j)
		}
	}
	if dispersed {
		d.Gradient[last], d.Information[last][last] = byDispersion.G[phi], -byDispersion.Second(phi, phi)
		for j := range last {
			d.Information[last][j] = -byBoth.G[j]
		}
	}
	return value
}

// residuals sums the squared differences of the observations from the curve at x, on the family's
// scale and each divided by its variance.
func (o *objective) residuals(x []float64, variance func(likelihood.Point, float64) float64) (sum, count float64) {
	o.set(x)
	for i := range o.sample.Cells {
		cell := &o.sample.Cells[i]
		o.predictor.Predict(&o.prediction, cell.Point, 0)
		mean := o.Curve.Link.Mean(cell.Point, o.prediction.V)
		miss := cell.Mean - o.sample.Family.Scale(cell.Point, mean)
		if v := variance(cell.Point, mean); v > 0 {
			sum += (cell.Scatter + cell.Count*miss*miss) / v
		}
		count += cell.Count
	}
	return sum, count
}
