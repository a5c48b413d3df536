package response

import (
	"math"
	"slices"

	"github.com/pterois-lab/pterois/services/fitter/internal/fit"
	"github.com/pterois-lab/pterois/services/fitter/internal/jet"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
)

// Supply says what became of the prey's density during a trial.
type Supply int

// The supplies.
const (
	Depleted Supply = iota
	Frozen          // depleted, with the attack rate held at its value for the starting density
	Replaced
)

// magnitudes are the sizes that make a sample's parameters dimensionless.
type magnitudes struct {
	prey, predators float64 // geometric means
	clearance       float64 // the share of prey removed per predator and unit of time
	quickest        float64 // the least time spent per prey eaten
}

// A parameter knows its unit in a sample, and the multiples of that unit from which to search.
type parameter struct {
	fit.Parameter
	unit   func(magnitudes) float64
	starts []float64
}

func one(magnitudes) float64 { return 1 }

var (
	attack      = parameter{Parameter: fit.Parameter{Name: "a", Description: "attack rate"}, unit: one, starts: []float64{1}}
	attackSlope = parameter{Parameter: fit.Parameter{Name: "b", Description: "rise of the attack rate with prey"}, unit: one, starts: []float64{1}}
	handling    = parameter{
		Parameter: fit.Parameter{Name: "h", Description: "handling time", Scale: fit.Log1p},
		unit:      func(m magnitudes) float64 { return m.quickest }, starts: []float64{0.5, 0.02, 1.2},
	}
	shape = parameter{
		Parameter: fit.Parameter{Name: "q", Description: "scaling exponent: 0 is type II, 1 type III", Scale: fit.Linear, Lower: -1, Upper: MaxQ},
		unit:      one, starts: []float64{0.2, -0.7, 1.5, 5, 20},
	}
	attackDamping = parameter{
		Parameter: fit.Parameter{Name: "c", Description: "levelling of the attack rate with prey", Scale: fit.Log1p},
		unit:      func(m magnitudes) float64 { return 1 / m.prey }, starts: []float64{1, 0.05, 20},
	}
	interference = parameter{
		Parameter: fit.Parameter{Name: "c", Description: "interference", Scale: fit.Log1p},
		unit:      func(m magnitudes) float64 { return 1 / max(m.predators, 1) }, starts: []float64{0.5, 0.02, 10},
	}
	mutualInterference = parameter{
		Parameter: fit.Parameter{Name: "m", Description: "interference exponent", Scale: fit.Linear, Upper: 30},
		unit:      one, starts: []float64{0.5, 0.05, 1.5},
	}
)

// Curve returns the model as a curve to fit to a sample.
func (m *Model) Curve(sample *likelihood.Sample, supply Supply) *fit.Curve {
	sizes := measure(sample, supply)
	curve := &fit.Curve{
		Name: m.Name, Equation: m.Equation, Parameters: m.Parameters(), Derived: m.derived, Link: likelihood.Hazard,
		NewPredictor: func() fit.Predictor { return &predictor{model: m, supply: supply} },
		Starts:       func(fixed map[string]float64) [][]float64 { return m.starts(sizes, fixed) },
	}
	if supply == Replaced {
		curve.Link = likelihood.Positive
	}
	for i, p := range m.parameters {
		curve.Parameters[i].Unit = p.unit(sizes)
	}
	return curve
}

func measure(sample *likelihood.Sample, supply Supply) magnitudes {
	var logPrey, logPredators, clearance, fastest float64
	for i := range sample.Cells {
		cell := &sample.Cells[i]
		weight, effort := cell.Count/float64(sample.Size), cell.Predators*cell.Duration
		share := max(cell.Average()/cell.X, 1e-9)
		fastest = max(fastest, share*cell.X/effort)
		if supply != Replaced {
			share = -math.Log1p(-min(share, 0.95))
		}
		logPrey += weight * math.Log(cell.X)
		logPredators += weight * math.Log(cell.Predators)
		clearance += weight * share / effort
	}
	return magnitudes{math.Exp(logPrey), math.Exp(logPredators), clearance, 1 / fastest}
}

// starts crosses the starts of the other parameters, and gives each combination attack rates around
// the one that would clear prey at the observed rate.
func (m *Model) starts(sizes magnitudes, fixed map[string]float64) [][]float64 {
	grid := [][]float64{nil}
	for _, p := range m.parameters {
		var longer [][]float64
		for _, start := range grid {
			if value, ok := fixed[p.Name]; ok {
				longer = append(longer, append(slices.Clone(start), value))
				continue
			}
			for _, multiple := range p.starts {
				longer = append(longer, append(slices.Clone(start), multiple*p.unit(sizes)))
			}
		}
		grid = longer
	}
	if _, ok := fixed[m.parameters[0].Name]; ok {
		return grid
	}
	var starts [][]float64
	for _, start := range grid {
		var values [jet.Size]jet.Jet
		for i, value := range start {
			values[i] = jet.Constant(value)
		}
		var b budget
		m.budget(&b, &values, sizes.predators)
		matching := sizes.clearance * b.frozen(sizes.prey).V // the time per prey is proportional to 1/a
		for _, multiple := range []float64{1, 0.02, 20} {
			starts = append(starts, append([]float64{multiple * matching}, start[1:]...))
		}
	}
	return starts
}
