// Package fit fits a curve to a sample by maximum likelihood, with no starting values, and says
// how far the result can be trusted. Functional responses and growth curves are both such curves.
package fit

import (
	"math"

	"github.com/pterois-lab/pterois/services/fitter/internal/jet"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
)

// A Curve is a mean function of at most jet.Size parameters, scaled to a sample.
type Curve struct {
	Name, Equation string
	Parameters     []Parameter
	Derived        []Quantity
	Link           likelihood.Link
	// Starts proposes parameter values that respect those fixed. The first is off every bound.
	Starts       func(fixed map[string]float64) [][]float64
	NewPredictor func() Predictor
}

// A Predictor evaluates a curve. It is for one goroutine.
type Predictor interface {
	Set(parameters *[jet.Size]jet.Jet)
	// Predict sets dst to the prediction on the curve's link. The guess is an earlier one, or 0.
	Predict(dst *jet.Jet, p likelihood.Point, guess float64)
}

// A Quantity is a named function of the parameters.
type Quantity struct {
	Name, Description string
	Of                func(parameters []float64) float64
}

// A Scale maps a parameter to the coordinate x in which it is searched for. On each, a change of 1
// is large whatever the units of the data, and ridges run straight.
type Scale int

// The scales.
const (
	Log    Scale = iota // eˣ, for a positive parameter
	Log1p               // Unit·(eˣ - 1), for one that may be zero
	Linear              // Unit·x, from Lower to Upper
)

// A Parameter of a curve or a family. A lower end of exactly 0 off the Log scale is a bound on which
// an estimate may rest. Every other end is a limit, and a search that reaches one has no maximum.
type Parameter struct {
	Name, Description string
	Scale             Scale
	Unit              float64
	Lower, Upper      float64 // of the Linear scale
}

// Range returns the parameter's ends.
func (p *Parameter) Range() (lower, upper float64) {
	if p.Scale == Linear {
		return p.Lower, p.Upper
	}
	return 0, math.Inf(1)
}

// HasBound reports whether the parameter may equal its lower end.
func (p *Parameter) HasBound() bool { return p.Scale == Log1p || p.Scale == Linear && p.Lower == 0 }

func (p *Parameter) searchRange() (lower, upper float64) {
	switch p.Scale {
	case Log:
		return -600, 600
	case Log1p:
		return 0, 60
	default:
		return p.Lower / p.Unit, p.Upper / p.Unit
	}
}

// at returns the parameter at a coordinate, with its derivatives.
func (p *Parameter) at(x float64) (value, slope, curvature float64) {
	switch p.Scale {
	case Log:
		e := math.Exp(x)
		return e, e, e
	case Log1p:
		value = p.Unit * math.Expm1(x)
		return value, value + p.Unit, value + p.Unit
	default:
		return p.Unit * x, p.Unit, 0
	}
}

func (p *Parameter) value(x float64) float64 {
	value, _, _ := p.at(x)
	return value
}

func (p *Parameter) coordinate(value float64) float64 {
	switch p.Scale {
	case Log:
		return math.Log(value)
	case Log1p:
		return math.Log1p(value / p.Unit)
	default:
		return value / p.Unit
	}
}

// dispersionOf returns the parameter that a family adds, if it adds one.
func dispersionOf(family likelihood.Family) []Parameter {
	switch family {
	case likelihood.Binomial, likelihood.Poisson:
		return nil
	case likelihood.BetaBinomial:
		return []Parameter{{Name: "rho", Description: "correlation between prey in an arena", Scale: Linear, Unit: 1, Upper: 1 - 1e-6}}
	case likelihood.NegativeBinomial:
		return []Parameter{{Name: "phi", Description: "variance = mean + phi·mean²", Scale: Log1p, Unit: 0.1}}
	case likelihood.LogNormal:
		return []Parameter{{Name: "sigma", Description: "standard deviation of the log errors"}}
	default:
		return []Parameter{{Name: "sigma", Description: "standard deviation of the errors"}}
	}
}

// A Forecaster gives a curve's mean at given parameter values. It is for one goroutine.
type Forecaster struct {
	curve     *Curve
	predictor Predictor
	values    [jet.Size]jet.Jet
	last      jet.Jet
}

// NewForecaster returns a forecaster, to be Set before use.
func (c *Curve) NewForecaster() *Forecaster {
	return &Forecaster{curve: c, predictor: c.NewPredictor()}
}

// Set takes the parameters' values. Those past the curve's own are ignored.
func (f *Forecaster) Set(values []float64) {
	for i := range f.curve.Parameters {
		f.values[i] = jet.Constant(values[i])
	}
	f.predictor.Set(&f.values)
}

// Mean returns the mean at a point.
func (f *Forecaster) Mean(p likelihood.Point) float64 {
	f.predictor.Predict(&f.last, p, 0)
	return f.curve.Link.Mean(p, f.last.V)
}
