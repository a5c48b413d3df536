package fitter_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"

	"github.com/pterois-lab/pterois/internal/testenv"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
)

// A reference is a global maximum found elsewhere from many starts, and checked in 40-digit arithmetic.
type reference struct {
	Dataset, Group, Model, Note string
	Replaced, Identifiable      bool
	N                           uint32
	Parameters                  map[string]float64
	StandardErrors              map[string]*float64 `json:"standard_errors"`
	LogLikelihood               float64             `json:"log_likelihood"`
	AIC                         float64
	AtBound                     []string `json:"at_bound"`
}

func published(t *testing.T, dataset string, models ...string) *fitterv1.FitRequest {
	t.Helper()
	content := testenv.Shared(t, "trials/"+dataset+".csv")
	r := request(content, models...)
	if header, _, _ := strings.Cut(string(content), "\n"); strings.Contains(header, "group") {
		r.Trials.GroupColumn = "group"
	}
	return r
}

func TestReferenceFits(t *testing.T) {
	var references []reference
	testenv.Check(t, json.Unmarshal(testenv.Shared(t, "reference/fits.json"), &references))
	if len(references) != 236 {
		t.Fatalf("there are %d reference fits, want 236", len(references))
	}
	responses := map[string]*fitterv1.FitResponse{}
	for _, want := range references {
		key := want.Dataset + "/" + want.Model
		if responses[key] == nil {
			r := published(t, want.Dataset, want.Model)
			r.Trials.Replaced = want.Replaced
			responses[key] = fit(t, r)
		}
		fits := responses[key].GetFits()
		got := fits[slices.IndexFunc(fits, func(f *fitterv1.Fit) bool { return f.GetGroup() == want.Group })]
		t.Run(key+"/"+want.Group, func(t *testing.T) { want.check(t, got) })
	}
}

func (want reference) check(t *testing.T, got *fitterv1.Fit) {
	if got.GetObservations() != want.N {
		t.Errorf("%d observations, want %d", got.GetObservations(), want.N)
	}
	// One likelihood rises without end in q, and any value between the reference's and its limit is right.
	if strings.Contains(want.Note, "rises towards -167.71607") {
		testenv.Within(t, "log-likelihood", got.GetLogLikelihood(), (want.LogLikelihood-167.71607)/2, (-167.71607-want.LogLikelihood)/2+1e-4)
	} else {
		testenv.Within(t, "log-likelihood", got.GetLogLikelihood(), want.LogLikelihood, 1e-4)
		testenv.Within(t, "AIC", got.GetAic(), want.AIC, 2e-4)
	}
	if !want.Identifiable {
		if got.GetStatus() != fitterv1.FitStatus_FIT_STATUS_NO_FINITE_MAXIMUM || got.GetParameters()[0].Value != nil {
			t.Errorf("got %v with %v, want no finite maximum and no estimate", got.GetStatus(), got.GetParameters()[0])
		}
		return
	}
	if got.GetStatus() != fitterv1.FitStatus_FIT_STATUS_CONVERGED {
		t.Fatalf("status %v: %v", got.GetStatus(), got.GetWarnings())
	}
	for name, value := range want.Parameters {
		e := estimate(got, name)
		testenv.Near(t, name, e.GetValue(), value, 1e-3)
		if e.GetAtBound() != slices.Contains(want.AtBound, name) {
			t.Errorf("%s at its bound: %v", name, e.GetAtBound())
		}
		if standardError := want.StandardErrors[name]; standardError != nil {
			testenv.Near(t, "standard error of "+name, e.GetStandardError(), *standardError, 1e-3)
		}
	}
}

// The values are frair 0.5.203's and bbmle's.
func TestGammarusIntervalsAndTests(t *testing.T) {
	summary := testenv.Last(t, testenv.Services(t).Fitter.Bootstrap(t.Context(), resampled(published(t, "gammarus", "holling2"), 20_000, 0))).GetSummary().GetFit()
	for i, group := range summary.GetGroups() {
		want := map[string]struct {
			profileA, profileH, percentileA, percentileH, bcaA []float64
			slope, z                                           float64
		}{
			"G.pulex":      {[]float64{1.181053, 1.880195}, []float64{0.121402, 0.165632}, []float64{1.075, 2.359}, []float64{0.1024, 0.1991}, []float64{1.020, 2.214}, -0.0763295, -12.2464},
			"G.d.celticus": {[]float64{1.073775, 1.908548}, []float64{0.200491, 0.269503}, []float64{0.961, 2.155}, []float64{0.1843, 0.2888}, []float64{0.937, 2.093}, -0.0859122, -13.2194},
		}[group.GetName()]
		a, h := estimate(summary.GetFits()[i], "a"), estimate(summary.GetFits()[i], "h")
		testenv.AllNear(t, "profile of a", ends(a.GetProfile()), want.profileA, 1e-3)
		testenv.AllNear(t, "profile of h", ends(h.GetProfile()), want.profileH, 1e-3)
		// The reference's own Monte Carlo error is about 3%.
		testenv.AllNear(t, "percentiles of a", ends(a.GetPercentile()), want.percentileA, 0.05)
		testenv.AllNear(t, "percentiles of h", ends(h.GetPercentile()), want.percentileH, 0.05)
		testenv.AllNear(t, "BCa of a", ends(a.GetBca()), want.bcaA, 0.05)
		testenv.Near(t, "Juliano's slope", group.GetJuliano().GetSlope().GetValue(), want.slope, 1e-5)
		testenv.Near(t, "Juliano's z", group.GetJuliano().GetSlope().GetZ(), want.z, 1e-4)
		testenv.Says(t, warned(summary.GetFits()[i].GetWarnings(), fitterv1.WarningKind_WARNING_KIND_OVERDISPERSION), "beta-binomial")
	}
}

