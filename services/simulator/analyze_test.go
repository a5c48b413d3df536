package simulator_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pterois-lab/pterois/internal/testenv"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

// The values are those of AUTO's demo pp2.
func TestHarvestedPredatorPrey(t *testing.T) {
	diagram := bifurcate(t, text("parameters: {p: 0}\ninitial: {u: 0.5, v: 1}\node:\n  u: 3*u*(1 - u) - u*v - p*(1 - exp(-5*u))\n  v: -v + 3*u*v"), "p", 0, 1)
	points(t, diagram, transcritical, 0.6, 0.8219043454)
	points(t, diagram, fold, 0.8329293222)
	testenv.Near(t, "the period", points(t, diagram, hopf, 0.6715938475)[0].GetPeriod(), 10.38917, exact)
}

func TestRosenzweigMacArthur(t *testing.T) {
	for _, upper := range []float64{5, 500} {
		diagram := bifurcate(t, builtin("predator-prey", nil), "K", 0.1, upper)
		points(t, diagram, transcritical, 2.0/3)
		testenv.Near(t, "ω", 2*math.Pi/points(t, diagram, hopf, 7.0/3)[0].GetPeriod(), 0.2927700219, exact)
	}
}

func TestNormalForms(t *testing.T) {
	// r' = μr + r³ - r⁵ has a subcritical Hopf point with l₁ = 2, and stable cycles back to μ = -1/4.
	bautin := text("parameters: {mu: 0}\ninitial: {x: 1, y: 0}\nsigned: [x, y]\nderived: {s: x^2 + y^2, g: mu + s - s^2}\node: {x: g*x - y, y: g*y + x}")
	diagram := bifurcate(t, bautin, "mu", -0.51, 0.49)
	b := points(t, diagram, hopf, 0)[0]
	if testenv.Near(t, "l1", b.GetLyapunovCoefficient(), 2, exact); b.GetCriticality() != simulatorv1.Criticality_CRITICALITY_SUBCRITICAL {
		t.Errorf("the Hopf point is %v", b.GetCriticality())
	}
	testenv.Within(t, "the start of stable cycles", diagram.GetStableCycles()[0].GetLower(), -0.25, 1.0/40)

	pitchfork := bifurcate(t, text("parameters: {mu: 0}\ninitial: {x: 1}\nsigned: x\node: {x: (mu - 1)*x - x^3}"), "mu", 0, 3)
	points(t, pitchfork, simulatorv1.BifurcationKind_BIFURCATION_KIND_BRANCH_POINT, 1)
	points(t, pitchfork, fold)

	isola := bifurcate(t, text("parameters: {p: 0}\ninitial: {x: 3}\node: {x: 1 - (x - 3)^2 - p^2}"), "p", -2, 2)
	points(t, isola, fold, -1, 1)
}

func TestTippingPointsOfTextbookModels(t *testing.T) {
	// Ludwig, Jones & Holling's budworm has its folds where r = 2x³/(1 + x²)² and K = 2x³/(x² - 1).
	budworm := bifurcate(t, text("parameters: {r: 0.5, K: 5.333333333333333}\ninitial: {x: 1}\node: {x: r*x*(1 - x/K) - x^2/(1 + x^2)}"), "r", 0.1, 1)
	if at := budworm.GetBifurcations(); len(at) != 2 || !slices.ContainsFunc(at, func(b *simulatorv1.Bifurcation) bool { return math.Abs(b.GetParameter()-16.0/25) < 1e-8 }) {
		t.Errorf("the budworm's folds are %v", at)
	}
	const quota = "parameters: {H: 0.1}\ninitial: {N: 1}\node: {N: N*(1 - N) - H}"
	points(t, bifurcate(t, text(quota), "H", 0.01, 0.5), fold, 0.25)
	threshold(t, text(quota), search("H", 0.01, 0.5, "N > 0"), 0.25, 1e-4)

	// An epidemic with births invades where β = (σ + μ)(γ + μ)/σ.
	const seir = "parameters: {beta: 1}\ninitial: {S: 0.9, E: 0.05, I: 0.05, R: 0}\node:\n  S: 0.1 - beta*S*I - 0.1*S\n  E: beta*S*I - 0.6*E\n  I: 0.5*E - 0.4*I\n  R: 0.3*I - 0.1*R"
	points(t, bifurcate(t, text(seir), "beta", 0.1, 2), transcritical, 0.48)
	testenv.Near(t, "endemic S", equilibrium(t, text(seir), "++++").GetState()[0], 0.48, 1e-10)
}

