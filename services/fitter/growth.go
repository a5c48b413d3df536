package fitter

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/telemetry"
	"github.com/pterois-lab/pterois/internal/version"
	"github.com/pterois-lab/pterois/internal/wire"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	"github.com/pterois-lab/pterois/services/fitter/internal/fit"
	"github.com/pterois-lab/pterois/services/fitter/internal/growth"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
)

// FitGrowth fits length at age and weight at length.
func (*Service) FitGrowth(ctx context.Context, request *fitterv1.FitGrowthRequest) (*fitterv1.FitGrowthResponse, error) {
	message, _, err := fitGrowth(ctx, request)
	return message, err
}

func fitGrowth(ctx context.Context, request *fitterv1.FitGrowthRequest) (*fitterv1.FitGrowthResponse, []*result, error) {
	message := &fitterv1.FitGrowthResponse{
		Version: version.Number, Level: wire.Or(request.Level, defaultLevel), Errors: cmp.Or(request.GetErrors(), fitterv1.GrowthErrors_GROWTH_ERRORS_NORMAL),
	}
	var faults fault.List
	faults.Add(wire.Level("level", message.Level))
	faults.Add(wire.Known("errors", message.Errors))
	var data *growth.Measurements
	faults.Add(telemetry.Phase(ctx, "read", func(ctx context.Context) error {
		t, err := wire.Table("table", request.GetTable())
		if err == nil {
			telemetry.Worked(ctx, "rows", len(t.Rows))
			data, err = growth.Read(t, request.GetAgeColumn(), request.GetLengthColumn(), request.GetWeightColumn())
		}
		return err
	}))
	if err := faults.Err(); err != nil {
		return nil, nil, err
	}
	message.Reading, message.Warnings = reading(data.Account)
	results, err := poseGrowth(data, message.Errors, request.GetFixed())
	if err != nil {
		return nil, nil, err
	}
	if err := telemetry.Phase(ctx, "fit", func(ctx context.Context) error { return solveAll(ctx, results, message.Level) }); err != nil {
		return nil, nil, err
	}
	for _, r := range results {
		message.Fits, message.Points = append(message.Fits, r.message), append(message.Points, observed(r.fit.Sample))
	}
	return message, results, nil
}

func poseGrowth(data *growth.Measurements, errors fitterv1.GrowthErrors, fixed map[string]float64) ([]*result, error) {
	family := likelihood.Normal
	if errors == fitterv1.GrowthErrors_GROWTH_ERRORS_LOG_NORMAL {
		family = likelihood.LogNormal
	}
	var faults fault.List
	var results []*result
	var known []fit.Parameter
	for _, relation := range []struct {
		sigma        string // each has its own, so that both can be fixed and bound
		observations []likelihood.Observation
		curve        func(*likelihood.Sample) *fit.Curve
	}{{"sigma_length", data.LengthAtAge, growth.VonBertalanffy}, {"sigma_weight", data.WeightAtLength, growth.LengthWeight}} {
		if len(relation.observations) == 0 {
			continue
		}
		sample := likelihood.NewSample(family, relation.observations)
		curve := relation.curve(sample)
		parameters := fit.Parameters(curve.Parameters, family)
		parameters[len(parameters)-1].Name = relation.sigma
		known = append(known, parameters...)
		problem, err := fit.NewProblem(curve, sample, parameters, fixed)
		faults.Add(err)
		lowest, highest := rangeOfX(sample.Cells)
		if t0, isFixed := fixed["t0"]; isFixed && t0 >= lowest && family == likelihood.LogNormal && relation.sigma == "sigma_length" {
			faults.Invalid("fixed", "with t0 = %g, animals of age %g have no length, which log-normal errors cannot explain. Lower or free t0, or use normal errors.", t0, lowest)
		}
		results = append(results, &result{problem: problem, curves: [][]likelihood.Point{along(floats.Span(make([]float64, curvePoints), lowest, highest), 0, 0)}})
	}
	faults.Add(checkFixed("fixed", fixed, known))
	return results, faults.Err()
}
