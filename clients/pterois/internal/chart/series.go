package chart

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg/draw"

	"github.com/pterois-lab/pterois/internal/fault"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

const (
	maxDrawnPoints = 8000
	// More columns than this share one panel.
	maxSeparate = 6
)

// A Series gathers a run or a forecast, evenly thinned so that a stream of any length fits.
type Series struct {
	// Phase names two columns to draw against each other, or none.
	Phase []string

	header   *simulatorv1.RunHeader
	outcomes []string
	seen     uint64
	times    []float64
	columns  [][]float64 // of a forecast: each output's percentiles, then the outcomes
}

func (s *Series) add(times []float64, columns [][]float64) {
	if s.columns == nil {
		s.columns = make([][]float64, len(columns))
	}
	stride := s.header.GetPoints()/maxDrawnPoints + 1
	for i, t := range times {
		if s.seen++; (s.seen-1)%stride == 0 || s.seen == s.header.GetPoints() {
			s.times = append(s.times, t)
			for k, column := range columns {
				s.columns[k] = append(s.columns[k], column[i])
			}
		}
	}
}

// AddRun takes a message of a run.
func (s *Series) AddRun(message *simulatorv1.SimulateResponse) {
	if s.header = cmp.Or(s.header, message.GetHeader()); message.GetChunk() == nil {
		return
	}
	var columns [][]float64
	for _, column := range message.GetChunk().GetColumns() {
		columns = append(columns, column.GetValues())
	}
	s.add(message.GetChunk().GetTimes(), columns)
}

// AddForecast takes a message of a forecast.
func (s *Series) AddForecast(message *simulatorv1.ForecastResponse) {
	if s.header = cmp.Or(s.header, message.GetHeader()); message.GetBands() == nil {
		return
	}
	var columns [][]float64
	for _, column := range message.GetBands().GetColumns() {
		for _, percentile := range column.GetPercentiles() {
			columns = append(columns, percentile.GetValues())
		}
	}
	s.outcomes = nil
	for _, outcome := range message.GetBands().GetOutcomes() {
		columns, s.outcomes = append(columns, outcome.GetValues()), append(s.outcomes, outcome.GetName())
	}
	s.add(message.GetBands().GetTimes(), columns)
}

// describe labels an axis with a variable's name, and with what the model says of it.
func describe(m *simulatorv1.ModelInfo, name string) string {
	for _, v := range slices.Concat(m.GetStates(), m.GetParameters()) {
		if v.GetName() != name {
			continue
		}
		if len(v.GetDescription()) > 0 && len(v.GetDescription()) < 48 {
			name = v.GetDescription() + ", " + name
		}
		if v.GetUnit() != "" && !strings.HasPrefix(v.GetDescription(), v.GetUnit()) {
			name += " (" + v.GetUnit() + ")"
		}
		break
	}
	return name
}

// fan draws nested bands from the outer percentiles inwards, and the middle one as a line.
func (p *panel) fan(name string, x []float64, columns [][]float64, percentiles []float64, shade int) {
	for low, high := 0, len(columns)-1; low <= high; low, high = low+1, high-1 {
		switch {
		case low < high && name == "":
			p.band(fmt.Sprintf("%g to %g%%", percentiles[low], percentiles[high]), x, columns[low], columns[high], colour(shade))
		case low < high:
			p.band("", x, columns[low], columns[high], colour(shade))
		case name == "" && percentiles != nil:
			p.line(fmt.Sprintf("%g%%", percentiles[low]), x, columns[low], colour(shade), nil)
		default:
			p.line(name, x, columns[low], colour(shade), nil)
		}
	}
}

// Figure gives each column a panel, since their sizes often differ, unless there are many.
func (s *Series) Figure() (*Figure, error) {
	if s.Phase != nil {
		return s.phasePlane()
	}
	f, m, percentiles := newFigure(), s.header.GetModel(), s.header.GetEnsemble().GetPercentiles()
	time, width := "time", max(len(percentiles), 1)
	if unit := m.GetTimeUnit(); unit != "" && unit != time {
		time += " (" + unit + ")"
	}
	var shared *panel
	for k, name := range s.header.GetColumns() {
		columns := s.columns[k*width:][:width]
		isState := slices.ContainsFunc(m.GetStates(), func(v *simulatorv1.Variable) bool { return v.GetName() == name })
		if len(s.header.GetColumns()) > maxSeparate && (isState || len(f.panels) >= maxSeparate) {
			if shared == nil {
				shared = f.panel(m.GetName(), time, "states")
			}
			shared.fan(name, s.times, columns, percentiles, k)
		} else if p := f.panel("", time, describe(m, name)); percentiles == nil {
			p.line(name, s.times, columns[0], colour(k), nil)
		} else {
			p.fan("", s.times, columns, percentiles, 0)
		}
	}
	if s.outcomes != nil {
		p := f.panel("", time, "probability by then")
		p.Y.Min, p.Y.Max = 0, 1
		for k, name := range s.outcomes {
			p.line(name, s.times, s.columns[len(s.columns)-len(s.outcomes)+k], colour(k+1), nil)
		}
	}
	return f.done()
}

func (s *Series) phasePlane() (*Figure, error) {
	names := s.header.GetColumns()
	if len(s.Phase) != 2 || !slices.Contains(names, s.Phase[0]) || !slices.Contains(names, s.Phase[1]) {
		return nil, fmt.Errorf("--phase takes two of %s", fault.Join(names))
	}
	f, m := newFigure(), s.header.GetModel()
	x, y := s.columns[slices.Index(names, s.Phase[0])], s.columns[slices.Index(names, s.Phase[1])]
	p := f.panel(m.GetName(), describe(m, s.Phase[0]), describe(m, s.Phase[1]))
	p.line("trajectory", x, y, colour(0), nil)
	p.points("start", x[:1], y[:1], ink, draw.RingGlyph{})
	p.points("end", x[len(x)-1:], y[len(y)-1:], colour(1), draw.CircleGlyph{})
	return f.done()
}
