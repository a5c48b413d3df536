package simulator

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/telemetry"
	"github.com/pterois-lab/pterois/internal/version"
	"github.com/pterois-lab/pterois/internal/wire"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
	"github.com/pterois-lab/pterois/services/simulator/internal/equilibrium"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/matrix"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
	"github.com/pterois-lab/pterois/services/simulator/internal/study"
	"github.com/pterois-lab/pterois/services/simulator/internal/trajectory"
)

const frozenWarning = "the model changes with time, density or actions. Its long run is found from the equations as they stand at t = 0, and a matrix at the starting state."

// Analyze describes a model's long run.
func (*Service) Analyze(ctx context.Context, request *simulatorv1.AnalyzeRequest) (*simulatorv1.AnalyzeResponse, error) {
	m, err := readModel(ctx, request.GetModel())
	if err != nil {
		return nil, err
	}
	response := &simulatorv1.AnalyzeResponse{Version: version.Number, Model: describeModel(m)}
	s := study.New(m, trajectory.Solver{})
	err = telemetry.Phase(ctx, "analyze", func(ctx context.Context) error {
		switch m.Kind {
		case model.Matrix:
			return analyzeMatrix(s, response)
		case model.Ages:
			return analyzeAges(ctx, s, response)
		default:
			return analyzeODE(ctx, m, response)
		}
	})
	if s.Frozen || m.UsesTime() || len(m.Actions) > 0 {
		response.Warnings = append(response.Warnings, frozenWarning)
	}
	return response, err
}

var stabilities = map[equilibrium.Stability]simulatorv1.Stability{
	equilibrium.Stable:   simulatorv1.Stability_STABILITY_STABLE,
	equilibrium.Unstable: simulatorv1.Stability_STABILITY_UNSTABLE,
	equilibrium.Neutral:  simulatorv1.Stability_STABILITY_NEUTRAL,
}

func analyzeODE(ctx context.Context, m *model.Model, response *simulatorv1.AnalyzeResponse) error {
	const followSteps, searchOperations = 60_000, 5e8
	system, err := equilibrium.NewSystem(m, func(int) bool { return false })
	if err != nil {
		return err
	}
	if conserved := system.Conserved(); conserved != "" {
		response.Warnings = append(response.Warnings, conserved)
	}
	solver, start := system.NewSolver(), m.Evaluate(m.States)
	solver.Set(m.Values, start)
	fate, err := solver.Follow(ctx, start, followSteps)
	if err != nil {
		return err
	}
	guesses := [][]float64{start, fate.Last, fate.Mean}
	if fate.Equilibrium != nil {
		guesses = append(guesses, fate.Equilibrium)
	}
	survey, err := solver.Search(ctx, searchOperations, guesses...)
	if err != nil {
		return err
	}
	analysis := &simulatorv1.OdeAnalysis{Exhaustive: survey.Exhaustive, Search: survey.Method}
	switch {
	case fate.Equilibrium != nil:
		// On a continuum, the survey's point need not be the run's.
		at := slices.IndexFunc(survey.States, func(x []float64) bool { return solver.Same(x, fate.Equilibrium) })
		if at < 0 {
			at, survey.States = len(survey.States), append(survey.States, fate.Equilibrium)
		}
		analysis.Fate = &simulatorv1.OdeAnalysis_SettlesAt{SettlesAt: uint32(at)}
	case fate.Cycle != nil:
		analysis.Fate = &simulatorv1.OdeAnalysis_Cycle{Cycle: describeCycle(fate.Cycle)}
	default:
		analysis.Fate = &simulatorv1.OdeAnalysis_UnsettledReason{UnsettledReason: fate.Reason}
	}
	for _, x := range survey.States {
		if err := ctx.Err(); err != nil {
			return err
		}
		analysis.Equilibria = append(analysis.Equilibria, describeEquilibrium(m, x, solver.Examine(x)))
	}
	response.Analysis = &simulatorv1.AnalyzeResponse_Ode{Ode: analysis}
	return nil
}

func describeCycle(c *equilibrium.Cycle) *simulatorv1.Cycle {
	return &simulatorv1.Cycle{Period: c.Period, Minimum: c.Minimum, Maximum: c.Maximum}
}

func describeEquilibrium(m *model.Model, x []float64, r equilibrium.Report) *simulatorv1.Equilibrium {
	e := &simulatorv1.Equilibrium{
		State: x, Residual: r.Residual, Eigenvalues: complexes(r.Eigenvalues), Stability: stabilities[r.Stability], Type: r.Type, AbsentReason: r.Missing,
	}
	if wire.AllFinite(r.Coefficients) && wire.AllFinite(r.Hurwitz) {
		e.CharacteristicCoefficients, e.HurwitzDeterminants = r.Coefficients, r.Hurwitz
	} else {
		e.AbsentReason = "the Routh-Hurwitz quantities overflow"
	}
	for _, invasion := range r.Invasions {
		e.Invasions = append(e.Invasions, &simulatorv1.Invasion{States: stateNames(m, invasion.States), Rate: invasion.Rate})
	}
	return e
}