func TestAlleeEffectHasThreeEquilibria(t *testing.T) {
	var found []float64
	for _, e := range analyze(t, text("initial: {N: 500}\node: {N: N*(N/20 - 1)*(1 - N/1e4)}")).GetOde().GetEquilibria() {
		found = append(found, e.GetState()[0])
		isStable(t, e, len(found) != 2)
	}
	testenv.AllNear(t, "equilibria", found, []float64{0, 20, 1e4}, 1e-10)
}

func TestCentresContinuaAndChaos(t *testing.T) {
	volterra := analyze(t, text("initial: {x: 1.001, y: 1}\node: {x: x*(1 - y), y: y*(x - 1)}")).GetOde()
	testenv.Says(t, withPresent(volterra, "++")[0].GetType(), "centre")
	testenv.Near(t, "the period of small swings", volterra.GetCycle().GetPeriod(), 2*math.Pi, exact)

	// Kermack and McKendrick's final size solves S = S₀·exp(-R₀(1 - S)).
	epidemic := analyze(t, text("initial: {S: 0.99, I: 0.01, R: 0}\node: {S: -2*S*I, I: 2*S*I - I, R: I}")).GetOde()
	left := epidemic.GetEquilibria()[epidemic.GetSettlesAt()].GetState()[0]
	testenv.Near(t, "the final size", left, 0.99*math.Exp(-2*(1-left)), exact)
	testenv.Says(t, epidemic.GetSearch(), "not isolated")

	lorenz := analyze(t, text("initial: {x: 1, y: 1, z: 1}\nsigned: [x, y, z]\node: {x: 10*(y - x), y: x*(28 - z) - y, z: x*y - 8/3*z}")).GetOde()
	if testenv.Says(t, lorenz.GetUnsettledReason(), "chaotic"); len(lorenz.GetEquilibria()) != 3 {
		t.Errorf("Lorenz's system has %d equilibria", len(lorenz.GetEquilibria()))
	}
}

func TestHundredSpecies(t *testing.T) {
	ones := slices.Repeat([]float64{1}, 100)
	testenv.AllNear(t, "the state at t = 100", simulate(t, text(foodWeb(100)), `"times": {"until": 100}`).last(), ones, exact)
	a := analyze(t, text(foodWeb(100))).GetOde()
	settled := a.GetEquilibria()[a.GetSettlesAt()]
	testenv.AllNear(t, "the equilibrium", settled.GetState(), ones, 1e-10)
	isStable(t, settled, true)
	testenv.Says(t, a.GetSearch(), "Not exhaustive")
}

const seirs = `
parameters: {beta: 500, gamma: 73, sigma: 45, w: 0.5}
initial: {S: 999900, E: 0, I: 100, R: 0}
derived: {infected: beta*S*I/(S + E + I + R)}
ode: {S: w*R - infected, E: infected - sigma*E, I: sigma*E - gamma*I, R: gamma*I - w*R}`

