package continuation

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pterois-lab/pterois/services/simulator/internal/equilibrium"
)

const (
	firstStep, leastStep, mostStep = 0.002, 1e-9, 0.02
	straight                       = 0.995 // the least cosine between successive tangents
	maxPoints                      = 5000
	unbounded                      = 23   // asinh of 5·10⁹ scales
	vanished                       = 1e-6 // of a state's scale
)

// A Point is an equilibrium on a branch.
type Point struct {
	Parameter float64
	State     []float64
	Stable    bool

	z, tangent  []float64
	eigenvalues []complex128 // of the present states
	invasions   []float64    // of the absent groups
}

// A Branch is a curve of equilibria with the same species present.
type Branch struct {
	ID     int
	Points []*Point
	Ends   [2]string

	chart *chart
}

func (c *chart) examine(z, tangent []float64) *Point {
	p := &Point{z: z, tangent: tangent}
	p.State, p.Parameter = c.locate(z)
	_, jacobian := c.solver.Linearize(p.State)
	var ok bool
	p.eigenvalues, ok = c.solver.Spectrum(jacobian, c.present)
	p.Stable = ok && equilibrium.Judge(p.eigenvalues) == equilibrium.Stable
	for _, group := range c.absent {
		rate := math.NaN()
		if eigenvalues, ok := c.solver.Spectrum(jacobian, group); ok {
			rate = real(eigenvalues[0])
		}
		p.invasions, p.Stable = append(p.invasions, rate), p.Stable && rate < 0
	}
	return p
}

// ahead returns the point a distance along from's tangent, or nil.
func (c *chart) ahead(from *Point, distance float64) *Point {
	z, tangent := c.correct(floats.AddScaledTo(make([]float64, len(from.z)), from.z, distance, from.tangent), from.tangent)
	if z == nil {
		return nil
	}
	return c.examine(z, tangent)
}

// grow follows a branch both ways from a point.
func (b *Branch) grow(ctx context.Context, seed *Point) {
	backward := *seed
	backward.tangent = floats.ScaleTo(make([]float64, len(seed.z)), -1, seed.tangent)
	var before, after []*Point
	if after, b.Ends[1] = b.march(ctx, seed); b.Ends[1] == endLoop {
		b.Ends[0] = endLoop
	} else {
		before, b.Ends[0] = b.march(ctx, &backward)
	}
	slices.Reverse(before)
	b.Points = slices.Concat(before, []*Point{seed}, after)
	if b.Points[0].Parameter > b.Points[len(b.Points)-1].Parameter {
		slices.Reverse(b.Points)
		slices.Reverse(b.Ends[:])
	}
}

const (
	endRange = "the end of the range"
	endLoop  = "the branch closes on itself"
)

// march returns the points beyond a start, and why they end.
func (b *Branch) march(ctx context.Context, start *Point) (points []*Point, end string) {
	c, m := b.chart, len(start.z)-1
	from, step := start, firstStep
	for len(points) < maxPoints && ctx.Err() == nil {
		if position, heading := from.z[m], from.tangent[m]; position <= 0 && heading < 0 || position >= 1 && heading > 0 {
			return points, endRange
		}
		step = min(step, mostStep*max(1, floats.Norm(from.z[:m], math.Inf(1))), mostStep/2/math.Abs(from.tangent[m]))
		for k, i := range c.present {
			if math.Abs(from.z[k]) > unbounded {
				return points, c.name(i) + " grows without bound"
			}
			if c.solver.IsSigned(i) || from.tangent[k] >= 0 {
				continue
			}
			// The equations may be singular at zero, so close in on it and extrapolate.
			distance := -from.z[k] / from.tangent[k]
			if from.z[k] < vanished {
				return append(points, b.land(from, distance)), c.name(i) + " reaches zero"
			}
			step = min(step, 0.9*distance)
		}
		next := c.advance(from, step)
		if next == nil {
			if step /= 2; step < leastStep {
				return points, "the equations are singular or not smooth there"
			}
			continue
		}
		points = append(append(points, b.inspect(from, next)...), next)
		if len(points) > 10 && floats.Dot(next.tangent, start.tangent) > 0 && distanceToSegment(start.z, from.z, next.z) < step/20 {
			return points, endLoop
		}
		from, step = next, step*1.5
	}
	return points, "the limit of 5,000 points"
}

// advance takes a step, which stops at the end of the range, or returns nil if it bends too much.
func (c *chart) advance(from *Point, step float64) *Point {
	m := len(c.present)
	guess := floats.AddScaledTo(make([]float64, m+1), from.z, step, from.tangent)
	var z, tangent []float64
	if guess[m] >= 0 && guess[m] <= 1 {
		z, tangent = c.correct(guess, from.tangent)
	}
	if position := guess[m]; z != nil && (z[m] < 0 || z[m] > 1) || position < 0 || position > 1 {
		edge := math.Round(min(max(position, 0), 1))
		floats.AddScaledTo(guess, from.z, (edge-from.z[m])/from.tangent[m], from.tangent)
		guess[m] = edge
		across := unit(m+1, m)
		across[m] = math.Copysign(1, from.tangent[m])
		if z, tangent = c.correct(guess, across); z != nil {
			z[m] = edge
		}
	}
	if z == nil || floats.Dot(tangent, from.tangent) < straight || floats.Distance(z, guess, 2) > step/5 {
		return nil
	}
	for k, i := range c.present {
		if z[k] <= 0 && !c.solver.IsSigned(i) {
			return nil
		}
	}
	return c.examine(z, tangent)
}

// land returns the point where the branch meets a smaller face, and has that face's branch followed too.
func (b *Branch) land(from *Point, distance float64) *Point {
	c, last := b.chart, *from
	last.z = floats.AddScaledTo(make([]float64, len(from.z)), from.z, distance, from.tangent)
	for k, i := range c.present {
		if last.z[k] < vanished && !c.solver.IsSigned(i) {
			last.z[k] = 0
		}
	}
	last.z[len(c.present)] = min(max(last.z[len(c.present)], 0), 1)
	last.State, last.Parameter = c.locate(last.z)
	if x := c.solver.Polish(last.State); x != nil && len(c.solver.Held(x)) == 0 {
		c.seeds = append(c.seeds, seed{state: x, position: last.z[len(c.present)]})
	}
	return &last
}

func (d *Diagram) name(state int) string { return d.solver.Model.States[state].Name }

func distanceToSegment(point, from, to []float64) float64 {
	along, offset := floats.SubTo(slices.Clone(to), to, from), floats.SubTo(slices.Clone(point), point, from)
	share := floats.Dot(along, offset) / max(floats.Dot(along, along), 1e-300)
	floats.AddScaled(offset, -min(max(share, 0), 1), along)
	return floats.Norm(offset, 2)
}

// passes reports whether the branch goes through a point, in its direction if it has one.
func (b *Branch) passes(present []int, p *Point) bool {
	if !slices.Equal(b.chart.present, present) {
		return false
	}
	for i, to := range b.Points {
		from := b.Points[max(i-1, 0)]
		// A chord strays from its arc by an eightieth of its length at the sharpest bend allowed.
		if distanceToSegment(p.z, from.z, to.z) < 1e-6+floats.Distance(from.z, to.z, 2)/40 && math.Abs(floats.Dot(p.tangent, to.tangent)) > 0.97 {
			return true
		}
	}
	return false
}
