// Package mle maximises a log-likelihood within bounds, by Newton's method on exact derivatives.
// Parameters that press on a bound are held there, the Hessian is damped where it is not negative
// definite, and steps are shortened until they gain (Bertsekas 1982). A search does not allocate.
package mle

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	maxIterations = 400
	maxHalvings   = 40
	maxStep       = 4    // in any coordinate; callers choose coordinates in which 1 is a large change
	armijo        = 1e-4 // the share of its promise that a step must gain
	roundoff      = 1e-13
	// A search that cannot gain has converged if it expected no more than this.
	stalledGain = 1e-5
)

// Derivatives are a log-likelihood's gradient and its observed information, the negative Hessian.
type Derivatives struct {
	Gradient    []float64
	Information [][]float64 // the lower triangle is read
}

// NewDerivatives returns zeros for n parameters.
func NewDerivatives(n int) *Derivatives { return &Derivatives{make([]float64, n), Square(n)} }

// Clear sets the derivatives to zero.
func (d *Derivatives) Clear() {
	clear(d.Gradient)
	for _, row := range d.Information {
		clear(row)
	}
}

// AddRow adds a term that depends on the parameters only through row·x, from its slope and curvature there.
func (d *Derivatives) AddRow(row []float64, slope, curvature float64) {
	for i, r := range row {
		if r != 0 {
			d.Gradient[i] += slope * r
			floats.AddScaled(d.Information[i][:i+1], -curvature*r, row[:i+1])
		}
	}
}

// Square returns an n×n matrix of zeros.
func Square(n int) [][]float64 {
	cells, rows := make([]float64, n*n), make([][]float64, n)
	for i := range rows {
		rows[i] = cells[i*n : (i+1)*n]
	}
	return rows
}

// An Objective is a log-likelihood. Where it is undefined it returns -Inf or NaN.
type Objective interface {
	Evaluate(x []float64, d *Derivatives) float64
}

// Result says how a search ended.
type Result struct {
	LogLikelihood float64
	Evaluations   int
	Converged     bool
}

// An Optimizer holds the bounds and the buffers of a search. Equal bounds fix a parameter.
type Optimizer struct {
	Lower, Upper []float64

	at, ahead   *Derivatives
	free        []int
	factor      cholesky
	step, trial []float64
}

// New returns an optimizer for n unbounded parameters.
func New(n int) *Optimizer {
	o := &Optimizer{
		Lower: make([]float64, n), Upper: make([]float64, n),
		at: NewDerivatives(n), ahead: NewDerivatives(n), factor: cholesky{Square(n), make([]float64, n)},
		free: make([]int, 0, n), step: make([]float64, n), trial: make([]float64, n),
	}
	for i := range n {
		o.Lower[i], o.Upper[i] = math.Inf(-1), math.Inf(1)
	}
	return o
}

// Maximize moves x to a local maximum. Once a Newton step promises less than the tolerance, it
// takes that step on trust, which leaves an error of about tolerance standard errors.
func (o *Optimizer) Maximize(ctx context.Context, f Objective, x []float64, tolerance float64) Result {
	for i := range x {
		x[i] = min(max(x[i], o.Lower[i]), o.Upper[i])
	}
	r := Result{LogLikelihood: f.Evaluate(x, o.at), Evaluations: 1}
	if !usable(r.LogLikelihood, o.at) {
		r.LogLikelihood = math.Inf(-1)
		return r
	}
	stride := 1.0
	for range maxIterations {
		promise, isNewton := o.direction(x)
		if promise <= tolerance+roundoff*math.Abs(r.LogLikelihood) {
			// A long step that promises nothing runs along a ridge, where it cannot be trusted.
			if isNewton && o.longest() < 0.01 {
				r.LogLikelihood += o.move(x, 1) / 2
				copy(x, o.trial)
			}
			r.Converged = true
			return r
		}
		before := r.LogLikelihood
		if ctx.Err() != nil || !o.advance(f, x, stride, &r) {
			r.Converged = promise < stalledGain
			return r
		}
		// A parabola gains half its promise. A long step that gains more is on an exponential tail,
		// where Newton's method would crawl one unit at a time.
		if stride = 1; r.LogLikelihood-before > 0.6*promise && promise < 0.1 && o.longest() > 0.7 {
			stride = maxStep
		}
	}
	return r
}

// Gradient returns the gradient where the last search last evaluated it.
func (o *Optimizer) Gradient() []float64 { return o.at.Gradient }

func usable(value float64, d *Derivatives) bool {
	for i, row := range d.Information {
		value += d.Gradient[i] + row[i]
	}
	return value-value == 0
}

// direction sets the step, and returns the gain that the gradient promises along it.
func (o *Optimizer) direction(x []float64) (promise float64, isNewton bool) {
	gradient := o.at.Gradient
	o.free = o.free[:0]
	for i, g := range gradient {
		if o.Lower[i] < o.Upper[i] && !o.blocked(x, i, g) {
			o.free = append(o.free, i)
		}
	}
	for solved := false; !solved; {
		isNewton = o.factor.damp(o.at.Information, o.free) == 0
		o.factor.solve(o.step, gradient, o.free)
		// The gradient may point inwards while the step points out.
		kept := o.free[:0]
		for _, i := range o.free {
			if !o.blocked(x, i, o.step[i]) {
				kept = append(kept, i)
			}
		}
		solved, o.free = len(kept) == len(o.free), kept
	}
	for _, i := range o.free {
		promise += gradient[i] * o.step[i]
	}
	return promise, isNewton
}

func (o *Optimizer) blocked(x []float64, i int, push float64) bool {
	return push < 0 && x[i] <= o.Lower[i] || push > 0 && x[i] >= o.Upper[i]
}

func (o *Optimizer) longest() (length float64) {
	for _, s := range o.step {
		length = max(length, math.Abs(s))
	}
	return length
}

// move sets the trial point a fraction along the step, cut at the bounds, and returns its promise.
func (o *Optimizer) move(x []float64, fraction float64) (promise float64) {
	for i, s := range o.step {
		o.trial[i] = min(max(x[i]+fraction*s, o.Lower[i]), o.Upper[i])
		promise += o.at.Gradient[i] * (o.trial[i] - x[i])
	}
	return promise
}

// advance halves the step until it gains.
func (o *Optimizer) advance(f Objective, x []float64, stride float64, r *Result) bool {
	fraction := min(stride, maxStep/o.longest())
	for range maxHalvings {
		promise := o.move(x, fraction)
		value := f.Evaluate(o.trial, o.ahead)
		r.Evaluations++
		if usable(value, o.ahead) && value > r.LogLikelihood+armijo*max(promise, 0) {
			copy(x, o.trial)
			r.LogLikelihood, o.at, o.ahead = value, o.ahead, o.at
			return true
		}
		fraction /= 2
	}
	return false
}

// Covariance inverts the information at the end of the last search, with parameters on a bound
// held fixed. A flat direction gets a huge variance. It reports false if x is no maximum at all.
func (o *Optimizer) Covariance(dst [][]float64, x []float64) bool {
	o.free = o.free[:0]
	for i, row := range dst {
		clear(row)
		if o.Lower[i] < x[i] && x[i] < o.Upper[i] {
			o.free = append(o.free, i)
		}
	}
	damping := o.factor.damp(o.at.Information, o.free)
	for _, i := range o.free {
		clear(o.trial)
		o.trial[i] = 1
		o.factor.solve(dst[i], o.trial, o.free)
	}
	return damping <= flatDamping
}
