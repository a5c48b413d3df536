// Package matrix analyses a population projection matrix, as in Caswell (2001).
package matrix

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func factorize(a *mat.Dense, kind mat.EigenKind) *mat.Eigen {
	var eigen mat.Eigen
	if !(floats.Norm(a.RawMatrix().Data, 1) < math.MaxFloat64) || !eigen.Factorize(a, kind) {
		return nil
	}
	return &eigen
}

// Eigenvalues returns a square matrix's, from the largest modulus, or nil if it is not finite.
func Eigenvalues(a *mat.Dense) []complex128 {
	eigen := factorize(a, mat.EigenNone)
	if eigen == nil {
		return nil
	}
	values := eigen.Values(nil)
	slices.SortFunc(values, func(x, y complex128) int {
		// An imprimitive matrix has several of one modulus, which rounding must not put before λ.
		if larger, smaller := cmplx.Abs(y), cmplx.Abs(x); math.Abs(larger-smaller) > 1e-12*larger {
			return cmp.Compare(larger, smaller)
		}
		return cmp.Or(cmp.Compare(real(y), real(x)), cmp.Compare(imag(y), imag(x)))
	})
	return values
}

// Leading returns the largest real part of an eigenvalue, which for a non-negative matrix is λ.
func Leading(a *mat.Dense) float64 {
	values := Eigenvalues(a)
	if values == nil {
		return math.NaN()
	}
	return real(values[leading(values)])
}

func leading(values []complex128) (best int) {
	for i, v := range values {
		if real(v) > real(values[best]) {
			best = i
		}
	}
	return best
}

// Perron returns the right and left eigenvectors of the leading eigenvalue, scaled so that the
// right sums to 1 and their product is 1. Then ∂λ/∂aᵢⱼ = leftᵢ·rightⱼ.
func Perron(a *mat.Dense) (right, left []float64, err error) {
	eigen := factorize(a, mat.EigenBoth)
	if eigen == nil {
		return nil, nil, errors.New("the eigenvalues could not be found")
	}
	values := eigen.Values(nil)
	best := leading(values)
	for i, v := range values {
		if i != best && cmplx.Abs(v-values[best]) <= 1e-7*cmplx.Abs(v) || imag(values[best]) != 0 {
			return nil, nil, errors.New("the dominant eigenvalue is not simple, so it has no single eigenvector")
		}
	}
	var rights, lefts mat.CDense
	eigen.VectorsTo(&rights)
	eigen.LeftVectorsTo(&lefts)
	for i := range values {
		right, left = append(right, real(rights.At(i, best))), append(left, real(lefts.At(i, best)))
	}
	floats.Scale(1/floats.Sum(right), right)
	floats.Scale(1/floats.Dot(left, right), left)
	if !(floats.Norm(left, 1) < math.MaxFloat64) {
		return nil, nil, errors.New("the dominant eigenvalue has no usable eigenvector")
	}
	return right, left, nil
}
