package simulator_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/pterois-lab/pterois/internal/testenv"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// exact is the tolerance for values computed independently with SciPy and SymPy, and sixDigits that
// for those that are known to six decimals or figures.
const exact, sixDigits = 1e-6, 1e-5

type set = map[string]float64

func builtin(name string, parameters set) *simulatorv1.Model {
	return &simulatorv1.Model{Source: &simulatorv1.Model_Builtin{Builtin: name}, Parameters: parameters}
}

func text(model string) *simulatorv1.Model {
	return &simulatorv1.Model{Source: &simulatorv1.Model_Text{Text: model}}
}

// run returns a request for a model with the rest given as JSON.
func run(tb testing.TB, m *simulatorv1.Model, rest string) *simulatorv1.SimulateRequest {
	r := testenv.Request[simulatorv1.SimulateRequest](tb, "{"+rest+"}")
	r.Model = m
	return r
}

// A course is a run's chunks joined.
type course struct {
	times   []float64
	columns [][]float64
	events  []*simulatorv1.Occurrence
	summary *simulatorv1.RunSummary
}

func join(messages []*simulatorv1.SimulateResponse) (c course) {
	c.columns = make([][]float64, len(messages[0].GetHeader().GetColumns()))
	for _, message := range messages {
		c.times, c.events, c.summary = append(c.times, message.GetChunk().GetTimes()...), append(c.events, message.GetChunk().GetEvents()...), message.GetSummary()
		for i, column := range message.GetChunk().GetColumns() {
			c.columns[i] = append(c.columns[i], column.GetValues()...)
		}
	}
	return c
}

func simulate(tb testing.TB, m *simulatorv1.Model, rest string) course {
	tb.Helper()
	return join(testenv.All(tb, testenv.Services(tb).Simulator.Simulate(tb.Context(), run(tb, m, rest))))
}

func (c course) last() (state []float64) {
	for _, column := range c.columns {
		state = append(state, column[len(column)-1])
	}
	return state
}

func (c course) eventTimes() (times []float64) {
	for _, event := range c.events {
		times = append(times, event.GetTime())
	}
	return times
}

func analyze(tb testing.TB, m *simulatorv1.Model) *simulatorv1.AnalyzeResponse {
	tb.Helper()
	response, err := testenv.Services(tb).Simulator.Analyze(tb.Context(), &simulatorv1.AnalyzeRequest{Model: m})
	testenv.Check(tb, err)
	return response
}

// withPresent returns the equilibria whose states are positive where the pattern has "+".
func withPresent(a *simulatorv1.OdeAnalysis, pattern string) []*simulatorv1.Equilibrium {
	return slices.DeleteFunc(slices.Clone(a.GetEquilibria()), func(e *simulatorv1.Equilibrium) bool {
		return !slices.EqualFunc(e.GetState(), []byte(pattern), func(v float64, sign byte) bool { return (v > 0) == (sign == '+') })
	})
}

func equilibrium(tb testing.TB, m *simulatorv1.Model, pattern string) *simulatorv1.Equilibrium {
	tb.Helper()
	found := withPresent(analyze(tb, m).GetOde(), pattern)
	if len(found) != 1 {
		tb.Fatalf("%d equilibria look like %s, want 1", len(found), pattern)
	}
	return found[0]
}

// spectrum lists the eigenvalues' real parts, each followed by its imaginary part if that is positive.
func spectrum(e *simulatorv1.Equilibrium) (parts []float64) {
	for _, v := range e.GetEigenvalues() {
		if v.GetImaginary() == 0 {
			parts = append(parts, v.GetReal())
		} else if v.GetImaginary() > 0 {
			parts = append(parts, v.GetReal(), v.GetImaginary())
		}
	}
	return parts
}

func isStable(tb testing.TB, e *simulatorv1.Equilibrium, want bool) {
	tb.Helper()
	if (e.GetStability() == simulatorv1.Stability_STABILITY_STABLE) != want {
		tb.Errorf("the equilibrium %v is %v", e.GetState(), e.GetStability())
	}
}

