package simulator

import (
	"cmp"
	"context"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/telemetry"
	"github.com/pterois-lab/pterois/internal/version"
	"github.com/pterois-lab/pterois/internal/wire"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
	"github.com/pterois-lab/pterois/services/simulator/internal/continuation"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
)

// readRange returns the position of a range's parameter.
func readRange(m *model.Model, field string, r *simulatorv1.Range) (int, error) {
	if r == nil {
		return 0, fault.Invalid(field, "name a parameter and its range, as in --vary K=1:5.")
	}
	parameter, err := m.Parameter(field+".parameter", r.GetParameter())
	if err = cmp.Or(err, wire.Number(field+".lower", r.GetLower()), wire.Number(field+".upper", r.GetUpper())); err != nil {
		return 0, err
	}
	if width := r.GetUpper() - r.GetLower(); !(width > 0) || wire.Finite(width) == nil {
		return 0, fault.Invalid(field, "the range of %s is %g to %g, and must rise.", r.GetParameter(), r.GetLower(), r.GetUpper())
	}
	return parameter, nil
}

// Bifurcate streams the equilibria along a parameter, then the cycles and the tipping points.
func (*Service) Bifurcate(request *simulatorv1.BifurcateRequest, stream simulatorv1.SimulatorService_BifurcateServer) error {
	ctx, vary := stream.Context(), request.GetVary()
	m, err := readModel(ctx, request.GetModel())
	if err != nil {
		return err
	}
	parameter, err := readRange(m, "vary", vary)
	switch {
	case m.Kind != model.ODE:
		return fault.Invalid("model", "%s is not an ODE model. Use threshold or sweep to see how it depends on a parameter.", m.Name)
	case m.UsesTime():
		return fault.Invalid("model", "the rates of %s depend on t, so it has no equilibria to follow.", m.Name)
	case err != nil:
		return err
	}
	header := &simulatorv1.BifurcateHeader{Version: version.Number, Model: describeModel(m), Vary: vary}
	if err := stream.Send(&simulatorv1.BifurcateResponse{Message: &simulatorv1.BifurcateResponse_Header{Header: header}}); err != nil {
		return err
	}
	var diagram *continuation.Diagram
	if err := telemetry.Phase(ctx, "continue", func(ctx context.Context) (err error) {
		diagram, err = continuation.Trace(ctx, m, continuation.Range{Parameter: parameter, Lower: vary.GetLower(), Upper: vary.GetUpper()}, func(b *continuation.Branch) error {
			return stream.Send(&simulatorv1.BifurcateResponse{Message: &simulatorv1.BifurcateResponse_Branch{Branch: describeBranch(m, b)}})
		})
		return err
	}); err != nil {
		return err
	}
	summary := &simulatorv1.BifurcateSummary{}
	if err := telemetry.Phase(ctx, "integrate", func(ctx context.Context) error {
		cycles, ranges, err := diagram.Cycles(ctx)
		for _, c := range cycles {
			point := &simulatorv1.CyclePoint{Parameter: c.Parameter, Cycle: describeCycle(c.Cycle)}
			err = cmp.Or(err, stream.Send(&simulatorv1.BifurcateResponse{Message: &simulatorv1.BifurcateResponse_Cycle{Cycle: point}}))
		}
		for _, ends := range ranges {
			summary.StableCycles = append(summary.StableCycles, &simulatorv1.Range{Parameter: vary.GetParameter(), Lower: ends[0], Upper: ends[1]})
		}
		return err
	}); err != nil {
		return err
	}
	for _, b := range diagram.Bifurcations {
		summary.Bifurcations = append(summary.Bifurcations, describeBifurcation(m, b))
	}
	if summary.Warnings = diagram.Warnings; len(m.Actions) > 0 {
		summary.Warnings = append(summary.Warnings, frozenWarning)
	}
	return stream.Send(&simulatorv1.BifurcateResponse{Message: &simulatorv1.BifurcateResponse_Summary{Summary: summary}})
}

func describeBranch(m *model.Model, b *continuation.Branch) *simulatorv1.Branch {
	message := &simulatorv1.Branch{Id: uint32(b.ID), FirstEnd: b.Ends[0], LastEnd: b.Ends[1]}
	for _, state := range m.States {
		message.States = append(message.States, &simulatorv1.Column{Name: state.Name})
	}
	for _, p := range b.Points {
		message.Parameter, message.Stable = append(message.Parameter, p.Parameter), append(message.Stable, p.Stable)
		for i, column := range message.States {
			column.Values = append(column.Values, p.State[i])
		}
	}
	return message
}

var bifurcationKinds = map[continuation.Kind]simulatorv1.BifurcationKind{
	continuation.Fold:          simulatorv1.BifurcationKind_BIFURCATION_KIND_FOLD,
	continuation.Transcritical: simulatorv1.BifurcationKind_BIFURCATION_KIND_TRANSCRITICAL,
	continuation.Hopf:          simulatorv1.BifurcationKind_BIFURCATION_KIND_HOPF,
	continuation.BranchPoint:   simulatorv1.BifurcationKind_BIFURCATION_KIND_BRANCH_POINT,
}

func describeBifurcation(m *model.Model, b continuation.Bifurcation) *simulatorv1.Bifurcation {
	message := &simulatorv1.Bifurcation{Kind: bifurcationKinds[b.Kind], Parameter: b.Parameter, State: b.State, Branch: uint32(b.Branch), Invader: stateNames(m, b.Invader)}
	if b.Kind != continuation.Hopf {
		return message
	}
	message.Period, message.LyapunovCoefficient, message.Criticality = &b.Period, wire.Finite(b.Lyapunov), simulatorv1.Criticality_CRITICALITY_DEGENERATE
	if b.Lyapunov < 0 {
		message.Criticality = simulatorv1.Criticality_CRITICALITY_SUPERCRITICAL
	} else if b.Lyapunov > 0 {
		message.Criticality = simulatorv1.Criticality_CRITICALITY_SUBCRITICAL
	}
	return message
}
