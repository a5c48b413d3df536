package continuation

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"

	"github.com/pterois-lab/pterois/services/simulator/internal/equilibrium"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
)

// compileForms returns the second and third derivatives of the rates along directions, which follow
// the state in the programs' inputs.
func compileForms(s *equilibrium.System) (forms [4]*expr.Machine) {
	g, n := s.Model.Graph, len(s.Rates)
	nodes := slices.Clone(s.Rates)
	for order := 1; order <= 3; order++ {
		for i, node := range nodes {
			nodes[i] = g.Along(node, g.Inputs(expr.State, order*n, n))
		}
		if g.Err() != nil {
			return [4]*expr.Machine{}
		}
		forms[order] = expr.Compile(nodes, (order+1)*n, len(s.Model.Values)).New()
	}
	return forms
}

// form returns B(u, v) or C(u, v, w) on the face, expanding complex directions by linearity.
func (c *chart) form(x []float64, directions ...[]complex128) []complex128 {
	n, machine := len(x), c.forms[len(directions)]
	machine.SetParameters(c.values)
	input, sum := slices.Concat(x, make([]float64, len(directions)*n)), make([]complex128, len(c.present))
	for parts := range 1 << len(directions) {
		factor := complex(1, 0)
		for d, direction := range directions {
			imaginary := parts>>d&1 == 1
			if imaginary {
				factor *= 1i
			}
			for k, i := range c.present {
				if input[(d+1)*n+i] = real(direction[k]); imaginary {
					input[(d+1)*n+i] = imag(direction[k])
				}
			}
		}
		values := machine.Run(0, input)
		for k, i := range c.present {
			sum[k] += factor * complex(values[i], 0)
		}
	}
	return sum
}

// lyapunov returns the first Lyapunov coefficient (Kuznetsov 2004, section 5.4), for |q| = ⟨p, q⟩ = 1:
//
//	l₁ = Re ⟨p, C(q,q,q̄) - 2B(q, A⁻¹B(q,q̄)) + B(q̄, (2iω - A)⁻¹B(q,q))⟩ / 2ω
//
// It is 0 where the terms cancel to rounding.
func (c *chart) lyapunov(at *Point, frequency float64) float64 {
	if c.forms[3] == nil {
		c.forms = compileForms(c.solver.System)
	}
	x, _ := c.locate(at.z)
	_, jacobian := c.solver.Linearize(x)
	a := equilibrium.Block(jacobian, len(x), c.present)
	var eigen mat.Eigen
	if c.forms[3] == nil || !eigen.Factorize(a, mat.EigenBoth) {
		return math.NaN()
	}
	values := eigen.Values(nil)
	critical := cmplxs.NearestIdx(values, complex(0, frequency))
	var rights, lefts mat.CDense
	eigen.VectorsTo(&rights)
	eigen.LeftVectorsTo(&lefts)
	var p, q, conjugate []complex128
	for k := range values {
		p, q, conjugate = append(p, lefts.At(k, critical)), append(q, rights.At(k, critical)), append(conjugate, cmplx.Conj(rights.At(k, critical)))
	}
	mean, harmonic := resolvent(a, 0, c.form(x, q, conjugate)), resolvent(a, 2*frequency, c.form(x, q, q))
	if mean == nil || harmonic == nil {
		return math.NaN()
	}
	var sum, size float64
	for i, term := range [][]complex128{c.form(x, q, q, conjugate), c.form(x, q, mean), c.form(x, conjugate, harmonic)} {
		projected := cmplxs.Dot(p, term) / cmplxs.Dot(p, q) * [...]complex128{1, 2, 1}[i]
		sum, size = sum+real(projected), size+cmplx.Abs(projected)
	}
	if math.Abs(sum) <= 1e-9*size {
		return 0
	}
	return sum / (2 * frequency)
}

// resolvent returns (iω - A)⁻¹·b, as a real system of twice the size, or nil if it is singular.
func resolvent(a *mat.Dense, frequency float64, b []complex128) []complex128 {
	m := len(b)
	system, parts := mat.NewDense(2*m, 2*m, nil), mat.NewVecDense(2*m, nil)
	for k, v := range b {
		for l := range m {
			system.Set(k, l, -a.At(k, l))
			system.Set(m+k, m+l, -a.At(k, l))
		}
		system.Set(k, m+k, -frequency)
		system.Set(m+k, k, frequency)
		parts.SetVec(k, real(v))
		parts.SetVec(m+k, imag(v))
	}
	if parts.SolveVec(system, parts) != nil {
		return nil
	}
	return cmplxs.Complex(make([]complex128, m), parts.RawVector().Data[:m], parts.RawVector().Data[m:])
}
