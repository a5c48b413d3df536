package fitter

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/parallel"
	"github.com/pterois-lab/pterois/internal/table"
	"github.com/pterois-lab/pterois/internal/telemetry"
	"github.com/pterois-lab/pterois/internal/version"
	"github.com/pterois-lab/pterois/internal/wire"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	"github.com/pterois-lab/pterois/services/fitter/internal/fit"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
	"github.com/pterois-lab/pterois/services/fitter/internal/response"
	"github.com/pterois-lab/pterois/services/fitter/internal/trials"
)

// Fit fits functional responses and ranks them.
func (*Service) Fit(ctx context.Context, request *fitterv1.FitRequest) (*fitterv1.FitResponse, error) {
	message, _, err := fitTrials(ctx, request)
	return message, err
}

// A study is a checked request with its trials.
type study struct {
	method
	prediction *fitterv1.Prediction
	groups     []trials.Group
	account    *table.Account
}

func readStudy(ctx context.Context, request *fitterv1.FitRequest) (*study, error) {
	var faults fault.List
	s := &study{prediction: request.GetPrediction()}
	var err error
	s.method, err = readMethod(request)
	faults.Add(err)
	s.groups, s.account, err = readTrials(ctx, request.GetTrials(), s.family)
	faults.Add(err)
	return s, faults.Err()
}

func fitTrials(ctx context.Context, request *fitterv1.FitRequest) (*fitterv1.FitResponse, []*result, error) {
	s, err := readStudy(ctx, request)
	if err != nil {
		return nil, nil, err
	}
	return s.fit(ctx, s.groups)
}

// fit returns the response and, in the order of its fits, the results behind them.
func (s *study) fit(ctx context.Context, groups []trials.Group) (*fitterv1.FitResponse, []*result, error) {
	message := &fitterv1.FitResponse{Version: version.Number, Replaced: s.supply == response.Replaced, Method: s.Method, Groups: make([]*fitterv1.Group, len(groups))}
	message.Reading, message.Warnings = reading(s.account)
	durations := sync.OnceValue(func() map[float64]float64 { return medianDurations(groups) })
	byGroup := make([][]*result, len(groups))
	err := telemetry.Phase(ctx, "fit", func(ctx context.Context) error {
		if err := parallel.For(ctx, len(groups), func() func(int) error {
			return func(i int) (err error) {
				message.Groups[i], byGroup[i], err = s.pose(ctx, groups[i], durations)
				return err
			}
		}); err != nil {
			return err
		}
		return solveAll(ctx, slices.Concat(byGroup...), s.GetLevel())
	})
	if err != nil {
		return nil, nil, err
	}
	for _, results := range byGroup {
		rank(results)
		for _, r := range results {
			message.Fits = append(message.Fits, r.message)
		}
	}
	return message, slices.Concat(byGroup...), nil
}

// pose sets up the problems of one group. With no model named, it skips those that the design cannot support.
func (s *study) pose(ctx context.Context, group trials.Group, durations func() map[float64]float64) (*fitterv1.Group, []*result, error) {
	sample := likelihood.NewSample(s.family, group.Trials)
	message := &fitterv1.Group{Name: group.Name, Trials: uint32(sample.Size), Juliano: juliano(ctx, sample)}
	curves, err := feedingCurves(s.prediction, sample, durations)
	if err != nil {
		return nil, nil, err
	}
	if s.prediction != nil {
		message.Points = observed(sample)
	}
	onePredatorDensity := sample.Cells[0].Predators == sample.Cells[len(sample.Cells)-1].Predators
	var results []*result
	for _, model := range s.models {
		curve := model.Curve(sample, s.supply)
		problem, err := fit.NewProblem(curve, sample, fit.Parameters(curve.Parameters, s.family), s.GetFixed())
		if err != nil {
			return nil, nil, fault.Under("method", err)
		}
		skipped := &fitterv1.SkippedModel{Model: model.Name}
		switch {
		case s.chosen || model == s.models[0]:
		case model.Interferes && onePredatorDensity:
			skipped.Reason = "interference needs more than one predator density"
		case len(problem.Unidentified) > 0:
			skipped.Reason = "the design cannot identify " + fault.Join(problem.Unidentified)
		}
		if skipped.Reason != "" {
			message.Skipped = append(message.Skipped, skipped)
		} else {
			results = append(results, &result{group: group.Name, problem: problem, curves: curves})
		}
	}
	return message, results, nil
}

// rank sorts one group's fits by AIC and gives them Akaike weights.
func rank(results []*result) {
	aic := func(r *result) float64 { return wire.Or(r.message.Aic, math.Inf(1)) }
	slices.SortStableFunc(results, func(a, b *result) int { return cmp.Compare(aic(a), aic(b)) })
	total := 0.0
	for _, r := range results {
		total += math.Exp((aic(results[0]) - aic(r)) / 2)
	}
	for _, r := range results {
		if r.message.Aic != nil {
			delta := aic(r) - aic(results[0])
			r.message.DeltaAic, r.message.Weight = &delta, new(math.Exp(-delta/2)/total)
		}
	}
}

// term returns a Wald test, or as much of one as exists, with the reason for the rest.
func term(name string, value, standardError float64, reason string) *fitterv1.Term {
	t := &fitterv1.Term{Name: name, Value: wire.Finite(value)}
	if z := value / standardError; wire.Finite(z) != nil {
		t.StandardError, t.Z, t.PValue = &standardError, &z, new(2*distuv.UnitNormal.CDF(-math.Abs(z)))
	} else {
		t.AbsentReason = reason
	}
	return t
}
