package fitter

import (
	"context"
	"fmt"
	"math"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/parallel"
	"github.com/pterois-lab/pterois/internal/telemetry"
	"github.com/pterois-lab/pterois/internal/wire"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	"github.com/pterois-lab/pterois/services/fitter/internal/fit"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
)

// A result is one problem on its way to a Fit message.
type result struct {
	group   string
	problem *fit.Problem
	curves  [][]likelihood.Point

	fit     *fit.Fit
	message *fitterv1.Fit
}

var statuses = map[fit.Status]fitterv1.FitStatus{
	fit.Converged:       fitterv1.FitStatus_FIT_STATUS_CONVERGED,
	fit.NoFiniteMaximum: fitterv1.FitStatus_FIT_STATUS_NO_FINITE_MAXIMUM,
	fit.NotConverged:    fitterv1.FitStatus_FIT_STATUS_NOT_CONVERGED,
}

func solveAll(ctx context.Context, results []*result, level float64) error {
	defer telemetry.Worked(ctx, "fits", len(results))
	return parallel.For(ctx, len(results), func() func(int) error {
		return func(i int) (err error) {
			r := results[i]
			if r.fit, err = r.problem.Solve(ctx); err == nil {
				r.describe(ctx, level)
			}
			return ctx.Err()
		}
	})
}

