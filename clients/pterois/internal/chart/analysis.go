package chart

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg/draw"

	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

// Analysis shows an ODE model's eigenvalues, a matrix's elasticities, or an age model's schedules.
func Analysis(r *simulatorv1.AnalyzeResponse) (*Figure, error) {
	f, states := newFigure(), r.GetModel().GetStates()
	if equilibria := r.GetOde().GetEquilibria(); len(equilibria) > 0 {
		p := f.panel(r.GetModel().GetName()+": eigenvalues", "real part", "imaginary part")
		for i, e := range equilibria {
			var x, y []float64
			for _, v := range e.GetEigenvalues() {
				x, y = append(x, v.GetReal()), append(y, v.GetImaginary())
			}
			if e.GetStability() == simulatorv1.Stability_STABILITY_STABLE {
				p.points(fmt.Sprintf("equilibrium %d, stable", i+1), x, y, colour(i), draw.CircleGlyph{})
			} else {
				p.points(fmt.Sprintf("equilibrium %d", i+1), x, y, colour(i), draw.RingGlyph{})
			}
		}
		reach := cmp.Or(max(p.Y.Max, 0), 1)
		p.line("", []float64{0, 0}, []float64{-reach, reach}, ink, dashed)
	}
	elasticities := map[string]float64{}
	for i, row := range r.GetMatrix().GetElasticities().GetRows() {
		for j, v := range row.GetValues() {
			if v > 0 {
				elasticities[states[j].GetName()+" to "+states[i].GetName()] = v
			}
		}
	}
	f.largest(r.GetModel().GetName(), "elasticity of lambda", elasticities)
	for k, schedule := range r.GetAges().GetSchedules() {
		if k > 0 {
			f.panel("", "age", schedule.GetName()).line("", r.GetAges().GetSchedules()[0].GetValues(), schedule.GetValues(), colour(0), nil)
		}
	}
	return f.done()
}

// largest adds a panel of bars for the values that are furthest from zero.
func (f *Figure) largest(title, axis string, values map[string]float64) {
	const most = 20
	var names []string
	for name := range values {
		names = append(names, name)
	}
	slices.SortFunc(names, func(a, b string) int {
		return cmp.Or(cmp.Compare(math.Abs(values[b]), math.Abs(values[a])), cmp.Compare(a, b))
	})
	var lengths []float64
	for _, name := range names[:min(len(names), most)] {
		lengths = append(lengths, values[name])
	}
	if lengths != nil {
		f.panel(title, axis, "").bars(names[:len(lengths)], lengths)
	}
}

// Elasticities has a panel of bars per quantity.
func Elasticities(r *simulatorv1.SensitivityResponse) (*Figure, error) {
	f := newFigure()
	for _, q := range r.GetQuantities() {
		values := map[string]float64{}
		for _, e := range q.GetEffects() {
			if e.Elasticity != nil {
				values[e.GetParameter()] = e.GetElasticity()
			}
		}
		f.largest(r.GetModel().GetName(), "elasticity of "+q.GetQuantity(), values)
	}
	return f.done()
}

// Diagram has a panel for each of the first states: solid where stable, dashed where not.
func Diagram(messages []*simulatorv1.BifurcateResponse) (*Figure, error) {
	f, header := newFigure(), messages[0].GetHeader()
	m := header.GetModel()
	for k, state := range m.GetStates()[:min(len(m.GetStates()), maxPanels)] {
		p := f.panel("", describe(m, header.GetVary().GetParameter()), describe(m, state.GetName()))
		p.X.Min, p.X.Max = header.GetVary().GetLower(), header.GetVary().GetUpper()
		var at, extremes []float64
		for _, stable := range []bool{false, true} {
			for _, message := range messages {
				p.branch(message.GetBranch(), k, stable)
			}
		}
		for _, message := range messages {
			if c := message.GetCycle(); c != nil {
				at, extremes = append(at, c.GetParameter(), c.GetParameter()), append(extremes, c.GetCycle().GetMinimum()[k], c.GetCycle().GetMaximum()[k])
			}
		}
		p.points("stable cycle's range", at, extremes, colour(2), draw.RingGlyph{})
		for _, b := range messages[len(messages)-1].GetSummary().GetBifurcations() {
			if mark, known := marks[b.GetKind()]; known {
				p.points(mark.name, []float64{b.GetParameter()}, b.GetState()[k:k+1], ink, mark.shape)
			}
		}
	}
	return f.done()
}

var marks = map[simulatorv1.BifurcationKind]struct {
	name  string
	shape draw.GlyphDrawer
}{
	simulatorv1.BifurcationKind_BIFURCATION_KIND_FOLD:          {"fold", draw.PyramidGlyph{}},
	simulatorv1.BifurcationKind_BIFURCATION_KIND_TRANSCRITICAL: {"transcritical", draw.BoxGlyph{}},
	simulatorv1.BifurcationKind_BIFURCATION_KIND_HOPF:          {"Hopf", draw.CircleGlyph{}},
	simulatorv1.BifurcationKind_BIFURCATION_KIND_BRANCH_POINT:  {"branch point", draw.SquareGlyph{}},
}

// branch draws the parts of a branch that are stable, or those that are not.
func (p *panel) branch(b *simulatorv1.Branch, state int, stable bool) {
	x, isStable := b.GetParameter(), func(i int) bool { return b.GetStable()[i] && b.GetStable()[i+1] }
	for from, to := 0, 1; to < len(x); to++ {
		if to+1 < len(x) && isStable(to) == isStable(from) {
			continue
		}
		y := b.GetStates()[state].GetValues()
		if stable && isStable(from) {
			p.line("stable", x[from:to+1], y[from:to+1], colour(0), nil)
		} else if !stable && !isStable(from) {
			p.line("unstable", x[from:to+1], y[from:to+1], colour(1), dashed)
		}
		from = to
	}
}
