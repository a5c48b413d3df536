// Package forecast runs a model for every draw and streams percentile bands through time.
//
// Exact percentiles need all the draws at a time, but not all the times at once. So the runs advance
// together through windows of time, each paused in its small state between them. Memory is one
// window and one state per draw, however many times are reported.
package forecast

import (
	"context"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/parallel"
	"github.com/pterois-lab/pterois/internal/percentile"
	"github.com/pterois-lab/pterois/services/simulator/internal/draws"
	"github.com/pterois-lab/pterois/services/simulator/internal/trajectory"
)

const (
	// MaxValues bounds draws × (the values of a run's state and its outputs).
	MaxValues = 64 << 20

	windowValues = 8 << 20
	bandValues   = 256 << 10
	maxWindow    = 4096
	batch        = 32 // draws, so that a worker writes whole cache lines
)

// Bands are the ensemble at consecutive times.
type Bands struct {
	Times       []float64
	Percentiles [][][]float64 // by output, probability and time
	Outcomes    [][]float64   // by event and time
	Draws       []int         // those that had not failed, by time
}

// A member is one draw's run between windows.
type member struct {
	state    trajectory.State
	metAt    []float64
	reported int // points of the latest window
	failure  error
}

// An ensemble is a forecast in progress.
type ensemble struct {
	failures draws.Failures
	plan     *trajectory.Plan
	set      *draws.Set
	members  []member
	window   int
	values   []float64 // by output, time and draw
}

// CheckSize refuses an ensemble that would hold too much.
func CheckSize(plan *trajectory.Plan, count int) error {
	if size := plan.StateSize() + len(plan.Outputs); count*size > MaxValues {
		return fault.Limit("uncertainty.draws", "%d draws of this model need more than the limit of %d MiB. At most %d fit.", count, MaxValues>>17, MaxValues/size)
	}
	return nil
}

// Run calls emit for each window, and progress as runs advance through it. It returns the draws that failed.
func Run(ctx context.Context, plan *trajectory.Plan, set *draws.Set, emit func(*Bands) error, progress func(done, total int64) error) (draws.Failures, error) {
	outputs := len(plan.Outputs)
	f := &ensemble{failures: set.Failures(), plan: plan, set: set, members: make([]member, set.Count)}
	f.window = max(min(windowValues/(set.Count*outputs), bandValues/(outputs*len(set.Probabilities)), maxWindow, int(plan.Points())), 1)
	f.values = make([]float64, outputs*f.window*set.Count)
	for first := int64(0); first < plan.Points(); first += int64(f.window) {
		points := int(min(int64(f.window), plan.Points()-first))
		done := first * int64(set.Count)
		err := parallel.Ordered(ctx, (set.Count+batch-1)/batch, func() func(int) ([]int, error) { return f.newWorker(ctx, first == 0, points) },
			func(failed []int) error {
				for _, i := range failed {
					f.failures.Add(i, f.members[i].failure, "run")
				}
				done = min(done+int64(batch*points), (first+int64(points))*int64(set.Count))
				return progress(done, plan.Points()*int64(set.Count))
			})
		if err != nil {
			return nil, err
		}
		bands, err := f.summarize(ctx, first, points)
		if err == nil && len(bands.Times) > 0 {
			err = emit(bands)
		}
		if err != nil {
			return nil, err
		}
		if len(bands.Times) < points {
			return nil, fault.Stopped("every draw has failed by t = %g. Draw %d: %v", plan.Time(first+int64(len(bands.Times))), f.failures[0].First, f.failures[0].Err)
		}
	}
	return f.failures, nil
}

// newWorker returns a function that takes a batch of members through the window, and lists those that fail in it.
func (f *ensemble) newWorker(ctx context.Context, isFirst bool, points int) func(int) ([]int, error) {
	run := f.plan.NewRun()
	var parameters []float64
	var blocks [batch]*trajectory.Block
	for k := range blocks {
		blocks[k] = f.plan.NewBlock(points)
	}
	return func(index int) (failed []int, err error) {
		members := f.members[index*batch : min((index+1)*batch, len(f.members))]
		for k := range members {
			m, block := &members[k], blocks[k]
			block.Truncate(0)
			if m.reported = 0; isFirst {
				parameters, m.failure = f.set.Parameters(parameters, index*batch+k)
			}
			if m.failure != nil {
				continue
			}
			if isFirst {
				m.failure = run.Reset(parameters)
			} else {
				run.Restore(&m.state)
			}
			if m.advance(ctx, run, block, points); m.failure != nil {
				failed = append(failed, index*batch+k)
			}
		}
		for output := range f.plan.Outputs {
			var columns [batch][]float64
			for k := range members {
				columns[k] = blocks[k].Columns[output][:points] // what lies past a failure is never read
			}
			for t := range points {
				row := f.row(output, t)[index*batch:][:len(members)]
				for k := range row {
					row[k] = columns[k][t]
				}
			}
		}
		return failed, ctx.Err()
	}
}

func (m *member) advance(ctx context.Context, run *trajectory.Run, block *trajectory.Block, points int) {
	for m.failure == nil && len(block.Times) < points {
		block.Events = block.Events[:0]
		m.failure = run.Advance(ctx, block, math.MaxInt64)
	}
	m.reported, m.metAt = len(block.Times), run.MetAt(m.metAt[:0])
	m.state.CopyFrom(&run.State)
}

func (f *ensemble) row(output, t int) []float64 {
	return f.values[(output*f.window+t)*len(f.members):][:len(f.members)]
}

// summarize stops short at the first time that no draw reaches.
func (f *ensemble) summarize(ctx context.Context, first int64, points int) (*Bands, error) {
	b := &Bands{Draws: make([]int, points)}
	for i := range f.members {
		if reported := f.members[i].reported; reported > 0 {
			b.Draws[reported-1]++
		}
	}
	for t := points - 2; t >= 0; t-- {
		b.Draws[t] += b.Draws[t+1]
	}
	if none := slices.Index(b.Draws, 0); none >= 0 {
		points, b.Draws = none, b.Draws[:none]
	}
	for t := range points {
		b.Times = append(b.Times, f.plan.Time(first+int64(t)))
	}
	for range f.plan.Outputs {
		b.Percentiles = append(b.Percentiles, series(len(f.set.Probabilities), points))
	}
	b.Outcomes = series(len(f.plan.Events), points)
	return b, parallel.For(ctx, points, func() func(int) error {
		found := make([]float64, len(f.set.Probabilities))
		return func(t int) error {
			for output, percentiles := range b.Percentiles {
				percentile.Select(found, f.living(f.row(output, t), t, b.Draws[t]), f.set.Probabilities)
				for p, value := range found {
					percentiles[p][t] = value
				}
			}
			for event, probabilities := range b.Outcomes {
				met := 0
				for i := range f.members {
					if m := &f.members[i]; m.reported > t && m.metAt[event] <= b.Times[t] {
						met++
					}
				}
				probabilities[t] = float64(met) / float64(b.Draws[t])
			}
			return nil
		}
	})
}

// living moves the values of the draws that reached a time to the front of its row, and returns them.
func (f *ensemble) living(row []float64, t, count int) []float64 {
	if count == len(row) {
		return row
	}
	kept := row[:0]
	for i, value := range row {
		if f.members[i].reported > t {
			kept = append(kept, value)
		}
	}
	return kept
}

func series(n, points int) [][]float64 {
	all := make([][]float64, n)
	for i := range all {
		all[i] = make([]float64, points)
	}
	return all
}
