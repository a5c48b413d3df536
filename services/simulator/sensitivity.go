package simulator

import (
	"context"
	"math"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/telemetry"
	"github.com/pterois-lab/pterois/internal/version"
	"github.com/pterois-lab/pterois/internal/wire"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
	"github.com/pterois-lab/pterois/services/simulator/internal/study"
)

// differenceRtol is the default tolerance here, where differences of runs magnify their errors.
const differenceRtol = 1e-12

// Sensitivity differentiates quantities by the parameters.
func (*Service) Sensitivity(ctx context.Context, request *simulatorv1.SensitivityRequest) (*simulatorv1.SensitivityResponse, error) {
	m, err := readModel(ctx, request.GetModel())
	if err != nil {
		return nil, err
	}
	var faults fault.List
	solver, err := readSolver(m, request.GetSolver(), differenceRtol)
	faults.Add(err)
	s := study.New(m, solver)
	quantities, err := readQuantities(s, request.GetQuantities(), true)
	faults.Add(err)
	names := request.GetParameters()
	if len(names) == 0 {
		names = model.Names(m.Parameters)
	}
	if n := len(names) * len(quantities); n > maxScan {
		return nil, fault.Limit("parameters", "that is %d derivatives, and the limit is %d. Name the parameters with --for.", n, maxScan)
	}
	chosen := make([]int, len(names))
	for k, name := range names {
		chosen[k], err = m.Parameter("parameters", name)
		faults.Add(err)
	}
	change := wire.Or(request.Change, defaultChange)
	if !(change > -1) || math.IsInf(change, 0) {
		faults.Invalid("change", "the change is %g, and must be a proportion above -1, as 0.1 is for +10%%.", change)
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	response := &simulatorv1.SensitivityResponse{Version: version.Number, Model: describeModel(m), Change: change, Solver: describeSolver(m, solver)}
	if s.Frozen {
		response.Warnings = append(response.Warnings, frozenWarning)
	}
	return response, telemetry.Phase(ctx, "study", func(ctx context.Context) error {
		for _, q := range quantities {
			message := &simulatorv1.QuantitySensitivity{Quantity: q.Text, Value: &simulatorv1.Value{}}
			response.Quantities = append(response.Quantities, message)
			if message.Value.Value, message.Value.AbsentReason = value(s.NewEvaluator().Value(ctx, q, m.Values)); message.Value.Value == nil {
				continue
			}
			effects, err := s.Sensitivity(ctx, q, chosen, change)
			if err != nil {
				return err
			}
			for k, effect := range effects {
				message.Effects = append(message.Effects, describeEffect(names[k], effect, message.Value.GetValue()))
			}
		}
		return ctx.Err()
	})
}

func describeEffect(parameter string, e study.Effect, quantity float64) *simulatorv1.ParameterEffect {
	message := &simulatorv1.ParameterEffect{
		Parameter: parameter, Value: e.Value, Exact: e.Exact, Derivative: wire.Finite(e.Derivative), ChangedValue: wire.Finite(e.Changed),
		Elasticity: wire.Finite(math.Abs(e.Value/quantity)*e.Derivative + 0), PercentChange: wire.Finite(100 * (e.Changed - quantity) / math.Abs(quantity)),
	}
	if e.Err != nil {
		message.AbsentReason = e.Err.Error()
	} else if message.Elasticity == nil || message.PercentChange == nil {
		message.AbsentReason = "the quantity is zero, so it has no proportional change"
	}
	return message
}
