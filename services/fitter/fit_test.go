package fitter_test

import (
	"math"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"

	pterois "github.com/pterois-lab/pterois/clients/go"
	"github.com/pterois-lab/pterois/internal/testenv"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
)

// The values are bbmle's.
func TestReedfrog(t *testing.T) {
	best := fit(t, request(testenv.File(t, "examples/reedfrog.csv"))).GetFits()[0]
	if best.GetModel() != "holling2" {
		t.Fatalf("the best model is %s", best.GetModel())
	}
	testenv.Within(t, "a", estimate(best, "a").GetValue(), 0.016967, 5e-7)
	testenv.Within(t, "h", estimate(best, "h").GetValue(), 0.80879, 5e-6)
	testenv.Within(t, "log-likelihood", best.GetLogLikelihood(), -46.86519, 5e-6)
	testenv.Near(t, "AICc", best.GetAicc(), 2*46.86519+4+12.0/13, 1e-6)
	testenv.Near(t, "BIC", best.GetBic(), 2*46.86519+2*math.Log(16), 1e-6)
	testenv.Near(t, "the standard error of 1/h", estimate(best, "max_feeding_rate").GetStandardError(), estimate(best, "h").GetStandardError()/(0.80879*0.80879), 1e-4)
}

func TestEveryModelRecoversItsParameters(t *testing.T) {
	const a, h = 0.4, 0.15
	disc := func(attack, n float64) float64 { return attack * n / (1 + attack*h*n) }
	for model, c := range map[string]struct {
		truth []float64
		rate  func(n, p float64) float64
	}{
		"holling1":             {[]float64{a}, func(n, _ float64) float64 { return a * n }},
		"holling2":             {[]float64{a, h}, func(n, _ float64) float64 { return disc(a, n) }},
		"holling3":             {[]float64{a, h}, func(n, _ float64) float64 { return disc(a, n*n) }},
		"generalised":          {[]float64{a, h, 0.5}, func(n, _ float64) float64 { return disc(a, math.Pow(n, 1.5)) }},
		"hassell3":             {[]float64{a, h, 0.3}, func(n, _ float64) float64 { return disc(a*n/(1+0.3*n), n) }},
		"beddington-deangelis": {[]float64{a, h, 0.6}, func(n, p float64) float64 { return a * n / (1 + a*h*n + 0.6*(p-1)) }},
		"crowley-martin":       {[]float64{a, h, 0.6}, func(n, p float64) float64 { return disc(a, n) / (1 + 0.6*(p-1)) }},
		"hassell-varley":       {[]float64{a, h, 0.7}, func(n, p float64) float64 { return disc(a*math.Pow(p, -0.7), n) }},
		"arditi-ginzburg":      {[]float64{a, h}, func(n, p float64) float64 { return disc(a/p, n) }},
	} {
		for _, replaced := range []bool{false, true} {
			d := design{rate: c.rate, prey: []float64{2, 4, 8, 16, 32, 64}, predators: []float64{1, 2, 4}, duration: 0.8, replicates: 150, replaced: replaced}
			for i, e := range fit(t, d.request(7, model)).GetFits()[0].GetParameters() {
				testenv.Within(t, model+" "+e.GetName(), e.GetValue(), c.truth[i], 3.5*e.GetStandardError())
				if e.GetStandardError() > 0.25*c.truth[i] {
					t.Errorf("%s: the standard error of %s is %g, too large to test anything", model, e.GetName(), e.GetStandardError())
				}
			}
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	plain := fit(t, typeII.request(1)).GetFits()
	for _, duration := range []string{"1e-6", "86400"} {
		scaled := request([]byte(strings.ReplaceAll(string(typeII.simulate(1)), ",1\n", ","+duration+"\n")))
		for i, f := range fit(t, scaled).GetFits() {
			testenv.Within(t, f.GetModel()+" with T = "+duration, f.GetLogLikelihood(), plain[i].GetLogLikelihood(), 1e-6)
		}
	}
}

func TestFixedParameters(t *testing.T) {
	r := typeII.request(1, "generalised", "holling2")
	r.Method.Fixed = map[string]float64{"q": 0}
	fits := fit(t, r).GetFits()
	testenv.Near(t, "generalised at q = 0", fits[0].GetAic(), fits[1].GetAic(), 1e-10)

	// At an end of its profile interval, a parameter costs half the critical chi-square.
	r = typeII.request(1, "holling2")
	free := fit(t, r).GetFits()[0]
	for _, end := range ends(estimate(free, "h").GetProfile()) {
		r.Method.Fixed = map[string]float64{"h": end}
		testenv.Near(t, "the deviance", 2*(free.GetLogLikelihood()-fit(t, r).GetFits()[0].GetLogLikelihood()), 3.841458821, 1e-6)
	}
}

func TestPredictionsSolveTheDepletionEquation(t *testing.T) {
	r := typeII.request(1, "holling2")
	r.Method.Fixed = map[string]float64{"a": 1.2, "h": 0.1}
	r.Prediction = &fitterv1.Prediction{Prey: []float64{0, 5, 500}, Predators: []float64{3}, Duration: []float64{1}}
	testenv.AllNear(t, "eaten", fit(t, r).GetFits()[0].GetCurves()[0].GetY(), []float64{0, typeII.mean(5, 3), typeII.mean(500, 3)}, 1e-9)
}

// The answers were computed independently. Lambert's W overflows on the first.
func TestKnownDepletions(t *testing.T) {
	for _, c := range []struct {
		model, method string
		prey, eaten   float64
	}{
		{"holling2", `{"fixed": {"a": 2, "h": 0.5}}`, 1000, 1.998000001334},
		{"holling2", `{"fixed": {"a": 1, "h": 0.05}}`, 20, 8.657134191804},
		{"generalised", `{"fixed": {"a": 0.2, "h": 0.05, "q": 1}}`, 10, 5.857864376},
		{"holling3", `{"fixed": {"a": 0.2, "h": 0.05}}`, 10, 5.857864376},
		{"generalised", `{"fixed": {"a": 0.2, "h": 0.05, "q": 1}, "depletion": "DEPLETION_FROZEN_ATTACK_RATE"}`, 10, 7.215354572},
	} {
		r := typeII.request(1, c.model)
		r.Method, r.Prediction = testenv.Request[fitterv1.Method](t, c.method), &fitterv1.Prediction{Prey: []float64{c.prey}}
		testenv.AllNear(t, c.method, fit(t, r).GetFits()[0].GetCurves()[0].GetY(), []float64{c.eaten}, 1e-9)
	}
}

func TestWarnings(t *testing.T) {
	for name, c := range map[string]struct {
		trials, model string
		kind          fitterv1.WarningKind
		phrase        string
	}{
		"bound":        {"prey,eaten\n10,1\n10,2\n20,4\n20,5\n40,14\n40,12\n", "holling2", fitterv1.WarningKind_WARNING_KIND_AT_BOUND, "h is on its bound"},
		"one density":  {"prey,eaten\n10,1\n10,2\n10,4\n", "holling2", fitterv1.WarningKind_WARNING_KIND_NOT_IDENTIFIED, "a and h"},
		"constant P":   {"prey,eaten,predators\n5,3,2\n10,5,2\n20,7,2\n40,8,2\n", "beddington-deangelis", fitterv1.WarningKind_WARNING_KIND_NOT_IDENTIFIED, "a and c"},
		"lone fish":    {"prey,eaten\n5,3\n10,5\n20,7\n40,8\n", "crowley-martin", fitterv1.WarningKind_WARNING_KIND_NOT_IDENTIFIED, "identify c:"},
		"all eaten":    {"prey,eaten\n5,5\n10,10\n20,20\n", "holling2", fitterv1.WarningKind_WARNING_KIND_NO_FINITE_MAXIMUM, "a grows"},
		"none eaten":   {"prey,eaten\n5,0\n10,0\n20,0\n", "holling1", fitterv1.WarningKind_WARNING_KIND_NO_FINITE_MAXIMUM, "a falls"},
		"overdisperse": {"prey,eaten\n40,1\n40,38\n40,2\n40,30\n", "holling1", fitterv1.WarningKind_WARNING_KIND_OVERDISPERSION, "beta-binomial"},
	} {
		t.Run(name, func(t *testing.T) {
			testenv.Says(t, warned(fit(t, request([]byte(c.trials), c.model)).GetFits()[0].GetWarnings(), c.kind), c.phrase)
		})
	}
}

func TestRowsAreNeverDroppedInSilence(t *testing.T) {
	response := fit(t, request([]byte("prey,eaten,predators\n5,3,1\n10,,1\n20,7,1\nNA,2,1\n40,8,1\n10,1,0\n"), "holling2"))
	testenv.Says(t, warned(response.GetWarnings(), fitterv1.WarningKind_WARNING_KIND_DATA), "lines 3 and 5", "line 7", "prey died in controls")
	if used := response.GetReading().GetRowsUsed(); used != 3 {
		t.Errorf("%d rows used, want 3", used)
	}
}

func TestTypedRowsEqualATable(t *testing.T) {
	typed := testenv.Request[fitterv1.FitRequest](t, `{"trials": {"duration": 2, "rows": {"trials": [
		{"prey": 5, "eaten": 3}, {"prey": 10, "eaten": 5}, {"prey": 20, "eaten": 7, "predators": 2}, {"prey": 40, "eaten": 8}]}}}`)
	testenv.Same(t, fit(t, typed).GetFits(), fit(t, request([]byte("N0;alive;PredNo;T\n5;2;1;2\n10;5;1;2\n20;13;2;2\n40;32;1;2\n"))).GetFits())
}

func TestBadInput(t *testing.T) {
	services := testenv.Services(t)
	for json, phrases := range map[string][]string{
		`{}`: {"no trials"},
		`{"trials": {"table": {"text": "prey,eaten\n5,2\n20,23\n"}}}`:                                     {"line 3", "23 eaten of 20 offered", "--replaced"},
		`{"trials": {"table": {"text": "prey,outcome\n5,2\n"}}}`:                                          {"prey eaten", "--eaten", "outcome"},
		`{"trials": {"table": {"text": "density,N0,eaten\n5,5,2\n"}}}`:                                    {`"density" and "N0"`, "--prey"},
		`{"trials": {"table": {"text": "prey,eaten\n5,2\n6,two\n7,1\n"}}}`:                                {"line 3", `"two"`},
		`{"trials": {"table": {"text": "prey,eaten\n5,2\n"}, "group_column": "sp"}}`:                      {`"sp"`},
		`{"trials": {"table": {"text": "prey,eaten\n5,2\n"}, "duration": "NaN"}}`:                         {"duration is NaN"},
		`{"trials": {"table": {"text": "prey,eaten\n5,2\n"}}, "models": ["holing2"]}`:                     {`Did you mean "holling2"`},
		`{"trials": {"table": {"text": "prey,eaten\n5,2\n"}}, "method": {"fixed": {"h": -1}}}`:            {"h is fixed at -1"},
		`{"trials": {"table": {"text": "prey,eaten\n5,9\n"}}, "method": {"fixed": {"z": 1}, "level": 2}}`: {`"z"`, "level is 2", "9 eaten of 5"},
	} {
		_, err := services.Fitter.Fit(t.Context(), testenv.Request[fitterv1.FitRequest](t, json))
		if testenv.Refused(t, err, codes.InvalidArgument, phrases...); len(pterois.Violations(err)) == 0 {
			t.Errorf("%s: no field violations", json)
		}
	}
	_, err := testenv.Collect(services.Fitter.Bootstrap(t.Context(), resampled(typeII.request(1), 10_000_001, 0)))
	testenv.Refused(t, err, codes.ResourceExhausted, "10000000")
}

func TestGroupsArePredictedAtOneDuration(t *testing.T) {
	r := request([]byte("prey,eaten,duration_hrs,pond\n9,2,12,a\n9,3,12,a\n9,5,24,a\n9,6,24,b\n9,5,24,b\n"), "holling1")
	r.Trials.GroupColumn, r.Prediction = "pond", &fitterv1.Prediction{}
	for _, f := range fit(t, r).GetFits() {
		testenv.Within(t, "the duration of pond "+f.GetGroup(), f.GetCurves()[0].GetDuration(), 24, 0)
	}
}

// The values are those of R's glm.
func TestJulianoSaysWhenOverdispersionDecides(t *testing.T) {
	test := fit(t, request([]byte("prey,eaten\n10,9\n10,2\n20,16\n20,4\n40,2\n40,22\n"), "holling1")).GetGroups()[0].GetJuliano()
	testenv.AllNear(t, "z and the dispersion", []float64{test.GetSlope().GetZ(), test.GetDispersion()}, []float64{-2.571581, 16.03662}, 1e-4)
	if test.GetVerdict() != fitterv1.ResponseType_RESPONSE_TYPE_II || test.GetQuasiBinomialVerdict() != fitterv1.ResponseType_RESPONSE_TYPE_UNDECIDED {
		t.Errorf("got %v", test)
	}
}
