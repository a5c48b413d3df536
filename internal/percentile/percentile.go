// Package percentile finds exact sample quantiles in linear time.
package percentile

import (
	"math"
	"math/bits"
	"slices"
)

// Select writes to dst the quantiles of values at the probabilities. It
// interpolates between order statistics as R does by default (type 7 of Hyndman & Fan 1996).
// Values may be infinite but not NaN or none; they are reordered.
func Select(dst, values, probabilities []float64) {
	var buffer [48]int
	ranks := buffer[:0]
	last := len(values) - 1
	for _, p := range probabilities {
		below := int(p * float64(last))
		ranks = append(ranks, below, min(below+1, last))
	}
	slices.Sort(ranks)
	place(values, 0, len(values), ranks, 3*bits.Len(uint(last)))
	for i, p := range probabilities {
		position := p * float64(last)
		below := int(position)
		dst[i] = between(values[below], values[min(below+1, last)], position-float64(below))
	}
}

func between(low, high, fraction float64) float64 {
	switch {
	case fraction == 0 || low == high || math.IsInf(low, 0):
		return low
	case math.IsInf(high, 0):
		return high
	}
	return low + fraction*(high-low)
}

// place puts the sorted order's elements at the given ranks within values[from:to].
// Past the depth that fair pivots need it sorts, which bounds the worst case.
func place(values []float64, from, to int, ranks []int, depth int) {
	const small = 12
	if len(ranks) == 0 {
		return
	}
	part := values[from:to]
	if len(part) <= small || depth == 0 {
		slices.Sort(part)
		return
	}
	a, b, c := part[len(part)/4], part[len(part)/2], part[len(part)*3/4]
	pivot := max(min(a, b), min(max(a, b), c))
	less := from + moveBelow(part, pivot)
	rest := less
	if less == from {
		// The pivot is the least value: set its ties aside, or nothing would shrink.
		if math.IsInf(pivot, 1) {
			return
		}
		rest += moveBelow(part, math.Nextafter(pivot, math.Inf(1)))
	}
	left, _ := slices.BinarySearch(ranks, less)
	right, _ := slices.BinarySearch(ranks, rest)
	place(values, from, less, ranks[:left], depth-1)
	place(values, rest, to, ranks[right:], depth-1)
}

// moveBelow moves the values below the pivot to the front and counts them. It always swaps, so
// that the loop has no branch to mispredict.
func moveBelow(values []float64, pivot float64) int {
	count := 0
	for i, v := range values {
		values[i] = values[count]
		values[count] = v
		step := 0
		if v < pivot {
			step = 1
		}
		count += step
	}
	return count
}

// Band returns the probabilities at the two ends of a central interval.
func Band(level float64) []float64 {
	return []float64{(1 - level) / 2, (1 + level) / 2}
}
