package simulator_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pterois-lab/pterois/internal/testenv"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

func leung(parameters set) *simulatorv1.Model { return builtin("lionfish-grouper", parameters) }

func TestLeungEquilibria(t *testing.T) {
	lionfish := equilibrium(t, leung(nil), "+0+")
	testenv.AllNear(t, "E2", lionfish.GetState(), []float64{7.0775, 0, 220}, exact)
	testenv.AllNear(t, "its eigenvalues", spectrum(lionfish), []float64{-0.009426045, -0.0465625, 0.27510804}, exact)
	isStable(t, lionfish, true)

	grouper := equilibrium(t, leung(nil), "0++")
	testenv.AllNear(t, "E3", grouper.GetState(), []float64{0, 7.305467372, 279.365079365}, exact)
	testenv.Near(t, "the lionfish invasion rate", grouper.GetInvasions()[0].GetRate(), 0.036966909, exact)

	both := equilibrium(t, leung(set{"b2": 0.005168}), "+++")
	testenv.AllNear(t, "E4", both.GetState(), []float64{3.457263049, 3.840189156, 239.379691992}, exact)
	isStable(t, both, true)

	// The captions of Figures 11 and 13 claim coexistence.
	for _, caption := range []set{{"b2": 0.0026885, "d1": 0.25, "d2": 0.2416}, {"b2": 0.0026885}} {
		a := analyze(t, leung(caption)).GetOde()
		if !a.GetExhaustive() || len(withPresent(a, "+++")) > 0 || a.GetEquilibria()[a.GetSettlesAt()].GetState()[1] != 0 {
			t.Errorf("grouper persist at %v", caption)
		}
	}
}

func TestLeungThresholds(t *testing.T) {
	threshold(t, leung(nil), search("b2", 0, 0.02, "invasion(P2) = 0"), 0.003875352264, exact)
	threshold(t, leung(nil), search("b2", 0, 0.02, "invasion(P1) = 0"), 0.008247570356, exact)
	threshold(t, leung(nil), search("b2", 0, 0.02, "equilibrium(P1) = 0"), 0.008247570356, exact)
	threshold(t, leung(nil), search("b2", 0, 0.02, "P1 = P2"), 0.005074454, exact)
	threshold(t, leung(set{"b2": 0.0026885}), search("d1", 0.22, 0.72, "invasion(P2) = 0"), 0.2416526028, exact)
	threshold(t, leung(set{"b2": 0.0026885}), search("d1", 0.22, 0.72, "invasion(P1) = 0"), 0.2606116071, exact)
	points(t, bifurcate(t, leung(nil), "b2", 0, 0.01), transcritical, 0.003875352264, 0.008247570356)
}

func TestLeungTrajectories(t *testing.T) {
	testenv.AllNear(t, "t = 100", simulate(t, leung(nil), `"times": {"until": 100}`).last(), []float64{5.029954989, 2.187336754, 230.706804421}, exact)
	const overtake = `"times": {"until": 100}, "events": [{"when": "P1 = P2"}]`
	testenv.AllNear(t, "lionfish overtake", simulate(t, leung(set{"b2": 0.0026885}), overtake).eventTimes(), []float64{44.82318929}, exact)
	testenv.AllNear(t, "without mutual predation", simulate(t, leung(set{"b1": 0, "b2": 0}), overtake).eventTimes(), []float64{24.64824582}, exact)
	testenv.Near(t, "as a quantity", sensitivity(t, leung(set{"b2": 0.0026885}), "time_to(P1 = P2, 100)", "d1").GetValue().GetValue(), 44.82318929, exact)
}

func TestLeungAppendixB(t *testing.T) {
	for quantity, want := range map[string][]float64{
		"X": {0.0240, -0.6299, -5.9513, 7.7751}, "Y": {-0.6735, 4.6332, 17.3379, -23.3396},
		"x_star": {0.3239, -1.9852, -5.9513, 7.7751}, "y_star": {-0.9734, 5.9885, 17.3379, -23.3396},
		"w1": {-0.9449, 6.3403, 21.2586, -29.8030}, "w4": {0.1092, -0.8146, -0.7699, 3.4029},
	} {
		for i, effect := range sensitivity(t, leung(nil), quantity, "b1", "b2", "d1", "d2").GetEffects() {
			testenv.Within(t, quantity+" by "+effect.GetParameter(), effect.GetElasticity(), want[i], 5e-5)
		}
	}
}

