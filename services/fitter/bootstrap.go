package fitter

import (
	"context"
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/seeded"
	"github.com/pterois-lab/pterois/internal/telemetry"
	"github.com/pterois-lab/pterois/internal/wire"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	"github.com/pterois-lab/pterois/services/fitter/internal/bootstrap"
	"github.com/pterois-lab/pterois/services/fitter/internal/fit"
)

var schemes = map[fitterv1.Scheme]bootstrap.Scheme{
	fitterv1.Scheme_SCHEME_STRATIFIED: bootstrap.Stratified,
	fitterv1.Scheme_SCHEME_CASE:       bootstrap.Case,
	fitterv1.Scheme_SCHEME_PARAMETRIC: bootstrap.Parametric,
}

// resampling is a checked request's.
type resampling struct {
	replicates, seed, first uint32
	scheme                  fitterv1.Scheme
}

func readResampling(given *fitterv1.Resampling, limit uint32) (resampling, error) {
	if given == nil {
		given = &fitterv1.Resampling{}
	}
	r := resampling{replicates: wire.Or(given.Replicates, defaultReplicates), seed: wire.Or(given.Seed, seeded.DefaultSeed), scheme: given.GetScheme()}
	var faults fault.List
	faults.Add(wire.Count("resampling.replicates", r.replicates, limit))
	faults.Add(wire.Known("resampling.scheme", r.scheme))
	return r, faults.Err()
}

// Bootstrap fits, then streams the draws and their summary.
func (*Service) Bootstrap(request *fitterv1.BootstrapRequest, stream fitterv1.FitterService_BootstrapServer) error {
	ctx := stream.Context()
	plan, err := readResampling(request.GetResampling(), maxReplicates)
	if err != nil {
		return err
	}
	if plan.first = request.GetFirstReplicate(); plan.first > math.MaxUint32-plan.replicates {
		return fault.Invalid("first_replicate", "replicates from %d would be numbered past %d.", plan.first, uint32(math.MaxUint32))
	}
	subject, results, level, err := fitSubject(ctx, request)
	if err != nil {
		return err
	}
	var completed, total uint64
	for _, r := range results {
		if r.hasEstimates() {
			total += uint64(plan.replicates)
		}
	}
	if request.GetResumeAfter() > total {
		return fault.Invalid("resume_after", "resume_after is %d, and the stream has %d replicates.", request.GetResumeAfter(), total)
	}
	// The summary grows from the same messages, which must not change while they may be on their way.
	if err := stream.Send(&fitterv1.BootstrapResponse{Message: &fitterv1.BootstrapResponse_Header{Header: proto.CloneOf(subject)}}); err != nil {
		return err
	}
	for index, r := range results {
		if !r.hasEstimates() {
			continue
		}
		if _, err := r.resample(ctx, plan, level, func(replicates *bootstrap.Replicates, from, to int) error {
			if completed += uint64(to - from); completed <= request.GetResumeAfter() {
				return nil
			}
			message := draws(replicates, from, to)
			message.FitIndex, message.Completed, message.Total = uint32(index), completed, total
			return stream.Send(&fitterv1.BootstrapResponse{Message: &fitterv1.BootstrapResponse_Draws{Draws: message}})
		}); err != nil {
			return err
		}
	}
	return stream.Send(&fitterv1.BootstrapResponse{Message: &fitterv1.BootstrapResponse_Summary{Summary: subject}})
}

func fitSubject(ctx context.Context, request *fitterv1.BootstrapRequest) (*fitterv1.BootstrapResult, []*result, float64, error) {
	switch subject := request.GetSubject().(type) {
	case *fitterv1.BootstrapRequest_Fit:
		message, results, err := fitTrials(ctx, subject.Fit)
		return &fitterv1.BootstrapResult{Subject: &fitterv1.BootstrapResult_Fit{Fit: message}}, results, message.GetMethod().GetLevel(), fault.Under("fit", err)
	case *fitterv1.BootstrapRequest_Growth:
		message, results, err := fitGrowth(ctx, subject.Growth)
		return &fitterv1.BootstrapResult{Subject: &fitterv1.BootstrapResult_Growth{Growth: message}}, results, message.GetLevel(), fault.Under("growth", err)
	}
	return nil, nil, 0, fault.Invalid("fit", "there is nothing to resample. Send fit or growth.")
}

// draws leaves out the parameters that the design cannot identify.
func draws(r *bootstrap.Replicates, from, to int) *fitterv1.Draws {
	message := &fitterv1.Draws{Replicates: make([]uint32, 0, to-from), LogLikelihoods: make([]float64, 0, to-from)}
	for i := from; i < to; i++ {
		if index := uint32(r.Plan.First + i); r.Status[i] == fit.Converged {
			message.Replicates, message.LogLikelihoods = append(message.Replicates, index), append(message.LogLikelihoods, r.LogLikelihoods[i])
		} else {
			message.Failed = append(message.Failed, &fitterv1.FailedReplicate{Replicate: index, Status: statuses[r.Status[i]]})
		}
	}
	for j, parameter := range r.Fit.Parameters {
		if slices.Contains(r.Fit.Unidentified, parameter.Name) {
			continue
		}
		column := &fitterv1.Column{Name: parameter.Name, Values: make([]float64, len(message.Replicates))}
		for row, index := range message.Replicates {
			if column.Values[row] = r.Values(int(index) - r.Plan.First)[j]; r.Fit.IsFixed(j) {
				column.Values[row] = r.Fit.Values[j]
			}
		}
		message.Parameters = append(message.Parameters, column)
	}
	return message
}

