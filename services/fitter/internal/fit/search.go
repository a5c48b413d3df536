package fit

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
	"github.com/pterois-lab/pterois/services/fitter/internal/mle"
)

const (
	fitTolerance       = 1e-10
	replicateTolerance = 1e-6
	// A coordinate with a larger standard error is on a ridge: that is a factor of e³⁰⁰.
	ridgeError, doubtfulError = 300, 10
	// Larger samples are explored on this many cells.
	exploredCells = 1000
)

// Status says how a search ended.
type Status uint8

// The ends of a search.
const (
	Converged Status = iota
	NoFiniteMaximum
	NotConverged
)

// A Peak is where a search ended.
type Peak struct {
	Status        Status
	LogLikelihood float64
	Values        [MaxParameters]float64
	// Drift is +1 or -1 for each parameter that runs off up or down, where there is no finite maximum.
	Drift [MaxParameters]int8
}

// A searcher maximises the likelihood of one sample, whose counts may change between searches.
type searcher struct {
	*objective
	optimizer   *mle.Optimizer
	held        map[string]float64
	x           []float64
	covariance  [][]float64
	evaluations int
}

func (p *Problem) newSearcher(sample *likelihood.Sample, held map[string]float64) *searcher {
	n := len(p.Parameters)
	s := &searcher{objective: p.newObjective(sample), optimizer: mle.New(n), held: maps.Clone(held), x: make([]float64, n), covariance: mle.Square(n)}
	for i, parameter := range p.Parameters {
		s.optimizer.Lower[i], s.optimizer.Upper[i] = parameter.searchRange()
		if value, ok := held[parameter.Name]; ok {
			s.hold(i, parameter.coordinate(value))
		}
	}
	return s
}

func (s *searcher) hold(i int, x float64) { s.optimizer.Lower[i], s.optimizer.Upper[i] = x, x }

func (s *searcher) isHeld(i int) bool { return s.optimizer.Lower[i] == s.optimizer.Upper[i] }

// climb searches from s.x.
func (s *searcher) climb(ctx context.Context, tolerance float64) mle.Result {
	result := s.optimizer.Maximize(ctx, s.objective, s.x, tolerance)
	s.evaluations += result.Evaluations
	return result
}

// explore climbs from every start, and leaves s at the highest end.
func (s *searcher) explore(ctx context.Context) mle.Result {
	scout := s
	if len(s.sample.Cells) > exploredCells {
		scout = s.newSearcher(s.sample.Thinned(exploredCells), s.held)
	}
	type end struct {
		x      []float64
		height float64
	}
	var ends []end
	for _, start := range s.Curve.Starts(s.held) {
		copy(scout.x, s.coordinates(start))
		scout.startDispersion()
		height := scout.climb(ctx, replicateTolerance).LogLikelihood
		ends = append(ends, end{slices.Clone(scout.x), height})
	}
	slices.SortStableFunc(ends, func(a, b end) int { return cmp.Compare(b.height, a.height) })
	var result mle.Result
	for _, end := range ends {
		// The best end for some cells may be impossible for the others.
		copy(s.x, end.x)
		if result = s.climb(ctx, fitTolerance); !math.IsInf(result.LogLikelihood, -1) {
			break
		}
	}
	return result
}

func (s *searcher) startDispersion() {
	last := len(s.Curve.Parameters)
	if last == len(s.x) {
		return
	}
	value := 0.1
	if !s.sample.Family.Counts() {
		sum, count := s.residuals(s.x, func(likelihood.Point, float64) float64 { return 1 })
		value = math.Sqrt(sum / count)
	}
	s.x[last] = s.Parameters[last].coordinate(value)
}

// judge classifies the end of a search. A ridge runs away from the origin given.
func (s *searcher) judge(result mle.Result, origin []float64) Peak {
	peak := Peak{LogLikelihood: result.LogLikelihood}
	for i := range s.Parameters {
		peak.Values[i] = s.Parameters[i].value(s.x[i])
	}
	if math.IsInf(result.LogLikelihood, -1) {
		peak.Status = NotConverged
		return peak
	}
	isMaximum := s.optimizer.Covariance(s.covariance, s.x)
	for i, x := range s.x {
		switch {
		case s.isHeld(i):
			continue
		case x >= s.optimizer.Upper[i]:
			peak.Drift[i] = 1
		case x <= s.optimizer.Lower[i] && !s.Parameters[i].HasBound():
			peak.Drift[i] = -1
		case s.covariance[i][i] > ridgeError*ridgeError || s.isExact(i):
			peak.Drift[i] = int8(math.Copysign(1, x-origin[i]))
		default:
			continue
		}
		peak.Status = NoFiniteMaximum
	}
	if peak.Status == Converged && (!result.Converged || !isMaximum) {
		peak.Status = NotConverged
	}
	return peak
}

// isExact reports whether parameter i is a standard deviation that has shrunk to rounding error,
// because the curve passes through every observation.
func (s *searcher) isExact(i int) bool {
	if i < len(s.Curve.Parameters) || s.sample.Family.Counts() {
		return false
	}
	largest := 0.0
	for _, cell := range s.sample.Cells {
		largest = max(largest, math.Abs(cell.Mean))
	}
	return s.Parameters[i].value(s.x[i]) <= 1e-13*largest
}

// A Refitter fits a problem again to a sample that its owner keeps changing. It is for one goroutine.
type Refitter struct {
	fit      *Fit
	searcher *searcher
}

// NewRefitter returns a refitter for a copy of the fit's sample.
func (f *Fit) NewRefitter(sample *likelihood.Sample) *Refitter {
	return &Refitter{f, f.newSearcher(sample, f.held)}
}

// Refit climbs from the original estimates, and explores only if that fails. The
// result does not depend on earlier calls.
func (r *Refitter) Refit(ctx context.Context) Peak {
	s := r.searcher
	copy(s.x, r.fit.x)
	copy(s.guesses, r.fit.predictions)
	near := s.judge(s.climb(ctx, replicateTolerance), r.fit.x)
	for i, row := range s.covariance {
		// A ridge that flattens faster than exponentially only shows when it is followed further.
		if near.Status == Converged && row[i] > doubtfulError*doubtfulError {
			near = s.judge(s.climb(ctx, fitTolerance), r.fit.x)
			break
		}
	}
	if near.Status != NotConverged {
		return near
	}
	return s.judge(s.explore(ctx), r.fit.x)
}

// Beyond returns values much further along a peak's ridge, to tell what grows without bound from what settles.
func (p *Problem) Beyond(peak *Peak) (values [MaxParameters]float64) {
	const stride = 20
	for i := range p.Parameters {
		parameter := &p.Parameters[i]
		lower, upper := parameter.Range()
		values[i] = min(max(parameter.value(parameter.coordinate(peak.Values[i])+stride*float64(peak.Drift[i])), lower), upper)
		if peak.Drift[i] > 0 && values[i] == upper {
			values[i] = math.Inf(1) // the upper limit is the search's, not the model's
		}
	}
	return values
}
