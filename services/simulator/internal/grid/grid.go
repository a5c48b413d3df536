// Package grid spaces values evenly as a person would write them: three steps of 0.1 make 0.3.
package grid

import "math"

// A Grid is start + i·step.
type Grid struct{ start, step, scale float64 }

// New returns a grid that counts in whole units of the last decimal, where start and step have few.
func New(start, step float64) Grid {
	for scale := 1.0; scale <= 1e12; scale *= 10 {
		if first, stride := math.Round(start*scale), math.Round(step*scale); first/scale == start && stride/scale == step {
			return Grid{first, stride, scale}
		}
	}
	return Grid{start, step, 1}
}

// At returns the i-th value.
func (g Grid) At(i int64) float64 { return (g.start + float64(i)*g.step) / g.scale }

// Steps returns how many steps reach or pass the end, forgiving rounding.
func Steps(start, end, step float64) float64 { return math.Ceil((end-start)/step*(1-1e-15) - 1e-9) }

// Span returns n values from lower to upper.
func Span(lower, upper float64, n int) []float64 {
	step := (upper - lower) / float64(n-1)
	if unit := math.Pow(10, 11-math.Floor(math.Log10(math.Abs(step)))); math.Abs(math.Round(step*unit)/unit-step) < 1e-14*math.Abs(step) {
		step = math.Round(step*unit) / unit
	}
	g, values := New(lower, step), make([]float64, n)
	for i := range values {
		values[i] = g.At(int64(i))
	}
	values[n-1] = upper
	return values
}

// Round returns the nearest of 1, 2 and 5 times a power of ten, on a log scale.
func Round(x float64) float64 {
	power := math.Floor(math.Log10(x))
	mantissa, round := x/math.Pow(10, power), 1.0
	for _, larger := range []float64{2, 5, 10} {
		if mantissa*mantissa > round*larger {
			round = larger
		}
	}
	if power < 0 {
		return round / math.Pow(10, -power)
	}
	return round * math.Pow(10, power)
}
