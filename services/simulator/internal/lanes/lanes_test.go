package lanes

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func awkward(random *rand.Rand) *Vector {
	special := []float64{0, math.Copysign(0, -1), math.Inf(1), math.NaN(), 5e-324}
	v := new(Vector)
	for i := range v {
		if v[i] = random.NormFloat64(); random.IntN(12) == 0 {
			v[i] = special[random.IntN(len(special))]
		}
	}
	return v
}

func identical(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

func TestKernelsRoundAsTheLoopsDo(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 1000 {
		var got, want Vector
		in := Instruction{Op(trial) % (MulDiff + 1), &got, awkward(random), awkward(random), awkward(random)}
		Execute([]Instruction{in})
		in.Dst = &want
		if executeInLoops([]Instruction{in}); !slices.EqualFunc(got[:], want[:], identical) {
			t.Fatalf("op %d gives\n%v, want\n%v", in.Op, got, want)
		}

		sum, h := Sum{Dst: &got, Base: in.A, Floor: []float64{0, math.Inf(-1)}[trial%2]}, in.B
		for range trial % 5 {
			sum.Terms = append(sum.Terms, Term{random.NormFloat64(), awkward(random)})
		}
		Combine([]Sum{sum}, h)
		sum.Dst = &want
		if combineInLoops([]Sum{sum}, h); !slices.EqualFunc(got[:], want[:], identical) {
			t.Fatalf("a sum of %d terms gives\n%v, want\n%v", len(sum.Terms), got, want)
		}
	}
}