// The endemic state has S = N·γ/β, and shares the rest among E, I and R by the time spent in each.
func TestConservedTotals(t *testing.T) {
	const stay, ill = 1.0/45 + 1.0/73 + 1/0.5, 1e6 * (1 - 73.0/500)
	a := analyze(t, text(seirs))
	testenv.Says(t, strings.Join(a.GetWarnings(), " "), "conserves S + E + I + R")
	endemic := equilibrium(t, text(seirs), "++++")
	testenv.AllNear(t, "the endemic state", endemic.GetState(), []float64{1e6 - ill, ill / stay / 45, ill / stay / 73, ill / stay / 0.5}, 1e-9)
	if isStable(t, endemic, true); len(endemic.GetEigenvalues()) != 3 || len(a.GetOde().GetEquilibria()) != 2 {
		t.Errorf("got %v", a.GetOde())
	}
	testenv.Near(t, "dI/dsigma", sensitivity(t, text(seirs), "I", "sigma").GetEffects()[0].GetDerivative(), ill/73/(stay*stay*45*45), 1e-8)
	threshold(t, text(seirs), search("beta", 10, 600, "invasion(I) = 0"), 73, 1e-9)
	points(t, bifurcate(t, text(seirs), "beta", 10, 600), transcritical, 73)

	for model, want := range map[string][]float64{
		"initial: {A: 10, B: 0}\node: {A: 0.1*B - 0.3*A, B: 0.3*A - 0.1*B}":                                                                             {2.5, 7.5},
		"initial: {A: 4, B: 0}\node: {A: 4*B - 2*A^2, B: A^2 - 2*B}":                                                                                    {(math.Sqrt(17) - 1) / 2, (9 - math.Sqrt(17)) / 4},
		"initial: {S: 5, E: 1, C: 0, P: 0}\node: {S: C - 2*S*E, E: 1.5*C - 2*S*E, C: 2*S*E - 1.5*C, P: 0.5*C}":                                          {0, 1, 0, 5},
		"parameters: {m: 0}\ninitial: {S: 990, I: 10, R: 0}\node: {S: 0.1*(S + I + R) - S*I/2000 - 0.1*S, I: S*I/2000 - (0.2 + m)*I, R: 0.1*I - 0.1*R}": {400, 300, 300},
	} {
		ode := analyze(t, text(model)).GetOde()
		settled := ode.GetEquilibria()[ode.GetSettlesAt()]
		testenv.AllNear(t, model, settled.GetState(), want, 1e-9)
		isStable(t, settled, true)
	}

	leaky := strings.Replace(seirs, "gamma*I - w*R", "gamma*I - 1.000001*w*R", 1)
	if warnings := analyze(t, text(leaky)).GetWarnings(); warnings != nil {
		t.Errorf("a model that leaks: %v", warnings)
	}
}

func TestEradicationIsFoundThoughNoRunSettlesThere(t *testing.T) {
	for r := 0.21; r < 1; r += 0.03 {
		m := text("parameters: {r: 0.5, h: 0}\ninitial: {N: 10}\node: {N: r*N*(1 - N/100) - h*N}")
		m.Parameters = set{"r": r}
		threshold(t, m, search("h", 0, 1, "N = 0"), r, 1e-8)
	}
}

// The Brusselator's y is absent at B = 0 alone, which makes no branch. Its Hopf point is at B = 2.
func TestBrusselator(t *testing.T) {
	request := &simulatorv1.BifurcateRequest{
		Model: text("parameters: {B: 3}\ninitial: {x: 1, y: 1}\node: {x: 1 - (B + 1)*x + x^2*y, y: B*x - x^2*y}"), Vary: &simulatorv1.Range{Parameter: "B", Upper: 5},
	}
	messages := testenv.All(t, testenv.Services(t).Simulator.Bifurcate(t.Context(), request))
	if messages[1].GetBranch() == nil || messages[2].GetBranch() != nil {
		t.Error("there is not exactly one branch")
	}
	cycles := messages[len(messages)-1].GetSummary().GetStableCycles()[0]
	testenv.AllNear(t, "the range of cycles", []float64{cycles.GetLower(), cycles.GetUpper()}, []float64{2, 5}, exact)
}
