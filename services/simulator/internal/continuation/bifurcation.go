package continuation

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pterois-lab/pterois/internal/root"
	"github.com/pterois-lab/pterois/services/simulator/internal/equilibrium"
)

// A Kind of bifurcation.
type Kind int

// The kinds.
const (
	Fold Kind = iota + 1
	Transcritical
	Hopf
	BranchPoint
)

// A Bifurcation is a point where equilibria change in number or stability.
type Bifurcation struct {
	*Point
	Kind             Kind
	Branch           int
	Invader          []int
	Period, Lyapunov float64 // of a Hopf point; the coefficient is NaN if it does not exist
}

// A detector is a function along a branch that changes sign at one kind of bifurcation.
type detector struct {
	kind    Kind
	invader []int
	test    func(*Point) float64
}

// signedLeast returns the least modulus of some factors, with the sign of their product, which is real.
func signedLeast(factors func(yield func(complex128) bool)) float64 {
	least, direction := math.MaxFloat64, complex(1, 0)
	for v := range factors {
		if least = min(least, cmplx.Abs(v)); v != 0 {
			direction *= v / complex(cmplx.Abs(v), 0)
		}
	}
	return math.Copysign(least, real(direction))
}

// pairSums vanishes where two eigenvalues sum to zero: at a Hopf point, and at a neutral saddle.
func pairSums(p *Point) float64 {
	return signedLeast(func(yield func(complex128) bool) {
		for i, a := range p.eigenvalues {
			for _, b := range p.eigenvalues[:i] {
				if !yield(a + b) {
					return
				}
			}
		}
	})
}

func (c *chart) detectors() []detector {
	m := len(c.present)
	all := []detector{
		{kind: Fold, test: func(p *Point) float64 { return p.tangent[m] }},
		{kind: Hopf, test: pairSums},
		// The determinant changes sign at a fold too, where the tangent's sign cancels it.
		{kind: BranchPoint, test: func(p *Point) float64 { return signedLeast(slices.Values(p.eigenvalues)) / p.tangent[m] }},
	}
	for g, group := range c.absent {
		all = append(all, detector{Transcritical, group, func(p *Point) float64 { return p.invasions[g] }})
	}
	return all
}

// inspect records the bifurcations between two points, and returns them as points in order.
func (b *Branch) inspect(from, to *Point) (points []*Point) {
	c := b.chart
	// A branch that stays at one value of the parameter is a line of equilibria, on which every test is zero.
	if m := len(c.present); math.Abs(from.tangent[m])+math.Abs(to.tangent[m]) < 1e-8 {
		return nil
	}
	length := floats.Dot(from.tangent, floats.SubTo(slices.Clone(to.z), to.z, from.z))
	var found []Bifurcation
	for _, d := range c.detectors() {
		// Rounding alone flips a test that is zero all along, as at a centre.
		before, after := d.test(from), d.test(to)
		if !(before < 0 && after >= 0 || before >= 0 && after < 0) || math.Abs(before-after) < 1e-13*from.pace() {
			continue
		}
		best, least := to, math.Abs(after)
		if math.Abs(before) < least {
			best, least = from, math.Abs(before)
		}
		root.Find(func(distance float64) float64 {
			p := c.ahead(from, distance)
			if p == nil {
				p = c.ahead(from, distance*(1-1e-9)) // at a branch point itself the corrector is singular
			}
			if p == nil {
				return math.NaN()
			}
			value := d.test(p)
			if math.Abs(value) <= least {
				best, least = p, math.Abs(value)
			}
			return value
		}, 0, length, before, after, 1e-13)
		found = append(found, Bifurcation{Point: best, Kind: d.kind, Branch: b.ID, Invader: d.invader})
	}
	atBranchPoint := slices.ContainsFunc(found, func(f Bifurcation) bool { return f.Kind == BranchPoint })
	for _, f := range found {
		// A pitchfork's side branch turns at the branch point, and that is no fold.
		if (f.Kind != Fold || !atBranchPoint) && c.record(f, length) && f.Point != from && f.Point != to {
			// Stretches that are stable reach right up to their ends.
			f.Stable, points = from.Stable || to.Stable, append(points, f.Point)
		}
	}
	slices.SortFunc(points, func(p, q *Point) int {
		return cmp.Compare(floats.Distance(from.z, p.z, 2), floats.Distance(from.z, q.z, 2))
	})
	return points
}

