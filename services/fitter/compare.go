package fitter

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/wire"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	"github.com/pterois-lab/pterois/services/fitter/internal/trials"
)

// Compare fits each group and all of them together, and tests the differences.
func (*Service) Compare(ctx context.Context, request *fitterv1.CompareRequest) (*fitterv1.CompareResponse, error) {
	s, err := readStudy(ctx, &fitterv1.FitRequest{
		Trials: request.GetTrials(), Models: []string{cmp.Or(request.GetModel(), defaultModel)}, Method: request.GetMethod(), Prediction: request.GetPrediction(),
	})
	switch {
	case err != nil:
		return nil, err
	case len(s.groups) < 2:
		return nil, fault.Invalid("trials.group_column", "%s has one group, and a comparison needs two or more. Name their column with --group.", s.account.Name)
	case len(s.groups) > maxComparedGroups:
		return nil, fault.Limit("trials.group_column", "%s has %d groups, and the limit for a comparison is %d.", s.account.Name, len(s.groups), maxComparedGroups)
	}
	separate, _, err := s.fit(ctx, s.groups)
	if err != nil {
		return nil, err
	}
	var all trials.Group
	for _, group := range s.groups {
		all.Trials = append(all.Trials, group.Trials...)
	}
	pooled, _, err := s.fit(ctx, []trials.Group{all})
	if err != nil {
		return nil, err
	}
	message := &fitterv1.CompareResponse{Separate: separate, Pooled: pooled.Fits[0], LikelihoodRatio: likelihoodRatio(separate.Fits, pooled.Fits[0])}
	for i, first := range separate.Fits {
		for _, second := range separate.Fits[i+1:] {
			message.Differences = append(message.Differences, difference(first, second))
		}
	}
	return message, nil
}

func likelihoodRatio(separate []*fitterv1.Fit, pooled *fitterv1.Fit) *fitterv1.Test {
	gain, freedom := -wire.Or(pooled.LogLikelihood, math.NaN()), -float64(pooled.FreeParameters)
	for _, f := range separate {
		gain, freedom = gain+wire.Or(f.LogLikelihood, math.NaN()), freedom+float64(f.FreeParameters)
	}
	switch {
	case math.IsNaN(gain):
		return &fitterv1.Test{AbsentReason: "a fit did not converge"}
	case freedom <= 0:
		return &fitterv1.Test{AbsentReason: "separate fits have no more free parameters than the pooled fit"}
	}
	statistic := max(2*gain, 0)
	return &fitterv1.Test{Statistic: &statistic, DegreesOfFreedom: &freedom, PValue: new(distuv.ChiSquared{K: freedom}.Survival(statistic))}
}

func difference(first, second *fitterv1.Fit) *fitterv1.GroupDifference {
	nan := math.NaN()
	d := &fitterv1.GroupDifference{First: first.Group, Second: second.Group}
	for i, a := range first.Parameters {
		b := second.Parameters[i]
		d.Parameters = append(d.Parameters, term(a.Name, wire.Or(a.Value, nan)-wire.Or(b.Value, nan),
			math.Hypot(wire.Or(a.StandardError, nan), wire.Or(b.StandardError, nan)), cmp.Or(a.AbsentReason, b.AbsentReason)))
	}
	return d
}
