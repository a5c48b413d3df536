package trajectory

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
)

// A run that would need more than maxProjectedSteps at the pace of its last paceSteps is refused.
const paceSteps, maxProjectedSteps = 200_000, 1e10

// An Occurrence is an event that happened.
type Occurrence struct {
	Event string
	Time  float64
	State []float64
}

// A Block receives consecutive points. The capacity of Times bounds them.
type Block struct {
	Times   []float64
	Columns [][]float64
	Events  []Occurrence
}

// NewBlock returns an empty block with room for some points.
func (p *Plan) NewBlock(points int) *Block {
	cells := make([]float64, points*(1+len(p.Outputs)))
	b := &Block{Times: cells[:0:points]}
	for i := range p.Outputs {
		b.Columns = append(b.Columns, cells[(i+1)*points:][:0:points])
	}
	return b
}

// Truncate keeps the first points.
func (b *Block) Truncate(points int) {
	b.Times = b.Times[:points]
	for i, column := range b.Columns {
		b.Columns[i] = column[:points]
	}
}

// An engine moves the state of one kind of model.
type engine interface {
	// restart follows any change to the run's state or parameters from outside.
	restart()
	// propose finds the next step, which ends by limit, and returns its end.
	propose(limit float64) (float64, error)
	// at and trace give the state inside the proposed step.
	at(dst []float64, t float64)
	trace(columns [][]float64, states []int, times []float64)
	// accept moves the run to the end of the proposed step.
	accept()
}

// A Run is one trajectory in progress. It can be reset and used again.
type Run struct {
	State
	plan                           *Plan
	engine                         engine
	start, outputs, gaps, schedule *expr.Machine
	actions                        []*expr.Machine

	proposed  bool
	end       float64
	pending   []sighting // in the proposed step
	happened  []Occurrence
	y, before []float64
	nextDue   float64
	nextPoint float64 // the time of point number Reported
}

// NewRun returns a run, to be reset before use.
func (p *Plan) NewRun() *Run {
	n := len(p.Model.States)
	r := &Run{
		plan: p, start: p.start.New(), gaps: p.gaps.New(), schedule: p.schedule.New(), y: make([]float64, n), before: make([]float64, len(p.Events)),
		State: State{Y: make([]float64, n), Parameters: make([]float64, p.parameters), Timers: make([]Timer, len(p.actions)), FirstMet: make([]float64, len(p.Events))},
	}
	if p.outputs != nil {
		r.outputs = p.outputs.New()
	}
	for _, action := range p.actions {
		r.actions = append(r.actions, action.New())
	}
	if p.flow != nil {
		r.engine = newIntegration(r)
	} else {
		r.engine = &projection{Run: r, machine: p.projection.New()}
	}
	return r
}

// Reset puts the run at its start, with the given parameter inputs.
func (r *Run) Reset(parameters []float64) error {
	start := r.plan.Times.Start
	r.Progress = Progress{Milestone: start, NextFlip: start, RemovalEnded: math.NaN(), Recovered: math.NaN()}
	r.T, r.nextPoint, r.proposed, r.happened = start, r.plan.Time(0), false, r.happened[:0]
	copy(r.Parameters, parameters)
	r.start.SetParameters(parameters)
	r.start.RunInto(r.Y, start, nil)
	if err := r.plan.Model.CheckStart(r.Y); err != nil {
		return err
	}
	if err := r.setTimers(); err != nil {
		return err
	}
	r.setParameters()
	for i, gap := range r.gaps.Run(start, r.Y) {
		if r.FirstMet[i] = math.Inf(1); !r.plan.Events[i].Equation && r.plan.Events[i].Holds(gap) {
			r.record(i, start, r.Y)
		}
	}
	if err := r.intervene(); err != nil {
		return err
	}
	r.engine.restart()
	return nil
}

// Restore moves the run to a state that a run of the same plan had.
func (r *Run) Restore(s *State) {
	r.CopyFrom(s)
	r.nextPoint, r.proposed, r.happened = r.plan.Time(r.Reported), false, r.happened[:0]
	r.setParameters()
	r.findNextDue()
	r.engine.restart()
}

func (r *Run) setParameters() {
	r.gaps.SetParameters(r.Parameters)
	if r.outputs != nil {
		r.outputs.SetParameters(r.Parameters)
	}
}

// slack is how far rounding may part a time to report from the action that it was meant to share.
func slack(t float64) float64 { return 0x1p-50 * math.Abs(t) }