// pace is the size of the fastest rate at a point.
func (p *Point) pace() (fastest float64) {
	for _, v := range p.eigenvalues {
		fastest = max(fastest, cmplx.Abs(v))
	}
	return fastest
}

// slowest is the size of the slowest rate at a point, which is zero at a branch point.
func (p *Point) slowest() float64 { return math.Abs(signedLeast(slices.Values(p.eigenvalues))) }

// record completes a bifurcation found in a step of some length, and seeds the branches that leave
// it. It reports whether it is one.
func (c *chart) record(f Bifurcation, step float64) bool {
	if f.Kind == Hopf {
		critical := slices.MinFunc(f.eigenvalues, func(a, b complex128) int { return cmp.Compare(math.Abs(real(a)), math.Abs(real(b))) })
		frequency := math.Abs(imag(critical))
		if !(math.Abs(real(critical)) < 1e-6*frequency) {
			return false
		}
		f.Period, f.Lyapunov = 2*math.Pi/frequency, c.lyapunov(f.Point, frequency)
	}
	m := len(c.present)
	if i := slices.IndexFunc(c.Bifurcations, func(known Bifurcation) bool {
		sameKind := known.Kind == f.Kind && slices.Equal(known.Invader, f.Invader) || known.Kind == BranchPoint && f.Kind == Fold
		reach := 1e-4
		if known.Kind == BranchPoint {
			reach = step // a side branch's corrector is singular there, and places it no better
		}
		return sameKind && floats.Distance(c.coordinates(known.State, known.z[len(known.z)-1]), f.z, 2) < reach && c.sameFace(known.State, f.State)
	}); i >= 0 {
		if f.Kind == BranchPoint && f.slowest() < c.Bifurcations[i].slowest() {
			c.Bifurcations[i] = f
		}
		return true
	}
	c.Bifurcations = append(c.Bifurcations, f)
	switch f.Kind {
	case Transcritical:
		c.seedInvader(f)
	case BranchPoint:
		// The other branch leaves in the null space, across this one.
		_, system := c.bordered(f.z)
		system.SetRow(m, f.tangent)
		if across := nullVector(system); across != nil {
			x, _ := c.locate(floats.AddScaledTo(make([]float64, m+1), f.z, offset, across))
			c.seeds = append(c.seeds, seed{x, f.z[m] + offset*across[m], across})
		}
	case Fold, Hopf:
	}
	return true
}

func (d *Diagram) sameFace(a, b []float64) bool {
	presentA, _ := d.solver.Split(a)
	presentB, _ := d.solver.Split(b)
	return slices.Equal(presentA, presentB)
}

// offset is how far from a bifurcation a new branch is picked up.
const offset = 1e-3

// seedInvader starts the branch on which the invader is present, along the Jacobian's null vector.
func (c *chart) seedInvader(f Bifurcation) {
	x, _ := c.locate(f.z)
	n := len(x)
	_, jacobian := c.solver.Linearize(x)
	// Besides the invader, the branch holds what is present and whatever the invader produces.
	states := slices.Concat(c.present, f.Invader)
	for k := len(c.present); k < len(states); k++ {
		for i := range n {
			if jacobian[i*n+states[k]] != 0 && !slices.Contains(states, i) {
				states = append(states, i)
			}
		}
	}
	block := equilibrium.Block(jacobian, n, states)
	block.Apply(func(k, l int, v float64) float64 { return v * c.scale[states[l]] / c.scale[states[k]] }, block)
	null := nullVector(block)
	if null == nil {
		return
	}
	entering := null[len(c.present):]
	stride := offset / math.Copysign(floats.Norm(entering, math.Inf(1)), floats.Sum(entering))
	for k, i := range states[len(c.present):] {
		x[i] = max(stride*entering[k]*c.scale[i], 0)
	}
	present, _ := c.solver.Split(x)
	direction := make([]float64, len(present)+1)
	for k, i := range present {
		if slices.Contains(f.Invader, i) {
			direction[k] = 1
		}
	}
	c.seeds = append(c.seeds, seed{x, f.z[len(c.present)], direction})
}