func bifurcate(tb testing.TB, m *simulatorv1.Model, parameter string, lower, upper float64) *simulatorv1.BifurcateSummary {
	tb.Helper()
	request := &simulatorv1.BifurcateRequest{Model: m, Vary: &simulatorv1.Range{Parameter: parameter, Lower: lower, Upper: upper}}
	return testenv.Last(tb, testenv.Services(tb).Simulator.Bifurcate(tb.Context(), request)).GetSummary()
}

const (
	fold          = simulatorv1.BifurcationKind_BIFURCATION_KIND_FOLD
	transcritical = simulatorv1.BifurcationKind_BIFURCATION_KIND_TRANSCRITICAL
	hopf          = simulatorv1.BifurcationKind_BIFURCATION_KIND_HOPF
)

// points checks where the bifurcations of a kind are, and returns them.
func points(tb testing.TB, s *simulatorv1.BifurcateSummary, kind simulatorv1.BifurcationKind, want ...float64) (found []*simulatorv1.Bifurcation) {
	tb.Helper()
	var at []float64
	for _, b := range s.GetBifurcations() {
		if b.GetKind() == kind {
			found, at = append(found, b), append(at, b.GetParameter())
		}
	}
	testenv.AllNear(tb, kind.String(), at, want, exact)
	return found
}

func search(parameter string, lower, upper float64, where string) *simulatorv1.Search {
	return &simulatorv1.Search{Vary: &simulatorv1.Range{Parameter: parameter, Lower: lower, Upper: upper}, Where: where}
}

func answer(tb testing.TB, r *simulatorv1.ThresholdRequest) *simulatorv1.Answer {
	tb.Helper()
	return testenv.Last(tb, testenv.Services(tb).Simulator.Threshold(tb.Context(), r)).GetSummary()
}

// threshold checks that a condition has one crossing, at the value wanted.
func threshold(tb testing.TB, m *simulatorv1.Model, s *simulatorv1.Search, want, tolerance float64) {
	tb.Helper()
	testenv.AllNear(tb, s.GetWhere(), answer(tb, &simulatorv1.ThresholdRequest{Model: m, Search: s}).GetCrossings(), []float64{want}, tolerance)
}

func sweep(tb testing.TB, m *simulatorv1.Model, rest string) (answers []*simulatorv1.Answer) {
	tb.Helper()
	r := testenv.Request[simulatorv1.SweepRequest](tb, "{"+rest+"}")
	r.Model = m
	for _, message := range testenv.All(tb, testenv.Services(tb).Simulator.Sweep(tb.Context(), r)) {
		answers = append(answers, message.GetCells().GetAnswers()...)
	}
	return answers
}

func sensitivity(tb testing.TB, m *simulatorv1.Model, quantity string, parameters ...string) *simulatorv1.QuantitySensitivity {
	tb.Helper()
	response, err := testenv.Services(tb).Simulator.Sensitivity(tb.Context(), &simulatorv1.SensitivityRequest{Model: m, Quantities: []string{quantity}, Parameters: parameters})
	testenv.Check(tb, err)
	return response.GetQuantities()[0]
}

func measure(measures []*simulatorv1.Measure, name string) *simulatorv1.Measure {
	return measures[slices.IndexFunc(measures, func(m *simulatorv1.Measure) bool { return m.GetName() == name })]
}

// foodWeb returns a simulated Lotka-Volterra web in which every species is at 1 at a stable equilibrium.
func foodWeb(species int) string {
	random := rand.New(rand.NewPCG(1, 2))
	effects := make([][]float64, species)
	for i := range effects {
		effects[i] = make([]float64, species)
		effects[i][i] = -1
		for j := range i {
			if random.Float64() < 0.15 {
				effects[i][j] = 0.4 * random.Float64()
				effects[j][i] = -effects[i][j]
			}
		}
	}
	var initial, rates strings.Builder
	for i, row := range effects {
		fmt.Fprintf(&initial, "  x%d: %g\n", i, 0.2+2*random.Float64())
		fmt.Fprintf(&rates, "  x%d: x%d*(0", i, i)
		for j, effect := range row {
			if effect != 0 {
				fmt.Fprintf(&rates, " + %g*(x%d - 1)", effect, j)
			}
		}
		rates.WriteString(")\n")
	}
	return "initial:\n" + initial.String() + "ode:\n" + rates.String()
}
