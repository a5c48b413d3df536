// Package forecast runs a model for every draw and streams percentile bands through time.
//
// Exact percentiles need all the draws at a time, but not all the times at once. So the runs advance
// together through windows of time, each paused in its small state between them. Memory is one
// window and one state per draw, however many times are reported.
package forecast

import (
	"context"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/parallel"
	"github.com/pterois-lab/pterois/internal/percentile"
	"github.com/pterois-lab/pterois/services/simulator/internal/draws"
	"github.com/pterois-lab/pterois/services/simulator/internal/lanes"
	"github.com/pterois-lab/pterois/services/simulator/internal/trajectory"
)

const (
	// MaxValues bounds draws × (the values of a run's state and its outputs).
	MaxValues = 64 << 20

	// Each window repeats a step of every run, so many draws get a larger one rather than a very short one.
	windowValues, maxWindowValues = 4 << 20, 32 << 20
	shortWindow                   = 48
	bandValues                    = 256 << 10
	maxWindow                     = 4096
	batch                         = lanes.Width // draws in one job
	tile                          = 16          // times summarized together, which share their cache lines
)

// Bands are the ensemble at consecutive times.
type Bands struct {
	Times       []float64
	Percentiles [][][]float64 // by output, probability and time
	Outcomes    [][]float64   // by event and time
	Known       []int         // by event: the draws behind its last probability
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
	values   []float64 // by output, draw and time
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
	f := &ensemble{failures: set.Failures(), plan: plan, set: set, members: make([]member, set.Count), window: windowLength(plan, set)}
	f.values = make([]float64, len(plan.Outputs)*f.window*set.Count)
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

// windowLength returns the number of times in a window.
func windowLength(plan *trajectory.Plan, set *draws.Set) int {
	outputs := len(plan.Outputs)
	perPoint := set.Count * outputs
	length := max(windowValues/perPoint, min(shortWindow, maxWindowValues/perPoint))
	length = max(min(length, bandValues/(outputs*len(set.Probabilities)), maxWindow, int(plan.Points())), 1)
	if length > tile && int64(length) < plan.Points() {
		length -= length % tile
	}
	return length
}

// newWorker returns a function that takes a batch of members through the window, and lists those that fail in it.
func (f *ensemble) newWorker(ctx context.Context, isFirst bool, points int) func(int) ([]int, error) {
	team := f.plan.NewTeam(points)
	var parameters []float64
	return func(index int) (failed []int, err error) {
		for first, end := index*batch, min((index+1)*batch, len(f.members)); first < end; first += len(team.Places) {
			members := f.members[first:min(first+len(team.Places), end)]
			for k := range members {
				for output := range team.Places[k].Block.Columns {
					team.Places[k].Block.Columns[output] = f.column(first+k, output)
				}
				if isFirst {
					parameters, members[k].failure = f.set.Parameters(parameters, first+k)
				}
				members[k].enter(&team.Places[k], isFirst, parameters)
			}
			team.Fill(ctx, len(members))
			for k := range members {
				if members[k].leave(&team.Places[k], isFirst) {
					failed = append(failed, first+k)
				}
			}
		}
		return failed, ctx.Err()
	}
}

// enter starts the member's run in a place, or resumes it there.
func (m *member) enter(place *trajectory.Place, isFirst bool, parameters []float64) {
	switch place.Err = m.failure; {
	case m.failure != nil:
	case isFirst:
		place.Err = place.Reset(parameters)
	default:
		place.Restore(&m.state)
	}
}

// leave pauses the member's run at the end of a window.
func (m *member) leave(place *trajectory.Place, isFirst bool) (failedInIt bool) {
	if m.reported = len(place.Block.Times); m.failure != nil {
		return false
	}
	if !isFirst || m.reported > 0 { // or else it never began
		m.metAt = place.MetAt(m.metAt[:0])
		m.state.CopyFrom(&place.State)
	}
	m.failure = place.Err
	return m.failure != nil
}

// column returns the window's values of one output of one draw.
func (f *ensemble) column(draw, output int) []float64 {
	return f.values[(output*len(f.members)+draw)*f.window:][:f.window]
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
	b.Outcomes, b.Known = series(len(f.plan.Events), points), make([]int, len(f.plan.Events))
	return b, parallel.For(ctx, (points+tile-1)/tile, func() func(int) error {
		found, row := make([]float64, len(f.set.Probabilities)), make([]float64, len(f.members))
		return func(index int) error {
			from, to := index*tile, min((index+1)*tile, points)
			for output, percentiles := range b.Percentiles {
				for t := from; t < to; t++ {
					percentile.Select(found, f.gather(row, output, t, b.Draws[t]), f.set.Probabilities)
					for p, value := range found {
						percentiles[p][t] = value
					}
				}
			}
			for event, probabilities := range b.Outcomes {
				for t := from; t < to; t++ {
					met, known := f.countMet(event, t, b.Times[t])
					if probabilities[t] = float64(met) / float64(known); t == points-1 {
						b.Known[event] = known
					}
				}
			}
			return nil
		}
	})
}

// gather returns the values at a point of the draws that reached it, in a row with room for all.
func (f *ensemble) gather(row []float64, output, point, reached int) []float64 {
	values, stride := f.values[output*len(row)*f.window+point:], f.window
	for draw := range row {
		row[draw] = values[draw*stride]
	}
	if reached == len(row) {
		return row
	}
	kept := row[:0]
	for draw, value := range row {
		if f.members[draw].reported > point {
			kept = append(kept, value)
		}
	}
	return kept
}

// countMet counts the draws that have met an event by a point, and those of which that is known: all
// but the ones that failed first.
func (f *ensemble) countMet(event, point int, time float64) (met, known int) {
	for i := range f.members {
		if m := &f.members[i]; m.metAt != nil && m.metAt[event] <= time {
			met, known = met+1, known+1
		} else if m.reported > point {
			known++
		}
	}
	return met, known
}

func series(n, points int) [][]float64 {
	all := make([][]float64, n)
	for i := range all {
		all[i] = make([]float64, points)
	}
	return all
}
