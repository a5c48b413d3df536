package bootstrap

import (
	"context"

	"github.com/pterois-lab/pterois/internal/parallel"
	"github.com/pterois-lab/pterois/internal/seeded"
	"github.com/pterois-lab/pterois/services/fitter/internal/fit"
)

// A Plan says which replicates to make.
type Plan struct {
	Scheme       Scheme
	Stream       seeded.Stream
	First, Count int
}

// Replicates are the refits of a plan. Exact percentiles need them all: 8 bytes a parameter, and 9 more.
type Replicates struct {
	Fit            *fit.Fit
	Plan           Plan
	Status         []fit.Status
	LogLikelihoods []float64

	values []float64
	beyond map[int][fit.MaxParameters]float64 // of those with no finite maximum
	strata [][]int32
}

// Values returns the parameters of the i-th replicate of the plan.
func (r *Replicates) Values(i int) []float64 {
	n := len(r.Fit.Parameters)
	return r.values[i*n : (i+1)*n]
}

// Count returns how many replicates ended in one way.
func (r *Replicates) Count(status fit.Status) (count int) {
	for _, s := range r.Status {
		if s == status {
			count++
		}
	}
	return count
}

// batchSize aims at some tens of milliseconds, from the sample's size alone so that it is the same everywhere.
func batchSize(f *fit.Fit) int {
	const budget, perRow, perOutcome, most = 30e6, 5, 1000, 500 // nanoseconds
	return min(max(budget/(perRow*f.Sample.Size+perOutcome*len(f.Sample.Outcomes)), 1), most)
}

// Run makes the replicates, and calls done for each batch in order.
func Run(ctx context.Context, f *fit.Fit, plan Plan, done func(r *Replicates, from, to int) error) (*Replicates, error) {
	r := &Replicates{
		Fit: f, Plan: plan, Status: make([]fit.Status, plan.Count), LogLikelihoods: make([]float64, plan.Count),
		values: make([]float64, plan.Count*len(f.Parameters)), beyond: map[int][fit.MaxParameters]float64{},
		strata: strata(f.Sample, plan.Scheme),
	}
	type batch struct {
		from, to  int
		unbounded map[int]fit.Peak
	}
	size := batchSize(f)
	newWorker := func() func(int) (batch, error) {
		resampler := newResampler(f, plan.Scheme, r.strata)
		refitter, source := f.NewRefitter(resampler.sample), new(seeded.Source)
		return func(index int) (batch, error) {
			b := batch{index * size, min((index+1)*size, plan.Count), map[int]fit.Peak{}}
			for i := b.from; i < b.to && ctx.Err() == nil; i++ {
				source.Seek(plan.Stream, plan.First+i)
				resampler.redraw(source)
				peak := refitter.Refit(ctx)
				r.Status[i], r.LogLikelihoods[i] = peak.Status, peak.LogLikelihood
				copy(r.Values(i), peak.Values[:])
				if peak.Status == fit.NoFiniteMaximum {
					b.unbounded[i] = peak
				}
			}
			return b, ctx.Err()
		}
	}
	err := parallel.Ordered(ctx, (plan.Count+size-1)/size, newWorker, func(b batch) error {
		for i, peak := range b.unbounded {
			r.beyond[i] = f.Beyond(&peak)
		}
		return done(r, b.from, b.to)
	})
	return r, err
}
