package simulator_test

import (
	"math"
	"testing"

	"github.com/pterois-lab/pterois/internal/testenv"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

func maji(parameters set) *simulatorv1.Model { return builtin("reef-food-chain", parameters) }

func TestMajiEquilibria(t *testing.T) {
	const r = 4 // the paper's unit of rate
	e := equilibrium(t, maji(nil), "++++")
	testenv.AllNear(t, "E*", e.GetState(), []float64{2.901366521, 2.395255578, 0.085584851, 0.252122362}, exact)
	testenv.AllNear(t, "its eigenvalues", spectrum(e), []float64{-0.030460791, 0.568934815, -1.320833305, -6.876734574}, exact)
	minors := e.GetHurwitzDeterminants()
	testenv.AllNear(t, "Routh-Hurwitz", []float64{minors[0] / r, minors[1] / (r * r * r), minors[2] / math.Pow(r, 6)}, []float64{2.064622, 1.228169, 0.0125896}, sixDigits)

	e = equilibrium(t, maji(set{"h": 2.5}), "++00")
	testenv.AllNear(t, "E2", e.GetState(), []float64{1.414213562, 4.056854249, 0, 0}, exact)
	testenv.AllNear(t, "its eigenvalues", spectrum(e), []float64{-0.190933876, -1.043790283, 0.240735341, -7.609066124}, exact)
	if stages := e.GetInvasions()[0].GetStates(); len(stages) != 2 {
		t.Errorf("the invader's stages are %v", stages)
	}

	for i, v := range spectrum(equilibrium(t, maji(set{"D1": 0.85}), "+000")) {
		testenv.Within(t, "a scaled eigenvalue of E1", v/r, []float64{-0.0185, -0.525, -1, -1.3}[i], 5e-5)
	}
}

func TestMajiHopfPoints(t *testing.T) {
	diagram := bifurcate(t, maji(nil), "m2", 4, 16)
	for i, b := range points(t, diagram, hopf, 5.194714184, 14.29683794) {
		testenv.Near(t, "the period", b.GetPeriod(), []float64{10.454252, 6.7057015}[i], exact)
		testenv.Near(t, "the Lyapunov coefficient", b.GetLyapunovCoefficient(), []float64{-0.318356, -0.04762154}[i], 2*exact)
		if b.GetCriticality() != simulatorv1.Criticality_CRITICALITY_SUPERCRITICAL {
			t.Errorf("the Hopf point is %v", b.GetCriticality())
		}
	}
	cycles := diagram.GetStableCycles()
	testenv.AllNear(t, "stable cycles", []float64{cycles[0].GetLower(), cycles[len(cycles)-1].GetUpper(), float64(len(cycles))}, []float64{5.194714184, 14.29683794, 1}, exact)
	points(t, bifurcate(t, maji(nil), "m1", 2.5, 3.2), hopf, 2.849991869)
	points(t, bifurcate(t, maji(set{"m2": 7}), "a3", 0.3, 1), hopf, 0.4652372644)
	threshold(t, maji(nil), search("m2", 4.6, 8, "leading_eigenvalue = 0"), 5.194714184, exact)
}

func TestMajiHarvest(t *testing.T) {
	diagram := bifurcate(t, maji(nil), "h", 1, 3)
	points(t, diagram, transcritical, 2.220609906)
	points(t, diagram, fold, 2.247161153)
	between := analyze(t, maji(set{"h": 2.235})).GetOde()
	isStable(t, withPresent(between, "++00")[0], true)
	isStable(t, withPresent(between, "++++")[0], false)
	isStable(t, withPresent(between, "++++")[1], true)
	threshold(t, maji(nil), search("h", 1, 4, "invasion(z) = 0"), 2.220609906, exact)
	threshold(t, maji(set{"m2": 7}), search("h", 1, 4, "invasion(z) = 0"), 3.148853868, exact)
}

func TestMajiCycles(t *testing.T) {
	testenv.AllNear(t, "t = 100", simulate(t, maji(set{"m2": 7}), `"times": {"until": 100}`).last(), []float64{3.26814078, 2.346724665, 0.022928438, 0.052393819}, exact)
	cycle := analyze(t, maji(set{"m2": 7})).GetOde().GetCycle()
	testenv.AllNear(t, "the period and the range of z", []float64{cycle.GetPeriod(), cycle.GetMinimum()[3], cycle.GetMaximum()[3]}, []float64{9.508522, 0.0501995, 0.5582066}, exact)
	if analyze(t, maji(set{"m2": 7, "a3": 0.5})).GetOde().GetCycle() == nil {
		t.Error("the small cycle at a3 = 0.5 was not found")
	}
}
