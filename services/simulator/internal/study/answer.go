package study

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/parallel"
	"github.com/pterois-lab/pterois/internal/percentile"
	"github.com/pterois-lab/pterois/services/simulator/internal/draws"
)

// A Question is some quantities, at a threshold if there is a search.
type Question struct {
	Quantities []*Quantity
	Search     *Search
	// Scan and DrawScan are the intervals that the search scans, without and with draws.
	Scan, DrawScan int
}

// A Result is a number, or why there is none.
type Result struct {
	Value  float64
	Err    error
	Spread *Spread
}

// A Spread is a result over draws. A percentile is infinite where it falls outside the range searched.
type Spread struct {
	Percentiles                   []float64
	Below, Above, Several, Failed int
	Failure                       error
}

// An Answer has the threshold first if there is a search, and then the quantities.
type Answer struct {
	Finding
	Results []Result
}

var errNoThreshold = errors.New("there is no threshold in the range")

// Answer answers a question at one set of parameters.
func (e *Evaluator) Answer(ctx context.Context, q *Question, parameters []float64, scan int) (a Answer) {
	if q.Search != nil {
		a.Finding = e.Find(ctx, q.Search, parameters, scan)
		if a.Results = []Result{{Value: math.NaN(), Err: a.Err}}; a.Err == nil {
			a.Results[0].Value, parameters = a.Crossings[0], slices.Clone(parameters)
			parameters[q.Search.Parameter] = a.Crossings[0]
		}
	}
	for _, quantity := range q.Quantities {
		result := Result{Value: math.NaN(), Err: errNoThreshold}
		if a.Err == nil {
			result.Value, result.Err = e.Value(ctx, quantity, parameters)
		}
		a.Results = append(a.Results, result)
	}
	return a
}

// AddSpread answers the question for every draw, on all cores, and gives each result its spread.
// fix sets the parameters that a sweep holds, and progress hears of each batch of draws.
func (s *Study) AddSpread(ctx context.Context, a *Answer, q *Question, set *draws.Set, fix func(parameters []float64), progress func(draws int) error) error {
	batch := 64
	if s.Runs() {
		batch = 4
	}
	values := make([][]float64, len(a.Results))
	for k := range a.Results {
		a.Results[k].Spread = &Spread{}
	}
	newWorker := func() func(int) ([]Answer, error) {
		evaluator := s.NewEvaluator()
		return func(index int) (answers []Answer, err error) {
			for i := index * batch; i < min((index+1)*batch, set.Count); i++ {
				parameters, failure := set.Parameters(nil, i)
				if failure != nil {
					answers = append(answers, Answer{Finding{first: math.NaN()}, slices.Repeat([]Result{{Value: math.NaN(), Err: failure}}, len(a.Results))})
					continue
				}
				fix(parameters)
				answers = append(answers, evaluator.Answer(ctx, q, parameters, q.DrawScan))
			}
			return answers, ctx.Err()
		}
	}
	if err := parallel.Ordered(ctx, (set.Count+batch-1)/batch, newWorker, func(answers []Answer) error {
		for _, answer := range answers {
			if q.Search != nil {
				if answer.Results[0].Value = answer.Rank(&a.Finding); len(answer.Crossings) > 1 {
					a.Results[0].Spread.Several++
				}
			}
			for k, result := range answer.Results {
				if a.Results[k].Spread.count(result) {
					values[k] = append(values[k], result.Value)
				}
			}
		}
		return progress(len(answers))
	}); err != nil {
		return err
	}
	for k, result := range a.Results {
		if result.Spread.Percentiles = slices.Repeat([]float64{math.NaN()}, len(set.Probabilities)); len(values[k]) > 0 {
			percentile.Select(result.Spread.Percentiles, values[k], set.Probabilities)
		}
	}
	return nil
}

// count reports whether a result can be ranked.
func (s *Spread) count(r Result) bool {
	switch {
	case math.IsInf(r.Value, -1):
		s.Below++
	case math.IsInf(r.Value, 1):
		s.Above++
	case math.IsNaN(r.Value):
		if s.Failed++; s.Failure == nil {
			s.Failure = r.Err
		}
		return false
	}
	return true
}
