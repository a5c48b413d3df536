package study

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/root"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/grid"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
)

// A Search is for the values of a parameter at which a condition starts or stops holding.
type Search struct {
	Parameter    int
	Lower, Upper float64
	Step         float64 // of the grid on which to answer, or 0

	condition expr.Condition
	gap       *Quantity
}

// Condition gives a search what to look for.
func (s *Study) Condition(search *Search, field, text string) (err error) {
	if search.condition, err = s.Model.Condition(text, s.scope()); err != nil {
		return model.Locate(err, field, "", "the condition "+fault.Quote(text))
	}
	search.gap = s.compile(text, search.condition.Gap)
	return nil
}

// A Finding is the result of a search.
type Finding struct {
	Crossings []float64
	// Err says why there is no crossing.
	Err      error
	Warnings []string

	first, last float64 // the gap at the ends of the scan, or NaN if it has no value anywhere
}

// Find scans the range in so many intervals, and refines each crossing.
func (e *Evaluator) Find(ctx context.Context, s *Search, parameters []float64, scan int) Finding {
	parameters = slices.Clone(parameters)
	name := e.study.Model.Parameters[s.Parameter].Name
	var failure error
	gap := func(value float64) float64 {
		parameters[s.Parameter] = value
		result, err := e.Value(ctx, s.gap, parameters)
		if err != nil && failure == nil {
			failure = fmt.Errorf("at %s = %g, %w", name, value, err)
		}
		return result
	}
	f := Finding{first: math.NaN(), last: math.NaN()}
	values, gaps := grid.Span(s.Lower, s.Upper, scan+1), make([]float64, scan+1)
	for k, value := range values {
		if gaps[k] = gap(value); ctx.Err() != nil {
			f.Err = ctx.Err()
			return f
		} else if !math.IsNaN(gaps[k]) {
			if f.last = gaps[k]; math.IsNaN(f.first) {
				f.first = gaps[k]
			}
		}
	}
	side := s.sides(gaps)
	for k := range scan {
		before, after := side(gaps[k]), side(gaps[k+1])
		if !(before < 0 && after > 0 || before > 0 && after < 0) {
			continue
		}
		low, high := values[k], values[k+1]
		earlier := failure
		crossing := root.Find(bridged(func(v float64) float64 { return side(gap(v)) }, 1e-7*(high-low)), low, high, before, after, 1e-13*max(math.Abs(low), math.Abs(high)))
		if math.IsNaN(crossing) {
			continue
		}
		if s.condition.Equation && math.Abs(gap(crossing)) > 1e-4*math.Abs(after-before) {
			f.Warnings = append(f.Warnings, fmt.Sprintf("at %s = %.9g the two sides jump past each other without being equal.", name, crossing))
		}
		failure = earlier
		if crossing = s.snap(crossing, before < 0, low, high); len(f.Crossings) == 0 || crossing-f.Crossings[len(f.Crossings)-1] > 1e-9*(high-low) {
			f.Crossings = append(f.Crossings, crossing)
		}
	}
	f.conclude(s, name, failure)
	return f
}

// bridged spans a hole in f of less than some width, as at a bifurcation, where no run settles.
func bridged(f func(float64) float64, width float64) func(float64) float64 {
	return func(v float64) float64 {
		if value := f(v); !math.IsNaN(value) {
			return value
		}
		below, above := f(v-width), f(v+width)
		if below < 0 && above > 0 || below > 0 && above < 0 {
			return 0
		}
		return (below + above) / 2
	}
}

// sides returns a function that moves a zero of the gap to one side, so that a gap which rests at
// zero, as an extinct population does, still has a crossing.
func (s *Search) sides(gaps []float64) func(float64) float64 {
	const tiny = 1e-300
	zero := tiny
	if first := slices.IndexFunc(gaps, func(g float64) bool { return g < 0 || g > 0 }); s.condition.Strict || s.condition.Equation && first >= 0 && gaps[first] > 0 {
		zero = -tiny
	}
	return func(gap float64) float64 {
		if gap == 0 {
			return zero
		}
		return gap
	}
}

// snap moves a crossing to the grid: to the side on which an inequality holds, and past an equation's.
func (s *Search) snap(crossing float64, holdsAbove bool, low, high float64) float64 {
	if s.Step == 0 {
		for _, end := range []float64{low, high} {
			if math.Abs(crossing-end) < 1e-12*(high-low) {
				return end
			}
		}
		return crossing
	}
	steps, slack := (crossing-s.Lower)/s.Step, 1e-9
	if s.condition.Strict {
		slack = -slack
	}
	if steps = math.Ceil(steps - slack); !holdsAbove && !s.condition.Equation {
		steps = math.Floor((crossing-s.Lower)/s.Step + slack)
	}
	return min(max(grid.New(s.Lower, s.Step).At(int64(steps)), s.Lower), s.Upper)
}

func (f *Finding) conclude(s *Search, name string, failure error) {
	within := fmt.Sprintf("%s from %g to %g", name, s.Lower, s.Upper)
	switch {
	case math.IsNaN(f.first):
		f.Err = failure
		return
	case len(f.Crossings) > 1:
		f.Warnings = append(f.Warnings, fmt.Sprintf("there are %d crossings for %s, and the threshold is the lowest.", len(f.Crossings), within))
	case len(f.Crossings) == 1:
	case failure != nil:
		f.Err = fmt.Errorf("there is no crossing where the condition has a value for %s", within)
	case s.condition.Holds(f.first):
		f.Err = fmt.Errorf("%s holds for all %s", s.condition.Text, within)
	default:
		f.Err = fmt.Errorf("%s holds for no %s", s.condition.Text, within)
	}
	if failure != nil {
		f.Warnings = append(f.Warnings, fmt.Sprintf("part of the range has no value: %v.", failure))
	}
}

// Rank places a finding among others: its threshold, -Inf or +Inf if that lies below or above the
// range, and NaN if it cannot be placed. A finding that has a crossing shows which side is which.
func (f *Finding) Rank(reference *Finding) float64 {
	switch {
	case len(f.Crossings) > 0:
		return f.Crossings[0]
	case math.IsNaN(f.first) || f.first*f.last < 0:
		return math.NaN()
	case len(reference.Crossings) > 0 && (f.first > 0) == (reference.first > 0),
		len(reference.Crossings) == 0 && math.Abs(f.last) <= math.Abs(f.first):
		return math.Inf(1)
	}
	return math.Inf(-1)
}