func warning(kind fitterv1.WarningKind, format string, args ...any) *fitterv1.Warning {
	return &fitterv1.Warning{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

func (r *result) warn(kind fitterv1.WarningKind, format string, args ...any) {
	r.message.Warnings = append(r.message.Warnings, warning(kind, format, args...))
}

func (r *result) hasEstimates() bool { return r.fit.Status == fit.Converged }

func (r *result) describe(ctx context.Context, level float64) {
	f := r.fit
	n, k := float64(f.Sample.Size), float64(f.FreeParameters())
	r.message = &fitterv1.Fit{
		Group: r.group, Model: f.Curve.Name, Equation: f.Curve.Equation, Status: statuses[f.Status],
		Observations: uint32(n), FreeParameters: uint32(k), Evaluations: uint32(f.Evaluations),
	}
	if f.Status != fit.NotConverged {
		aic := f.AIC(f.LogLikelihood)
		r.message.LogLikelihood, r.message.Aic, r.message.Bic = new(f.LogLikelihood), &aic, new(k*math.Log(n)-2*f.LogLikelihood)
		if n > k+1 {
			r.message.Aicc = new(aic + 2*k*(k+1)/(n-k-1))
		}
	}
	for i, q := range f.Quantities() {
		if e := r.estimate(ctx, i, q, level); i < len(f.Parameters) {
			r.message.Parameters = append(r.message.Parameters, e)
		} else {
			r.message.Derived = append(r.message.Derived, e)
		}
	}
	r.diagnose()
	if !r.hasEstimates() {
		return
	}
	for _, points := range r.curves {
		mean, lower, upper := f.Band(points, level)
		if c := curve(points, mean); c != nil {
			setBand(c, fitterv1.Band_BAND_WALD, lower, upper)
			r.message.Curves = append(r.message.Curves, c)
		}
	}
}

func (r *result) estimate(ctx context.Context, i int, q fit.Quantity, level float64) *fitterv1.Estimate {
	f, isParameter := r.fit, i < len(r.fit.Parameters)
	e := &fitterv1.Estimate{Name: q.Name, Description: q.Description}
	value := q.Of(f.Estimates())
	switch {
	case isParameter && f.IsFixed(i):
		e.Value, e.Fixed, e.AbsentReason = &value, true, "fixed"
	case f.Status == fit.NoFiniteMaximum:
		e.AbsentReason = "no finite maximum"
	case f.Status == fit.NotConverged:
		e.AbsentReason = "the search failed"
	case !f.Identified(q):
		e.AbsentReason = "not identified by this design"
	case wire.Finite(value) == nil:
		e.AbsentReason = "infinite"
	default:
		e.Value, e.AtBound = &value, isParameter && f.AtBound(i)
	}
	if e.AbsentReason != "" {
		return e
	}
	if isParameter {
		lower, upper := f.Profile(ctx, i, level)
		e.Profile = interval(lower, upper, "")
	}
	standardError := f.StandardError(q)
	if e.AtBound || !(standardError > 0) || math.IsInf(standardError, 0) {
		e.AbsentReason = "on a bound or fixed"
		if e.AtBound {
			e.AbsentReason = "on its bound"
		}
		return e
	}
	reach := fit.Critical(level) * standardError
	e.StandardError, e.Wald = &standardError, interval(value*math.Exp(-reach/value), value*math.Exp(reach/value), "")
	if isParameter {
		lower, upper := f.Parameters[i].Range()
		e.Wald = interval(max(value-reach, lower), min(value+reach, upper), "")
	}
	return e
}

// interval leaves out an infinite end as unbounded, and a NaN for the reason given.
func interval(lower, upper float64, reason string) *fitterv1.Interval {
	i := &fitterv1.Interval{Lower: wire.Finite(lower), Upper: wire.Finite(upper)}
	if math.IsNaN(lower) || math.IsNaN(upper) {
		i.AbsentReason = reason
	} else if i.Lower == nil || i.Upper == nil {
		i.AbsentReason = "the data set no limit"
	}
	return i
}

func (r *result) diagnose() {
	f := r.fit
	if len(f.Unidentified) > 0 {
		if r.hasEstimates() {
			r.message.Status = fitterv1.FitStatus_FIT_STATUS_NOT_IDENTIFIED
		}
		advice := "Fix a parameter, or add data at other values of the predictor."
		if first := f.Sample.Cells[0]; first.Predators > 0 {
			advice = "Fix a parameter, or fit across more prey and predator densities."
		}
		r.warn(fitterv1.WarningKind_WARNING_KIND_NOT_IDENTIFIED, "this design cannot identify %s: other values fit exactly as well. %s", fault.Join(f.Unidentified), advice)
	}
	var drifts []string
	for i, parameter := range f.Parameters {
		if f.AtBound(i) {
			r.warn(fitterv1.WarningKind_WARNING_KIND_AT_BOUND, "%s is on its bound of 0, so it has no standard error. Its profile interval still holds.", parameter.Name)
		}
		if f.Drift[i] != 0 {
			drifts = append(drifts, parameter.Name+map[int8]string{-1: " falls", 1: " grows"}[f.Drift[i]])
		}
	}
	switch f.Status {
	case fit.NoFiniteMaximum:
		r.warn(fitterv1.WarningKind_WARNING_KIND_NO_FINITE_MAXIMUM,
			"the likelihood has no finite maximum: it stays level or keeps rising as %s. Fix a parameter or choose a simpler model.", fault.Join(drifts))
	case fit.NotConverged:
		cause := "the search did not converge"
		if math.IsInf(f.LogLikelihood, -1) {
			cause = "the data are impossible at every start. Check any fixed values"
		}
		r.warn(fitterv1.WarningKind_WARNING_KIND_NOT_CONVERGED, "%s.", cause)
	case fit.Converged:
		r.checkDispersion()
	}
}

func (r *result) checkDispersion() {
	const notable, significant = 1.25, 0.01
	ratio, pValue := r.fit.Dispersion()
	r.message.Dispersion = wire.Finite(ratio)
	remedy := map[likelihood.Family]string{likelihood.Binomial: "beta-binomial", likelihood.Poisson: "negative-binomial"}[r.fit.Sample.Family]
	if remedy != "" && ratio > notable && pValue < significant {
		r.warn(fitterv1.WarningKind_WARNING_KIND_OVERDISPERSION,
			"the counts are overdispersed (dispersion %.3g), so standard errors and Wald and profile intervals are too narrow. Use the bootstrap or --likelihood %s.", ratio, remedy)
	}
}
