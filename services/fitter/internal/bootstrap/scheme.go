// Package bootstrap refits a curve to resampled data, on all cores, and turns the replicates into
// percentile and BCa intervals. Replicate i depends only on the seed and i.
package bootstrap

import (
	"math/rand/v2"

	"github.com/pterois-lab/pterois/internal/seeded"
	"github.com/pterois-lab/pterois/services/fitter/internal/fit"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
)

// A Scheme is a way to make new data.
type Scheme int

// The schemes.
const (
	Stratified Scheme = iota // resample within each combination of X and predators
	Case                     // resample whole rows
	Parametric               // simulate from the fit
)

// strata returns the outcome of each observation, in the sets that are resampled apart.
func strata(sample *likelihood.Sample, scheme Scheme) (all [][]int32) {
	outcomes := make([]int32, 0, sample.Size)
	outcome, start := int32(0), 0
	for i, cell := range sample.Cells {
		for _, o := range cell.Outcomes {
			for range int(o.Count) {
				outcomes = append(outcomes, outcome)
			}
			outcome++
		}
		if i+1 == len(sample.Cells) || scheme == Stratified && (sample.Cells[i+1].X != cell.X || sample.Cells[i+1].Predators != cell.Predators) {
			all, start = append(all, outcomes[start:]), len(outcomes)
		}
	}
	return all
}

// VarianceKept returns the share of the sampling variance that a scheme reproduces. A stratum of n
// observations keeps (n-1)/n of its own.
func VarianceKept(sample *likelihood.Sample, scheme Scheme) float64 {
	if scheme == Parametric {
		return 1
	}
	return 1 - float64(len(strata(sample, scheme)))/float64(sample.Size)
}

// A resampler rewrites its own copy of a sample.
type resampler struct {
	sample *likelihood.Sample
	redraw func(*seeded.Source)
}

func newResampler(f *fit.Fit, scheme Scheme, sets [][]int32) resampler {
	if scheme == Parametric {
		return newSimulator(f)
	}
	sample := f.Sample.Clone()
	counts := make([]int32, len(sample.Outcomes))
	return resampler{sample, func(source *seeded.Source) {
		clear(counts)
		for _, set := range sets {
			for range set {
				counts[set[source.Index(len(set))]]++
			}
		}
		for i, count := range counts {
			sample.Outcomes[i].Count = float64(count)
		}
		sample.Tally()
	}}
}

func newSimulator(f *fit.Fit) resampler {
	sample, forecaster := f.Sample.Blank(), f.Curve.NewForecaster()
	forecaster.Set(f.Estimates())
	means := make([]float64, len(sample.Cells))
	for i, cell := range sample.Cells {
		means[i] = forecaster.Mean(cell.Point)
	}
	family, dispersion := sample.Family, f.Values[len(f.Curve.Parameters)]
	return resampler{sample, func(source *seeded.Source) {
		random := rand.New(source)
		for i, cell := range sample.Cells {
			for j := range cell.Outcomes {
				cell.Outcomes[j] = family.Outcome(cell.Point, family.Draw(cell.Point, means[i], dispersion, random), 1)
			}
		}
		sample.Tally()
	}}
}