func stateNames(m *model.Model, states []int) (names []string) {
	for _, i := range states {
		names = append(names, m.States[i].Name)
	}
	return names
}

func complexes(values []complex128) (all []*simulatorv1.Complex) {
	for _, v := range values {
		all = append(all, &simulatorv1.Complex{Real: real(v), Imaginary: imag(v)})
	}
	return all
}

// value returns a number as an optional field, or the reason for its absence.
func value(v float64, err error) (*float64, string) {
	if err != nil {
		return nil, err.Error()
	} else if wire.Finite(v) == nil {
		return nil, "it is not a finite number"
	}
	return &v, ""
}

func measure(name, definition string, v float64, err error) *simulatorv1.Measure {
	m := &simulatorv1.Measure{Name: name, Definition: definition}
	m.Value, m.AbsentReason = value(v, err)
	return m
}

func rows(a mat.Matrix) *simulatorv1.Matrix {
	n, _ := a.Dims()
	message := &simulatorv1.Matrix{}
	for i := range n {
		message.Rows = append(message.Rows, &simulatorv1.Vector{Values: mat.Row(nil, i, a)})
	}
	return message
}

func analyzeMatrix(s *study.Study, response *simulatorv1.AnalyzeResponse) error {
	p, err := s.Projection()
	if err != nil {
		return fault.Invalid("model", "%s: %v.", s.Model.Name, err)
	}
	period := p.Period()
	a := &simulatorv1.MatrixAnalysis{Matrix: rows(p.A), Lambda: p.Lambda(), Irreducible: period > 0, Primitive: period == 1, Eigenvalues: complexes(matrix.Eigenvalues(p.A))}
	if wire.Finite(a.Lambda) == nil {
		return fault.Invalid("model", "%s: the entries are too large for the eigenvalues to be found.", s.Model.Name)
	}
	response.Analysis = &simulatorv1.AnalyzeResponse_Matrix{Matrix: a}
	if period > 0 {
		a.Period = new(uint32(period))
	}
	if period > 1 {
		response.Warnings = append(response.Warnings, "the matrix is imprimitive: a population cycles around the stable structure and does not converge to it.")
	} else if period == 0 {
		response.Warnings = append(response.Warnings, "the matrix is reducible: some stage does not lead to every other, so growth may depend on the starting stages.")
	}
	for _, m := range matrix.Measures {
		v, err := m.Of(p)
		a.Measures = append(a.Measures, measure(m.Name, m.Definition, v, err))
	}
	structure, worth, err := p.Vectors()
	if err != nil {
		a.StableStructure, a.ReproductiveValues = &simulatorv1.StageVector{AbsentReason: err.Error()}, &simulatorv1.StageVector{AbsentReason: err.Error()}
		a.Sensitivities, a.Elasticities = &simulatorv1.Matrix{AbsentReason: err.Error()}, &simulatorv1.Matrix{AbsentReason: err.Error()}
		return nil
	}
	var sensitivities, elasticities mat.Dense
	sensitivities.Outer(1, mat.NewVecDense(len(worth), worth), mat.NewVecDense(len(structure), structure))
	elasticities.MulElem(&sensitivities, p.A)
	elasticities.Scale(1/a.Lambda, &elasticities)
	a.Sensitivities, a.Elasticities = rows(&sensitivities), rows(&elasticities)
	largest := floats.Max(worth)
	first := worth[slices.IndexFunc(worth, func(v float64) bool { return v > 1e-14*largest })]
	for i := range worth {
		worth[i] /= first
	}
	a.StableStructure, a.ReproductiveValues = &simulatorv1.StageVector{Values: structure}, &simulatorv1.StageVector{Values: worth}
	return nil
}

func analyzeAges(ctx context.Context, s *study.Study, response *simulatorv1.AnalyzeResponse) error {
	m, a := s.Model, &simulatorv1.AgesAnalysis{}
	for _, schedule := range m.Ages.Schedules {
		values := expr.Evaluate(schedule.Nodes, 0, nil, m.Values)
		if !wire.AllFinite(values) {
			return fault.Invalid("model", "%s: %s is not a finite number at every age.", m.Name, schedule.Name)
		}
		a.Schedules = append(a.Schedules, &simulatorv1.Column{Name: schedule.Name, Values: values})
	}
	for _, named := range m.Ages.Measures {
		a.Measures = append(a.Measures, measure(named.Name, named.Description, expr.Evaluate([]*expr.Node{named.Node}, 0, nil, m.Values)[0], nil))
	}
	for _, point := range study.RemovalMeasures {
		v, err := s.Removal(ctx, point)
		a.Measures = append(a.Measures, measure(point.Name, point.Definition, v, err))
	}
	response.Analysis = &simulatorv1.AnalyzeResponse_Ages{Ages: a}
	return nil
}
