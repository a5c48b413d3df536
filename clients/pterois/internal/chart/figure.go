// Package chart draws the services' answers, as SVG, PNG or PDF.
package chart

import (
	"errors"
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/pterois-lab/pterois/clients/pterois/internal/report"
)

const maxPanels, maxLegend = 12, 14

// colour returns the i-th of Okabe and Ito's colours, which colour-blind readers can tell apart.
func colour(i int) color.NRGBA {
	palette := [...]color.NRGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {90, 90, 90, 255}}
	return palette[i%len(palette)]
}

var (
	ink    = color.NRGBA{30, 30, 30, 255}
	dashed = []vg.Length{4, 3}
	sans   = font.Font{Typeface: "Liberation", Variant: "Sans"}
)

// A Figure is panels in a grid, with one legend beside them.
type Figure struct {
	panels []*panel
	legend plot.Legend
	named  []string
	err    error
}

type panel struct {
	*plot.Plot
	figure *Figure
}

func newFigure() *Figure {
	f := &Figure{legend: plot.NewLegend()}
	f.legend.TextStyle.Font, f.legend.Top, f.legend.Left, f.legend.Padding = font.From(sans, 10), true, true, 3
	return f
}

func label(text string) string {
	const longest = 70
	if letters := []rune(report.Plain(text)); len(letters) > longest {
		return string(letters[:longest]) + "…"
	}
	return report.Plain(text)
}

func (f *Figure) panel(title, x, y string) *panel {
	p := &panel{plot.New(), f}
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = label(title), label(x), label(y)
	p.Title.TextStyle.Font, p.Title.Padding = font.From(sans, 11), 6
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Label.Padding, axis.Tick.Marker = font.From(sans, 10), font.From(sans, 9), 4, roundTicks{}
	}
	f.panels = append(f.panels, p)
	return p
}

// roundTicks marks multiples of 1, 2 or 5.
type roundTicks struct{}

// roundStep divides a span into at most 7 steps.
func roundStep(span float64) float64 {
	step := math.Pow(10, math.Floor(math.Log10(span/7)))
	for _, factor := range []float64{2, 2.5, 2} {
		if span/step > 7 {
			step *= factor
		}
	}
	return step
}

func (roundTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	step := roundStep(high - low)
	for k := range 9 {
		if v := (math.Ceil(low/step-1e-9) + float64(k)) * step; v <= high+1e-9*step {
			text := fmt.Sprintf("%.12g", v+0)
			if math.Abs(v) >= 1e6 {
				text = fmt.Sprintf("%.6g", v)
			}
			ticks = append(ticks, plot.Tick{Value: min(max(v, low), high), Label: text})
		}
	}
	return ticks
}

func (p *panel) add(name string, item interface {
	plot.Plotter
	plot.Thumbnailer
}, err error) {
	f := p.figure
	if f.err = errors.Join(f.err, err); err != nil {
		return
	}
	p.Add(item)
	f.explain(name, item)
}

// explain adds a name to the legend, once.
func (f *Figure) explain(name string, key plot.Thumbnailer) {
	if name != "" && !slices.Contains(f.named, name) && len(f.named) < maxLegend {
		f.named = append(f.named, name)
		f.legend.Add(label(name), key)
	}
}

// stretches splits a curve where it has no value.
func stretches(x []float64, ys ...[]float64) (spans [][2]int) {
	start := 0
	for i := range len(x) + 1 {
		if i == len(x) || slices.ContainsFunc(ys, func(y []float64) bool { return math.IsNaN(y[i]) }) {
			if i > start {
				spans = append(spans, [2]int{start, i})
			}
			start = i + 1
		}
	}
	return spans
}

func pairs(x, y []float64, span [2]int) (xys plotter.XYs) {
	for i := span[0]; i < span[1]; i++ {
		xys = append(xys, plotter.XY{X: x[i], Y: y[i]})
	}
	return xys
}

func (p *panel) line(name string, x, y []float64, shade color.Color, dashes []vg.Length) {
	for _, span := range stretches(x, y) {
		if span[1]-span[0] == 1 {
			p.points(name, x[span[0]:span[1]], y[span[0]:span[1]], shade, draw.CircleGlyph{})
			continue
		}
		line, err := plotter.NewLine(pairs(x, y, span))
		if err == nil {
			line.Color, line.Width, line.Dashes = shade, 1.5, dashes
		}
		p.add(name, line, err)
	}
}

