package pterois

import (
	"context"
	"iter"

	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

// A Simulator calls pterois.simulator.v1. It is safe for concurrent use.
type Simulator struct {
	*connection
	rpc simulatorv1.SimulatorServiceClient
}

// NewSimulator returns a client that connects when first used. The address is as for [NewFitter].
func NewSimulator(address string, options ...Option) (*Simulator, error) {
	c, err := dial(address, options)
	if err != nil {
		return nil, err
	}
	return &Simulator{c, simulatorv1.NewSimulatorServiceClient(c.conn)}, nil
}

// ListModels lists the built-in models.
func (s *Simulator) ListModels(ctx context.Context, request *simulatorv1.ListModelsRequest) (*simulatorv1.ListModelsResponse, error) {
	return s.rpc.ListModels(ctx, request)
}

// GetModel returns a built-in model's file.
func (s *Simulator) GetModel(ctx context.Context, request *simulatorv1.GetModelRequest) (*simulatorv1.GetModelResponse, error) {
	return s.rpc.GetModel(ctx, request)
}

// Simulate yields a header, chunks of one trajectory and a summary. It resumes from the last checkpoint.
func (s *Simulator) Simulate(ctx context.Context, request *simulatorv1.SimulateRequest) iter.Seq2[*simulatorv1.SimulateResponse, error] {
	return stream(ctx, s.connection, s.rpc.Simulate, request, checkpointing)
}

// checkpointing is the bookmark of a run. The chunk before a failure has no checkpoint, so after a cut it comes again.
func checkpointing() bookmark[*simulatorv1.SimulateRequest, simulatorv1.SimulateResponse] {
	var sawHeader, sawLast bool
	return func(next *simulatorv1.SimulateRequest, message *simulatorv1.SimulateResponse, isHeader bool) (isNew bool) {
		switch chunk := message.GetChunk(); {
		case isHeader:
			isNew, sawHeader = !sawHeader, true
		case chunk == nil:
			isNew = true
		case len(chunk.GetCheckpoint()) == 0:
			isNew, sawLast = !sawLast, true
		default:
			isNew, next.Checkpoint = true, chunk.GetCheckpoint()
		}
		return isNew
	}
}

// Forecast yields a header, percentile bands and a summary. It resumes by running again.
func (s *Simulator) Forecast(ctx context.Context, request *simulatorv1.ForecastRequest) iter.Seq2[*simulatorv1.ForecastResponse, error] {
	return stream(ctx, s.connection, s.rpc.Forecast, request, replaying)
}

// Analyze finds equilibria and cycles, the growth rate, or the spawning potential ratio.
func (s *Simulator) Analyze(ctx context.Context, request *simulatorv1.AnalyzeRequest) (*simulatorv1.AnalyzeResponse, error) {
	return s.rpc.Analyze(ctx, request)
}

// Bifurcate yields a header, branches, cycles and a summary. It resumes by running again.
func (s *Simulator) Bifurcate(ctx context.Context, request *simulatorv1.BifurcateRequest) iter.Seq2[*simulatorv1.BifurcateResponse, error] {
	return stream(ctx, s.connection, s.rpc.Bifurcate, request, replaying)
}

// Sensitivity differentiates quantities by the parameters.
func (s *Simulator) Sensitivity(ctx context.Context, request *simulatorv1.SensitivityRequest) (*simulatorv1.SensitivityResponse, error) {
	return s.rpc.Sensitivity(ctx, request)
}

// Threshold yields a header and a summary that holds the answer. It resumes by running again.
func (s *Simulator) Threshold(ctx context.Context, request *simulatorv1.ThresholdRequest) iter.Seq2[*simulatorv1.ThresholdResponse, error] {
	return stream(ctx, s.connection, s.rpc.Threshold, request, replaying)
}

// Sweep yields a header, the cells of a grid and a summary. It resumes from the last cell.
func (s *Simulator) Sweep(ctx context.Context, request *simulatorv1.SweepRequest) iter.Seq2[*simulatorv1.SweepResponse, error] {
	return stream(ctx, s.connection, s.rpc.Sweep, request, skipping(func(next *simulatorv1.SweepRequest, message *simulatorv1.SweepResponse) {
		if cells := message.GetCells(); cells != nil {
			next.FirstCell = cells.GetFirstCell() + uint32(len(cells.GetAnswers()))
		}
	}))
}
