package simulator_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"google.golang.org/grpc/codes"

	pterois "github.com/pterois-lab/pterois/clients/go"
	"github.com/pterois-lab/pterois/internal/testenv"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

func forecastOf(tb testing.TB, m *simulatorv1.Model, rest string) *simulatorv1.ForecastRequest {
	r := testenv.Request[simulatorv1.ForecastRequest](tb, "{"+rest+"}")
	r.Model = m
	return r
}

func forecast(tb testing.TB, m *simulatorv1.Model, rest string) []*simulatorv1.ForecastResponse {
	tb.Helper()
	return testenv.All(tb, testenv.Services(tb).Simulator.Forecast(tb.Context(), forecastOf(tb, m, rest)))
}

// lastBand returns the first output's percentiles at the last time.
func lastBand(messages []*simulatorv1.ForecastResponse) (values []float64) {
	for _, percentile := range messages[len(messages)-2].GetBands().GetColumns()[0].GetPercentiles() {
		values = append(values, percentile.GetValues()[len(percentile.GetValues())-1])
	}
	return values
}

func quoted(tb testing.TB, path string) string { return strconv.Quote(string(testenv.File(tb, path))) }

func TestBindingTheDepletionEquationGivesTheFittersBand(t *testing.T) {
	trials := `{"trials": {"table": {"text": ` + quoted(t, "examples/reedfrog.csv") + `}}, "models": ["holling2"], "prediction": {"prey": [50]}}`
	band := testenv.Last(t, testenv.Services(t).Fitter.Bootstrap(t.Context(), testenv.Request[fitterv1.BootstrapRequest](t,
		`{"fit": `+trials+`, "resampling": {"replicates": 500, "seed": 9}}`))).GetSummary().GetFit().GetFits()[0].GetCurves()[0]

	messages := forecast(t, text("parameters: {a: 1, h: 1}\ninitial: {N: 50}\node: {N: -3*a*N/(1 + a*h*N)}"),
		`"times": {"until": 336}, "outputs": ["50 - N"], "uncertainty": {"draws": 500, "seed": 9, "bindings": {"a": "a/24", "h": "h*24"}, "trials": `+trials+`}`)
	got := lastBand(messages)
	testenv.AllNear(t, "the band", []float64{got[0], got[2]}, []float64{band.GetLower()[0], band.GetUpper()[0]}, 1e-7)
	if e := messages[0].GetHeader().GetEnsemble(); e.GetBindings()["a"] != "a/24" || len(e.GetFit().GetFit().GetFits()[0].GetWarnings()) == 0 {
		t.Errorf("the header does not repeat the bindings and the fit's warnings: %v", e)
	}
}

// With k uniform on (0, 2), N = e⁻ᵏᵗ has known percentiles, and falls below 1/e by t with chance 1 - 1/2t.
func TestBandsAndOutcomesOverSeveralWindows(t *testing.T) {
	const rest = `"times": {"until": 2, "every": 0.0004}, "outcomes": ["N < exp(-1)"], "uncertainty": {"draws": 2501, "level": 0.5, "distributions": {"k": "uniform(0, 2)"}}`
	messages := testenv.OnCores(1, func() []*simulatorv1.ForecastResponse { return forecast(t, text(decay), rest) })
	testenv.Same(t, testenv.OnCores(3, func() []*simulatorv1.ForecastResponse { return forecast(t, text(decay), rest) }), messages)
	if len(messages) < 4 {
		t.Fatal("the forecast fitted one window")
	}
	rates := lastBand(messages)
	for i, n := range rates {
		rates[i] = -math.Log(n) / 2
	}
	testenv.AllNear(t, "the quartiles of k", rates, []float64{1.5, 1, 0.5}, 0.08)
	for _, message := range messages {
		for i, time := range message.GetBands().GetTimes() {
			testenv.Near(t, "the median", message.GetBands().GetColumns()[0].GetPercentiles()[1].GetValues()[i], math.Exp(-rates[1]*time), 1e-6)
			testenv.Within(t, "the probability", message.GetBands().GetOutcomes()[0].GetValues()[i], max(0, 1-1/(2*time)), 0.03)
		}
	}
}

func TestForecastsOfEveryKind(t *testing.T) {
	for name, c := range map[string]struct {
		model     func(set) *simulatorv1.Model
		parameter string
	}{"adults": {morris, "u_A"}, "biomass": {barbour, "U"}} {
		rest := `"times": {"until": 30}, "outputs": ["` + name + `"]`
		got := lastBand(forecast(t, c.model(nil), rest+`, "uncertainty": {"bindings": {"`+c.parameter+`": "u"}, "percentiles": [0, 50, 100], "saved_draws": {"text": "u\n0.1\n0.3\n0.2\n"}}`))
		for i, u := range []float64{0.3, 0.2, 0.1} {
			testenv.Near(t, name, got[i], simulate(t, c.model(set{c.parameter: u}), rest).last()[0], 1e-14)
		}
	}
}

// This is the layout that fit --save-draws writes, which must open in every later release.
const storedDraws = "group,model,replicate,status,a,h,log_likelihood\n,holling2,0,converged,0.1,1,-3\n,holling2,1,no finite maximum,,,\n" +
	",holling2,2,converged,0.2,2,-4\n,holling2,3,converged,0.9,3,-5\n"