func scaled(a ...float64) *simulatorv1.Model {
	return builtin("lionfish-grouper-scaled", set{"A1": a[0], "A2": a[1], "A3": a[2], "A4": a[3], "A5": a[4], "A6": a[5], "A7": a[6], "A8": a[7]})
}

func TestLeungFigures2To5(t *testing.T) {
	for _, figure := range []struct{ a, state, pair []float64 }{
		{[]float64{1, 1, .5, .5, 5, 1.5, 2, .5}, []float64{1.0 / 9, 7.0 / 9, 1.0 / 9}, []float64{-0.0322262, 0.6797085}},
		{[]float64{1, 1.5, .5, .5, 5, .8, 2, .5}, []float64{0.5, 0.28, 0.22}, []float64{0.0192101, 0.771725}},
		{[]float64{1, 5, .1, 2, .2, 1.5, 2, .1}, []float64{0.0648464, 0.2730375, 0.6621160}, []float64{-0.0545727, 0.243184}},
		{[]float64{1, 5, .1, 3, 2, 1, 3, .1}, []float64{0.19375, 0.5625, 0.24375}, []float64{0.0430022, 1.1899594}},
	} {
		e := equilibrium(t, scaled(figure.a...), "+++")
		testenv.AllNear(t, "E4", e.GetState(), figure.state, exact)
		testenv.AllNear(t, "its pair", spectrum(e)[:2], figure.pair, sixDigits)
		isStable(t, e, figure.pair[0] < 0)
	}
}

// Table 2 gives each equilibrium in closed form, with the conditions for its existence and stability.
func TestLeungTable2AtRandomParameters(t *testing.T) {
	random, client, interior := rand.New(rand.NewPCG(4, 2)), testenv.Services(t).Simulator, 0
	for range 60 {
		a := make([]float64, 9)
		for i := range a {
			a[i] = math.Exp(random.NormFloat64())
		}
		a[4], a[8] = a[4]/3, a[8]/3
		b1, b2 := a[2]-a[3], a[6]-a[7]
		x, y, z := b1*(a[5]-a[8])+a[1]*a[8]-a[4]*a[5], b2*(a[1]-a[4])+a[4]*a[5]-a[1]*a[8], a[4]*b2+a[8]*b1-b1*b2
		d := a[5]*b1 + a[1]*b2 - b1*b2
		w1, w4 := x*y*z/(d*d), z/d*(z/d*(a[1]*x+a[5]*y)/d-x*y/(d*d)*(a[1]*b2+a[5]*b1))
		response, err := client.Analyze(t.Context(), &simulatorv1.AnalyzeRequest{Model: scaled(a[1:]...)})
		testenv.Check(t, err)
		for pattern, want := range map[string]struct {
			exists, stable bool
			state          []float64
		}{
			"000": {true, false, []float64{0, 0, 0}},
			"00+": {true, a[1] < a[4] && a[5] < a[8], []float64{0, 0, 1}},
			"+0+": {a[1] > a[4], y < 0, []float64{1 - a[4]/a[1], 0, a[4] / a[1]}},
			"0++": {a[5] > a[8], x < 0, []float64{0, 1 - a[8]/a[5], a[8] / a[5]}},
			"+++": {x/d > 0 && y/d > 0 && z/d > 0, w1 > 0 && w4 > 0, []float64{x / d, y / d, z / d}},
		} {
			found := withPresent(response.GetOde(), pattern)
			if (len(found) == 1) != want.exists {
				t.Fatalf("at %v there are %d equilibria like %s", a[1:], len(found), pattern)
			} else if want.exists {
				testenv.AllNear(t, pattern, found[0].GetState(), want.state, 1e-9)
				isStable(t, found[0], want.stable)
			}
		}
		interior += len(withPresent(response.GetOde(), "+++"))
	}
	if interior < 5 {
		t.Errorf("only %d draws had an interior equilibrium", interior)
	}
}
