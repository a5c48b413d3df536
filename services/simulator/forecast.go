package simulator

import (
	"context"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/telemetry"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
	"github.com/pterois-lab/pterois/services/simulator/internal/forecast"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
	"github.com/pterois-lab/pterois/services/simulator/internal/trajectory"
)

// Forecast streams percentile bands over the draws' trajectories.
func (s *Service) Forecast(request *simulatorv1.ForecastRequest, stream simulatorv1.SimulatorService_ForecastServer) error {
	ctx := stream.Context()
	m, err := readModel(ctx, request.GetModel())
	if err != nil {
		return err
	}
	outcomes, err := readOutcomes(m, request.GetOutcomes())
	if err != nil {
		return err
	}
	plan, err := readPlan(m, request, outcomes, maxForecastPoints)
	if err != nil {
		return err
	}
	progress := newReporter(func(p *simulatorv1.Progress) error {
		return stream.Send(&simulatorv1.ForecastResponse{Message: &simulatorv1.ForecastResponse_Progress{Progress: p}})
	})
	e, err := s.draw(ctx, m, request.GetUncertainty(), progress, func(count int) error { return forecast.CheckSize(plan, count) })
	if err != nil {
		return err
	}
	m.Values = e.Centre
	header := runHeader(plan)
	header.Ensemble = e.message
	if err := stream.Send(&simulatorv1.ForecastResponse{Message: &simulatorv1.ForecastResponse_Header{Header: header}}); err != nil {
		return err
	}
	var last *forecast.Bands
	summary := &simulatorv1.ForecastSummary{}
	if err := telemetry.Phase(ctx, "integrate", func(ctx context.Context) error {
		failures, err := forecast.Run(ctx, plan, e.Set, func(b *forecast.Bands) error {
			last = b
			return stream.Send(&simulatorv1.ForecastResponse{Message: &simulatorv1.ForecastResponse_Bands{Bands: describeBands(plan, b)}})
		}, progress.report)
		telemetry.Worked(ctx, "draws", e.Count)
		summary.Failures = describeFailures(failures)
		return err
	}); err != nil {
		return err
	}
	if slices.ContainsFunc(m.Events, func(e model.Event) bool { return e.Stop }) {
		summary.Warnings = append(summary.Warnings, "the model's events do not stop the runs of a forecast.")
	}
	end := len(last.Times) - 1
	summary.CompletedDraws, summary.FailedDraws = uint32(last.Draws[end]), uint32(e.Count-last.Draws[end])
	for k, outcome := range outcomes {
		p := last.Outcomes[k][end]
		summary.Outcomes = append(summary.Outcomes, &simulatorv1.Outcome{Condition: outcome.Text, Probability: p, StandardError: math.Sqrt(p * (1 - p) / float64(last.Known[k]))})
	}
	return stream.Send(&simulatorv1.ForecastResponse{Message: &simulatorv1.ForecastResponse_Summary{Summary: summary}})
}

func readOutcomes(m *model.Model, texts []string) (outcomes []model.Event, err error) {
	if len(texts) > model.MaxEvents {
		return nil, fault.Limit("outcomes", "there are %d outcomes, and the limit is %d.", len(texts), model.MaxEvents)
	}
	var faults fault.List
	for _, text := range texts {
		condition, err := m.Condition(text, m.Scope())
		faults.Add(model.Locate(err, "outcomes", "", "the outcome "+fault.Quote(text)))
		outcomes = append(outcomes, model.Event{Condition: condition, Silent: true})
	}
	return outcomes, faults.Err()
}

func describeBands(plan *trajectory.Plan, b *forecast.Bands) *simulatorv1.Bands {
	message := &simulatorv1.Bands{Times: b.Times}
	for k, percentiles := range b.Percentiles {
		column := &simulatorv1.BandColumn{Name: plan.Outputs[k].Name}
		for _, values := range percentiles {
			column.Percentiles = append(column.Percentiles, &simulatorv1.Vector{Values: values})
		}
		message.Columns = append(message.Columns, column)
	}
	for k, probabilities := range b.Outcomes {
		message.Outcomes = append(message.Outcomes, &simulatorv1.Column{Name: plan.Events[k].Text, Values: probabilities})
	}
	for _, count := range b.Draws {
		message.Draws = append(message.Draws, uint32(count))
	}
	return message
}
