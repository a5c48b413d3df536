package chart

import (
	"cmp"
	"errors"
	"fmt"
	"image/color"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/pterois-lab/pterois/clients/pterois/internal/report"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

// A Grid gathers a sweep.
type Grid struct {
	// Threshold and Condition, if set, are an answer to mark on a sweep of its condition.
	Threshold *simulatorv1.Answer
	Condition *simulatorv1.Search

	header *simulatorv1.StudyHeader
	values [][][]float64 // by result, percentile and cell; NaN where absent
}

var comparison = regexp.MustCompile(`<=|>=|==|[<>=≤≥]|\band\b|\bor\b`)

// Request returns the sweep of each side of a threshold's condition.
func (*Grid) Request(r *simulatorv1.ThresholdRequest) *simulatorv1.SweepRequest {
	vary := r.GetSearch().GetVary()
	spacing := &simulatorv1.Spacing{Lower: vary.GetLower(), Upper: vary.GetUpper(), Count: 81}
	if r.GetUncertainty() != nil {
		spacing.Count = 26
	}
	sweep := &simulatorv1.SweepRequest{
		Model: r.GetModel(), Uncertainty: r.GetUncertainty(), Solver: r.GetSolver(),
		Axes: []*simulatorv1.Axis{{Parameter: vary.GetParameter(), Points: &simulatorv1.Axis_Spacing{Spacing: spacing}}},
	}
	where, start := r.GetSearch().GetWhere(), 0
	for _, at := range comparison.FindAllStringIndex(where, -1) {
		if before := where[:at[0]]; strings.Count(before, "(") == strings.Count(before, ")") {
			sweep.Quantities, start = append(sweep.Quantities, strings.TrimSpace(where[start:at[0]])), at[1]
		}
	}
	sweep.Quantities = append(sweep.Quantities, strings.TrimSpace(where[start:]))
	return sweep
}

func orNaN(v *float64) float64 {
	if v == nil {
		return math.NaN()
	}
	return *v
}

// Add takes a message of the sweep.
func (g *Grid) Add(message *simulatorv1.SweepResponse) {
	if message.GetHeader() != nil {
		g.header = message.GetHeader()
		for range report.ResultNames(g.header) {
			g.values = append(g.values, make([][]float64, max(len(g.header.GetEnsemble().GetPercentiles()), 1)))
		}
	}
	for _, answer := range message.GetCells().GetAnswers() {
		for k, result := range report.Results(answer) {
			if result.GetSpread() == nil {
				g.values[k][0] = append(g.values[k][0], orNaN(result.Value))
			}
			for p, percentile := range result.GetSpread().GetPercentiles() {
				g.values[k][p] = append(g.values[k][p], orNaN(percentile.Value))
			}
		}
	}
}

// Figure draws curves for one parameter or for a few values of others, and a map for two.
func (g *Grid) Figure() (*Figure, error) {
	const maxCurves = 7
	if g.Threshold != nil {
		return g.crossing()
	}
	f, m, axes := newFigure(), g.header.GetModel(), g.header.GetAxes()
	along := slices.MaxFunc(axes, func(a, b *simulatorv1.Column) int { return cmp.Compare(len(a.GetValues()), len(b.GetValues())) })
	for k, name := range report.ResultNames(g.header) {
		if k == 0 && g.header.GetSearch() != nil {
			name += " at which " + g.header.GetSearch().GetWhere()
		}
		switch values := g.values[k]; {
		case len(values[0])/len(along.GetValues()) <= maxCurves:
			g.curves(f.panel(m.GetName(), describe(m, along.GetName()), name), along, values)
		case len(axes) == 2:
			f.panel(name, describe(m, axes[0].GetName()), describe(m, axes[1].GetName())).heatMap(name, axes, values[len(values)/2])
		default:
			return nil, errors.New("a plot can show two swept parameters, or one with up to 7 combinations of others")
		}
	}
	return f.done()
}

// curves draws a result along one axis, once for each combination of the others.
func (g *Grid) curves(p *panel, along *simulatorv1.Column, values [][]float64) {
	var names []string
	columns := map[string][][]float64{}
	for cell := range values[0] {
		var parts []string
		rest := cell
		for _, axis := range slices.Backward(g.header.GetAxes()) {
			if axis != along {
				parts = slices.Insert(parts, 0, fmt.Sprintf("%s = %.6g", axis.GetName(), axis.GetValues()[rest%len(axis.GetValues())]))
			}
			rest /= len(axis.GetValues())
		}
		name := strings.Join(parts, ", ")
		if columns[name] == nil {
			names, columns[name] = append(names, name), make([][]float64, len(values))
		}
		for k := range values {
			columns[name][k] = append(columns[name][k], values[k][cell])
		}
	}
	for i, name := range names {
		p.fan(name, along.GetValues(), columns[name], g.header.GetEnsemble().GetPercentiles(), i)
	}
}

func (g *Grid) crossing() (*Figure, error) {
	f, axis := newFigure(), g.header.GetAxes()[0]
	p := f.panel(g.Condition.GetWhere(), describe(g.header.GetModel(), axis.GetName()), g.header.GetQuantities()[0])
	for k, name := range g.header.GetQuantities() {
		p.fan(name, axis.GetValues(), g.values[k], g.header.GetEnsemble().GetPercentiles(), k)
	}
	height := []float64{p.Y.Min, p.Y.Max}
	for _, x := range g.Threshold.GetCrossings() {
		p.line(fmt.Sprintf("%s = %.6g", axis.GetName(), x), []float64{x, x}, height, ink, dashed)
	}
	return f.done()
}

// surface is a grid's values with both axes rising, as a heat map needs them.
type surface struct {
	x, y, z        []float64
	xOrder, yOrder []int
}

func rising(values []float64) []int {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	return order
}

func (s surface) Dims() (columns, rows int) { return len(s.x), len(s.y) }
func (s surface) X(c int) float64           { return s.x[s.xOrder[c]] }
func (s surface) Y(r int) float64           { return s.y[s.yOrder[r]] }
func (s surface) Z(c, r int) float64        { return s.z[s.xOrder[c]*len(s.y)+s.yOrder[r]] }

type shades []color.Color

func (s shades) Colors() []color.Color { return s }

// heatMap colours the cells in bands between round values, which the legend names.
func (p *panel) heatMap(name string, axes []*simulatorv1.Column, values []float64) {
	known := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if len(known) == 0 {
		return
	}
	low, high := slices.Min(known), slices.Max(known)
	step := roundStep(max(high-low, 1e-9*math.Abs(high), 1e-300))
	first := math.Floor(low / step)
	count := int(math.Floor(high/step)-first) + 1
	x, y := axes[0].GetValues(), axes[1].GetValues()
	bands := surface{x, y, make([]float64, len(values)), rising(x), rising(y)}
	for i, v := range values {
		bands.z[i] = math.Floor(v/step) - first
	}
	palette := shades(moreland.Kindlmann().Palette(count + 3).Colors()[1 : count+2])
	heat := plotter.NewHeatMap(bands, palette)
	heat.Min, heat.Max, heat.Rasterized = 0, float64(count), len(values) > 10_000
	p.Add(heat)
	for k := count - 1; k >= 0; k-- {
		key := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: palette[k], Radius: 6, Shape: draw.BoxGlyph{}}}
		p.figure.explain(fmt.Sprintf("%s %.6g to %.6g", name, (first+float64(k))*step, (first+float64(k+1))*step), key)
	}
}
