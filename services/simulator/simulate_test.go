package simulator_test

import (
	"context"
	"encoding/base64"
	"fmt"
	"math"
	"slices"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	"github.com/pterois-lab/pterois/internal/testenv"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

const (
	robertson = "initial: {y1: 1, y2: 0, y3: 0}\node:\n  y1: -0.04*y1 + 1e4*y2*y3\n  y2: 0.04*y1 - 1e4*y2*y3 - 3e7*y2^2\n  y3: 3e7*y2**2"
	vanDerPol = "parameters: {mu: 1000}\ninitial: {x: 2, v: 0}\nsigned: [x, v]\node:\n  x: v\n  v: mu*(1 - x^2)*v - x"
	decay     = "parameters: {k: 1}\ninitial: {N: 1}\node: {N: -k*N}"
)

func TestStiffProblems(t *testing.T) {
	for _, integrator := range []string{"AUTOMATIC", "STIFF"} {
		solver := `, "solver": {"integrator": "INTEGRATOR_` + integrator + `"}`
		c := simulate(t, text(robertson), `"times": {"until": 1e11}`+solver)
		testenv.AllNear(t, "Robertson", c.last(), []float64{2.083340149701e-8, 8.333360770335e-14, 0.9999999791665}, exact)
		pol := simulate(t, text(vanDerPol), `"times": {"until": 2000}`+solver)
		testenv.AllNear(t, "Van der Pol", pol.last(), []float64{1.706167732170, -8.928097010248e-4}, exact)
		if c.summary.GetSteps() > 5000 || pol.summary.GetSteps() > 5000 || pol.summary.GetJacobians() == 0 {
			t.Errorf("%s: %v and %v", integrator, c.summary, pol.summary)
		}
	}
}

func TestMayLeonardStaysPositive(t *testing.T) {
	c := simulate(t, text(`{initial: {a: 0.6, b: 0.6, c: 0.1}, ode: {a: a*(1 - a - 0.8*b - 1.3*c), b: b*(1 - b - 0.8*c - 1.3*a), c: c*(1 - c - 0.8*a - 1.3*b)}}`),
		`"times": {"until": 3000, "every": 0.5}`)
	if least := slices.Min(slices.Concat(c.columns...)); !(least > 0 && least < 1e-50) {
		t.Errorf("the least density is %g, want one that is tiny but positive", least)
	}
	testenv.Near(t, "the total", c.last()[0]+c.last()[1]+c.last()[2], 1, 0.05)
}

func TestPulsesAreNeverSteppedOver(t *testing.T) {
	for rate, want := range map[string]float64{
		"-u + 20*(1 < t < 1.05)":                     0.5125669289,
		"-u + if(t > 1 and t < 1.05, 20, 0)":         0.5125669289,
		"-u + 20*(step(t - 1) - step(t - 1.05))":     0.5125669289,
		"2^30*(abs(t - 1.5) < 2^-30)":                3,
		"1e6*max(0, 1 - 1e6*abs(t - 0.7))":           2,
		"1000*(mod(t, 0.25) < 0.001)":                9,
		"sin(2*pi*t) > 0.5":                          1 + 2.0/3,
		"exp(-((t - 1.3)/0.003)^2)/(0.003*sqrt(pi))": 2,
	} {
		c := simulate(t, text("initial: {u: 1}\node:\n  u: "+rate), `"times": {"until": 2, "every": 2}`)
		testenv.Near(t, rate, c.last()[0], want, exact)
	}
}

func TestActionsAndForcing(t *testing.T) {
	m := text(decay + "\nactions:\n  - {at: 0.3, every: 0.1, until: 0.6, set: {N: 0.5*N}}")
	m.Actions = []*simulatorv1.Action{{At: "0.8", Set: map[string]string{"k": "3*k"}}}
	c := simulate(t, m, `"times": {"until": 1, "every": 0.1}`)
	testenv.Near(t, "N just after the first pulse", c.columns[0][3], math.Exp(-0.3)/2, 1e-8)
	testenv.Near(t, "N at the end", c.last()[0], math.Exp(-0.8-3*0.2)/16, 1e-8)
	testenv.Within(t, "the fourth time", c.times[3], 0.3, 0)

	m = text(decay)
	m.Forcing = map[string]string{"k": "k*(1 + cos(t))"}
	testenv.Near(t, "forced N", simulate(t, m, `"times": {"until": 5}`).last()[0], math.Exp(-5-math.Sin(5)), 1e-8)
}

func TestEvents(t *testing.T) {
	cubic := text("initial: {y: -120}\nsigned: y\node: {y: 3*t^2 + 12*t - 4}")
	testenv.AllNear(t, "crossings", simulate(t, cubic, `"times": {"start": -8, "until": 4}, "solver": {"max_step": 100}, "events": [{"when": "y = 0"}]`).eventTimes(), []float64{-6, -2, 2}, 1e-9)
	testenv.AllNear(t, "upward crossings", simulate(t, cubic, `"times": {"start": -8, "until": 4}, "events": [{"when": "y > 0"}]`).eventTimes(), []float64{-6, 2}, 1e-9)
	// A clock takes steps of any length, so these two crossings share one.
	clock := text("initial: {x: 0}\node: {x: 1}")
	testenv.AllNear(t, "a graze", simulate(t, clock, `"times": {"until": 100}, "events": [{"when": "(x - 70)^2 = 1e-6"}]`).eventTimes(), []float64{69.999, 70.001}, 1e-9)

	c := simulate(t, text(decay), `"times": {"until": 5, "every": 1}, "events": [{"when": "N < 0.1", "stop": true}]`)
	testenv.AllNear(t, "times", c.times, []float64{0, 1, 2, math.Ln10}, 1e-8)
	testenv.Says(t, c.summary.GetStoppedBy(), "N < 0.1")
}

func TestExtinction(t *testing.T) {
	for _, integrator := range []string{"EXPLICIT", "STIFF"} {
		solver := `"solver": {"integrator": "INTEGRATOR_` + integrator + `"`
		for rate, when := range map[string]float64{"-0.5": 2, "N - 2": math.Ln2, "-sqrt(N)": 2} {
			c := simulate(t, text("initial: {N: 1, other: 1}\node: {N: "+rate+", other: -other + N}"), `"times": {"until": 5},`+solver+`}`)
			testenv.AllNear(t, integrator+" extinction under "+rate, c.eventTimes(), []float64{when}, exact)
			if c.last()[0] != 0 || slices.Min(c.columns[0]) < 0 {
				t.Errorf("%s: N under %s ends at %g", integrator, rate, c.last()[0])
			}
		}
		c := simulate(t, text("initial: {N: 1}\node: {N: (t - 4)*N}"), `"times": {"until": 20},`+solver+`, "extinction_threshold": 0.001}`)
		testenv.AllNear(t, "the threshold's time", c.eventTimes(), []float64{4 - math.Sqrt(16-6*math.Ln10)}, exact)
		testenv.AllNear(t, "N", c.last(), []float64{0}, 0)
		restocked := simulate(t, text("initial: {N: 1}\node: {N: t - 3}"), `"times": {"until": 5},`+solver+`}`)
		testenv.AllNear(t, "N once something adds to it", restocked.last(), []float64{2}, exact)
	}
}

func TestFailuresFollowTheGoodPoints(t *testing.T) {
	for model, phrases := range map[string][]string{
		"initial: {N: 1}\node: {N: N^2}":                                             {"t = 1", "N blows up"},
		"initial: {N: 1}\node: {N: sqrt(1 - t)}":                                     {"t = 1", "N = 1.66667", "rate of N is not a finite number"},
		"initial: {x: 1}\nsigned: x\node: {x: -0.5/x}":                               {"t = 1", " x "},
		"initial: {N: 2}\node:\n  N: if(N > 1, -1, 1)":                               {"t = 1", "back and forth"},
		"initial: {N: 1}\nmatrix:\n  N: [1e200]":                                     {"t = 1", "N blows up"},
		"initial: {N: 1}\nmatrix:\n  N: [(1 - t)/(1 - t*t*t)]":                       {"t = 1", "not a number"},
		"initial: {N: 1}\node: {N: 0}\nactions: [{at: 1.0001, set: {N: 1/(N - 1)}}]": {"an action sets N"},
	} {
		messages, err := testenv.Collect(testenv.Services(t).Simulator.Simulate(t.Context(), run(t, text(model), `"times": {"until": 3000, "every": 1}`)))
		testenv.Refused(t, err, codes.OutOfRange, phrases...)
		if c := join(messages); len(c.times) == 0 || len(c.times) > 2 {
			t.Errorf("%q gave points at %v", model, c.times)
		}
	}
}

func TestResumedStreamsAreIdentical(t *testing.T) {
	client := testenv.Services(t).Simulator
	managed := maji(set{"m2": 7})
	managed.Forcing = map[string]string{"h": "h*(1 + 0.1*(mod(t, 7) < 2))"}
	managed.Actions = []*simulatorv1.Action{{Every: "13", Set: map[string]string{"z": "0.9*z", "m2": "m2 + 0.01"}}}
	fished := barbour(set{"U": 0.3})
	fished.Actions = []*simulatorv1.Action{{At: "8188", Set: map[string]string{"U": "0"}}}
	for _, r := range []*simulatorv1.SimulateRequest{
		run(t, managed, `"times": {"until": 200, "every": 0.01}, "events": [{"when": "P = x"}]`),
		run(t, text(vanDerPol), `"times": {"until": 2000, "every": 0.1}, "outputs": ["x*v"]`),
		run(t, fished, `"times": {"until": 13000}`),
	} {
		whole := testenv.All(t, client.Simulate(t.Context(), r))
		if len(whole) < 5 {
			t.Fatalf("only %d messages", len(whole))
		}
		for i := 1; i < len(whole)-1; i++ {
			r.Checkpoint = whole[i].GetChunk().GetCheckpoint()
			testenv.Same(t, testenv.All(t, client.Simulate(t.Context(), r))[1:], whole[i+1:])
		}
	}
}

// This checkpoint was written in version 1 of the format, and must open in every later release.
const storedCheckpoint = "UFRDAdLcZ1g9EHSJAAAAAAAAEECMdCSknhjQP1X3ubQB/dc/AAAAAAAAAAAAAAAAABMAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACIBAAAAAAAAAAAAAAAAAAAAEAAAAAAAAAAAAAAAAPB/AAAAAAAAAAAAAAAAAAAAAAAAAQAAAAAA+H8BAAAAAAD4f6+hIbhVwdI/AAAAAAAA8D8AAAAAAADwPwAAAAAAAPA/AAAAAAAA8H8EAAAAAAAAAHc5+/5CLuY/lCsxiQ=="

func TestCheckpointsAreChecked(t *testing.T) {
	client := testenv.Services(t).Simulator
	r := run(t, text(decay+"\nactions: [{every: 1, set: {N: 2*N}}]\nevents: [N < 0.5]"), `"times": {"until": 5, "every": 0.001}`)
	stored, err := base64.StdEncoding.DecodeString(storedCheckpoint)
	testenv.Check(t, err)
	r.Checkpoint = stored
	rest := join(testenv.All(t, client.Simulate(t.Context(), r)))
	testenv.AllNear(t, "the first time and the last N", []float64{rest.times[0], rest.last()[0]}, []float64{4.096, 32 * math.Exp(-5)}, 1e-8)

	for phrase, spoil := range map[string]func(*simulatorv1.SimulateRequest){
		"damaged":         func(r *simulatorv1.SimulateRequest) { r.Checkpoint[30] ^= 1 },
		"version 9":       func(r *simulatorv1.SimulateRequest) { r.Checkpoint[3] = 9 },
		"not one":         func(r *simulatorv1.SimulateRequest) { r.Checkpoint = r.Checkpoint[:5] },
		"another request": func(r *simulatorv1.SimulateRequest) { r.Model.Parameters = set{"k": 2} },
	} {
		spoilt := proto.CloneOf(r)
		spoil(spoilt)
		_, err := testenv.Collect(client.Simulate(t.Context(), spoilt))
		testenv.Refused(t, err, codes.InvalidArgument, phrase)
	}
}

// These would run for days. If cancelling did not stop them, TestMain would find their goroutines.
func TestCancellingStopsTheWork(t *testing.T) {
	client := testenv.Services(t).Simulator
	ctx, cancel := context.WithCancel(t.Context())
	var err error
	for _, err = range client.Simulate(ctx, run(t, maji(set{"m2": 7}), `"times": {"until": 1e8, "every": 1e8}`)) {
		cancel()
	}
	cancel()
	testenv.Refused(t, err, codes.Canceled)
	for _, err := range client.Forecast(t.Context(), forecastOf(t, maji(set{"m2": 7}), `"times": {"until": 1e8}, "uncertainty": {"distributions": {"h": "normal(cv=0.01)"}}`)) {
		testenv.Check(t, err)
		break
	}
}

func BenchmarkLongRun(b *testing.B) {
	client, r := testenv.Services(b).Simulator, run(b, maji(set{"m2": 7}), `"times": {"until": 10000, "every": 10}, "solver": {"rtol": 4e-7}`)
	for b.Loop() {
		testenv.Last(b, client.Simulate(b.Context(), r))
	}
}

func BenchmarkEnsemble(b *testing.B) {
	client := testenv.Services(b).Simulator
	r := forecastOf(b, maji(set{"m2": 7}), `"times": {"until": 100, "every": 0.1}, "solver": {"rtol": 3e-8}, "uncertainty": {"draws": 10000, "distributions": {"m2": "uniform(6, 8)"}}`)
	for b.Loop() {
		testenv.Last(b, client.Forecast(b.Context(), r))
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/10000, "ns/draw")
}

// Output between steps must be as good as that at their ends, here where one state is fast.
func TestErrorFollowsTheTolerance(t *testing.T) {
	at := func(rtol float64) []float64 {
		return slices.Concat(simulate(t, maji(set{"m2": 7}), fmt.Sprintf(`"times": {"until": 100, "every": 0.02}, "solver": {"rtol": %g}`, rtol)).columns...)
	}
	truth := at(1e-13)
	for _, rtol := range []float64{1e-8, 1e-9, 1e-10} {
		testenv.AllNear(t, fmt.Sprint("a state at rtol ", rtol), at(rtol), truth, 50*rtol)
	}
}
