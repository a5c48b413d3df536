package simulator_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc/codes"

	"github.com/pterois-lab/pterois/internal/testenv"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

func TestBadModels(t *testing.T) {
	client := testenv.Services(t).Simulator
	refused := func(model string, code codes.Code, phrases ...string) {
		t.Helper()
		_, err := client.Analyze(t.Context(), &simulatorv1.AnalyzeRequest{Model: text(model)})
		testenv.Refused(t, err, code, phrases...)
	}
	for model, phrases := range map[string][]string{
		"": {"empty"},
		"parameters: {K: 3}\ninitial: {N: 1}\node:\n  N: N*(1 - N/Kk)": {"line 4", `unknown name "Kk" in the rate of N`, `Did you mean "K"?`},
		"paramters: {K: 3}\ninitial: {N: 1}\node: {N: -N}":             {"line 1", `"parameters"`},
		"initial: {N: 1}\node:\n  N: -N\n  N: N":                       {"line 4", `"N"`},
		"initial: {N: -1}\node: {N: -N}":                               {"N", "signed"},
		"initial: {N: 1}\nderived: {a: b, b: a}\node: {N: a}":          {"line 2", "itself"},
		"initial: {N: 1}\node: {N: [}":                                 {"line"},
		"matrix:\n  a: [0, 1]\n  b: [1]":                               {"line 3"},
		"stage,a,b\na,0,2.5\nb,0.5,0.9\nTotal,0.5,3.4":                 {"line 4", "Total"},
		"stage,b,a\na,2.5,0\nb,0.9,0.5":                                {"line 1", "one order"},
		"format: 2\ninitial: {N: 1}\node: {N: -N}":                     {"format"},
		"initial: {N: 1, P: 1}\node: {N: q, P: w}":                     {`"q"`, `"w"`},
	} {
		refused(model, codes.InvalidArgument, phrases...)
	}

	refused(foodWeb(501), codes.ResourceExhausted, "500")
	refused("description: "+strings.Repeat("x", 5<<20), codes.ResourceExhausted, "4 MiB")
	laughs := "description: &long " + strings.Repeat("1+", 4000) + "1\nmatrix:\n  s0: &row [" + strings.Repeat("*long, ", 399) + "*long]\n"
	for i := 1; i < 400; i++ {
		laughs += fmt.Sprintf("  s%d: *row\n", i)
	}
	refused(laughs, codes.ResourceExhausted, "aliases")
}

func TestNamesAreNeverBooleans(t *testing.T) {
	c := simulate(t, text("parameters: {n: 2, on: 3}\ninitial: {y: 0, N: 0}\node: {y: n, N: on}"), `"times": {"until": 1}`)
	testenv.AllNear(t, "y and N", c.last(), []float64{2, 3}, 1e-12)
}

// Any file is refused, or runs and is analysed to finite numbers.
func FuzzModel(f *testing.F) {
	client := testenv.Services(f).Simulator
	listed, err := client.ListModels(f.Context(), &simulatorv1.ListModelsRequest{})
	testenv.Check(f, err)
	for _, m := range listed.GetModels() {
		file, err := client.GetModel(f.Context(), &simulatorv1.GetModelRequest{Name: m.GetName()})
		testenv.Check(f, err)
		f.Add([]byte(file.GetText()))
	}
	f.Add([]byte(decay + "\nactions: [{every: 1, set: {N: 2*N}}]\nevents: [{when: N < 0.5, stop: true}]\nforcing: {k: k*step(t - 1)}\nextinction: 0.1"))
	f.Add([]byte("initial: {a: 1}\nmatrix: {a: &r [0, 2/(1 + b)], b: *r}"))
	f.Add([]byte("stage,a,b\na,0,2\nb,0.5,0.9\n"))
	f.Fuzz(func(t *testing.T, file []byte) {
		ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
		defer cancel()
		m := &simulatorv1.Model{Source: &simulatorv1.Model_File{File: file}}
		messages, err := testenv.Collect(client.Simulate(ctx, run(t, m, `"times": {"until": 3, "every": 1}`)))
		for _, message := range messages {
			testenv.Sound(t, message, err)
		}
		analysis, err := client.Analyze(ctx, &simulatorv1.AnalyzeRequest{Model: m})
		testenv.Sound(t, analysis, err)
	})
}
