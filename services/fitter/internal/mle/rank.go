package mle

import "math"

// A Dependency is a column of a design that earlier columns reproduce.
type Dependency struct {
	Column int
	On     []int // none if the column is zero
}

// Dependencies lists the redundant columns of X, given the lower triangle of XᵀX.
func Dependencies(gram [][]float64) []Dependency {
	const negligible = 1e-11 // of a column's squared length
	n := len(gram)
	c := cholesky{Square(n), make([]float64, n)}
	weights := make([]float64, n)
	var kept []int
	var found []Dependency
	for j, row := range gram {
		c.factor(gram, kept, 0)
		c.solve(weights, row, kept)
		residual := row[j]
		var on []int
		for _, i := range kept {
			residual -= weights[i] * row[i]
			if math.Abs(weights[i])*math.Sqrt(gram[i][i]) > 1e-5*math.Sqrt(row[j]) {
				on = append(on, i)
			}
		}
		if residual > negligible*row[j] {
			kept = append(kept, j)
		} else {
			found = append(found, Dependency{j, on})
		}
	}
	return found
}