func (p *panel) band(name string, x, lower, upper []float64, shade color.NRGBA) {
	if len(lower) == 0 {
		return
	}
	shade.A = 55
	for _, span := range stretches(x, lower, upper) {
		back := pairs(x, upper, span)
		slices.Reverse(back)
		area, err := plotter.NewPolygon(append(pairs(x, lower, span), back...))
		if err == nil {
			area.Color, area.Width = shade, 0
		}
		p.add(name, area, err)
	}
}

func (p *panel) points(name string, x, y []float64, shade color.Color, shape draw.GlyphDrawer) {
	if len(x) == 0 {
		return
	}
	scatter, err := plotter.NewScatter(pairs(x, y, [2]int{0, len(x)}))
	if err == nil {
		scatter.GlyphStyle = draw.GlyphStyle{Color: shade, Radius: 2.8, Shape: shape}
	}
	p.add(name, scatter, err)
}

// bars draws one horizontal bar for each name, the first at the top.
func (p *panel) bars(names []string, values []float64) {
	names, values = slices.Clone(names), slices.Clone(values)
	slices.Reverse(names)
	slices.Reverse(values)
	for i, name := range names {
		names[i] = label(name)
		top, bottom, shade := float64(i)+0.35, float64(i)-0.35, colour(0)
		if values[i] < 0 {
			shade = colour(1)
		}
		bar, err := plotter.NewPolygon(plotter.XYs{{X: 0, Y: bottom}, {X: values[i], Y: bottom}, {X: values[i], Y: top}, {X: 0, Y: top}})
		if err == nil {
			bar.Color, bar.Width = shade, 0
		}
		p.add("", bar, err)
	}
	if len(names) > 0 {
		p.NominalY(names...)
		p.line("", []float64{0, 0}, []float64{-0.5, float64(len(names)) - 0.5}, ink, nil)
	}
}

// done returns the figure, or why it cannot be drawn.
func (f *Figure) done() (*Figure, error) {
	switch {
	case len(f.panels) == 0:
		return nil, errors.New("the result has no values to draw")
	case len(f.panels) > maxPanels:
		return nil, fmt.Errorf("the figure would have %d panels, and the limit is %d", len(f.panels), maxPanels)
	}
	for _, p := range f.panels {
		for _, axis := range []*plot.Axis{&p.X, &p.Y} {
			// A range that is only rounding error would be drawn as if it meant something.
			if size := max(math.Abs(axis.Min), math.Abs(axis.Max)); axis.Max-axis.Min < 1e-9*size {
				axis.Min, axis.Max = axis.Min-size/10, axis.Max+size/10
			}
		}
	}
	return f, f.err
}

// Write draws the figure in the format of the file's name.
func (f *Figure) Write(w io.Writer, name string) error {
	const margin = 10
	columns := int(math.Ceil(math.Sqrt(float64(len(f.panels)))))
	if len(f.panels) == 3 {
		columns = 3
	}
	rows := (len(f.panels) + columns - 1) / columns
	width, height := vg.Length(columns)*3.9*vg.Inch, vg.Length(rows)*3*vg.Inch
	if len(f.panels) == 1 {
		width, height = 6*vg.Inch, 4*vg.Inch
	}
	var legendWidth vg.Length
	for _, name := range f.named {
		legendWidth = max(legendWidth, f.legend.TextStyle.Width(label(name))+f.legend.ThumbnailWidth+2*margin)
	}
	canvas := canvases[strings.ToLower(filepath.Ext(name))](width+legendWidth, height)
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	tiles := draw.Tiles{Rows: rows, Cols: columns, PadX: 2 * margin, PadY: 2 * margin, PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: margin}
	for i, p := range f.panels {
		p.Draw(tiles.At(draw.Crop(page, 0, -legendWidth, 0, 0), i%columns, i/columns))
	}
	f.legend.Draw(draw.Crop(page, width, 0, 0, -3*margin))
	_, err := canvas.WriteTo(w)
	return err
}
