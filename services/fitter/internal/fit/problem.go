package fit

import (
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
	"github.com/pterois-lab/pterois/services/fitter/internal/mle"
)

// MaxParameters is the most that a curve and a family have together.
const MaxParameters = 4

// A Problem is a curve, a sample and the parameters to be found.
type Problem struct {
	Curve      *Curve
	Sample     *likelihood.Sample
	Parameters []Parameter // the curve's, then the family's
	Fixed      map[string]float64
	// Unidentified names the parameters that this design could not tell apart with any data.
	Unidentified []string

	held map[string]float64 // the fixed, and enough of the unidentified to leave the rest one maximum
}

// Parameters returns those of a curve and of a family.
func Parameters(curve []Parameter, family likelihood.Family) []Parameter {
	return slices.Concat(curve, dispersionOf(family))
}

// NewProblem sets a problem up. Names in fixed that it does not have are ignored.
func NewProblem(curve *Curve, sample *likelihood.Sample, parameters []Parameter, fixed map[string]float64) (*Problem, error) {
	p := &Problem{Curve: curve, Sample: sample, Parameters: parameters, Fixed: map[string]float64{}, held: map[string]float64{}}
	var faults fault.List
	for _, parameter := range parameters {
		value, ok := fixed[parameter.Name]
		if !ok {
			continue
		}
		lower, upper := parameter.Range()
		switch {
		case math.IsNaN(value) || math.IsInf(value, 0):
			faults.Invalid("fixed", "%s is fixed at %g, and must be a finite number.", parameter.Name, value)
		case value > upper:
			faults.Invalid("fixed", "%s is fixed at %g, and can be at most %g.", parameter.Name, value, upper)
		case value < lower && parameter.HasBound():
			faults.Invalid("fixed", "%s is fixed at %g, and cannot be negative.", parameter.Name, value)
		case value <= lower && !parameter.HasBound():
			faults.Invalid("fixed", "%s is fixed at %g, and must be above %g.", parameter.Name, value, lower)
		}
		p.Fixed[parameter.Name], p.held[parameter.Name] = value, value
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	p.checkDesign()
	return p, nil
}

// checkDesign finds the parameters whose effects on the predictions are linearly dependent, at
// ordinary values. It holds the last of each such set, which costs the likelihood nothing.
func (p *Problem) checkDesign() {
	var free []int
	for i, parameter := range p.Curve.Parameters {
		if _, fixed := p.Fixed[parameter.Name]; !fixed {
			free = append(free, i)
		}
	}
	o := p.newObjective(p.Sample)
	ordinary := p.Curve.Starts(p.Fixed)[0]
	o.set(p.coordinates(ordinary))
	gram := mle.Square(len(free))
	for _, cell := range p.Sample.Cells {
		o.predictor.Predict(&o.prediction, cell.Point, 0)
		g := &o.prediction.G
		if norm := g[0]*g[0] + g[1]*g[1] + g[2]*g[2]; norm > 0 && !math.IsInf(norm, 0) {
			for i, a := range free {
				for j, b := range free[:i+1] {
					gram[i][j] += g[a] * g[b] / norm
				}
			}
		}
	}
	for _, dependency := range mle.Dependencies(gram) {
		redundant := &p.Parameters[free[dependency.Column]]
		p.held[redundant.Name] = ordinary[free[dependency.Column]]
		if redundant.HasBound() {
			p.held[redundant.Name] = 0
		}
		for _, i := range append(dependency.On, dependency.Column) {
			if name := p.Parameters[free[i]].Name; !slices.Contains(p.Unidentified, name) {
				p.Unidentified = append(p.Unidentified, name)
			}
		}
	}
}

// coordinates pads with zeros where values stops short of the dispersion.
func (p *Problem) coordinates(values []float64) []float64 {
	x := make([]float64, len(p.Parameters))
	for i, value := range values {
		x[i] = p.Parameters[i].coordinate(value)
	}
	return x
}

// FreeParameters is the number that information criteria count.
func (p *Problem) FreeParameters() int { return len(p.Parameters) - len(p.held) }

// IsFixed reports whether the caller fixed the i-th parameter.
func (p *Problem) IsFixed(i int) bool {
	_, fixed := p.Fixed[p.Parameters[i].Name]
	return fixed
}

// Quantities returns the parameters, then the curve's derived values.
func (p *Problem) Quantities() []Quantity {
	var all []Quantity
	for i, parameter := range p.Parameters {
		all = append(all, Quantity{parameter.Name, parameter.Description, func(values []float64) float64 { return values[i] }})
	}
	return append(all, p.Curve.Derived...)
}
