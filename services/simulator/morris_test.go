package simulator_test

import (
	"math"
	"strings"
	"testing"

	"github.com/pterois-lab/pterois/internal/testenv"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

func morris(parameters set) *simulatorv1.Model { return builtin("lionfish-stages", parameters) }

func TestMorrisMatrix(t *testing.T) {
	a := analyze(t, morris(nil)).GetMatrix()
	testenv.Near(t, "lambda", a.GetLambda(), 1.124972219, exact)
	for i, want := range [][]float64{{0, 0, 0.093985}, {0.093985, 0.210069, 0}, {0, 0.093985, 0.507976}} {
		testenv.AllNear(t, "elasticities", a.GetElasticities().GetRows()[i].GetValues(), want, sixDigits)
	}
	testenv.AllNear(t, "reproductive values", a.GetReproductiveValues().GetValues(), []float64{1, 40853.93, 201059.1}, exact)
	testenv.Near(t, "the damping ratio", measure(a.GetMeasures(), "damping_ratio").GetValue(), 2.382089, exact)
	testenv.AllNear(t, "month 60", simulate(t, morris(nil), `"times": {"until": 60}`).last(), []float64{44250696.89, 3504.112146, 1409.634257}, exact)

	// One loop reproduces, so the lifetime measures have closed forms.
	entry := func(i, j int) float64 { return a.GetMatrix().GetRows()[i].GetValues()[j] }
	juvenile, adult := 1/(1-entry(1, 1)), 1/(1-entry(2, 2))
	offspring := entry(1, 0) * juvenile * entry(2, 1) * adult * entry(0, 2)
	for name, want := range map[string]float64{
		"net_reproductive_rate": offspring, "generation_time": math.Log(offspring) / math.Log(1.124972219), "mean_parent_age": 1 / 0.093985,
		"cohort_generation_time": 1 + juvenile + adult, "life_expectancy": 1 + entry(1, 0)*juvenile*(1+entry(2, 1)*adult),
	} {
		testenv.Near(t, name, measure(a.GetMeasures(), name).GetValue(), want, sixDigits)
	}
}

func TestMorrisSensitivities(t *testing.T) {
	want := []float64{-3.171915, -0.571459, -0.342052, 0.229849, -0.0370057, 5.43386e-7, -0.317192, -0.0327765}
	for i, effect := range sensitivity(t, morris(nil), "lambda", "M_L", "M_A", "M_J", "rho", "D_L", "f", "M_E", "D_E").GetEffects() {
		if testenv.Near(t, effect.GetParameter(), effect.GetDerivative(), want[i], sixDigits); !effect.GetExact() {
			t.Errorf("the derivative by %s is not exact", effect.GetParameter())
		}
	}
}

func TestMorrisRemoval(t *testing.T) {
	for i, cell := range sweep(t, morris(nil), `"axes": [{"parameter": "u_J", "spacing": {"upper": 0.3, "count": 4}}], "quantities": ["P_A"],
		"search": {"vary": {"parameter": "u_A", "upper": 0.9}, "where": "lambda = 1"}`) {
		testenv.Near(t, "u_A", cell.GetThreshold().GetValue(), []float64{0.2649568662, 0.1529916351, 0.0894648262, 0.0485553357}[i], exact)
		if i == 0 {
			testenv.Near(t, "P_A", cell.GetQuantities()[0].GetValue(), 0.691555, exact)
		}
	}
	file, err := testenv.Services(t).Simulator.GetModel(t.Context(), &simulatorv1.GetModelRequest{Name: "lionfish-stages"})
	testenv.Check(t, err)
	edited := strings.NewReplacer("parameters:\n", "parameters:\n  cut: 0\n", "P_J: ", "P_J: (1 - cut)*", "P_A: ", "P_A: (1 - cut)*").Replace(file.GetText())
	threshold(t, text(edited), search("cut", 0, 1, "lambda = 1"), 0.156690, sixDigits)
}

// The reference has two million draws. The tolerances are about three standard errors of ours.
func TestMorrisPercentiles(t *testing.T) {
	const draws = 20_000
	u := &simulatorv1.Uncertainty{Draws: new(uint32(draws)), Percentiles: []float64{10, 50, 90, 99}, Distributions: map[string]string{}}
	for name := range strings.FieldsSeq("M_L M_A M_J rho D_L M_E f D_E") {
		u.Distributions[name] = "truncnormal(cv=0.05, z=1.96)"
	}
	s := search("u_A", 0, 1, "lambda = 1")
	s.Scan = new(uint32(1))
	spread := answer(t, &simulatorv1.ThresholdRequest{Model: morris(nil), Search: s, Uncertainty: u}).GetThreshold().GetSpread()
	for i, want := range []float64{0.082, 0.269, 0.687} {
		testenv.Near(t, "a percentile", spread.GetPercentiles()[i].GetValue(), want, 0.03)
	}
	testenv.Says(t, spread.GetPercentiles()[3].GetAbsentReason(), "above the range")
	testenv.Within(t, "the share in which no removal suffices", float64(spread.GetAboveRange())/draws, 0.031, 0.004)
	testenv.Within(t, "the share that needs none", float64(spread.GetBelowRange())/draws, 0.002, 0.001)
}

func TestBareMatrices(t *testing.T) {
	whale := analyze(t, text(",calf,young,mature,old\ncalf,0,.0043,.1132,0\nyoung,.9775,.9111,0,0\nmature,0,.0736,.9534,0\nold,0,0,.0452,.9804\n"))
	a := whale.GetMatrix()
	testenv.Near(t, "the killer whale's lambda", a.GetLambda(), 1.025441326, exact)
	testenv.AllNear(t, "its reproductive values", a.GetReproductiveValues().GetValues(), []float64{1, 1.04904, 1.57132, 0}, sixDigits)
	testenv.Says(t, measure(a.GetMeasures(), "net_reproductive_rate").GetAbsentReason(), "the key reproduction")
	if a.GetIrreducible() || whale.GetModel().GetStates()[3].GetName() != "old" {
		t.Errorf("irreducible: %v; stages: %v", a.GetIrreducible(), whale.GetModel().GetStates())
	}

	a = analyze(t, text("0;0;2\n0,3;0;0\n0;0,6;0\n")).GetMatrix()
	testenv.Near(t, "a semelparous lambda", a.GetLambda(), 0.7113786609, exact)
	if !a.GetIrreducible() || a.GetPrimitive() || a.GetPeriod() != 3 {
		t.Errorf("irreducible %v, primitive %v, period %d", a.GetIrreducible(), a.GetPrimitive(), a.GetPeriod())
	}
	threshold(t, text("0;0;2\n0,3;0;0\n0;0,6;0\n"), search("a1_3", 0, 10, "lambda = 1"), 1/(0.3*0.6), 1e-10)

	for _, singular := range []string{"0,0\n1,0\n", "1,0\n0,1\n"} {
		if a = analyze(t, text(singular)).GetMatrix(); a.GetStableStructure().GetAbsentReason() == "" || len(a.GetEigenvalues()) != 2 {
			t.Errorf("%q: %v", singular, a)
		}
	}
}

func TestDensityDependentAndSeasonalMatrices(t *testing.T) {
	// Beverton and Holt's map has the solution K/(1 + (K/N₀ - 1)/Rᵗ).
	holt := simulate(t, text("parameters: {R: 2, K: 100}\ninitial: {N: 1}\nmatrix:\n  N: [R/(1 + (R - 1)*N/K)]"), `"times": {"until": 9}`)
	testenv.AllNear(t, "N", holt.last(), []float64{100 / (1 + 99.0/512)}, 1e-12)
	seasons := simulate(t, text("initial: {N: 1}\nmatrix:\n  N: [if(mod(t, 2) = 0, 3, 0.5)]"), `"times": {"until": 4}`)
	testenv.AllNear(t, "N", seasons.columns[0], []float64{1, 3, 1.5, 4.5, 2.25}, 0)
}
