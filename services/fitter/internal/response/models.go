// Package response holds the functional responses: how fast a predator eats at each prey density.
//
// Every one of them spends search·N⁻ˢ + steady/N + handling on each prey, with coefficients that
// depend only on the parameters and the number of predators. So one solver serves them all.
package response

import (
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/fitter/internal/fit"
	"github.com/pterois-lab/pterois/services/fitter/internal/jet"
)

// MaxQ is the upper limit of the search for the generalised model's q.
const MaxQ = 30

// A budget is the time that one predator spends per prey eaten: search·N^-exponent + steady/N + handling.
type budget struct{ search, exponent, steady, handling jet.Jet }

// A Model is a functional response.
type Model struct {
	Name, Equation string
	// Interferes is whether a predator's rate depends on how many there are.
	Interferes bool

	parameters []parameter // the attack rate first
	budget     func(b *budget, p *[jet.Size]jet.Jet, predators float64)
	derived    []fit.Quantity
}

// Models lists them from the simplest.
var Models = []*Model{
	{
		Name: "holling1", Equation: "f = aN", parameters: []parameter{attack},
		budget: func(b *budget, p *[jet.Size]jet.Jet, _ float64) { b.steady = p[0].Inverse() },
	},
	{
		Name: "holling2", Equation: "f = aN / (1 + ahN)", parameters: []parameter{attack, handling},
		budget:  func(b *budget, p *[jet.Size]jet.Jet, _ float64) { b.steady, b.handling = p[0].Inverse(), p[1] },
		derived: disc,
	},
	{
		Name: "holling3", Equation: "f = aN² / (1 + ahN²)", parameters: []parameter{attack, handling},
		budget: func(b *budget, p *[jet.Size]jet.Jet, _ float64) {
			b.search, b.exponent, b.handling = p[0].Inverse(), jet.Constant(2), p[1]
		},
		derived: saturating(func(p []float64) float64 { return 1 / math.Sqrt(p[0]*p[1]) }),
	},
	{
		Name: "generalised", Equation: "f = aN^(1+q) / (1 + ahN^(1+q))", parameters: []parameter{attack, handling, shape},
		budget: func(b *budget, p *[jet.Size]jet.Jet, _ float64) {
			b.search, b.exponent, b.handling = p[0].Inverse(), p[2].Affine(1, 1), p[1]
		},
		derived: saturating(func(p []float64) float64 { return math.Pow(p[0]*p[1], -1/(1+p[2])) }),
	},
	{
		Name: "hassell3", Equation: "f = aN / (1 + ahN), a = bN / (1 + cN)", parameters: []parameter{attackSlope, handling, attackDamping},
		budget: func(b *budget, p *[jet.Size]jet.Jet, _ float64) {
			b.search, b.exponent, b.handling = p[0].Inverse(), jet.Constant(2), p[1]
			b.steady = b.search.Mul(p[2])
		},
		derived: saturating(func(p []float64) float64 {
			bh, c := p[0]*p[1], p[2]
			if bh == 0 {
				return math.Inf(1)
			}
			return (c + math.Sqrt(c*c+4*bh)) / (2 * bh)
		})[:2],
	},
	{
		Name: "beddington-deangelis", Equation: "f = aN / (1 + ahN + c(P-1))", Interferes: true,
		parameters: []parameter{attack, handling, interference},
		budget: func(b *budget, p *[jet.Size]jet.Jet, predators float64) {
			b.steady, b.handling = p[0].Inverse().Mul(p[2].Affine(predators-1, 1)), p[1]
		},
		derived: disc,
	},
	{
		Name: "crowley-martin", Equation: "f = aN / ((1 + ahN)(1 + c(P-1)))", Interferes: true,
		parameters: []parameter{attack, handling, interference},
		budget: func(b *budget, p *[jet.Size]jet.Jet, predators float64) {
			delay := p[2].Affine(predators-1, 1)
			b.steady, b.handling = p[0].Inverse().Mul(delay), p[1].Mul(delay)
		},
		derived: disc,
	},
	{
		Name: "hassell-varley", Equation: "f = aP^-m·N / (1 + aP^-m·hN)", Interferes: true,
		parameters: []parameter{attack, handling, mutualInterference},
		budget: func(b *budget, p *[jet.Size]jet.Jet, predators float64) {
			b.steady, b.handling = p[0].Inverse().Mul(p[2].Affine(math.Log(predators), 0).Exp()), p[1]
		},
		derived: disc,
	},
	{
		Name: "arditi-ginzburg", Equation: "f = a(N/P) / (1 + ah(N/P))", Interferes: true, parameters: []parameter{attack, handling},
		budget: func(b *budget, p *[jet.Size]jet.Jet, predators float64) {
			b.steady, b.handling = p[0].Inverse().Affine(predators, 0), p[1]
		},
		derived: disc,
	},
}

// disc is what follows from Holling's disc equation, which the interference models are for one predator.
var disc = saturating(func(p []float64) float64 { return 1 / (p[0] * p[1]) })

func saturating(halfSaturation func([]float64) float64) []fit.Quantity {
	return []fit.Quantity{
		{Name: "max_feeding_rate", Description: "1/h", Of: func(p []float64) float64 { return 1 / p[1] }},
		{Name: "half_saturation", Description: "prey at half that rate", Of: halfSaturation},
		{Name: "a_over_h", Description: "functional response ratio", Of: func(p []float64) float64 { return p[0] / p[1] }},
		{Name: "deroy_b", Description: "a·h, the b of DeRoy et al. 2020", Of: func(p []float64) float64 { return p[0] * p[1] }},
	}
}

// Find returns the model with a name.
func Find(name string) (*Model, error) {
	var names []string
	for _, m := range Models {
		names = append(names, m.Name)
	}
	if i := slices.Index(names, name); i >= 0 {
		return Models[i], nil
	}
	return nil, fault.Invalid("", "there is no functional response %s.%s", fault.Quote(name), fault.Choices(name, names))
}

// Parameters returns the model's parameters, for their names.
func (m *Model) Parameters() []fit.Parameter {
	all := make([]fit.Parameter, len(m.parameters))
	for i, p := range m.parameters {
		all[i] = p.Parameter
	}
	return all
}