// Advance adds points to the block until it is full, the run is done, or about so many operations
// have been spent. After an error the block holds the points that were good.
func (r *Run) Advance(ctx context.Context, b *Block, operations int64) error {
	err := r.advance(ctx, b, r.Evaluations+min(operations, math.MaxInt64/2)/r.plan.Cost())
	b.Events, r.happened = append(b.Events, r.happened...), r.happened[:0]
	return err
}

func (r *Run) advance(ctx context.Context, b *Block, budget int64) error {
	const maxEvents = 1000
	for !r.Done && len(b.Times) < cap(b.Times) {
		switch next := r.nextPoint; {
		case r.StoppedBy > 0 || next <= r.T:
			if err := r.report(b, min(next, r.T), r.Y); err != nil {
				return err
			}
			r.Done = r.StoppedBy > 0 || r.Reported == r.plan.points
		case !r.proposed:
			if r.Evaluations > budget || len(r.happened) > maxEvents {
				return nil
			}
			if err := r.propose(ctx); err != nil {
				return err
			}
		case next < r.end-slack(r.end):
			if err := r.reportInside(b); err != nil {
				return err
			}
		default:
			if err := r.accept(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *Run) propose(ctx context.Context) (err error) {
	const stepsPerLook = 8
	if r.Steps%stepsPerLook == 0 && ctx.Err() != nil {
		return ctx.Err()
	}
	r.pending = r.pending[:0]
	r.end, err = r.engine.propose(min(r.nextDue, r.plan.Times.Until))
	r.proposed = err == nil
	return err
}

func (r *Run) accept() error {
	for _, s := range r.pending {
		r.engine.at(r.y, s.time)
		r.record(s.event, s.time, r.y)
	}
	r.engine.accept()
	r.proposed = false
	if r.nextDue <= r.T && r.StoppedBy == 0 {
		if err := r.intervene(); err != nil {
			return err
		}
		r.engine.restart()
	}
	if r.Steps%paceSteps == 0 {
		pace := (r.T - r.Milestone) / paceSteps
		if r.Milestone = r.T; r.plan.Times.Until-r.T > pace*maxProjectedSteps {
			return r.stopped("steps of %.2g would need more than the limit of %g to finish. A rate may be flipping back and forth, or the run is too long.", pace, float64(maxProjectedSteps))
		}
	}
	return nil
}

// report adds one point.
func (r *Run) report(b *Block, t float64, y []float64) error {
	if r.outputs == nil {
		for i, state := range r.plan.outputStates {
			b.Columns[i] = append(b.Columns[i], y[state])
		}
	} else {
		values := r.outputs.Run(t, y)
		if i := slices.IndexFunc(values, func(v float64) bool { return v-v != 0 }); i >= 0 {
			return r.stoppedAt(t, y, "the output "+fault.Quote(r.plan.Outputs[i].Name)+" is not a finite number.")
		}
		for i, value := range values {
			b.Columns[i] = append(b.Columns[i], value)
		}
	}
	r.addTime(b, t)
	return nil
}

func (r *Run) addTime(b *Block, t float64) {
	b.Times = append(b.Times, t)
	r.Reported++
	r.nextPoint = r.plan.Time(r.Reported)
}

// reportInside adds the points inside the proposed step, all at once where they are bare states.
func (r *Run) reportInside(b *Block) error {
	if r.outputs != nil {
		r.engine.at(r.y, r.nextPoint)
		return r.report(b, r.nextPoint, r.y)
	}
	from := len(b.Times)
	for end := r.end - slack(r.end); len(b.Times) < cap(b.Times) && r.nextPoint < end; {
		r.addTime(b, r.nextPoint)
	}
	b.Truncate(len(b.Times))
	r.engine.trace(b.Columns, r.plan.outputStates, b.Times[from:])
	return nil
}

func (r *Run) stopped(format string, args ...any) error {
	return r.stoppedAt(r.T, r.Y, fmt.Sprintf(format, args...))
}

func (r *Run) stoppedAt(t float64, y []float64, cause string) error {
	const shown = 12
	var state []string
	for i, v := range y[:min(len(y), shown)] {
		state = append(state, fmt.Sprintf("%s = %.6g", r.plan.Model.States[i].Name, v))
	}
	if len(y) > shown {
		state = append(state, "…")
	}
	return fault.Stopped("%s stopped at t = %.9g, with %s: %s", r.plan.Model.Name, t, strings.Join(state, ", "), cause)
}
