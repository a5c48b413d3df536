package chart

import (
	"cmp"
	"errors"
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg/draw"

	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
)

func (p *panel) curve(name string, c *fitterv1.Curve, shade int, withBand bool) {
	if withBand {
		p.band("", c.GetX(), c.GetLower(), c.GetUpper(), colour(shade))
	}
	p.line(name, c.GetX(), c.GetY(), colour(shade), nil)
}

// trialsWhere returns the trials that some curve does, or does not, share its predators and duration with.
func trialsWhere(shared bool, curves []*fitterv1.Curve, points *fitterv1.Points) (x, y []float64) {
	for i, predators := range points.GetPredators() {
		if shared == slices.ContainsFunc(curves, func(c *fitterv1.Curve) bool {
			return predators == c.GetPredators() && points.GetDuration()[i] == c.GetDuration()
		}) {
			x, y = append(x, points.GetX()[i]), append(y, points.GetY()[i])
		}
	}
	return x, y
}

// trials marks those that a curve is drawn for.
func (p *panel) trials(name string, c *fitterv1.Curve, points *fitterv1.Points, shade color.Color) {
	x, y := trialsWhere(true, []*fitterv1.Curve{c}, points)
	p.points(name, x, y, shade, draw.RingGlyph{})
}

// otherTrials marks those that no curve is drawn for.
func (p *panel) otherTrials(curves []*fitterv1.Curve, points *fitterv1.Points) {
	x, y := trialsWhere(false, curves, points)
	p.points("trials at other P or T", x, y, colour(6), draw.CrossGlyph{})
}

func conditions(c *fitterv1.Curve) string {
	return fmt.Sprintf("P = %g, T = %g", c.GetPredators(), c.GetDuration())
}

func bandTitle(fit *fitterv1.Fit, level float64) string {
	kind := "Wald"
	if fit.GetBootstrap() != nil {
		kind = "bootstrap"
	}
	return fmt.Sprintf("%s with %.4g%% %s band", fit.GetModel(), 100*level, kind)
}

// Responses has a panel per group. With one curve to a model it shows every model and the best one's
// band; with several it shows the best model's curves.
func Responses(r *fitterv1.FitResponse) (*Figure, error) {
	f := newFigure()
	var models []string
	for _, group := range r.GetGroups() {
		fits := slices.DeleteFunc(slices.Clone(r.GetFits()), func(fit *fitterv1.Fit) bool { return fit.GetGroup() != group.GetName() || len(fit.GetCurves()) == 0 })
		points, title := group.GetPoints(), "no fit"
		if len(fits) > 0 {
			title = bandTitle(fits[0], r.GetMethod().GetLevel())
		}
		if group.GetName() != "" {
			title = group.GetName() + ": " + title
		}
		p := f.panel(title, "prey offered", "prey eaten")
		p.X.Min, p.Y.Min = 0, 0
		if len(fits) == 0 {
			p.points("trials", points.GetX(), points.GetY(), ink, draw.RingGlyph{})
			continue
		}
		curves := fits[0].GetCurves()
		if len(curves) > 1 {
			for i, c := range curves {
				p.curve(conditions(c), c, i, true)
				p.trials("", c, points, colour(i))
			}
		} else {
			for i, fit := range fits {
				if !slices.Contains(models, fit.GetModel()) {
					models = append(models, fit.GetModel())
				}
				p.curve(fit.GetModel(), fit.GetCurves()[0], slices.Index(models, fit.GetModel()), i == 0)
			}
			p.trials("trials at "+conditions(curves[0]), curves[0], points, ink)
		}
		p.otherTrials(curves, points)
	}
	return f.done()
}

// Groups shows every group's fit in one panel.
func Groups(r *fitterv1.FitResponse) (*Figure, error) {
	f := newFigure()
	p := f.panel(bandTitle(r.GetFits()[0], r.GetMethod().GetLevel())+"s", "prey offered", "prey eaten")
	for i, fit := range r.GetFits() {
		points := r.GetGroups()[i].GetPoints()
		for _, c := range fit.GetCurves() {
			p.curve(fit.GetGroup()+", "+conditions(c), c, i, true)
			p.trials("", c, points, colour(i))
		}
		p.otherTrials(fit.GetCurves(), points)
	}
	return f.done()
}

// PredatorEffects has a panel per predator density.
func PredatorEffects(r *fitterv1.MultiplePredatorEffectsResponse) (*Figure, error) {
	f := newFigure()
	for _, e := range r.GetEffects() {
		p := f.panel(fmt.Sprintf("%g predators: Jaccard index %.2f", e.GetPredators(), e.GetJaccard()), "prey offered", "prey eaten")
		p.Y.Min = 0
		p.curve("observed", e.GetObserved(), 0, true)
		p.curve("if independent", e.GetExpected(), 1, true)
		for _, group := range r.GetFit().GetGroups() {
			p.trials("trials", e.GetObserved(), group.GetPoints(), ink)
		}
	}
	return f.done()
}

// Growth has a panel per curve.
func Growth(r *fitterv1.FitGrowthResponse) (*Figure, error) {
	f, headings := newFigure(), map[string]string{}
	for _, use := range r.GetReading().GetColumns() {
		headings[use.GetRole()] = use.GetColumn()
	}
	for i, fit := range r.GetFits() {
		x, y := headings["age"], headings["length"]
		if fit.GetModel() == "length-weight" {
			x, y = y, headings["weight"]
		}
		p := f.panel(bandTitle(fit, r.GetLevel()), x, y)
		p.points("animals", r.GetPoints()[i].GetX(), r.GetPoints()[i].GetY(), colour(6), draw.RingGlyph{})
		for _, c := range fit.GetCurves() {
			p.curve("fit", c, 1, true)
		}
	}
	return f.done()
}

// Pairs shows a regression's pairwise differences, with a panel per term.
func Pairs(r *fitterv1.TreatmentEffectsResponse) (*Figure, error) {
	f := newFigure()
	for _, term := range r.GetTerms() {
		var names []string
		var values []float64
		axis := "difference on the link scale"
		for _, pair := range term.GetPairs() {
			if pair.GetTest().PValue != nil {
				names = append(names, fmt.Sprintf("%s - %s (p = %.2g)", pair.GetFirst(), pair.GetSecond(), pair.GetTest().GetPValue()))
				values = append(values, cmp.Or(pair.GetDifference(), pair.GetTest().GetStatistic()))
			}
		}
		if r.GetRegression() == nil {
			axis = "Wilcoxon's W"
		}
		if names != nil {
			f.panel(term.GetTerm(), axis, "").bars(names, values)
		}
	}
	if len(f.panels) == 0 {
		return nil, errors.New("the formula has no factor whose levels can be compared")
	}
	return f.done()
}
