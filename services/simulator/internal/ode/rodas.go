package ode

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

type rodas struct {
	*Integrator
	k                       [][]float64
	stages, coupling, terms []combination
	jacobian, lu            blas64.General
	pivots                  []int
	byTime, scale, work     []float64
}

func newRodas(s *Integrator) *rodas {
	n := len(s.Y)
	square := func() blas64.General { return blas64.General{Rows: n, Cols: n, Stride: n, Data: make([]float64, n*n)} }
	r := &rodas{Integrator: s, jacobian: square(), lu: square(), pivots: make([]int, n), byTime: vector(n), scale: vector(n), work: vector(n)}
	for range rodasNodes {
		r.k = append(r.k, vector(n))
	}
	r.stages, r.coupling, r.terms = bindAll(rodasStages[:], r.k), bindAll(rodasCoupling[:], r.k), bindAll(rodasDense[:], r.k)
	return r
}

// linearize takes the Jacobian in units of each state's size, or pivoting would drown a rare
// population in the rounding error of a common one.
func (r *rodas) linearize() {
	n := len(r.Y)
	r.system.Jacobian(r.jacobian.Data, r.byTime, r.Now.T, r.Y)
	r.Next.Jacobians++
	for i, y := range r.Y {
		r.scale[i] = math.Abs(y) + r.atol[i]
	}
	for i := range n {
		row := r.jacobian.Data[i*n:][:n]
		for j, v := range row {
			if row[j] = v * r.scale[j] / r.scale[i]; row[j]-row[j] != 0 {
				row[j] = 0 // as for √N at 0; error control makes up for it
			}
		}
	}
	// A population that its rate holds at zero does not answer to the others.
	if len(r.pinned) > 0 {
		r.system.Rates(r.work, r.Now.T, r.Y)
	}
	for _, i := range r.pinned {
		if r.roles[i] == Closed || r.work[i] < 0 {
			clear(r.jacobian.Data[i*n:][:n])
			r.byTime[i] = 0
		}
	}
}

// solve replaces b by (I/(γh) - J)⁻¹·b.
func (r *rodas) solve(b []float64) {
	floats.Div(b, r.scale)
	for i, pivot := range r.pivots {
		b[i], b[pivot] = b[pivot], b[i]
	}
	n, x := len(b), blas64.Vector{N: len(b), Inc: 1, Data: b}
	blas64.Trsv(blas.NoTrans, blas64.Triangular{Uplo: blas.Lower, Diag: blas.Unit, N: n, Stride: n, Data: r.lu.Data}, x)
	blas64.Trsv(blas.NoTrans, blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: n, Stride: n, Data: r.lu.Data}, x)
	floats.Mul(b, r.scale)
	for _, i := range r.pinned {
		if r.roles[i] == Closed {
			b[i] = 0
		}
	}
}

func (r *rodas) try() float64 {
	if !r.isRetry {
		r.linearize()
	}
	n, h := len(r.Y), r.h
	floats.ScaleTo(r.lu.Data, -1, r.jacobian.Data)
	for i := range n {
		r.lu.Data[i*n+i] += 1 / (rodasGamma * h)
	}
	if !lapack64.Getrf(r.lu, r.pivots) {
		return math.Inf(1)
	}
	copy(r.work, r.f)
	for stage, k := range r.k {
		if stage > 0 {
			r.stages[stage].apply(r.input, r.Y, 1)
			r.evaluate(r.work, r.Now.T+rodasNodes[stage]*h, r.input)
		}
		r.coupling[stage].apply(k, r.work, 1/h)
		floats.AddScaled(k, h*rodasByTime[stage], r.byTime)
		r.solve(k)
	}
	r.stages[len(r.k)].apply(r.YNext, r.Y, 1)
	squares := 0.0
	for i, e := range r.k[len(r.k)-1] {
		e = errorShare(e, r.Y[i], r.YNext[i], r.atol[i], r.settings.Rtol)
		squares += e * e
	}
	err := math.Sqrt(squares / float64(n))
	if err <= 1 {
		r.evaluate(r.fNext, r.Next.T, r.YNext)
	}
	return err
}

// stiffness estimates the spectral radius by the power method.
func (r *rodas) stiffness() float64 {
	const warmUp, counted = 6, 4
	n := len(r.Y)
	x, y := blas64.Vector{N: n, Inc: 1, Data: r.work}, blas64.Vector{N: n, Inc: 1, Data: r.input}
	for i := range x.Data {
		x.Data[i] = 1 / float64(i+1)
	}
	growth := 1.0
	for i := range warmUp + counted {
		blas64.Gemv(blas.NoTrans, r.h, r.jacobian, x, 0, y)
		norm := floats.Norm(y.Data, math.Inf(1))
		if norm == 0 {
			return 0
		}
		if floats.ScaleTo(x.Data, 1/norm, y.Data); i >= warmUp {
			growth *= norm
		}
	}
	return math.Pow(growth, 1.0/counted)
}

// interpolate rewrites y + θ(Δ + (1-θ)(K₁ + θ(K₂ + θK₃))) in the common form.
func (r *rodas) interpolate() {
	for i, y := range r.Y {
		r.dense[i] = [8]float64{y, r.YNext[i] - y}
	}
	for row, combination := range r.terms {
		combination.apply(r.work, r.zeros, 1)
		for i, value := range r.work {
			r.dense[i][2+row] = value
		}
	}
	for i := range r.dense {
		c := &r.dense[i]
		c[3], c[4] = c[3]+c[4], -c[4]
	}
}
