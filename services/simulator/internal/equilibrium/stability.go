package equilibrium

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/pterois-lab/pterois/services/simulator/internal/matrix"
)

const maxHurwitzStates = 12

// Stability is the verdict of the eigenvalues.
type Stability int

// The verdicts.
const (
	Undefined Stability = iota
	Stable
	Unstable
	Neutral
)

// An Invasion is how fast an absent species grows when rare.
type Invasion struct {
	States []int
	Rate   float64
}

// A Report describes an equilibrium.
type Report struct {
	Residual              float64
	Eigenvalues           []complex128
	Stability             Stability
	Type                  string
	Coefficients, Hurwitz []float64
	Invasions             []Invasion
	Missing               string // why any of these is
}

// Block returns some rows and columns of a square matrix.
func Block(square []float64, n int, states []int) *mat.Dense {
	block := mat.NewDense(len(states), len(states), nil)
	block.Apply(func(k, l int, _ float64) float64 { return square[states[k]*n+states[l]] }, block)
	return block
}

// Spectrum returns the eigenvalues of a block of the Jacobian, from the largest real part. ok is
// false if the rates have no derivative there.
func (s *System) Spectrum(jacobian []float64, states []int) (eigenvalues []complex128, ok bool) {
	if len(states) == 0 {
		return nil, true
	}
	eigenvalues = matrix.Eigenvalues(Block(jacobian, len(s.Roles), states))
	for _, t := range s.totals {
		if len(eigenvalues) > 1 && slices.Contains(states, t.pivot) {
			pull := complex(s.pull, 0)
			nearest := slices.Index(eigenvalues, slices.MinFunc(eigenvalues, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a+pull), cmplx.Abs(b+pull)) }))
			eigenvalues = slices.Delete(eigenvalues, nearest, nearest+1)
		}
	}
	slices.SortFunc(eigenvalues, func(a, b complex128) int { return cmp.Or(cmp.Compare(real(b), real(a)), cmp.Compare(imag(b), imag(a))) })
	return eigenvalues, eigenvalues != nil
}

// roundoff is the size below which a real part is zero.
func roundoff(eigenvalues []complex128) (size float64) {
	for _, v := range eigenvalues {
		size = max(size, 1e-12*cmplx.Abs(v))
	}
	return size
}

// Judge returns the verdict on eigenvalues in the order of Spectrum.
func Judge(eigenvalues []complex128) Stability {
	switch {
	case len(eigenvalues) == 0 || real(eigenvalues[0]) < -roundoff(eigenvalues):
		return Stable
	case real(eigenvalues[0]) > roundoff(eigenvalues):
		return Unstable
	}
	return Neutral
}

// Examine describes an equilibrium.
func (s *Solver) Examine(x []float64) (r Report) {
	n, held := len(x), s.Held(x)
	rates, jacobian := s.Linearize(x)
	var moving []int
	for i, rate := range rates {
		if !slices.Contains(held, i) {
			moving = append(moving, i)
			if !math.IsNaN(rate) {
				r.Residual = max(r.Residual, math.Abs(rate))
			}
		}
	}
	_, absent := s.Split(x)
	for _, group := range s.Groups(slices.DeleteFunc(absent, func(i int) bool { return slices.Contains(held, i) })) {
		if eigenvalues, ok := s.Spectrum(jacobian, group); ok {
			r.Invasions = append(r.Invasions, Invasion{group, real(eigenvalues[0])})
		}
	}
	var ok bool
	if r.Eigenvalues, ok = s.Spectrum(jacobian, moving); !ok {
		r.Missing = "the rates have no derivative here"
		return r
	}
	r.Stability, r.Type = Judge(r.Eigenvalues), classify(r.Eigenvalues)
	switch {
	case len(held) > 0:
		r.Missing = s.Model.States[held[0]].Name + " is held at zero against a negative rate, and is left out of the eigenvalues"
	case n > maxHurwitzStates:
		r.Missing = "Routh-Hurwitz quantities are given for at most 12 states"
	default:
		r.Coefficients, r.Hurwitz = routhHurwitz(r.Eigenvalues)
	}
	return r
}

func classify(eigenvalues []complex128) string {
	var rising, falling, spirals, centre bool
	zero := roundoff(eigenvalues)
	for _, v := range eigenvalues {
		// Rounding splits a repeated real eigenvalue by the root of the precision.
		turns := math.Abs(imag(v)) > 1e-7*cmplx.Abs(v)
		if cmplx.Abs(v) <= zero {
			return "degenerate"
		}
		rising, falling, spirals, centre = rising || real(v) > zero, falling || real(v) < -zero, spirals || turns, centre || math.Abs(real(v)) <= zero
	}
	switch {
	case centre && !rising:
		return "centre"
	case rising && (falling || centre) && spirals:
		return "saddle-focus"
	case rising && falling:
		return "saddle"
	case spirals:
		return "focus"
	}
	return "node"
}

// routhHurwitz returns Q₁…Qₙ of Π(x - λ), and the leading minors of their Hurwitz matrix.
func routhHurwitz(eigenvalues []complex128) (coefficients, determinants []float64) {
	n := len(eigenvalues)
	q := append([]complex128{1}, make([]complex128, n)...)
	for _, v := range eigenvalues {
		for k := n; k > 0; k-- {
			q[k] -= v * q[k-1]
		}
	}
	hurwitz := mat.NewDense(n, n, nil)
	hurwitz.Apply(func(i, j int, _ float64) float64 {
		if k := 2*j - i + 1; k >= 0 && k <= n {
			return real(q[k])
		}
		return 0
	}, hurwitz)
	for k := 1; k <= n; k++ {
		coefficients, determinants = append(coefficients, real(q[k])), append(determinants, mat.Det(hurwitz.Slice(0, k, 0, k)))
	}
	return coefficients, determinants
}
