package study

import (
	"context"
	"errors"
	"slices"

	"github.com/pterois-lab/pterois/internal/root"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
)

// A stock is an age model's equilibrium as a function of the proportion removed.
type stock func(removal float64) (yield, yieldSlope, viability float64)

// A RemovalMeasure is a reference point of an age model, found by varying its removal.
type RemovalMeasure struct {
	Name, Definition string
	of               func(stock) (float64, error)
}

// RemovalMeasures lists them.
var RemovalMeasures = []RemovalMeasure{
	{"max_yield_removal", "the removal that gives the greatest yield", stock.bestRemoval},
	{"max_yield", "that yield", func(s stock) (float64, error) {
		removal, err := s.bestRemoval()
		yield, _, _ := s(removal)
		return yield, err
	}},
	{"collapse_removal", "the removal above which the stock dies out", stock.collapse},
}

// Removal returns a reference point at the model's own parameters.
func (s *Study) Removal(ctx context.Context, measure RemovalMeasure) (float64, error) {
	value := []float64{0}
	err := s.removalProbe(measure).newMeasurer()(ctx, s.Model.Values, value)
	return value[0], err
}

func (s *Study) removalProbe(measure RemovalMeasure) *probe {
	m := s.Model
	yield := m.Ages.Measures[len(m.Ages.Measures)-1].Node
	slope := m.Graph.Const(0)
	for _, p := range m.Graph.Partials([]*expr.Node{yield}, expr.Parameter) {
		if p.Index == m.Ages.Override {
			slope = p.Node
		}
	}
	program := m.Compile([]*expr.Node{s.freeze(yield), s.freeze(slope), s.freeze(m.Ages.Viability)})
	return &probe{newMeasurer: func() measurer {
		machine := program.New()
		return func(_ context.Context, parameters, dst []float64) (err error) {
			parameters = slices.Clone(parameters)
			dst[0], err = measure.of(func(removal float64) (yield, yieldSlope, viability float64) {
				parameters[m.Ages.Override] = removal
				machine.SetParameters(parameters)
				values := machine.Run(0, nil)
				return values[0], values[1], values[2]
			})
			return err
		}
	}}
}

func (s stock) collapse() (float64, error) {
	viability := func(removal float64) float64 {
		_, _, v := s(removal)
		return v
	}
	if viability(1) > 0 {
		return 1, errors.New("the stock survives even a removal of 1, since it breeds before it is fully vulnerable")
	}
	return root.Find(viability, 0, 1, viability(0), viability(1), 1e-14), nil
}

// bestRemoval scans up to the collapse, then finds where the yield's slope is zero.
func (s stock) bestRemoval() (float64, error) {
	const scan = 40
	limit, _ := s.collapse() // with no collapse the limit is 1
	best, most := 0.0, 0.0
	for k := 1.0; k <= scan; k++ {
		if yield, _, _ := s(limit * k / scan); yield > most {
			best, most = k, yield
		}
	}
	if most == 0 {
		return 0, errors.New("no removal gives any yield")
	}
	slope := func(removal float64) float64 {
		_, slope, _ := s(removal)
		return slope
	}
	low, high := limit*(best-1)/scan, limit*min(best+1, scan*(1-1e-12))/scan
	if slope(low) > 0 && slope(high) < 0 {
		return root.Find(slope, low, high, slope(low), slope(high), 1e-14), nil
	}
	return limit * best / scan, nil
}
