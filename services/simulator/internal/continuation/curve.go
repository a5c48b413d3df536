// Package continuation follows an ODE model's equilibria along a parameter by pseudo-arclength
// continuation (Keller 1977), and locates the points where they change in number or stability.
package continuation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pterois-lab/pterois/services/simulator/internal/equilibrium"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
)

// A chart gives a face coordinates in which steps are comparable: asinh of each present state over
// its scale, which is linear near zero and logarithmic beyond, and then the parameter from 0 to 1.
type chart struct {
	*Diagram
	present []int
	absent  [][]int // in groups
}

func (d *Diagram) newChart(x []float64) *chart {
	present, absent := d.solver.Split(x)
	return &chart{d, present, d.solver.Groups(absent)}
}

// logarithmic reports whether the range spans so many decades that its low end needs the room.
func (d *Diagram) logarithmic() bool { return d.Lower > 0 && d.Upper > 30*d.Lower }

func (d *Diagram) parameterAt(u float64) (value, slope float64) {
	switch {
	case d.logarithmic():
		value = d.Lower * math.Pow(d.Upper/d.Lower, u)
		slope = value * math.Log(d.Upper/d.Lower)
	default:
		value, slope = d.Lower+u*(d.Upper-d.Lower), d.Upper-d.Lower
	}
	if u == 1 {
		value = d.Upper
	}
	return value, slope
}

func (c *chart) coordinates(x []float64, position float64) (z []float64) {
	for _, i := range c.present {
		z = append(z, math.Asinh(x[i]/c.scale[i]))
	}
	return append(z, position)
}

// locate returns the state and the parameter at z, and sets the solver to that parameter.
func (c *chart) locate(z []float64) (x []float64, parameter float64) {
	x = make([]float64, len(c.scale))
	for k, i := range c.present {
		x[i] = c.scale[i] * math.Sinh(z[k])
	}
	parameter, _ = c.parameterAt(z[len(c.present)])
	c.values[c.Parameter] = parameter
	c.solver.Set(c.values, c.scale)
	return x, parameter
}

// bordered returns the per-capita equations at z and their Jacobian, with a last row to be filled.
func (c *chart) bordered(z []float64) (*mat.VecDense, *mat.Dense) {
	m := len(c.present)
	x, _ := c.locate(z)
	rates, jacobian := c.solver.Linearize(x)
	byParameter := c.byParameter(x)
	c.solver.PerCapita(x, rates, jacobian, byParameter)
	_, slope := c.parameterAt(z[m])
	residual, system := mat.NewVecDense(m+1, nil), mat.NewDense(m+1, m+1, nil)
	for k, i := range c.present {
		row := system.RawRowView(k)
		for l, j := range c.present {
			row[l] = jacobian[i*len(x)+j] * c.scale[j] * math.Cosh(z[l])
		}
		row[m] = byParameter[i] * slope
		norm := max(floats.Norm(row, 1), 1e-300)
		floats.Scale(1/norm, row)
		residual.SetVec(k, rates[i]/norm)
	}
	return residual, system
}

func (d *Diagram) byParameter(x []float64) []float64 {
	d.slopes.SetParameters(d.values)
	return d.slopes.Run(0, x)
}

func compileSlopes(s *equilibrium.System, parameter int) *expr.Program {
	g := s.Model.Graph
	slopes := slices.Repeat([]*expr.Node{g.Const(0)}, len(s.Rates))
	for _, p := range g.Partials(s.Rates, expr.Parameter) {
		if p.Index == parameter {
			slopes[p.Row] = p.Node
		}
	}
	return s.Model.Compile(slopes)
}

// correct returns the point of the curve in the plane through guess across the direction, with the
// unit tangent there on the direction's side. It returns nil if Newton's method fails.
func (c *chart) correct(guess, direction []float64) (z, tangent []float64) {
	const maxIterations, tolerance = 8, 1e-9
	m := len(c.present)
	z = slices.Clone(guess)
	var lu mat.LU
	var step, along mat.VecDense
	for range maxIterations {
		residual, system := c.bordered(z)
		system.SetRow(m, direction)
		if !(floats.Norm(system.RawMatrix().Data, 1) < math.MaxFloat64) {
			break
		}
		if lu.Factorize(system); lu.SolveVecTo(&step, false, residual) != nil {
			break
		}
		floats.Sub(z, step.RawVector().Data)
		if length := floats.Norm(step.RawVector().Data, 2); !(length < 1) {
			break
		} else if length < tolerance {
			_ = lu.SolveVecTo(&along, false, mat.NewVecDense(m+1, unit(m+1, m))) // it solved the step
			tangent = along.RawVector().Data
			floats.Scale(1/floats.Norm(tangent, 2), tangent)
			return z, tangent
		}
	}
	return nil, nil
}

func unit(n, i int) []float64 {
	v := make([]float64, n)
	v[i] = 1
	return v
}

// nullVector returns the right singular vector of a square matrix's least singular value, or nil.
func nullVector(a mat.Matrix) []float64 {
	var svd mat.SVD
	var v mat.Dense
	if !(mat.Norm(a, 1) < math.MaxFloat64) || !svd.Factorize(a, mat.SVDFull) {
		return nil
	}
	svd.VTo(&v)
	return mat.Col(nil, v.RawMatrix().Cols-1, &v)
}
