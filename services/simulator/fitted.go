package simulator

import (
	"context"
	"math"
	"slices"
	"strings"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pterois "github.com/pterois-lab/pterois/clients/go"
	"github.com/pterois-lab/pterois/internal/fault"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
	"github.com/pterois-lab/pterois/services/simulator/internal/draws"
)

// bindBootstrap reads the fitter's draws as they stream. The call carries the caller's deadline,
// cancellation and trace.
func (s *Service) bindBootstrap(ctx context.Context, e *ensemble, u *simulatorv1.Uncertainty, progress *reporter) error {
	if s.Fitter == nil {
		return status.Error(codes.FailedPrecondition, "this simulator has no fitter. Start it with --fitter, or send saved draws.")
	}
	request := &fitterv1.BootstrapRequest{
		Subject:    &fitterv1.BootstrapRequest_Growth{Growth: u.GetGrowth()},
		Resampling: &fitterv1.Resampling{Replicates: &e.message.Draws, Seed: &e.message.Seed, Scheme: u.GetScheme()},
	}
	if trials := proto.CloneOf(u.GetTrials()); trials != nil {
		if len(trials.Models) > 1 {
			return fault.Invalid("uncertainty.trials.models", "draws come from one functional response, and %d are named.", len(trials.Models))
		} else if len(trials.Models) == 0 {
			trials.Models = []string{"holling2"}
		}
		request.Subject = &fitterv1.BootstrapRequest_Fit{Fit: trials}
	}
	var binding *draws.Binding
	var estimates []float64
	var columns [][]float64
	for message, err := range s.Fitter.Bootstrap(ctx, request) {
		if err != nil {
			return fromFitter(ctx, err)
		}
		if header := message.GetHeader(); header != nil {
			if binding, estimates, err = e.readFits(header); err != nil {
				return err
			}
			for range binding.Used {
				columns = append(columns, slices.Repeat([]float64{math.NaN()}, e.Count))
			}
		}
		chunk := message.GetDraws()
		for _, column := range chunk.GetParameters() {
			if k := slices.Index(binding.Used, column.GetName()); k >= 0 {
				for row, replicate := range chunk.GetReplicates() {
					columns[k][replicate] = column.GetValues()[row]
				}
			}
		}
		if e.message.Fit = message.GetSummary(); chunk != nil {
			if err := progress.report(int64(chunk.GetCompleted()), int64(chunk.GetTotal())); err != nil {
				return err
			}
		}
	}
	return e.Bind(binding, estimates, columns)
}

// readFits checks the bindings against the fit, before the bootstrap is waited for.
func (e *ensemble) readFits(header *fitterv1.BootstrapResult) (*draws.Binding, []float64, error) {
	if groups := header.GetFit().GetGroups(); len(groups) > 1 {
		return nil, nil, fault.Invalid("uncertainty.trials.trials.group_column", "draws come from one group, and the trials have %d.", len(groups))
	}
	var names []string
	estimates, lacking := map[string]*fitterv1.Estimate{}, map[string]*fitterv1.Fit{}
	for _, f := range slices.Concat(header.GetFit().GetFits(), header.GetGrowth().GetFits()) {
		resampled := f.GetStatus() == fitterv1.FitStatus_FIT_STATUS_CONVERGED || f.GetStatus() == fitterv1.FitStatus_FIT_STATUS_NOT_IDENTIFIED
		for _, p := range f.GetParameters() {
			if names, estimates[p.GetName()] = append(names, p.GetName()), p; p.Value == nil || !resampled {
				lacking[p.GetName()] = f
			}
		}
	}
	binding, err := e.NewBinding(e.message.Bindings, names)
	if err != nil {
		return nil, nil, err
	}
	var values []float64
	for _, name := range binding.Used {
		if f := lacking[name]; f != nil {
			var reasons []string
			for _, w := range f.GetWarnings() {
				reasons = append(reasons, w.GetMessage())
			}
			return nil, nil, fault.Invalid("uncertainty.bindings", "%s has no draws in the %s fit: %s", name, f.GetModel(), strings.Join(reasons, " "))
		}
		values = append(values, estimates[name].GetValue())
	}
	return binding, values, nil
}

// fromFitter passes on the caller's own mistakes under the caller's field names, and says of anything else that it is the fitter's.
func fromFitter(ctx context.Context, err error) error {
	s := status.Convert(err)
	if violations := pterois.Violations(err); violations != nil {
		own := &fault.Error{}
		if s.Code() == codes.ResourceExhausted {
			own.Kind = fault.TooLarge
		}
		for _, v := range violations {
			first, rest, _ := strings.Cut(v.GetField(), ".")
			parent := map[string]string{"fit": "uncertainty.trials.", "growth": "uncertainty.growth."}[first]
			if parent == "" {
				parent = "uncertainty."
			}
			own.Violations = append(own.Violations, fault.Violation{Field: parent + rest, Message: v.GetDescription()})
		}
		return own
	}
	switch code := s.Code(); {
	case ctx.Err() != nil:
		return ctx.Err()
	case code == codes.Unauthenticated:
		return status.Errorf(codes.FailedPrecondition, "the fitter refused the simulator's credentials: %s", s.Message())
	case code != codes.Unavailable && code != codes.Canceled:
		return status.Errorf(code, "the fitter answered: %s", s.Message())
	}
	// The detail tells clients that this replica is alive, so that they do not try to resume.
	down := status.Newf(codes.Unavailable, "the fitter is down or cannot be reached: %s", s.Message())
	if detailed, err := down.WithDetails(&errdetails.ErrorInfo{Reason: "FITTER_UNAVAILABLE", Domain: "pterois"}); err == nil {
		down = detailed
	}
	return down.Err()
}