func TestGammarusSpeciesDiffer(t *testing.T) {
	response, err := testenv.Services(t).Fitter.Compare(t.Context(), &fitterv1.CompareRequest{Trials: published(t, "gammarus").GetTrials()})
	testenv.Check(t, err)
	d, sign := response.GetDifferences()[0], 1.0
	if d.GetFirst() != "G.pulex" {
		sign = -1
	}
	testenv.Within(t, "difference in a", sign*d.GetParameters()[0].GetValue(), 0.060, 5e-4)
	testenv.Within(t, "its z", sign*d.GetParameters()[0].GetZ(), 0.22, 5e-3)
	testenv.Within(t, "difference in h", sign*d.GetParameters()[1].GetValue(), -0.0911, 5e-5)
	testenv.Near(t, "its z", sign*d.GetParameters()[1].GetZ(), -4.367, 1e-3)
	if test := response.GetLikelihoodRatio(); test.GetDegreesOfFreedom() != 2 || test.GetPValue() > 1e-4 {
		t.Errorf("likelihood ratio: %v", test)
	}
}

func TestFrozenAttackRateReproducesFrair(t *testing.T) {
	celticus := func(fixed map[string]float64) *fitterv1.Fit {
		r := published(t, "gammarus", "generalised")
		r.Method.Depletion, r.Method.Fixed = fitterv1.Depletion_DEPLETION_FROZEN_ATTACK_RATE, fixed
		fits := fit(t, r).GetFits()
		return fits[slices.IndexFunc(fits, func(f *fitterv1.Fit) bool { return f.GetGroup() == "G.d.celticus" })]
	}
	// frair stops at q = 0.136. R's optim, run to a relative tolerance of 1e-15, goes on to the maximum.
	free, frair := celticus(nil), celticus(map[string]float64{"q": 0.136})
	testenv.Within(t, "log-likelihood at frair's q", frair.GetLogLikelihood(), -248.9731, 1e-4)
	testenv.Within(t, "log-likelihood", free.GetLogLikelihood(), -248.9731, 1e-4)
	testenv.Within(t, "q", estimate(free, "q").GetValue(), 0.137423, 1e-5)
}

func TestFilesAsTheirAuthorsSavedThem(t *testing.T) {
	saved := func(name string) *fitterv1.FitRequest {
		return request(testenv.Shared(t, "trials/as-saved/"+name), "holling2")
	}
	for name, clean := range map[string]string{"Reeve_1997.csv": "reeve1997", "data_vucic-pestic_manual.csv": "vucic_pestic"} {
		testenv.Same(t, fit(t, saved(name)).GetFits(), fit(t, published(t, clean, "holling2")).GetFits())
	}

	critter := saved("critter_data.csv")
	critter.Trials.GroupColumn = "treatment"
	var got, want []float64
	for _, f := range fit(t, critter).GetFits() {
		if strings.HasPrefix(f.GetGroup(), "Ischnura") {
			got = append(got, f.GetLogLikelihood())
		}
	}
	for _, f := range fit(t, published(t, "critter_ischnura", "holling2")).GetFits() {
		want = append(want, f.GetLogLikelihood())
	}
	testenv.AllNear(t, "Ischnura's log-likelihoods", slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)), 1e-12)

	testenv.Says(t, warned(fit(t, saved("data_archer_manual.csv")).GetWarnings(), fitterv1.WarningKind_WARNING_KIND_DATA), "a control", "prey died in controls")

	for name, phrases := range map[string][]string{
		"data_uszko_manual_2.csv": {"line 2", "--likelihood normal"},
		"data_fussman_manual.csv": {"negative", "prey grew"},
		"Crowley_1989.csv":        {"means with their standard errors"},
	} {
		_, err := testenv.Services(t).Fitter.Fit(t.Context(), saved(name))
		testenv.Refused(t, err, codes.InvalidArgument, phrases...)
	}
	concentrations := saved("data_uszko_manual_2.csv")
	concentrations.Method.Likelihood = fitterv1.Likelihood_LIKELIHOOD_NORMAL
	if f := fit(t, concentrations).GetFits()[0]; f.GetStatus() != fitterv1.FitStatus_FIT_STATUS_CONVERGED {
		t.Errorf("the normal fit of concentrations ended with %v", f.GetStatus())
	}
}
