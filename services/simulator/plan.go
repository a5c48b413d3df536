package simulator

import (
	"cmp"
	"math"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/version"
	"github.com/pterois-lab/pterois/internal/wire"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
	"github.com/pterois-lab/pterois/services/simulator/internal/grid"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
	"github.com/pterois-lab/pterois/services/simulator/internal/ode"
	"github.com/pterois-lab/pterois/services/simulator/internal/trajectory"
)

// A runRequest is what SimulateRequest and ForecastRequest share.
type runRequest interface {
	GetTimes() *simulatorv1.Times
	GetSolver() *simulatorv1.Solver
	GetOutputs() []string
}

func readPlan(m *model.Model, request runRequest, events []model.Event, pointLimit float64) (*trajectory.Plan, error) {
	var faults fault.List
	times, err := readTimes(m, request.GetTimes(), pointLimit)
	faults.Add(err)
	solver, err := readSolver(m, request.GetSolver(), ode.DefaultRtol)
	faults.Add(err)
	if n := len(request.GetOutputs()); n > maxOutputs {
		return nil, fault.Limit("outputs", "there are %d outputs, and the limit is %d.", n, maxOutputs)
	}
	var outputs []model.Named
	for _, text := range request.GetOutputs() {
		node, err := m.Graph.Read(text, m.Scope())
		faults.Add(model.Locate(err, "outputs", "", "the output "+fault.Quote(text)))
		outputs = append(outputs, model.Named{Name: text, Node: node})
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	if outputs == nil {
		outputs = trajectory.DefaultOutputs(m)
	}
	return trajectory.NewPlan(m, times, solver, outputs, events)
}

func readTimes(m *model.Model, given *simulatorv1.Times, limit float64) (t trajectory.Times, err error) {
	if given == nil || given.Until == nil {
		return t, fault.Invalid("times.until", "the run needs an end. Give --until.")
	}
	t = trajectory.Times{Start: given.GetStart(), Until: given.GetUntil(), Every: wire.Or(given.Every, 1)}
	if err := cmp.Or(wire.Number("times.start", t.Start), wire.Number("times.until", t.Until), wire.Positive("times.every", t.Every)); err != nil {
		return t, err
	}
	span, largest := t.Until-t.Start, max(math.Abs(t.Start), math.Abs(t.Until))
	if given.Every == nil && m.Kind == model.ODE && span > 1e-290 {
		t.Every = grid.Round(span / defaultPoints)
	}
	whole := func(v float64) bool { return v == math.Trunc(v) }
	switch {
	case span < 0:
		return t, fault.Invalid("times.until", "until is %g, which is before the start at %g.", t.Until, t.Start)
	case m.Kind != model.ODE && !(whole(t.Start) && whole(t.Until) && whole(t.Every)):
		return t, fault.Invalid("times", "%s moves in whole steps, so its times must be whole numbers.", m.Name)
	case !(t.Points() <= limit):
		return t, fault.Limit("times.every", "that is %.4g points, and the limit is %.0f. Raise --every.", t.Points(), limit)
	case t.Every < 1e-13*largest || m.Kind != model.ODE && largest > 1e13:
		return t, fault.Invalid("times.every", "times as large as %g cannot be told apart at that spacing.", largest)
	}
	return t, nil
}

var integrators = map[simulatorv1.Integrator]ode.Method{
	simulatorv1.Integrator_INTEGRATOR_EXPLICIT: ode.Explicit,
	simulatorv1.Integrator_INTEGRATOR_STIFF:    ode.Stiff,
}

func readSolver(m *model.Model, given *simulatorv1.Solver, defaultRtol float64) (trajectory.Solver, error) {
	if given == nil {
		given = &simulatorv1.Solver{}
	}
	s := trajectory.Solver{
		Settings:   ode.Settings{Method: integrators[given.GetIntegrator()], Rtol: wire.Or(given.Rtol, defaultRtol), Atol: given.GetAtol(), MaxStep: given.GetMaxStep()},
		Extinction: wire.Or(given.ExtinctionThreshold, m.Extinction),
	}
	var faults fault.List
	faults.Add(wire.Known("solver.integrator", given.GetIntegrator()))
	if !(s.Rtol >= 1e-14 && s.Rtol <= 0.1) {
		faults.Invalid("solver.rtol", "rtol is %g, and must be from 1e-14 to 0.1.", s.Rtol)
	}
	if given.Atol != nil {
		faults.Add(wire.Positive("solver.atol", s.Atol))
	}
	if given.MaxStep != nil {
		faults.Add(wire.Positive("solver.max_step", s.MaxStep))
	}
	if s.Extinction != 0 {
		faults.Add(wire.Positive("solver.extinction_threshold", s.Extinction))
	}
	return s, faults.Err()
}

func describeSolver(m *model.Model, s trajectory.Solver) *simulatorv1.Solver {
	given := func(v float64) *float64 {
		if v == 0 {
			return nil
		}
		return &v
	}
	if m.Kind != model.ODE {
		return nil
	}
	described := &simulatorv1.Solver{
		Integrator: simulatorv1.Integrator_INTEGRATOR_AUTOMATIC, Rtol: &s.Rtol, Atol: given(s.Atol), MaxStep: given(s.MaxStep), ExtinctionThreshold: given(s.Extinction),
	}
	for integrator, method := range integrators {
		if method == s.Method {
			described.Integrator = integrator
		}
	}
	return described
}

func runHeader(p *trajectory.Plan) *simulatorv1.RunHeader {
	header := &simulatorv1.RunHeader{
		Version: version.Number, Model: describeModel(p.Model), Solver: describeSolver(p.Model, p.Solver), Points: uint64(p.Points()),
		Times: &simulatorv1.Times{Start: p.Times.Start, Until: new(p.Times.Until), Every: new(p.Times.Every)},
	}
	for _, output := range p.Outputs {
		header.Columns = append(header.Columns, output.Name)
	}
	return header
}
