package percentile

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSelectEqualsSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		values, distinct := make([]float64, 1+random.IntN(700)), 1+random.IntN(1000)
		for i := range values {
			values[i] = float64(random.IntN(distinct))
		}
		sorted, probabilities, got := slices.Sorted(slices.Values(values)), []float64{0, random.Float64(), 0.5, 1}, make([]float64, 4)
		Select(got, values, probabilities)
		for i, p := range probabilities {
			position := p * float64(len(values)-1)
			low, high := sorted[int(position)], sorted[int(math.Ceil(position))]
			if want := low + (position-math.Floor(position))*(high-low); math.Abs(got[i]-want) > 1e-9 {
				t.Fatalf("the %g quantile of %d values is %g, want %g", p, len(values), got[i], want)
			}
		}
	}
}

func TestInfinitiesRankAtTheEnds(t *testing.T) {
	inf, got := math.Inf(1), make([]float64, 3)
	if Select(got, []float64{inf, 2, -inf, 1, 4}, []float64{0.1, 0.625, 0.9}); !slices.Equal(got, []float64{-inf, 3, inf}) {
		t.Errorf("got %v", got)
	}
}
