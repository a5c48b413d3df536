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
	"github.com/pterois-lab/pterois/services/simulator/internal/ode"
	"github.com/pterois-lab/pterois/services/simulator/internal/study"
)

// A studyRequest is what ThresholdRequest and SweepRequest share.
type studyRequest interface {
	GetSearch() *simulatorv1.Search
	GetQuantities() []string
	GetUncertainty() *simulatorv1.Uncertainty
	GetSolver() *simulatorv1.Solver
}

// An inquiry is a checked question about a model, with its draws if it has any.
type inquiry struct {
	*study.Study
	study.Question
	header   *simulatorv1.StudyHeader
	ensemble *ensemble
}

// Threshold finds the parameter value at which a condition holds.
func (s *Service) Threshold(request *simulatorv1.ThresholdRequest, stream simulatorv1.SimulatorService_ThresholdServer) error {
	ctx := stream.Context()
	m, err := readModel(ctx, request.GetModel())
	if err != nil {
		return err
	}
	if request.GetSearch() == nil {
		return fault.Invalid("search", `say what to look for, as in --vary U=0:1 --where "spr = 0.35".`)
	}
	progress := newReporter(func(p *simulatorv1.Progress) error {
		return stream.Send(&simulatorv1.ThresholdResponse{Message: &simulatorv1.ThresholdResponse_Progress{Progress: p}})
	})
	q, err := s.readInquiry(ctx, m, request, progress, 1, nil)
	if err != nil {
		return err
	}
	if err := stream.Send(&simulatorv1.ThresholdResponse{Message: &simulatorv1.ThresholdResponse_Header{Header: q.header}}); err != nil {
		return err
	}
	var answer study.Answer
	if err := telemetry.Phase(ctx, "study", func(ctx context.Context) error {
		if answer = q.NewEvaluator().Answer(ctx, &q.Question, m.Values, q.Scan); q.ensemble == nil {
			return ctx.Err()
		}
		done := 0
		defer func() { telemetry.Worked(ctx, "draws", done) }()
		return q.AddSpread(ctx, &answer, &q.Question, q.ensemble.Set, func([]float64) {}, func(draws int) error {
			done += draws
			return progress.report(int64(done), int64(q.ensemble.Count))
		})
	}); err != nil {
		return err
	}
	return stream.Send(&simulatorv1.ThresholdResponse{Message: &simulatorv1.ThresholdResponse_Summary{Summary: q.describe(answer)}})
}

// readInquiry checks a question that will be asked in so many cells, with some parameters swept.
func (s *Service) readInquiry(ctx context.Context, m *model.Model, request studyRequest, progress *reporter, cells int, swept []int) (*inquiry, error) {
	var faults fault.List
	solver, err := readSolver(m, request.GetSolver(), ode.DefaultRtol)
	faults.Add(err)
	q := &inquiry{Study: study.New(m, solver)}
	q.Quantities, err = readQuantities(q.Study, request.GetQuantities(), request.GetSearch() == nil)
	if faults.Add(err); request.GetSearch() != nil {
		faults.Add(q.readSearch(request.GetSearch()))
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	if u := request.GetUncertainty(); u != nil {
		if q.ensemble, err = s.draw(ctx, m, u, progress, func(count int) error {
			if count*cells > maxCellDraws || count*(1+len(q.Quantities)) > maxCellDraws/4 {
				return fault.Limit("uncertainty.draws", "%d draws are past the limit of %d cells × draws, or %d quantities × draws.", count, int(maxCellDraws), int(maxCellDraws/4))
			}
			return nil
		}); err != nil {
			return nil, err
		}
		m.Values = q.ensemble.Centre
	}
	if q.Search != nil {
		swept = append(swept, q.Search.Parameter)
	}
	varied := map[int]bool{}
	for _, parameter := range swept {
		if varied[parameter] || q.ensemble != nil && q.ensemble.Varies(parameter) {
			return nil, fault.Invalid("search", "%s is varied in two ways. It can be swept, solved for or drawn, but only one of them.", m.Parameters[parameter].Name)
		}
		varied[parameter] = true
	}
	q.header = &simulatorv1.StudyHeader{Version: version.Number, Model: describeModel(m), Search: request.GetSearch(), Quantities: request.GetQuantities(), Solver: describeSolver(m, solver)}
	if q.ensemble != nil {
		q.header.Ensemble = q.ensemble.message
	}
	if q.Frozen {
		q.header.Warnings = append(q.header.Warnings, frozenWarning)
	}
	return q, nil
}

func readQuantities(s *study.Study, texts []string, required bool) (quantities []*study.Quantity, err error) {
	if len(texts) > maxQuantities {
		return nil, fault.Limit("quantities", "there are %d quantities, and the limit is %d.", len(texts), maxQuantities)
	} else if len(texts) == 0 && required {
		return nil, fault.Invalid("quantities", "name a quantity with --of.%s", s.Choices(""))
	}
	var faults fault.List
	for _, text := range texts {
		quantity, err := s.Quantity("quantities", text)
		faults.Add(err)
		quantities = append(quantities, quantity)
	}
	return quantities, faults.Err()
}

func (q *inquiry) readSearch(given *simulatorv1.Search) error {
	var faults fault.List
	parameter, err := readRange(q.Model, "search.vary", given.GetVary())
	faults.Add(err)
	q.Search = &study.Search{Parameter: parameter, Lower: given.GetVary().GetLower(), Upper: given.GetVary().GetUpper(), Step: given.GetStep()}
	faults.Add(q.Condition(q.Search, "search.where", given.GetWhere()))
	q.Scan, q.DrawScan = int(wire.Or(given.Scan, defaultScan)), int(wire.Or(given.Scan, defaultDrawScan))
	faults.Add(wire.Count("search.scan", uint32(q.Scan), maxScan))
	if given.Step != nil {
		if faults.Add(wire.Positive("search.step", q.Search.Step)); q.Search.Step > 0 && (q.Search.Upper-q.Search.Lower)/q.Search.Step > maxScan {
			faults.Add(fault.Limit("search.step", "a step of %g makes a grid past the limit of %d steps.", q.Search.Step, maxScan))
		}
	}
	return faults.Err()
}

func (q *inquiry) describe(a study.Answer) *simulatorv1.Answer {
	message := &simulatorv1.Answer{Crossings: a.Crossings, Warnings: a.Warnings}
	for k, r := range a.Results {
		result := &simulatorv1.Result{Spread: describeSpread(r.Spread)}
		if result.Value, result.AbsentReason = value(r.Value, r.Err); k == 0 && q.Search != nil {
			message.Threshold = result
		} else {
			message.Quantities = append(message.Quantities, result)
		}
	}
	return message
}

func describeSpread(s *study.Spread) *simulatorv1.Spread {
	if s == nil {
		return nil
	}
	message := &simulatorv1.Spread{BelowRange: uint32(s.Below), AboveRange: uint32(s.Above), Several: uint32(s.Several), Failed: uint32(s.Failed)}
	if s.Failure != nil {
		message.FailureReason = s.Failure.Error()
	}
	for _, p := range s.Percentiles {
		percentile := &simulatorv1.Value{Value: wire.Finite(p)}
		switch {
		case math.IsInf(p, -1):
			percentile.AbsentReason = "below the range"
		case math.IsInf(p, 1):
			percentile.AbsentReason = "above the range"
		case math.IsNaN(p):
			percentile.AbsentReason = "no draw has a value"
		}
		message.Percentiles = append(message.Percentiles, percentile)
	}
	return message
}
