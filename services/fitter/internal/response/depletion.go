package response

import (
	"math"

	"github.com/pterois-lab/pterois/services/fitter/internal/jet"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
)

// A predictor gives the prey eaten where they are replaced, and otherwise their hazard
// y = log(N(0)/N(T)), which neither overflows as Lambert's W does nor loses the last survivors.
type predictor struct {
	model     *Model
	supply    Supply
	values    *[jet.Size]jet.Jet
	predators float64 // those that the budget is for
	budget    budget
}

func (p *predictor) Set(values *[jet.Size]jet.Jet) { p.values, p.predators = values, 0 }

func (p *predictor) Predict(dst *jet.Jet, at likelihood.Point, guess float64) {
	if p.predators == 0 || p.model.Interferes && at.Predators != p.predators {
		p.model.budget(&p.budget, p.values, at.Predators)
		p.predators = at.Predators
	}
	b, effort := &p.budget, at.Predators*at.Duration
	switch {
	case at.X == 0:
		*dst = jet.Jet{}
	case b.steady.V < 0: // interference among fewer than one predator
		*dst = jet.Constant(math.NaN())
	case p.supply == Replaced:
		*dst = b.frozen(at.X).Add(b.handling.Affine(at.X, 0)).Inverse().Affine(effort*at.X, 0)
	case p.supply == Frozen:
		frozen := budget{steady: b.frozen(at.X), handling: b.handling}
		frozen.deplete(dst, at.X, effort, guess)
	default:
		b.deplete(dst, at.X, effort, guess)
	}
}

// frozen returns the reciprocal of the attack rate at a density.
func (b *budget) frozen(prey float64) jet.Jet {
	if b.search.V == 0 {
		return b.steady
	}
	return b.searchAt(prey).Add(b.steady)
}

// isSquare reports whether the exponent is the constant 2, which needs no logarithms.
func (b *budget) isSquare() bool { return b.exponent == jet.Constant(2) }

// searchAt returns search·N^(1-s).
func (b *budget) searchAt(prey float64) jet.Jet {
	if b.isSquare() {
		return b.search.Affine(1/prey, 0)
	}
	logPrey := math.Log(prey)
	return b.search.Log().Add(b.exponent.Affine(-logPrey, logPrey)).Exp()
}

// deplete integrates the budget from N down to N·e⁻ʸ and sets it equal to the predators' time:
//
//	G(y) = S·(e^(qy) - 1)/q + steady·y + handling·N·(1 - e⁻ʸ) - P·T = 0,
//
// with q = s - 1 and S = search·N⁻ᑫ. The derivatives of y follow from the implicit function theorem.
func (b *budget) deplete(dst *jet.Jet, prey, effort, guess float64) {
	equation := depletion{steady: b.steady.V, handling: b.handling.V * prey, effort: effort}
	var search, q jet.Jet
	if b.search.V != 0 {
		search, q = b.searchAt(prey), b.exponent.Affine(1, -1)
		equation.search, equation.q = search.V, q.V
	}
	y, eaten, left := equation.solve(guess)
	*dst = jet.Jet{}
	if y-y != 0 {
		dst.V = y
		return
	}
	// G and ∂G/∂y as functions of the parameters, and ∂²G/∂y².
	var g jet.Jet
	g.AddScaled(&b.steady, y)
	g.AddScaled(&b.handling, prey*eaten)
	slope, curvature := equation.steady+equation.handling*left, -equation.handling*left
	var cross jet.Gradient
	for i := range cross {
		cross[i] = b.steady.G[i] + b.handling.G[i]*prey*left
	}
	if b.search.V != 0 {
		var rate jet.Jet
		if b.isSquare() && left > 1e-300 {
			g.AddScaled(&search, eaten/left)
			rate.AddScaled(&search, 1/left)
		} else {
			growth := q.Affine(y, 0)
			searched := search.Mul(expm1Over(growth))
			g.AddScaled(&searched, y)
			rate = search.Mul(growth.Exp())
		}
		slope, curvature = slope+rate.V, curvature+q.V*rate.V
		for i := range cross {
			cross[i] += rate.G[i]
		}
	}
	scale := -1 / slope
	dst.AddScaled(&g, scale)
	for i := range cross {
		cross[i] += curvature / 2 * dst.G[i]
	}
	dst.AddOuter(&cross, &dst.G, scale)
	dst.V = y
}

// depletion is G's coefficients, with handling standing for handling·N.
type depletion struct{ search, q, steady, handling, effort float64 }

// solve returns the root of G with 1 - e⁻ʸ and e⁻ʸ, by Halley's method within a bracket.
func (d *depletion) solve(y float64) (root, eaten, left float64) {
	const lastStep = 1e-5 // cubic convergence leaves 1e-15 after it
	low, high := 0.0, math.Inf(1)
	switch {
	case d.q > 0:
		high = math.Log1p(d.q*d.effort/d.search) / d.q
	case d.q < 0 && d.handling-d.search/d.q <= d.effort:
		return high, 1, 0 // the prey ran out
	}
	if !(y > low && y < high) {
		y = min(d.effort/(d.search+d.steady+d.handling), high)
	}
	for range 200 {
		eaten, left = likelihood.Shares(y)
		g := d.steady*y + d.handling*eaten - d.effort
		slope, curvature := d.steady+d.handling*left, -d.handling*left
		if d.search != 0 {
			searched, growth := d.searching(y, eaten, left)
			rate := d.search * growth
			g, slope, curvature = g+d.search*searched, slope+rate, curvature+d.q*rate
		}
		step := -g / slope
		if bend := step * curvature; math.Abs(bend) < slope {
			step = -g / (slope + bend/2)
		}
		if math.Abs(step)*max(1, d.q) <= lastStep*min(y, 1) {
			change := left * step * (1 - step/2)
			return y + step, eaten + change, left - change
		}
		if g < 0 {
			low = y
		} else {
			high = y
		}
		if math.IsNaN(g) {
			break
		}
		if high-low <= 1e-15*low || math.Abs(step) <= 1e-15*y {
			return y, eaten, left
		}
		if y += step; !(y > low && y < high) {
			y = min((low+high)/2, 2*low+1)
		}
	}
	return math.NaN(), 0, 0
}

// searching returns (e^(qy) - 1)/q and e^(qy), given 1 - e⁻ʸ and e⁻ʸ.
func (d *depletion) searching(y, eaten, left float64) (searched, growth float64) {
	switch {
	case d.q == 0:
		return y, 1
	case d.q == 1 && left > 1e-300:
		return eaten / left, 1 / left
	case math.Abs(d.q*y) < 0.1:
		grown := math.Expm1(d.q * y)
		return grown / d.q, 1 + grown
	}
	growth = math.Exp(d.q * y)
	return (growth - 1) / d.q, growth
}

// expm1Over is (eˣ - 1)/x.
func expm1Over(a jet.Jet) jet.Jet {
	x := a.V
	if math.Abs(x) < 0.01 {
		return a.Chain(1+x*(1.0/2+x*(1.0/6+x*(1.0/24+x*(1.0/120+x/720)))),
			1.0/2+x*(1.0/3+x*(1.0/8+x*(1.0/30+x/144))), 1.0/3+x*(1.0/4+x*(1.0/10+x/36)))
	}
	e := math.Exp(x)
	value := math.Expm1(x) / x
	slope := (e - value) / x
	return a.Chain(value, slope, (e-2*slope)/x)
}
