package equilibrium

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	maxIterations = 60
	stepTolerance = 1e-10
	negligible    = 1e-13 // of a state's scale
	singular      = 1e11  // a condition number
)

// An outcome of Newton's method.
type outcome int

const (
	diverged outcome = iota
	isolated
	continuum // a root, at which the Jacobian is singular
)

// newton moves x to an equilibrium. With perCapita, no species that is present can vanish. Without
// it, a population that would turn negative stops at zero.
func (s *Solver) newton(x []float64, perCapita bool) outcome {
	n := len(x)
	kept := make([]bool, n)
	for _, stages := range s.species {
		for _, i := range stages {
			kept[i] = perCapita && x[i] > 0
		}
	}
	var free []int
	for range maxIterations {
		rates, jacobian := s.Linearize(x)
		if perCapita {
			s.PerCapita(x, rates, jacobian, nil)
		}
		free = free[:0]
		for i, v := range x {
			if v != 0 || s.IsSigned(i) || rates[i] > 0 {
				free = append(free, i)
			}
		}
		step, residual, result := s.newtonStep(x, rates, jacobian, free)
		if result == diverged {
			return diverged
		}
		settled := true
		for k, i := range free {
			next := x[i] + step[k]
			switch {
			case kept[i] && (next < negligible*s.Scale[i] && (s.linear || x[i] < negligible*s.Scale[i])):
				return diverged
			case kept[i] && !s.linear:
				next = min(max(next, x[i]/10), x[i]*100)
			case math.Abs(next) < negligible*s.Scale[i] || next < 0 && !s.IsSigned(i):
				next = 0
			}
			settled = settled && math.Abs(next-x[i]) <= stepTolerance*math.Abs(next)+negligible*s.Scale[i]*truth(!kept[i])
			x[i] = next
		}
		if settled && residual < 1e-8 {
			return result
		} else if settled {
			break
		}
	}
	return diverged
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// newtonStep solves for the free states, in units that make every row and column of like size, and
// by least squares where the Jacobian is singular. The residual is in those units.
func (s *Solver) newtonStep(x, rates, jacobian []float64, free []int) (step []float64, residual float64, result outcome) {
	n, m := len(x), len(free)
	if m == 0 {
		return nil, 0, isolated
	}
	units := make([]float64, m)
	for k, i := range free {
		if units[k] = math.Abs(x[i]); x[i] == 0 || s.IsSigned(i) {
			units[k] = max(units[k], s.Scale[i])
		}
	}
	a, b := mat.NewDense(m, m, nil), mat.NewVecDense(m, nil)
	for k, i := range free {
		row := a.RawRowView(k)
		for l, j := range free {
			row[l] = jacobian[i*n+j] * units[l]
		}
		norm := floats.Norm(row, 1) + math.Abs(rates[i])
		if norm-norm != 0 {
			return nil, 0, diverged
		} else if norm > 1e-300 {
			floats.Scale(1/norm, row)
			b.SetVec(k, -rates[i]/norm)
			residual = max(residual, math.Abs(rates[i])/norm)
		}
	}
	var lu mat.LU
	var solution mat.VecDense
	lu.Factorize(a)
	if result = isolated; !(lu.Cond() < singular) || lu.SolveVecTo(&solution, false, b) != nil {
		var svd mat.SVD
		if result = continuum; !svd.Factorize(a, mat.SVDThin) {
			return nil, 0, diverged
		}
		if svd.Values(nil)[0] < 1/singular {
			return make([]float64, m), residual, result
		}
		svd.SolveVecTo(&solution, b, svd.Rank(1/singular))
	}
	step = solution.RawVector().Data
	floats.Mul(step, units)
	return step, residual, result
}

// Polish returns the equilibrium that Newton's method reaches from x, or nil.
func (s *Solver) Polish(x []float64) []float64 {
	if x = slices.Clone(x); s.newton(x, false) == diverged {
		return nil
	}
	return x
}

// Same reports whether two equilibria are one.
func (s *Solver) Same(a, b []float64) bool {
	for i := range a {
		if math.Abs(a[i]-b[i]) > 1e-6*max(math.Abs(a[i]), math.Abs(b[i]))+1e-9*s.Scale[i]*truth(s.IsSigned(i)) {
			return false
		}
	}
	return true
}
