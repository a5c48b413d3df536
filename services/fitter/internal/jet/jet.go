// Package jet carries a number together with its first and second derivatives by up to three
// variables, so that a model is written once and its gradient and Hessian are exact.
package jet

import "math"

// Size is the number of variables.
const Size = 3

// A Gradient holds the first derivatives.
type Gradient = [Size]float64

// A Jet is a value with its derivatives.
type Jet struct {
	V float64
	G Gradient
	h [6]float64 // the Hessian's lower triangle, row by row
}

// Constant returns a jet that depends on nothing.
func Constant(v float64) Jet { return Jet{V: v} }

// Of returns a function of variable i alone, from its value, slope and curvature.
func Of(i int, v, slope, curvature float64) Jet {
	a := Jet{V: v}
	a.G[i], a.h[i*(i+3)/2] = slope, curvature
	return a
}

// Second returns the derivative by variables i and j, for j ≤ i.
func (a *Jet) Second(i, j int) float64 { return a.h[i*(i+1)/2+j] }

// AddScaled adds k·b in place. It and AddOuter are unrolled, since every likelihood is made of them.
func (a *Jet) AddScaled(b *Jet, k float64) {
	a.V += k * b.V
	a.G[0] += k * b.G[0]
	a.G[1] += k * b.G[1]
	a.G[2] += k * b.G[2]
	a.h[0] += k * b.h[0]
	a.h[1] += k * b.h[1]
	a.h[2] += k * b.h[2]
	a.h[3] += k * b.h[3]
	a.h[4] += k * b.h[4]
	a.h[5] += k * b.h[5]
}

// AddOuter adds k·(uvᵀ + vuᵀ) to the Hessian in place.
func (a *Jet) AddOuter(u, v *Gradient, k float64) {
	u0, u1, u2 := k*u[0], k*u[1], k*u[2]
	a.h[0] += 2 * u0 * v[0]
	a.h[1] += u1*v[0] + u0*v[1]
	a.h[2] += 2 * u1 * v[1]
	a.h[3] += u2*v[0] + u0*v[2]
	a.h[4] += u2*v[1] + u1*v[2]
	a.h[5] += 2 * u2 * v[2]
}

// Chain returns f(a), from f and its two derivatives at a's value.
func (a Jet) Chain(f, slope, curvature float64) (c Jet) {
	c.AddScaled(&a, slope)
	c.AddOuter(&a.G, &a.G, curvature/2)
	c.V = f
	return c
}

// Add returns a + b.
func (a Jet) Add(b Jet) Jet {
	a.AddScaled(&b, 1)
	return a
}

// Sub returns a - b.
func (a Jet) Sub(b Jet) Jet {
	a.AddScaled(&b, -1)
	return a
}

// Affine returns k·a + shift.
func (a Jet) Affine(k, shift float64) Jet {
	c := Jet{V: shift}
	c.AddScaled(&a, k)
	return c
}

// Mul returns a·b.
func (a Jet) Mul(b Jet) (c Jet) {
	c.AddScaled(&a, b.V)
	c.AddScaled(&b, a.V)
	c.AddOuter(&a.G, &b.G, 1)
	c.V = a.V * b.V
	return c
}

// Inverse returns 1/a.
func (a Jet) Inverse() Jet {
	// Scaling first keeps 1/a³ from overflowing where 1/a does not.
	r := 1 / a.V
	return a.Affine(r, 0).Chain(r, -r, 2*r)
}

// Exp returns eᵃ.
func (a Jet) Exp() Jet {
	e := math.Exp(a.V)
	return a.Chain(e, e, e)
}

// Log returns the natural logarithm.
func (a Jet) Log() Jet { return a.Affine(1/a.V, 0).Chain(math.Log(a.V), 1, -1) }
