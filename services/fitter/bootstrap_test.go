package fitter_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/pterois-lab/pterois/internal/testenv"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
)

var schemes = []fitterv1.Scheme{fitterv1.Scheme_SCHEME_STRATIFIED, fitterv1.Scheme_SCHEME_CASE, fitterv1.Scheme_SCHEME_PARAMETRIC}

func drawsOf(messages []*fitterv1.BootstrapResponse, parameter int) (values []float64) {
	for _, message := range messages {
		if draws := message.GetDraws(); draws != nil {
			values = append(values, draws.GetParameters()[parameter].GetValues()...)
		}
	}
	return values
}

func TestBootstrapIsTheSameOnAnyCores(t *testing.T) {
	for _, scheme := range schemes {
		run := func() []*fitterv1.BootstrapResponse {
			return testenv.All(t, testenv.Services(t).Fitter.Bootstrap(t.Context(), resampled(typeII.request(1, "holling2", "generalised"), 1200, scheme)))
		}
		testenv.Same(t, testenv.OnCores(1, run), testenv.OnCores(3, run))
	}
}

// Where the likelihood is right, every scheme must reproduce the information's standard error.
func TestBootstrapSpreadMatchesTheInformation(t *testing.T) {
	large := typeII
	large.replicates = 150
	for _, scheme := range schemes {
		messages := testenv.All(t, testenv.Services(t).Fitter.Bootstrap(t.Context(), resampled(large.request(3, "holling2"), 1500, scheme)))
		for i, e := range messages[len(messages)-1].GetSummary().GetFit().GetFits()[0].GetParameters() {
			draws := drawsOf(messages, i)
			testenv.Near(t, scheme.String()+" spread of "+e.GetName(), stat.StdDev(draws, nil), e.GetStandardError(), 0.12)
			slices.Sort(draws)
			testenv.Near(t, "the median", e.GetMedian(), (draws[749]+draws[750])/2, 1e-12)
		}
	}
}

func TestBootstrapResumesAndSplits(t *testing.T) {
	client := testenv.Services(t).Fitter
	r := resampled(typeII.request(1, "holling2"), 2000, 0)
	whole := testenv.All(t, client.Bootstrap(t.Context(), r))
	r.ResumeAfter = whole[2].GetDraws().GetCompleted()
	testenv.Same(t, testenv.All(t, client.Bootstrap(t.Context(), r))[1:], whole[3:])

	part := resampled(typeII.request(1, "holling2"), 300, 0)
	part.FirstReplicate = 777
	testenv.AllNear(t, "a", drawsOf(testenv.All(t, client.Bootstrap(t.Context(), part)), 0), drawsOf(whole, 0)[777:1077], 0)
}

func TestSmallStrataAreNeverSilent(t *testing.T) {
	single := typeII
	single.replicates = 1
	for scheme, phrase := range map[fitterv1.Scheme]string{0: "whole trials were resampled", fitterv1.Scheme_SCHEME_STRATIFIED: "about 0% of their true width"} {
		f := bootstrap(t, resampled(single.request(1, "holling1"), 200, scheme))[0]
		testenv.Says(t, warned(f.GetWarnings(), fitterv1.WarningKind_WARNING_KIND_SMALL_STRATA), phrase)
	}
}

func TestFailedReplicatesAreCounted(t *testing.T) {
	r := resampled(request([]byte("prey,eaten\n2,2\n2,2\n2,1\n4,4\n4,4\n4,4\n30,7\n30,9\n30,8\n"), "holling2"), 1000, 0)
	messages := testenv.All(t, testenv.Services(t).Fitter.Bootstrap(t.Context(), r))
	f := messages[len(messages)-1].GetSummary().GetFit().GetFits()[0]
	failed := 1000 - len(drawsOf(messages, 0))
	// A replicate has no finite a exactly when it misses the one survivor among three trials.
	testenv.Near(t, "failed replicates", float64(failed), 1000*8.0/27, 0.15)
	testenv.Says(t, warned(f.GetWarnings(), fitterv1.WarningKind_WARNING_KIND_FAILED_REPLICATES), fmt.Sprintf("%d of 1000", failed))
	if a := estimate(f, "a").GetPercentile(); a.Lower == nil || a.Upper != nil {
		t.Errorf("the interval of a is %v, want one with no upper end", a)
	}
}

