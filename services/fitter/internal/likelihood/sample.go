// Package likelihood holds observations and the distributions that explain their scatter.
// Observations at one design point share a mean, so they are kept together in a cell, and a
// likelihood costs one prediction per cell however many rows there are.
package likelihood

import (
	"cmp"
	"slices"
)

// A Point is the conditions of an observation.
type Point struct {
	X         float64 // prey offered, age or length
	Predators float64
	Duration  float64
}

// An Observation is one row of data.
type Observation struct {
	Point
	Y float64
}

// An Outcome is a value seen in a cell.
type Outcome struct {
	Y     float64
	Count float64

	scaled   float64 // Y on the scale that the family models
	constant float64 // the part of its log-density that no parameter changes
}

// A Cell is the observations at one point.
type Cell struct {
	Point
	Outcomes []Outcome

	Count, Mean, Scatter float64 // the number, mean and summed squared deviations of the scaled values
}

// A Sample is observations in cells, ordered by predators, X and duration.
type Sample struct {
	Family   Family
	Cells    []Cell
	Outcomes []Outcome // those of all the cells, which share this memory
	Size     int
	Constant float64 // the part of the log-likelihood that no parameter changes
}

// NewSample gathers observations into cells, and equal ones into one outcome.
func NewSample(family Family, observations []Observation) *Sample {
	sorted := slices.Clone(observations)
	slices.SortFunc(sorted, func(a, b Observation) int {
		if a.Point == b.Point {
			return cmp.Compare(a.Y, b.Y)
		}
		return cmp.Or(cmp.Compare(a.Predators, b.Predators), cmp.Compare(a.X, b.X), cmp.Compare(a.Duration, b.Duration))
	})
	s := &Sample{Family: family, Size: len(sorted)}
	var sizes []int
	for i, o := range sorted {
		if i == 0 || o.Point != sorted[i-1].Point {
			s.Cells, sizes = append(s.Cells, Cell{Point: o.Point}), append(sizes, 0)
		}
		if i == 0 || o != sorted[i-1] {
			s.Outcomes = append(s.Outcomes, family.Outcome(o.Point, o.Y, 0))
			sizes[len(sizes)-1]++
		}
		s.Outcomes[len(s.Outcomes)-1].Count++
	}
	s.share(func(cell int) int { return sizes[cell] })
	s.Tally()
	return s
}

func (s *Sample) share(size func(cell int) int) {
	rest := s.Outcomes
	for i := range s.Cells {
		n := size(i)
		s.Cells[i].Outcomes, rest = rest[:n], rest[n:]
	}
}

// Clone returns a copy whose counts can be changed.
func (s *Sample) Clone() *Sample {
	c := *s
	c.Cells, c.Outcomes = slices.Clone(s.Cells), slices.Clone(s.Outcomes)
	c.share(func(cell int) int { return len(s.Cells[cell].Outcomes) })
	return &c
}

// Blank returns a copy with one empty outcome per observation, to be filled by simulation.
func (s *Sample) Blank() *Sample {
	c := *s
	c.Cells, c.Outcomes = slices.Clone(s.Cells), make([]Outcome, s.Size)
	c.share(func(cell int) int { return int(s.Cells[cell].Count) })
	return &c
}

// Thinned returns at most n of the cells, evenly spaced, to explore a likelihood cheaply.
func (s *Sample) Thinned(n int) *Sample {
	thin := &Sample{Family: s.Family}
	for i := range min(n, len(s.Cells)) {
		thin.Cells = append(thin.Cells, s.Cells[i*len(s.Cells)/min(n, len(s.Cells))])
	}
	return thin
}

// Tally brings the cells up to date with their outcomes.
func (s *Sample) Tally() {
	s.Constant = 0
	for i := range s.Cells {
		cell := &s.Cells[i]
		var count, sum, scatter, constant float64
		for _, o := range cell.Outcomes {
			count += o.Count
			sum += o.Count * o.scaled
			constant += o.Count * o.constant
		}
		mean := sum / max(count, 1)
		for _, o := range cell.Outcomes {
			scatter += o.Count * (o.scaled - mean) * (o.scaled - mean)
		}
		cell.Count, cell.Mean, cell.Scatter = count, mean, scatter
		s.Constant += constant
	}
}

// Single returns the cell that holds one observation of its i-th outcome.
func (c *Cell) Single(i int, buffer *[1]Outcome) Cell {
	buffer[0] = c.Outcomes[i]
	buffer[0].Count = 1
	return Cell{Point: c.Point, Outcomes: buffer[:], Count: 1, Mean: buffer[0].scaled}
}

// Average returns the mean of the cell's values as they were observed.
func (c *Cell) Average() (mean float64) {
	for _, o := range c.Outcomes {
		mean += o.Y * o.Count / c.Count
	}
	return mean
}
