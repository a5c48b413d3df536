package trajectory

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/pterois-lab/pterois/internal/root"
)

// A sighting is an event inside the proposed step.
type sighting struct {
	event int
	time  float64
}

func (r *Run) record(event int, t float64, y []float64) {
	e := &r.plan.Events[event]
	r.FirstMet[event] = min(r.FirstMet[event], t)
	if !e.Silent {
		r.happened = append(r.happened, Occurrence{e.Text, t, slices.Clone(y)})
	}
	if e.Stop && r.StoppedBy == 0 {
		r.StoppedBy = int64(event + 1)
	}
}

func (r *Run) recordExtinction(state int) {
	r.happened = append(r.happened, Occurrence{r.plan.Model.States[state].Name + " extinct", r.T, slices.Clone(r.Y)})
}

// MetAt appends when each event was first met, or +Inf, looking to the end of any step in progress.
func (r *Run) MetAt(dst []float64) []float64 {
	dst = append(dst, r.FirstMet...)
	for _, s := range r.pending {
		if r.proposed {
			dst[s.event] = min(dst[s.event], s.time)
		}
	}
	return dst
}

// beforeJump and afterJump catch the conditions that a jump in the state meets.
func (r *Run) beforeJump() { r.gaps.RunInto(r.before, r.T, r.Y) }

func (r *Run) afterJump() {
	for i, gap := range r.gaps.Run(r.T, r.Y) {
		if r.plan.Events[i].Met(r.before[i], gap) {
			r.record(i, r.T, r.Y)
		}
	}
}

const (
	degree          = 8 // above the interpolant's, so a gap that is linear in the states is matched exactly
	maxSubdivisions = 100
)

// samplePoint is the i-th Chebyshev point of [0, 1].
func samplePoint(i int) float64 { return (1 - math.Cos(math.Pi*float64(i)/degree)) / 2 }

// bernstein returns the sample points, and the matrix from values there to Bernstein coefficients.
var bernstein = sync.OnceValues(func() (points *[degree + 1]float64, inverse *mat.Dense) {
	points, inverse = new([degree + 1]float64), mat.NewDense(degree+1, degree+1, nil)
	inverse.Apply(func(i, k int, _ float64) float64 {
		points[i] = samplePoint(i)
		return float64(combin.Binomial(degree, k)) * math.Pow(points[i], float64(k)) * math.Pow(1-points[i], float64(degree-k))
	}, inverse)
	_ = inverse.Inverse(inverse) // its condition number is about 2⁸
	return points, inverse
})

// A crossingSearch finds every time at which a condition is met within a step. A polynomial has no
// more roots than its Bernstein coefficients have changes of sign, so it halves the step until each
// part has at most one.
type crossingSearch struct {
	gap     func(t float64) float64
	met     func(before, after float64) bool
	found   func(t float64)
	divided int
}

func (c *crossingSearch) within(from, to float64) {
	points, inverse := bernstein()
	var values [degree + 1]float64
	for i, point := range points[:degree] {
		values[i] = c.gap(from + point*(to-from))
	}
	values[degree] = c.gap(to)
	changes, previous := 0, values[0]
	for k := 1; k <= degree; k++ {
		coefficient := 0.0
		for i, weight := range inverse.RawRowView(k) {
			coefficient += weight * values[i]
		}
		if (coefficient > 0) != (previous > 0) {
			changes++
		}
		previous = coefficient
	}
	if middle := from + (to-from)/2; changes > 1 && c.divided < maxSubdivisions && middle > from && middle < to {
		c.divided++
		c.within(from, middle)
		c.within(middle, to)
		return
	}
	if before, after := values[0], values[degree]; c.met(before, after) {
		// Signs, not zeros, mark the two sides, since a gap may rest at zero on either.
		side := func(gap float64) float64 {
			if c.met(before, gap) {
				return max(math.Abs(gap), 1e-300)
			}
			return -max(math.Abs(gap), 1e-300)
		}
		c.found(root.Find(func(t float64) float64 { return side(c.gap(t)) }, from, to, side(before), side(after), 0))
	}
}