func TestFailedDrawsAreCounted(t *testing.T) {
	messages := forecast(t, text("parameters: {k: 0}\ninitial: {N: 1}\node: {N: k*N^2}"),
		`"times": {"until": 2, "every": 1}, "outcomes": ["N > 100"], "uncertainty": {"bindings": {"k": "a"}, "percentiles": [0, 100], "saved_draws": {"text": `+strconv.Quote(storedDraws)+`}}`)
	testenv.AllNear(t, "the two that finish", lastBand(messages), []float64{1 / 0.8, 1 / 0.6}, 1e-8)
	testenv.Says(t, fmt.Sprint(messages[1].GetBands().GetDraws()), "[3 3 2]")
	testenv.Near(t, "the share that passed 100, on the way to blowing up", messages[2].GetSummary().GetOutcomes()[0].GetProbability(), 1.0/3, 1e-15)
	failures := messages[2].GetSummary().GetFailures()
	testenv.Says(t, failures[0].GetReason()+failures[1].GetReason(), "no estimate", "blows up")
}

func TestGrowthDrawsGiveARemovalTarget(t *testing.T) {
	got := answer(t, testenv.Request[simulatorv1.ThresholdRequest](t, `{"model": {"builtin": "lionfish-ages"},
		"search": {"vary": {"parameter": "U", "upper": 1}, "where": "spr = 0.35"},
		"uncertainty": {"draws": 200, "bindings": {"L_inf": "L_inf", "K": "K", "t0": "t0", "a": "a", "b": "b"}, "growth": {"age_column": "age", "length_column": "length",
			"weight_column": "weight", "errors": "GROWTH_ERRORS_LOG_NORMAL", "table": {"text": `+quoted(t, "services/fitter/testdata/simulated-growth.csv")+`}}}}`)).GetThreshold()
	// The data were simulated with the model's own growth, but with t0 = -0.3.
	truth := answer(t, &simulatorv1.ThresholdRequest{Model: barbour(set{"t0": -0.3}), Search: search("U", 0, 1, "spr = 0.35")}).GetThreshold().GetValue()
	lower, upper := got.GetSpread().GetPercentiles()[0].GetValue(), got.GetSpread().GetPercentiles()[2].GetValue()
	if !(lower < truth && truth < upper && upper-lower < 0.05 && lower < got.GetValue() && got.GetValue() < upper) {
		t.Errorf("the target is %g, from %g to %g, and the truth %g", got.GetValue(), lower, upper, truth)
	}
}

func TestTheFittersErrorsReachTheCaller(t *testing.T) {
	ask := func(trials, binding string) error {
		_, err := testenv.Collect(testenv.Services(t).Simulator.Forecast(t.Context(), forecastOf(t, builtin("predator-prey", nil),
			`"times": {"until": 1}, "uncertainty": {"bindings": {"a": "`+binding+`"}, "trials": {"trials": {"table": {"text": "prey,eaten\n`+trials+`"}}}}`)))
		return err
	}
	err := ask(`5,2\n20,23`, "a")
	testenv.Refused(t, err, codes.InvalidArgument, "line 3: 23 eaten of 20")
	testenv.Says(t, pterois.Violations(err)[0].GetField(), "uncertainty.trials.trials")
	testenv.Refused(t, ask(`5,2\n20,5`, "attack"), codes.InvalidArgument, "fitted parameters are a and h")
	testenv.Refused(t, ask(`5,5\n20,20`, "a"), codes.InvalidArgument, "no finite maximum")
}

// Draws share their steps' arithmetic, whatever else each does: stiffness, extinction, pulses or failure.
func TestDrawsSideBySideEqualRunsAlone(t *testing.T) {
	const model = `
parameters: {k: 1}
initial: {N: 1, P: 0.5, W: 0}
signed: [W]
ode: {N: "N*(1 + 0.3*sin(t) - N/3) - N*P/(1 + N)", P: 0.5*N*P/(1 + N) - 0.2*P - k/3000, W: k*(exp(-N) - W)}
actions: [{every: 7, set: {P: 0.8*P}}]`
	const times = `"times": {"until": 30, "every": 0.25}`
	var alone []course
	saved := "k"
	for i := range 21 {
		k := math.Pow(1.6, float64(i-4))
		m := text(model)
		m.Parameters = set{"k": k}
		alone, saved = append(alone, simulate(t, m, times)), fmt.Sprint(saved, `\n`, k)
	}
	if alone[0].summary.GetStiffSteps() > 0 || alone[20].summary.GetStiffSteps() == 0 || alone[20].last()[1] != 0 {
		t.Fatal("the runs do not differ as they are meant to")
	}
	request := forecastOf(t, text(model), times+`, "uncertainty": {"saved_draws": {"text": "`+saved+`"}, "bindings": {"k": "k"}, "percentiles": [0, 25, 50, 75, 100]}`)
	bands := testenv.All(t, testenv.Services(t).Simulator.Forecast(t.Context(), request))[1].GetBands()
	for state, column := range bands.GetColumns() {
		for point := range alone[0].times {
			var values []float64
			for _, c := range alone {
				values = append(values, c.columns[state][point])
			}
			slices.Sort(values)
			for rank, percentile := range column.GetPercentiles() {
				testenv.Within(t, column.GetName(), percentile.GetValues()[point], values[5*rank], 0)
			}
		}
	}
}
