// Package growth holds the curves of length at age and weight at length.
package growth

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/pterois-lab/pterois/services/fitter/internal/fit"
	"github.com/pterois-lab/pterois/services/fitter/internal/jet"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
)

// A formula is a predictor that needs no solving.
type formula struct {
	of     func(p *[jet.Size]jet.Jet, x float64) jet.Jet
	values *[jet.Size]jet.Jet
}

func (f *formula) Set(values *[jet.Size]jet.Jet) { f.values = values }

func (f *formula) Predict(dst *jet.Jet, at likelihood.Point, _ float64) { *dst = f.of(f.values, at.X) }

// VonBertalanffy returns the curve of length at age, for a sample of lengths by age.
func VonBertalanffy(sample *likelihood.Sample) *fit.Curve {
	youngest := sample.Cells[0].X
	span := sample.Cells[len(sample.Cells)-1].X - youngest
	if span == 0 {
		span = max(math.Abs(youngest), 1)
	}
	return &fit.Curve{
		Name: "von-bertalanffy", Equation: "length = L_inf·(1 - exp(-K·(age - t0)))",
		Parameters: []fit.Parameter{
			{Name: "L_inf", Description: "asymptotic length"},
			{Name: "K", Description: "growth coefficient"},
			{Name: "t0", Description: "age at length zero", Scale: fit.Linear, Unit: span, Lower: math.Inf(-1), Upper: math.Inf(1)},
		},
		NewPredictor: func() fit.Predictor {
			return &formula{of: func(p *[jet.Size]jet.Jet, age float64) jet.Jet {
				exponent := p[1].Mul(p[2].Affine(1, -age))
				e := math.Exp(exponent.V)
				return p[0].Mul(exponent.Chain(-math.Expm1(exponent.V), -e, -e))
			}}
		},
		Starts: func(fixed map[string]float64) (starts [][]float64) {
			for _, pace := range []float64{2, 0.3, 8} {
				for _, lead := range []float64{0.2, 0.01, 1} {
					k, t0 := orElse(fixed, "K", pace/span), orElse(fixed, "t0", youngest-lead*span)
					scale := bestScale(sample, func(age float64) float64 { return -math.Expm1(-k * (age - t0)) })
					starts = append(starts, []float64{orElse(fixed, "L_inf", scale), k, t0})
				}
			}
			return starts
		},
	}
}

// LengthWeight returns the power law, for a sample of weights by length.
func LengthWeight(sample *likelihood.Sample) *fit.Curve {
	var logLengths, logWeights []float64
	for i := range sample.Cells {
		logLengths, logWeights = append(logLengths, math.Log(sample.Cells[i].X)), append(logWeights, math.Log(sample.Cells[i].Average()))
	}
	exponents := []float64{3}
	if _, slope := stat.LinearRegression(logLengths, logWeights, nil, false); math.Abs(slope) < 20 {
		exponents = append(exponents, slope)
	}
	return &fit.Curve{
		Name: "length-weight", Equation: "weight = a·length^b", Link: likelihood.Positive,
		Parameters: []fit.Parameter{
			{Name: "a", Description: "weight at unit length"},
			{Name: "b", Description: "allometric exponent", Scale: fit.Linear, Unit: 1, Lower: -30, Upper: 30},
		},
		NewPredictor: func() fit.Predictor {
			return &formula{of: func(p *[jet.Size]jet.Jet, length float64) jet.Jet {
				return p[0].Mul(p[1].Affine(math.Log(length), 0).Exp())
			}}
		},
		Starts: func(fixed map[string]float64) (starts [][]float64) {
			for _, exponent := range exponents {
				b := orElse(fixed, "b", exponent)
				scale := bestScale(sample, func(length float64) float64 { return math.Pow(length, b) })
				starts = append(starts, []float64{orElse(fixed, "a", scale), b})
			}
			return starts
		},
	}
}

func orElse(fixed map[string]float64, name string, otherwise float64) float64 {
	if value, ok := fixed[name]; ok {
		return value
	}
	return otherwise
}

// bestScale returns the least-squares multiple of a shape.
func bestScale(sample *likelihood.Sample, shape func(x float64) float64) float64 {
	var along, norm float64
	for i := range sample.Cells {
		cell := &sample.Cells[i]
		s := shape(cell.X)
		along, norm = along+cell.Count*s*cell.Average(), norm+cell.Count*s*s
	}
	return math.Abs(along / norm)
}
