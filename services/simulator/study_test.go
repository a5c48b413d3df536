package simulator_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"

	"github.com/pterois-lab/pterois/internal/testenv"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

// Wrapping a quantity in a run at time 0 forces differences, which must agree with the exact derivative.
// W_mat is moved off the kink of max(), where the exact derivative is one-sided.
func TestExactDerivativesMatchDifferences(t *testing.T) {
	for quantity, m := range map[string]*simulatorv1.Model{
		"z*x": maji(nil), "invasion(z)": maji(nil), "log(lambda)": morris(set{"u_A": 0.2, "u_J": 0.1}), "yield/spr": barbour(set{"U": 0.3, "W_mat": 80}),
	} {
		analytic, numeric := sensitivity(t, m, quantity), sensitivity(t, m, quantity+" + at(0, 0)")
		for i, effect := range analytic.GetEffects() {
			if !effect.GetExact() || numeric.GetEffects()[i].GetExact() {
				t.Errorf("%s by %s: the methods are not as expected", quantity, effect.GetParameter())
			}
			testenv.Within(t, quantity+" by "+effect.GetParameter(), effect.GetElasticity(), numeric.GetEffects()[i].GetElasticity(), 1e-6)
		}
	}
	testenv.Near(t, "dN(2)/dk", sensitivity(t, text(decay), "at(N, 2)").GetEffects()[0].GetDerivative(), -2*math.Exp(-2), 1e-8)
}

func TestThresholdsSayWhenThereIsNotOne(t *testing.T) {
	ask := func(where string) *simulatorv1.Answer {
		return answer(t, &simulatorv1.ThresholdRequest{Model: text(decay), Search: search("k", 0, 10, where)})
	}
	several := ask("sin(k) = 0")
	testenv.AllNear(t, "crossings", several.GetCrossings(), []float64{0, math.Pi, 2 * math.Pi, 3 * math.Pi}, 1e-12)
	testenv.Says(t, strings.Join(several.GetWarnings(), ""), "4 crossings")
	testenv.Says(t, ask("k = 11").GetThreshold().GetAbsentReason(), "holds for no k from 0 to 10")
	testenv.Says(t, ask("k < 11").GetThreshold().GetAbsentReason(), "holds for all k")
	testenv.Says(t, strings.Join(ask("floor(k/7) = 0.5").GetWarnings(), ""), "jump")
	testenv.Says(t, strings.Join(ask("sqrt(k - 1) = 2").GetWarnings(), ""), "no value")
}

func TestDistributionsHaveTheirQuantiles(t *testing.T) {
	const z = 1.281551566 // the normal's 90th percentile
	for distribution, want := range map[string][]float64{
		"normal(5, 1)":               {5 - z, 5 + z},
		"normal(cv=0.1)":             {0.5 - 0.05*z, 0.5 + 0.05*z},
		"truncnormal(0, 1, lower=0)": {0.125661, 1.644854},
		"lognormal(1, 0.5)":          {math.Exp(1 - z/2), math.Exp(1 + z/2)},
		"lognormal(cv=1)":            {0.5 / math.Sqrt2 * math.Exp(-z*math.Sqrt(math.Ln2)), 0.5 / math.Sqrt2 * math.Exp(z*math.Sqrt(math.Ln2))},
		"uniform(2*k, 3)":            {1.2, 2.8},
		"beta(2, 1)":                 {math.Sqrt(0.1), math.Sqrt(0.9)},
		"beta(cv=1/sqrt(3))":         {0.1, 0.9},
	} {
		got := sweep(t, text("parameters: {k: 0.5, unused: 0}\ninitial: {N: 1}\node: {N: 0}"), fmt.Sprintf(`"axes": [{"parameter": "unused", "list": {"values": [0]}}],
			"quantities": ["k"], "uncertainty": {"draws": 40000, "level": 0.8, "distributions": {"k": %q}}`, distribution))[0].GetQuantities()[0].GetSpread().GetPercentiles()
		testenv.AllNear(t, distribution, []float64{got[0].GetValue(), got[2].GetValue()}, want, 0.04)
	}
}

func TestSweepsResumeAndDoNotDependOnCores(t *testing.T) {
	client := testenv.Services(t).Simulator
	r := testenv.Request[simulatorv1.SweepRequest](t, `{"model": {"builtin": "predator-prey"}, "quantities": ["N", "at(P, 5)"],
		"axes": [{"parameter": "K", "spacing": {"lower": 0.2, "upper": 2, "count": 13}}, {"parameter": "d", "spacing": {"lower": 0.1, "upper": 0.3, "count": 7}}]}`)
	all := func() []*simulatorv1.SweepResponse { return testenv.All(t, client.Sweep(t.Context(), r)) }
	whole := testenv.OnCores(1, all)
	testenv.Same(t, testenv.OnCores(3, all), whole)
	for _, message := range whole {
		for i, cell := range message.GetCells().GetAnswers() {
			k, d := message.GetCells().GetAxes()[0].GetValues()[i], message.GetCells().GetAxes()[1].GetValues()[i]
			testenv.Near(t, fmt.Sprintf("N at K = %g, d = %g", k, d), cell.GetQuantities()[0].GetValue(), min(k, d/(0.5-d)), exact)
		}
	}
	r.FirstCell = whole[5].GetCells().GetFirstCell()
	testenv.Same(t, all()[1:], whole[5:])
}

func TestBadStudies(t *testing.T) {
	const axis = `"axes": [{"parameter": "u_A", "list": {"values": [0]}}], `
	for rest, want := range map[string]struct {
		code    codes.Code
		phrases []string
	}{
		axis + `"quantities": ["lamda"]`:                                                                     {codes.InvalidArgument, []string{`Did you mean "lambda"`, "damping_ratio", "at(EXPRESSION, TIME)"}},
		axis + `"quantities": ["adults"]`:                                                                    {codes.InvalidArgument, []string{"at(adults, TIME)"}},
		`"axes": [{"parameter": "U", "list": {"values": [0]}}]`:                                              {codes.InvalidArgument, []string{`no parameter "U"`, "u_A"}},
		axis + `"quantities": ["f"], "uncertainty": {"distributions": {"f": "gamma(1)"}}`:                    {codes.InvalidArgument, []string{"unknown distribution", "lognormal"}},
		axis + `"quantities": ["f"], "uncertainty": {"distributions": {"f": "normal(1)"}}`:                   {codes.InvalidArgument, []string{"normal needs"}},
		axis + `"quantities": ["f"], "uncertainty": {"distributions": {"u_A": "beta(1,1)"}}`:                 {codes.InvalidArgument, []string{"varied in two ways"}},
		axis + `"quantities": ["f"], "uncertainty": {"draws": 2000000, "distributions": {"f": "beta(1,1)"}}`: {codes.ResourceExhausted, []string{"limit is 1000000"}},
		`"axes": [{"parameter": "f", "spacing": {"upper": 1, "count": 4000000000}}]`:                         {codes.ResourceExhausted, []string{"4000000000 cells"}},
	} {
		r := testenv.Request[simulatorv1.SweepRequest](t, `{"model": {"builtin": "lionfish-stages"}, `+rest+`}`)
		_, err := testenv.Collect(testenv.Services(t).Simulator.Sweep(t.Context(), r))
		testenv.Refused(t, err, want.code, want.phrases...)
	}
}
