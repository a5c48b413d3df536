package mle

import "math"

const (
	leastDamping = 1e-10
	flatDamping  = 1e-6 // more than this mends real negative curvature, not rounding
)

// cholesky holds A = L·D·Lᵀ for some rows and columns of a symmetric matrix. gonum's would allocate.
type cholesky struct {
	lower   [][]float64
	inverse []float64 // of D
}

// damp factors A + λ·(|diag A| + I) with the least λ in a rising series that makes it positive definite.
func (c *cholesky) damp(a [][]float64, kept []int) (damping float64) {
	if c.factor(a, kept, 0) {
		return 0
	}
	damping = leastDamping
	for !c.factor(a, kept, damping) && damping < 1/leastDamping {
		damping *= 10
	}
	if damping > flatDamping {
		c.factor(a, kept, 3*damping) // a margin, or the step along the mended direction is boundless
	}
	return damping
}

func (c *cholesky) factor(a [][]float64, kept []int, damping float64) bool {
	for p, i := range kept {
		row := c.lower[p]
		for q, j := range kept[:p] {
			sum := a[i][j]
			for k, l := range c.lower[q][:q] {
				sum -= row[k] * l
			}
			row[q] = sum // L·D until the loop below
		}
		pivot := a[i][i] + damping*(math.Abs(a[i][i])+1)
		for q, scaled := range row[:p] {
			row[q] = scaled * c.inverse[q]
			pivot -= scaled * row[q]
		}
		if !(pivot > 1e-14*a[i][i] && pivot > 1e-300) {
			return false
		}
		c.inverse[p] = 1 / pivot
	}
	return true
}

// solve sets x to the solution of A·x = b in the kept rows, and to zero elsewhere.
func (c *cholesky) solve(x, b []float64, kept []int) {
	clear(x)
	for p, i := range kept {
		sum := b[i]
		for q, l := range c.lower[p][:p] {
			sum -= l * x[kept[q]]
		}
		x[i] = sum
	}
	for p := len(kept) - 1; p >= 0; p-- {
		sum := x[kept[p]] * c.inverse[p]
		for q := p + 1; q < len(kept); q++ {
			sum -= c.lower[q][p] * x[kept[q]]
		}
		x[kept[p]] = sum
	}
}