func TestBCaSurvivesABound(t *testing.T) {
	linear := typeII
	linear.rate = func(n, _ float64) float64 { return 0.5 * n }
	for seed := range uint64(6) {
		h := estimate(bootstrap(t, resampled(linear.request(seed, "holling2"), 400, 0))[0], "h")
		if bca := h.GetBca(); h.GetAtBound() == (bca.GetAbsentReason() == "") || !h.GetAtBound() && !(bca.GetLower() >= 0 && bca.GetUpper() > h.GetValue()) {
			t.Errorf("seed %d: h = %g has the BCa interval %v", seed, h.GetValue(), bca)
		}
	}
}

func TestMultiplePredatorEffects(t *testing.T) {
	for _, replaced := range []bool{true, false} {
		for interference, want := range map[float64]fitterv1.Verdict{
			0: fitterv1.Verdict_VERDICT_INDEPENDENT, 0.8: fitterv1.Verdict_VERDICT_RISK_REDUCTION, -0.2: fitterv1.Verdict_VERDICT_RISK_ENHANCEMENT,
		} {
			d := design{
				rate: func(n, p float64) float64 { return 0.25 * n / (1 + 0.25*0.6*n) / (1 + interference*(p-1)) },
				prey: []float64{4, 7, 10, 13, 16, 19, 22}, predators: []float64{1, 2, 4}, duration: 3, replicates: 4, replaced: replaced,
			}
			response, err := testenv.Services(t).Fitter.MultiplePredatorEffects(t.Context(), &fitterv1.MultiplePredatorEffectsRequest{
				Trials: d.request(2).GetTrials(), Resampling: &fitterv1.Resampling{Replicates: new(uint32(400))},
			})
			testenv.Check(t, err)
			if four := response.GetEffects()[1]; four.GetVerdict() != want || (four.GetJaccard() > 0.2) != (interference == 0) {
				t.Errorf("replaced %v, c = %g: %v with Jaccard %g and ratio %g, want %v", replaced, interference, four.GetVerdict(), four.GetJaccard(), four.GetRatio(), want)
			}
		}
	}
}

// BenchmarkCoverage measures how often the 95% intervals hold the truth, over b.N simulated experiments.
func BenchmarkCoverage(b *testing.B) {
	client, covered, seed := testenv.Services(b).Fitter, map[string]float64{}, uint64(0)
	for b.Loop() {
		seed++
		f := testenv.Last(b, client.Bootstrap(b.Context(), resampled(typeII.request(seed, "holling2"), 2000, 0))).GetSummary().GetFit().GetFits()[0]
		for name, truth := range map[string]float64{"a": 1.2, "h": 0.1} {
			e := estimate(f, name)
			for kind, i := range map[string]*fitterv1.Interval{"wald": e.GetWald(), "profile": e.GetProfile(), "percentile": e.GetPercentile(), "bca": e.GetBca()} {
				if i.GetLower() <= truth && truth <= i.GetUpper() {
					covered[kind+"-"+name]++
				}
			}
		}
	}
	for name, count := range covered {
		b.ReportMetric(100*count/float64(seed), "%"+name)
	}
}

func BenchmarkReplicate(b *testing.B) {
	client, r := testenv.Services(b).Fitter, resampled(typeII.request(1, "holling2"), 100_000, 0)
	for b.Loop() {
		testenv.Last(b, client.Bootstrap(b.Context(), r))
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/100_000, "ns/replicate")
}

func BenchmarkRows(b *testing.B) {
	for _, rows := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			d := typeII
			d.replicates = rows / len(d.prey)
			r := d.request(1)
			for b.Loop() {
				fit(b, r)
			}
		})
	}
}

// BenchmarkEveryModel is the work of the README's first command.
func BenchmarkEveryModel(b *testing.B) {
	client, r := testenv.Services(b).Fitter, resampled(request(testenv.File(b, "examples/reedfrog.csv")), 2000, 0)
	for b.Loop() {
		testenv.Last(b, client.Bootstrap(b.Context(), r))
	}
}