// resample runs the bootstrap of one fit and adds what it shows to the fit's message.
func (r *result) resample(ctx context.Context, plan resampling, level float64, done func(*bootstrap.Replicates, int, int) error) (replicates *bootstrap.Replicates, err error) {
	r.chooseScheme(&plan)
	purpose := "bootstrap " + r.group
	if r.isGrowth() {
		purpose += r.fit.Curve.Name
	}
	err = telemetry.Phase(ctx, "resample", func(ctx context.Context) error {
		replicates, err = bootstrap.Run(ctx, r.fit, bootstrap.Plan{
			Scheme: schemes[plan.scheme], Stream: seeded.New(plan.seed, purpose), First: int(plan.first), Count: int(plan.replicates),
		}, done)
		if err != nil {
			return err
		}
		telemetry.Worked(ctx, "replicates", int(plan.replicates))
		r.report(replicates, plan, level)
		return r.addIntervals(ctx, replicates, level)
	})
	return replicates, err
}

func (r *result) isGrowth() bool { return r.fit.Sample.Cells[0].Predators == 0 }

func (r *result) chooseScheme(plan *resampling) {
	const tooLittle, notable = 0.5, 0.8
	kept := bootstrap.VarianceKept(r.fit.Sample, bootstrap.Stratified)
	switch {
	case plan.scheme != fitterv1.Scheme_SCHEME_UNSPECIFIED:
	case r.isGrowth():
		plan.scheme = fitterv1.Scheme_SCHEME_CASE
	case kept < tooLittle:
		plan.scheme = fitterv1.Scheme_SCHEME_CASE
		r.warn(fitterv1.WarningKind_WARNING_KIND_SMALL_STRATA, "the strata are too small to resample, with under two trials per density, so whole trials were resampled.")
	default:
		plan.scheme = fitterv1.Scheme_SCHEME_STRATIFIED
	}
	if plan.scheme == fitterv1.Scheme_SCHEME_STRATIFIED && kept < notable {
		r.warn(fitterv1.WarningKind_WARNING_KIND_SMALL_STRATA,
			"the strata are small, so the bootstrap intervals are too narrow: about %.0f%% of their true width. Try --resample case or parametric.", 100*math.Sqrt(kept))
	}
}

func (r *result) report(replicates *bootstrap.Replicates, plan resampling, level float64) {
	const tailReplicates = 5
	median := replicates.MedianLogLikelihood()
	report := &fitterv1.BootstrapReport{
		Resampling: &fitterv1.Resampling{Replicates: &plan.replicates, Seed: &plan.seed, Scheme: plan.scheme},
		Unbounded:  uint32(replicates.Count(fit.NoFiniteMaximum)), NotConverged: uint32(replicates.Count(fit.NotConverged)),
		MedianMinusTwoLogLikelihood: wire.Finite(-2 * median), MedianAic: wire.Finite(r.fit.AIC(median)),
	}
	r.message.Bootstrap = report
	if report.Unbounded > 0 {
		r.warn(fitterv1.WarningKind_WARNING_KIND_FAILED_REPLICATES, "%d of %d replicates have no finite maximum. The intervals rank them at their limits.", report.Unbounded, plan.replicates)
	}
	if report.NotConverged > 0 {
		r.warn(fitterv1.WarningKind_WARNING_KIND_FAILED_REPLICATES, "%d of %d replicates did not converge. The intervals rest on the others.", report.NotConverged, plan.replicates)
	}
	if needed := math.Round(2 * tailReplicates / (1 - level)); float64(plan.replicates) < needed {
		r.warn(fitterv1.WarningKind_WARNING_KIND_FEW_REPLICATES, "%g%% intervals need at least %.0f replicates, and there are %d.", 100*level, needed, plan.replicates)
	}
}

func (r *result) addIntervals(ctx context.Context, replicates *bootstrap.Replicates, level float64) error {
	var quantities []fit.Quantity
	var estimates []*fitterv1.Estimate
	for i, e := range slices.Concat(r.message.Parameters, r.message.Derived) {
		if q := r.fit.Quantities()[i]; !e.Fixed && r.fit.Identified(q) {
			quantities, estimates = append(quantities, q), append(estimates, e)
		}
	}
	summaries, err := replicates.Summarize(ctx, quantities, level)
	if err != nil {
		return err
	}
	for i, s := range summaries {
		estimates[i].Median = wire.Finite(s.Median)
		estimates[i].Percentile = interval(s.Percentile[0], s.Percentile[1], "no replicate converged")
		estimates[i].Bca = interval(s.BCa[0], s.BCa[1], "the estimate is on a bound or outside the replicates; use the percentile interval")
	}
	for _, c := range r.message.Curves {
		lower, upper, err := replicates.Band(ctx, along(c.X, c.GetPredators(), c.GetDuration()), level)
		if err != nil {
			return err
		}
		setBand(c, fitterv1.Band_BAND_PERCENTILE, lower, upper)
	}
	return nil
}
