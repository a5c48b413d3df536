package fitter

import (
	"cmp"
	"context"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/telemetry"
	"github.com/pterois-lab/pterois/internal/version"
	"github.com/pterois-lab/pterois/internal/wire"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	"github.com/pterois-lab/pterois/services/fitter/internal/effects"
)

const noFiniteEstimate = "no finite estimate"

// TreatmentEffects tests whether a response differs between treatments.
func (*Service) TreatmentEffects(ctx context.Context, request *fitterv1.TreatmentEffectsRequest) (*fitterv1.TreatmentEffectsResponse, error) {
	var faults fault.List
	formula, err := effects.ParseFormula(request.GetFormula())
	faults.Add(err)
	link, err := chooseLink(request)
	faults.Add(err)
	faults.Add(wire.Known("term_tests", request.GetTermTests()))
	if err := faults.Err(); err != nil {
		return nil, err
	}
	byRanks := request.GetMethod() == fitterv1.EffectsMethod_EFFECTS_METHOD_KRUSKAL
	var frame *effects.Frame
	if err := telemetry.Phase(ctx, "read", func(ctx context.Context) error {
		t, err := wire.Table("table", request.GetTable())
		if err == nil {
			telemetry.Worked(ctx, "rows", len(t.Rows))
			frame, err = effects.Read(t, formula, byRanks)
		}
		return err
	}); err != nil {
		return nil, err
	}

	message := &fitterv1.TreatmentEffectsResponse{Version: version.Number, Formula: request.GetFormula(), Method: request.GetMethod()}
	tests := cmp.Or(request.GetTermTests(), fitterv1.TermTests_TERM_TESTS_TYPE_II)
	r := &effects.Regression{}
	if err := telemetry.Phase(ctx, "fit", func(ctx context.Context) (err error) {
		switch typeIII := tests == fitterv1.TermTests_TERM_TESTS_TYPE_III; link {
		case fitterv1.Link_LINK_LOGIT:
			r, err = effects.Beta(ctx, frame, effects.Logit, typeIII)
		case fitterv1.Link_LINK_LOG_LOG:
			r, err = effects.Beta(ctx, frame, effects.LogLog, typeIII)
		case fitterv1.Link_LINK_LOG:
			r, err = effects.NegativeBinomial(ctx, frame, typeIII)
		default:
			r.Effects, err = effects.Kruskal(ctx, frame)
		}
		return err
	}); err != nil {
		return nil, err
	}
	message.Reading, message.Warnings = reading(frame.Account)
	for _, text := range r.Warnings {
		message.Warnings = append(message.Warnings, warning(fitterv1.WarningKind_WARNING_KIND_AT_BOUND, "%s", text))
	}
	reason := "every value is tied"
	if !byRanks {
		reason = noFiniteEstimate
		message.Regression = &fitterv1.Regression{
			Link: link, TermTests: tests, LogLikelihood: r.LogLikelihood, Aic: r.AIC, Precision: wire.Finite(r.Precision), RandomInterceptSd: wire.Finite(r.RandomSD),
		}
		for _, c := range r.Coefficients {
			message.Regression.Coefficients = append(message.Regression.Coefficients, term(c.Name, c.Value, c.StandardError, reason))
		}
	}
	for _, effect := range r.Effects {
		message.Terms = append(message.Terms, termEffect(effect, reason))
	}
	return message, nil
}

// chooseLink returns the method's link, which is unspecified for ranks.
func chooseLink(request *fitterv1.TreatmentEffectsRequest) (fitterv1.Link, error) {
	link, allowed := request.GetLink(), false
	switch request.GetMethod() {
	case fitterv1.EffectsMethod_EFFECTS_METHOD_KRUSKAL:
		allowed = link == fitterv1.Link_LINK_UNSPECIFIED
	case fitterv1.EffectsMethod_EFFECTS_METHOD_BETA:
		link = cmp.Or(link, fitterv1.Link_LINK_LOGIT)
		allowed = link == fitterv1.Link_LINK_LOGIT || link == fitterv1.Link_LINK_LOG_LOG
	case fitterv1.EffectsMethod_EFFECTS_METHOD_NEGATIVE_BINOMIAL:
		link = cmp.Or(link, fitterv1.Link_LINK_LOG)
		allowed = link == fitterv1.Link_LINK_LOG
	default:
		return link, fault.Invalid("method", "choose a method: kruskal, beta or negative-binomial.")
	}
	if !allowed {
		return link, fault.Invalid("link", "that link does not suit the method: beta takes logit or log-log, negative-binomial takes log, and kruskal takes none.")
	}
	return link, nil
}

func termEffect(effect effects.Effect, reason string) *fitterv1.TermEffect {
	test := func(t effects.Test) *fitterv1.Test {
		message := &fitterv1.Test{Statistic: wire.Finite(t.Statistic), DegreesOfFreedom: wire.Finite(t.Freedom), PValue: wire.Finite(t.P)}
		if message.PValue == nil {
			message.AbsentReason = reason
		}
		return message
	}
	message := &fitterv1.TermEffect{Term: effect.Term, Test: test(effect.Test)}
	for _, p := range effect.Pairs {
		message.Pairs = append(message.Pairs, &fitterv1.PairwiseTest{
			First: p.First, Second: p.Second, Difference: wire.Finite(p.Difference), StandardError: wire.Finite(p.StandardError), Test: test(p.Test),
		})
	}
	return message
}
