package effects

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pterois-lab/pterois/internal/fault"
)

const (
	maxPairedLevels = 50
	exactBelow      = 50 // samples smaller than this and without ties get the exact distribution, as in R
)

// A Test is a statistic with its p-value. What it lacks is NaN.
type Test struct{ Statistic, Freedom, P float64 }

// A Pair compares two levels.
type Pair struct {
	First, Second             string
	Difference, StandardError float64
	Test
}

// An Effect is the test of one term.
type Effect struct {
	Term string
	Test
	Pairs []Pair
}

// Kruskal tests each term by itself: Kruskal-Wallis over its levels, and Wilcoxon's rank-sum test
// on each pair with Bonferroni's correction.
func Kruskal(ctx context.Context, f *Frame) ([]Effect, error) {
	if f.Random != "" {
		return nil, fault.Invalid("formula", "the term (1|%s) needs the negative-binomial method: rank tests have no random effects.", f.Random)
	}
	if len(f.terms) == 0 {
		return nil, fault.Invalid("formula", "the formula names no treatment to test.")
	}
	var effects []Effect
	for _, t := range f.terms {
		names, samples := f.split(t)
		effect := Effect{Term: f.label(t), Test: kruskalWallis(samples)}
		for i := 0; i < len(names) && len(names) <= maxPairedLevels; i++ {
			for j := i + 1; j < len(names) && ctx.Err() == nil; j++ {
				test := wilcoxon(samples[i], samples[j])
				test.P = min(1, test.P*float64(len(names)*(len(names)-1)/2))
				effect.Pairs = append(effect.Pairs, Pair{names[i], names[j], math.NaN(), math.NaN(), test})
			}
		}
		if effects = append(effects, effect); ctx.Err() != nil {
			break
		}
	}
	return effects, ctx.Err()
}

// split returns the responses at each combination of a term's levels that occurs.
func (f *Frame) split(t term) (names []string, samples [][]float64) {
	byName, firstRow := map[string][]float64{}, map[string]int{}
	for i, y := range f.response {
		name := f.levelName(t, func(v int) float64 { return f.predictors[v].values[i] })
		byName[name], firstRow[name] = append(byName[name], y), i
	}
	names = slices.SortedFunc(maps.Keys(byName), func(a, b string) (order int) {
		for v, predictor := range f.predictors {
			if t.has(v) {
				order = cmp.Or(cmp.Compare(predictor.values[firstRow[a]], predictor.values[firstRow[b]]), order)
			}
		}
		return order
	})
	for _, name := range names {
		samples = append(samples, byName[name])
	}
	return names, samples
}

// rankSums returns each sample's sum of mid-ranks, and Σ(t³ - t) over the ties.
func rankSums(samples ...[]float64) (sums []float64, ties float64) {
	all := slices.Concat(samples...)
	slices.Sort(all)
	for _, sample := range samples {
		sum := 0.0
		for _, y := range sample {
			below, _ := slices.BinarySearch(all, y)
			through, _ := slices.BinarySearch(all, math.Nextafter(y, math.Inf(1)))
			tied := float64(through - below)
			sum, ties = sum+float64(below)+(tied+1)/2, ties+tied*tied-1
		}
		sums = append(sums, sum)
	}
	return sums, ties
}

func kruskalWallis(samples [][]float64) Test {
	sums, ties := rankSums(samples...)
	var n, spread float64
	for _, sample := range samples {
		n += float64(len(sample))
	}
	for i, sample := range samples {
		size := float64(len(sample))
		excess := sums[i] - size*(n+1)/2
		spread += excess * excess / size
	}
	return chiSquare(12*spread/(n*(n+1)-ties/(n-1)), len(samples)-1)
}

func chiSquare(statistic float64, freedom int) Test {
	if statistic-statistic != 0 || freedom < 1 {
		return Test{math.NaN(), math.NaN(), math.NaN()}
	}
	return Test{statistic, float64(freedom), distuv.ChiSquared{K: float64(freedom)}.Survival(max(statistic, 0))}
}

func wilcoxon(first, second []float64) Test {
	sums, ties := rankSums(first, second)
	m, n := float64(len(first)), float64(len(second))
	w := sums[0] - m*(m+1)/2
	if ties == 0 && m < exactBelow && n < exactBelow {
		ways := rankSumWays(len(first), len(second))
		return Test{w, math.NaN(), min(1, 2*floats.Sum(ways[:int(min(w, m*n-w))+1])/floats.Sum(ways))}
	}
	spread := math.Sqrt(m * n / 12 * (m + n + 1 - ties/((m+n)*(m+n-1))))
	return Test{w, math.NaN(), 2 * distuv.UnitNormal.Survival(max(math.Abs(w-m*n/2)-0.5, 0)/spread)}
}

// rankSumWays counts the orderings that give each W, by Mann & Whitney's (1947) recurrence on
// which sample holds the largest value.
func rankSumWays(m, n int) []float64 {
	ways := make([][]float64, m+1)
	for i := range ways {
		ways[i] = make([]float64, m*n+1)
		ways[i][0] = 1
	}
	for j := 1; j <= n; j++ {
		for i := 1; i <= m; i++ {
			floats.Add(ways[i][j:], ways[i-1][:m*n+1-j])
		}
	}
	return ways[m]
}
