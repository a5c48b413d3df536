package fitter

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/wire"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	"github.com/pterois-lab/pterois/services/fitter/internal/bootstrap"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
	"github.com/pterois-lab/pterois/services/fitter/internal/mpe"
	"github.com/pterois-lab/pterois/services/fitter/internal/trials"
)

// MultiplePredatorEffects sets what several predators ate against what as many lone ones would.
func (*Service) MultiplePredatorEffects(ctx context.Context, request *fitterv1.MultiplePredatorEffectsRequest) (*fitterv1.MultiplePredatorEffectsResponse, error) {
	var faults fault.List
	plan, err := readResampling(request.GetResampling(), bootstrap.BandReplicates)
	faults.Add(err)
	s, err := readStudy(ctx, &fitterv1.FitRequest{
		Trials: request.GetTrials(), Models: []string{cmp.Or(request.GetModel(), defaultModel)}, Method: request.GetMethod(), Prediction: &fitterv1.Prediction{},
	})
	if faults.Add(err); faults.Err() != nil {
		return nil, faults.Err()
	}
	sample := likelihood.NewSample(s.family, s.groups[0].Trials)
	densities := predatorDensities(sample)
	groups, err := s.byPredators(densities)
	if err != nil {
		return nil, err
	}
	fits, results, err := s.fit(ctx, groups)
	if err != nil {
		return nil, err
	}
	replicates := make([]*bootstrap.Replicates, len(results))
	for i, r := range results {
		if r.hasEstimates() {
			if replicates[i], err = r.resample(ctx, plan, s.GetLevel(), func(*bootstrap.Replicates, int, int) error { return nil }); err != nil {
				return nil, err
			}
		}
	}
	at := func(predators float64) *bootstrap.Replicates {
		if len(groups) == 1 {
			return replicates[0]
		}
		return replicates[slices.Index(densities, predators)]
	}
	several := slices.DeleteFunc(slices.Clone(densities), func(p float64) bool { return p <= 1 })
	durations := medianDurations(s.groups[:1])
	message := &fitterv1.MultiplePredatorEffectsResponse{Fit: fits}
	for _, predators := range several {
		effect := &fitterv1.PredatorEffect{Predators: predators}
		message.Effects = append(message.Effects, effect)
		if at(predators) == nil || at(1) == nil {
			effect.AbsentReason = "a fit has no estimates; see its warning"
			continue
		}
		lowest, highest := rangeOfX(slices.DeleteFunc(slices.Clone(sample.Cells), func(c likelihood.Cell) bool { return c.Predators != predators }))
		points := along(floats.Span(make([]float64, curvePoints), lowest, highest), predators, durations[predators])
		measured, err := mpe.Measure(ctx, at(predators), at(1), points, s.GetLevel(), len(several))
		if err != nil {
			return nil, err
		}
		describeEffect(effect, measured)
	}
	return message, nil
}

// byPredators returns the groups to fit: one per density, or one in all for a model of interference.
func (s *study) byPredators(densities []float64) ([]trials.Group, error) {
	model := s.models[0]
	switch {
	case len(s.groups) > 1:
		return nil, fault.Invalid("trials.group_column", "multiple-predator effects are found for one group at a time, and %s has %d.", s.account.Name, len(s.groups))
	case len(densities) < 2 || slices.Max(densities) <= 1:
		return nil, fault.Invalid("trials", "%s needs trials with one predator and with several, and has at most %g.", s.account.Name, slices.Max(densities))
	case len(densities) > maxPredatorDensities:
		return nil, fault.Limit("trials", "%s has %d predator densities, and the limit is %d.", s.account.Name, len(densities), maxPredatorDensities)
	case model.Interferes:
		return s.groups, nil
	case !slices.Contains(densities, 1):
		return nil, fault.Invalid("trials", "%s has no trials with one predator, which %s needs for the expectation. A model such as crowley-martin fits across densities.",
			s.account.Name, model.Name)
	}
	groups := make([]trials.Group, len(densities))
	for _, trial := range s.groups[0].Trials {
		group := &groups[slices.Index(densities, trial.Predators)]
		if group.Trials = append(group.Trials, trial); group.Name == "" {
			group.Name = fmt.Sprintf("P = %g", trial.Predators)
		}
	}
	return groups, nil
}

func describeEffect(effect *fitterv1.PredatorEffect, e *mpe.Effect) {
	effect.Observed, effect.Expected = curve(e.Observed.Points, e.Observed.Mean), curve(e.Observed.Points, e.Expected.Mean)
	setBand(effect.Observed, fitterv1.Band_BAND_PERCENTILE, e.Observed.Lower, e.Observed.Upper)
	setBand(effect.Expected, fitterv1.Band_BAND_PERCENTILE, e.Expected.Lower, e.Expected.Upper)
	const flat = "the replicates do not vary; try --resample case or parametric"
	effect.Jaccard, effect.Ratio, effect.RatioInterval = wire.Finite(e.Jaccard), wire.Finite(e.Ratio), interval(e.Interval[0], e.Interval[1], flat)
	switch lower, upper := e.Interval[0], e.Interval[1]; {
	case !(lower < upper):
		effect.AbsentReason = flat
	case upper < 1:
		effect.Verdict = fitterv1.Verdict_VERDICT_RISK_REDUCTION
	case lower > 1:
		effect.Verdict = fitterv1.Verdict_VERDICT_RISK_ENHANCEMENT
	default:
		effect.Verdict = fitterv1.Verdict_VERDICT_INDEPENDENT
	}
}
