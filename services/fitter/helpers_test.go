package fitter_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pterois-lab/pterois/internal/testenv"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func table(content []byte) *fitterv1.Table {
	return &fitterv1.Table{Name: "trials.csv", Content: &fitterv1.Table_File{File: content}}
}

func request(content []byte, models ...string) *fitterv1.FitRequest {
	return &fitterv1.FitRequest{Trials: &fitterv1.Trials{Source: &fitterv1.Trials_Table{Table: table(content)}}, Models: models, Method: &fitterv1.Method{}}
}

func fit(tb testing.TB, r *fitterv1.FitRequest) *fitterv1.FitResponse {
	tb.Helper()
	response, err := testenv.Services(tb).Fitter.Fit(tb.Context(), r)
	testenv.Check(tb, err)
	return response
}

func resampled(r *fitterv1.FitRequest, replicates uint32, scheme fitterv1.Scheme) *fitterv1.BootstrapRequest {
	return &fitterv1.BootstrapRequest{Subject: &fitterv1.BootstrapRequest_Fit{Fit: r}, Resampling: &fitterv1.Resampling{Replicates: &replicates, Scheme: scheme}}
}

func bootstrap(tb testing.TB, r *fitterv1.BootstrapRequest) []*fitterv1.Fit {
	tb.Helper()
	return testenv.Last(tb, testenv.Services(tb).Fitter.Bootstrap(tb.Context(), r)).GetSummary().GetFit().GetFits()
}

func estimate(f *fitterv1.Fit, name string) *fitterv1.Estimate {
	all := slices.Concat(f.GetParameters(), f.GetDerived())
	return all[slices.IndexFunc(all, func(e *fitterv1.Estimate) bool { return e.GetName() == name })]
}

func ends(i *fitterv1.Interval) []float64 { return []float64{i.GetLower(), i.GetUpper()} }

func warned(warnings []*fitterv1.Warning, kind fitterv1.WarningKind) string {
	var texts []string
	for _, w := range warnings {
		if w.GetKind() == kind {
			texts = append(texts, w.GetMessage())
		}
	}
	return strings.Join(texts, "\n")
}

// A design simulates trials from a feeding rate, by an integration that shares nothing with the fitter's solver.
type design struct {
	rate            func(prey, predators float64) float64
	prey, predators []float64
	duration        float64
	replicates      int
	replaced        bool
}

func (d design) mean(prey, predators float64) float64 {
	if d.replaced {
		return d.rate(prey, predators) * predators * d.duration
	}
	const steps = 400
	left, h := prey, d.duration/steps
	loss := func(n float64) float64 { return -predators * d.rate(math.Max(n, 0), predators) }
	for range steps {
		k1 := loss(left)
		k2 := loss(left + h/2*k1)
		k3 := loss(left + h/2*k2)
		left += h / 6 * (k1 + 2*k2 + 2*k3 + loss(left+h*k3))
	}
	return prey - left
}

func (d design) simulate(seed uint64) []byte {
	source, text := rand.NewPCG(seed, 1), []byte("prey,eaten,predators,duration\n")
	for _, predators := range d.predators {
		for _, prey := range d.prey {
			mean := d.mean(prey, predators)
			for range d.replicates {
				var eaten float64
				if d.replaced {
					eaten = distuv.Poisson{Lambda: mean, Src: source}.Rand()
				} else {
					eaten = distuv.Binomial{N: prey, P: mean / prey, Src: source}.Rand()
				}
				text = fmt.Appendf(text, "%g,%g,%g,%g\n", prey, eaten, predators, d.duration)
			}
		}
	}
	return text
}

func (d design) request(seed uint64, models ...string) *fitterv1.FitRequest {
	r := request(d.simulate(seed), models...)
	r.Trials.Replaced = d.replaced
	return r
}

// typeII has 112 trials at 7 densities, with a = 1.2 and h = 0.1.
var typeII = design{
	rate: func(n, _ float64) float64 { return 1.2 * n / (1 + 1.2*0.1*n) },
	prey: []float64{2, 4, 6, 8, 10, 16, 30}, predators: []float64{1}, duration: 1, replicates: 16,
}
