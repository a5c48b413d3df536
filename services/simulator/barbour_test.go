package simulator_test

import (
	"math"
	"strconv"
	"testing"

	"github.com/pterois-lab/pterois/internal/testenv"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

func barbour(parameters set) *simulatorv1.Model { return builtin("lionfish-ages", parameters) }

func TestBarbourTable2(t *testing.T) {
	const grid = `"axes": [{"parameter": "L_vul", "list": {"values": [159, 259]}}, {"parameter": "M", "list": {"values": [0.5, 0.2]}},
		{"parameter": "CR", "list": {"values": [15, 5]}}], "quantities": ["spr", "recovery(50)", "L_vul", "M", "CR"],
		"search": {"vary": {"parameter": "U", "upper": 1}, "where": "spr <= 0.35"`
	onGrid, exactly := sweep(t, barbour(nil), grid+`, "step": 0.05}`), sweep(t, barbour(nil), grid+`}`)
	for i, want := range []struct{ grid, exact, spr, years float64 }{
		{0.35, 0.339447, 0.339019, 6}, {0.30, 0.261366, 0.293230, 10}, {0.20, 0.178372, 0.311428, 12}, {0.15, 0.135585, 0.310253, 16},
		{0.65, 0.629484, 0.341108, 6}, {0.50, 0.454883, 0.318060, 9}, {0.25, 0.241102, 0.339176, 11}, {0.20, 0.177777, 0.307855, 16},
	} {
		at := onGrid[i].GetQuantities()
		testenv.Within(t, "U on the grid", onGrid[i].GetThreshold().GetValue(), want.grid, 0)
		testenv.Within(t, "U", exactly[i].GetThreshold().GetValue(), want.exact, 5e-7)
		testenv.Within(t, "SPR", at[0].GetValue(), want.spr, 5e-7)
		testenv.Within(t, "years to recover", at[1].GetValue(), want.years, 0)

		m := barbour(set{"L_vul": at[2].GetValue(), "M": at[3].GetValue(), "CR": at[4].GetValue(), "U": want.grid})
		m.Actions = []*simulatorv1.Action{{At: "50", Set: map[string]string{"U": "0"}}}
		testenv.Within(t, "years to recover in a run", simulate(t, m, `"times": {"until": 80}`).summary.GetRecoveryTime().GetValue(), want.years, 0)
	}
}

func TestBarbourTable3(t *testing.T) {
	want := []float64{7.89, 11.32, 0.09, 1.26, -6.00, 0, -2.96, -11.91, -0.68}
	for i, effect := range sensitivity(t, barbour(set{"U": 0.35}), "spr", "M", "L_vul", "SD_vul", "CR", "K", "a", "b", "L_inf", "W_mat").GetEffects() {
		testenv.Within(t, effect.GetParameter(), effect.GetPercentChange(), want[i], 0.005)
	}
}

func TestAgeRunsReachTheirEquilibrium(t *testing.T) {
	measures := analyze(t, barbour(set{"U": 0.3})).GetAges().GetMeasures()
	got := simulate(t, barbour(set{"U": 0.3}), `"times": {"until": 400}, "outputs": ["age_1", "biomass", "catch", "yield"]`).last()
	for i, name := range []string{"recruits", "biomass", "catch", "yield"} {
		testenv.Near(t, name, got[i], measure(measures, name).GetValue(), 1e-10)
	}
}

// With constant weight and survival s = e⁻ᴹ(1 - U), and a plus group, everything has a closed form.
func TestPlusGroupAndReferencePoints(t *testing.T) {
	const model = "parameters: {U: 0.1, CR: 4, R0: 10}\nages: {last: 3, plus_group: true, weight: 2, fecundity: age > 1, mortality: 0.3}"
	natural := math.Exp(-0.3)
	spr := func(u float64) float64 { return (1 - u) * (1 - natural) / (1 - natural*(1-u)) }
	yield := func(u float64) float64 { return 10 * (4 - 1/spr(u)) / 3 * 2 * u / (1 - natural*(1-u)) }
	measures := analyze(t, text(model)).GetAges().GetMeasures()
	testenv.Near(t, "unweighted SPR", measure(measures, "unweighted_spr").GetValue(), spr(0.1), 1e-12)
	testenv.Near(t, "yield", measure(measures, "yield").GetValue(), yield(0.1), 1e-12)
	testenv.Near(t, "SPR at the collapse", spr(measure(measures, "collapse_removal").GetValue()), 0.25, 1e-10)
	best := measure(measures, "max_yield_removal").GetValue()
	testenv.Within(t, "the yield's slope at "+strconv.FormatFloat(best, 'g', 6, 64), (yield(best+1e-6)-yield(best-1e-6))/2e-6, 0, 1e-6)
	testenv.Near(t, "the greatest yield", measure(measures, "max_yield").GetValue(), yield(best), 1e-12)
}
