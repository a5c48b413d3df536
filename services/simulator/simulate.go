package simulator

import (
	"cmp"
	"context"
	"crypto/sha256"
	"math"

	"google.golang.org/protobuf/proto"

	"github.com/pterois-lab/pterois/internal/telemetry"
	"github.com/pterois-lab/pterois/internal/wire"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
	"github.com/pterois-lab/pterois/services/simulator/internal/trajectory"
)

// Simulate streams one trajectory. Sending blocks on a slow reader, and so slows the solver.
func (*Service) Simulate(request *simulatorv1.SimulateRequest, stream simulatorv1.SimulatorService_SimulateServer) error {
	ctx := stream.Context()
	m, err := readModel(ctx, request.GetModel(), request.GetEvents()...)
	if err != nil {
		return err
	}
	plan, err := readPlan(m, request, m.Events, maxPoints)
	if err != nil {
		return err
	}
	identity, err := fingerprint(request)
	if err != nil {
		return err
	}
	run := plan.NewRun()
	if err = run.Reset(m.Values); err == nil && len(request.GetCheckpoint()) > 0 {
		err = run.Resume(request.GetCheckpoint(), identity)
	}
	if err != nil {
		return err
	}
	if err := stream.Send(&simulatorv1.SimulateResponse{Message: &simulatorv1.SimulateResponse_Header{Header: runHeader(plan)}}); err != nil {
		return err
	}
	if err := telemetry.Phase(ctx, "integrate", func(ctx context.Context) error {
		from := run.Progress
		defer func() {
			telemetry.Worked(ctx, "steps", int(run.Steps-from.Steps))
			telemetry.Worked(ctx, "points", int(run.Reported-from.Reported))
		}()
		block := plan.NewBlock(int(min(chunkPoints, chunkValues/int64(len(plan.Outputs)), plan.Points())))
		for !run.Done {
			block.Truncate(0)
			block.Events = nil
			failure := run.Advance(ctx, block, chunkOperations)
			if len(block.Times)+len(block.Events) > 0 {
				message := chunk(plan, block)
				if failure == nil {
					message.Checkpoint = run.Checkpoint(identity)
				}
				failure = cmp.Or(stream.Send(&simulatorv1.SimulateResponse{Message: &simulatorv1.SimulateResponse_Chunk{Chunk: message}}), failure)
			}
			if failure != nil {
				return failure
			}
		}
		return nil
	}); err != nil {
		return err
	}
	return stream.Send(&simulatorv1.SimulateResponse{Message: &simulatorv1.SimulateResponse_Summary{Summary: runSummary(plan, run)}})
}

// fingerprint identifies a request apart from its checkpoint and the name of its file.
func fingerprint(request *simulatorv1.SimulateRequest) (trajectory.Fingerprint, error) {
	bare := proto.CloneOf(request)
	bare.Checkpoint, bare.Model.FileName = nil, ""
	encoded, err := proto.MarshalOptions{Deterministic: true}.Marshal(bare)
	digest := sha256.Sum256(encoded)
	return trajectory.Fingerprint(digest[:]), err
}

func chunk(plan *trajectory.Plan, block *trajectory.Block) *simulatorv1.Chunk {
	message := &simulatorv1.Chunk{Times: block.Times}
	for i, values := range block.Columns {
		message.Columns = append(message.Columns, &simulatorv1.Column{Name: plan.Outputs[i].Name, Values: values})
	}
	for _, event := range block.Events {
		message.Events = append(message.Events, &simulatorv1.Occurrence{Event: event.Event, Time: event.Time, State: event.State})
	}
	return message
}

func runSummary(plan *trajectory.Plan, run *trajectory.Run) *simulatorv1.RunSummary {
	s := &simulatorv1.RunSummary{
		EndTime: run.T, Steps: uint64(run.Steps), StiffSteps: uint64(run.StiffSteps), RejectedSteps: uint64(run.Rejected),
		Evaluations: uint64(run.Evaluations), Jacobians: uint64(run.Jacobians),
	}
	switch {
	case plan.Model.Kind != model.ODE:
		s.Method = "projection"
	case run.StiffSteps == 0:
		s.Method = "DOP853"
	case run.StiffSteps == run.Steps:
		s.Method = "Rodas5P"
	default:
		s.Method = "DOP853 and Rodas5P"
	}
	if run.StoppedBy > 0 {
		s.StoppedBy = plan.Events[run.StoppedBy-1].Text
	}
	if run.Clamped && plan.Model.Kind == model.ODE {
		s.Warnings = append(s.Warnings, "a population's rate was negative at zero, so it was held there. If that state may be negative, list it under signed:.")
	} else if run.Clamped {
		s.Warnings = append(s.Warnings, "a negative entry would have taken a stage below zero, so it was set to zero.")
	}
	if plan.Model.Ages != nil {
		s.RecoveryTime = &simulatorv1.Value{Value: wire.Finite(run.Recovered - run.RemovalEnded)}
		switch {
		case math.IsNaN(run.RemovalEnded):
			s.RecoveryTime.AbsentReason = "there was no removal"
		case run.RemovalEnded > run.T:
			s.RecoveryTime.AbsentReason = "removal had not stopped by the end"
		case math.IsNaN(run.Recovered):
			s.RecoveryTime.AbsentReason = "biomass had not recovered by the end"
		}
	}
	return s
}
