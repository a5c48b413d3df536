package fitter_test

import (
	"encoding/json"
	"testing"

	"google.golang.org/grpc/codes"

	"github.com/pterois-lab/pterois/internal/testenv"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
)

// fromR is what testdata/reference.R wrote.
type fromR struct {
	Growth map[string][]struct {
		Values        map[string]float64
		LogLikelihood float64 `json:"log_likelihood"`
	}
	Likelihoods map[string]struct {
		Values         []float64
		StandardErrors []float64 `json:"standard_errors"`
		LogLikelihood  float64   `json:"log_likelihood"`
	}
	Effects []struct {
		Request        json.RawMessage
		Names          []string
		Coefficients   []float64
		StandardErrors []float64 `json:"standard_errors"`
		LogLikelihood  float64   `json:"log_likelihood"`
		AIC, Precision float64
		RandomSD       float64   `json:"random_sd"`
		ChiSquares     []float64 `json:"chi_squares"`
		TermP          []float64 `json:"term_p"`
		PairStatistics []float64 `json:"pair_statistics"`
		PairP          []float64 `json:"pair_p"`
	}
}

func testdata(t *testing.T, name string) []byte {
	return testenv.File(t, "services/fitter/testdata/"+name)
}

func readR(t *testing.T) (r fromR) {
	testenv.Check(t, json.Unmarshal(testdata(t, "reference.json"), &r))
	if len(r.Growth) != 3 || len(r.Likelihoods) != 4 || len(r.Effects) != 8 {
		t.Fatal("reference.json is incomplete")
	}
	return r
}

func TestLikelihoodsMatchBbmle(t *testing.T) {
	for name, want := range readR(t).Likelihoods {
		r := request(testdata(t, "simulated-overdispersed.csv"), "holling2")
		r.Method.Likelihood = fitterv1.Likelihood(fitterv1.Likelihood_value[name])
		got := fit(t, r).GetFits()[0]
		testenv.Within(t, name, got.GetLogLikelihood(), want.LogLikelihood, 1e-6)
		for i, e := range got.GetParameters() {
			testenv.Near(t, name+" "+e.GetName(), e.GetValue(), want.Values[i], 1e-4)
			testenv.Near(t, name+" standard error of "+e.GetName(), e.GetStandardError(), want.StandardErrors[i], 1e-3)
		}
	}
}

func TestGrowthMatchesNls(t *testing.T) {
	for name, settings := range map[string]string{
		"normal": `"weight_column": "weight"`, "log_normal": `"weight_column": "weight", "errors": "GROWTH_ERRORS_LOG_NORMAL"`, "fixed_t0": `"fixed": {"t0": -0.5}`,
	} {
		r := testenv.Request[fitterv1.FitGrowthRequest](t, `{"age_column": "age", "length_column": "length", `+settings+`}`)
		r.Table = table(testdata(t, "simulated-growth.csv"))
		response, err := testenv.Services(t).Fitter.FitGrowth(t.Context(), r)
		testenv.Check(t, err)
		for i, want := range readR(t).Growth[name] {
			got := response.GetFits()[i]
			testenv.Within(t, name+" log-likelihood", got.GetLogLikelihood(), want.LogLikelihood, 1e-6)
			for parameter, value := range want.Values {
				testenv.Near(t, name+" "+parameter, estimate(got, parameter).GetValue(), value, 1e-4)
			}
		}
	}
}

func TestEffectsMatchR(t *testing.T) {
	for _, want := range readR(t).Effects {
		r := testenv.Request[fitterv1.TreatmentEffectsRequest](t, string(want.Request))
		r.Table = table(testdata(t, "simulated-effects.csv"))
		t.Run(r.GetFormula(), func(t *testing.T) {
			got, err := testenv.Services(t).Fitter.TreatmentEffects(t.Context(), r)
			testenv.Check(t, err)
			var chiSquares, termP, pairStatistics, pairP, coefficients, standardErrors []float64
			for _, term := range got.GetTerms() {
				chiSquares, termP = append(chiSquares, term.GetTest().GetStatistic()), append(termP, term.GetTest().GetPValue())
			}
			for _, pair := range got.GetTerms()[0].GetPairs() {
				pairStatistics, pairP = append(pairStatistics, pair.GetTest().GetStatistic()), append(pairP, pair.GetTest().GetPValue())
			}
			g := got.GetRegression()
			for i, c := range g.GetCoefficients() {
				coefficients, standardErrors = append(coefficients, c.GetValue()), append(standardErrors, c.GetStandardError())
				if c.GetName() != want.Names[i] {
					t.Errorf("coefficient %d is %s, want %s", i, c.GetName(), want.Names[i])
				}
			}
			testenv.AllNear(t, "chi-squares", chiSquares, want.ChiSquares, 1e-3)
			testenv.AllNear(t, "their p-values", termP, want.TermP, 1e-3)
			testenv.AllNear(t, "pairwise statistics", pairStatistics, want.PairStatistics, 1e-3)
			testenv.AllNear(t, "their p-values", pairP, want.PairP, 1e-3)
			testenv.AllNear(t, "coefficients", coefficients, want.Coefficients, 1e-3)
			testenv.AllNear(t, "standard errors", standardErrors, want.StandardErrors, 1e-3)
			testenv.Within(t, "log-likelihood", g.GetLogLikelihood(), want.LogLikelihood, 1e-3)
			testenv.Within(t, "AIC", g.GetAic(), want.AIC, 2e-3)
			testenv.AllNear(t, "precision and random SD", []float64{g.GetPrecision(), g.GetRandomInterceptSd()}, []float64{want.Precision, want.RandomSD}, 1e-3)
		})
	}
}

func TestEffectsNameTheTermAtFault(t *testing.T) {
	const rows = "y,a,b,x,twice,id\n3,p,u,1,2,i\n9,p,u,2,4,j\n1,p,v,3,6,i\n7,p,v,4,8,j\n8,q,u,5,10,i\n2,q,u,6,12,j\n9,p,v,7,14,i\n0,q,u,8,16,j\n"
	ask := func(formula string) (*fitterv1.TreatmentEffectsResponse, error) {
		return testenv.Services(t).Fitter.TreatmentEffects(t.Context(), &fitterv1.TreatmentEffectsRequest{
			Table: table([]byte(rows)), Formula: formula, Method: fitterv1.EffectsMethod_EFFECTS_METHOD_NEGATIVE_BINOMIAL,
		})
	}
	for formula, phrase := range map[string]string{
		"y ~ a*b": "term a:b", "y ~ x + twice": "term twice", "y ~ a + log(x) + b": `"log(x)"`, "y ~ a + (x|id)": `"(x|id)"`,
		"y ~ a - 1": `"- 1"`, "y ~ (1|id) + (1|a)": `"(1|a)"`, "y ~ c": `"c"`, "y": "~", "a ~ x": "not a number",
	} {
		_, err := ask(formula)
		testenv.Refused(t, err, codes.InvalidArgument, phrase)
	}
	response, err := ask("y ~ a + (1|id)")
	testenv.Check(t, err)
	testenv.Says(t, warned(response.GetWarnings(), fitterv1.WarningKind_WARNING_KIND_AT_BOUND), "(1|id) is zero")
}
