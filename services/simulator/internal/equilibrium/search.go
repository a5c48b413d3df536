package equilibrium

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/seeded"
)

const (
	maxSpecies             = 12 // whose every subset is tried
	leastStarts, maxStarts = 2, 200
	maxEquilibria          = 5000
)

// A Survey is the equilibria found and how they were looked for.
type Survey struct {
	States     [][]float64
	Exhaustive bool
	Method     string
}

// Search looks for all non-negative equilibria, spending about so many operations. The first guess
// sets the scale of the starts, and every guess is tried as it is.
func (s *Solver) Search(ctx context.Context, operations float64, guesses ...[]float64) (Survey, error) {
	c := census{Solver: s}
	for _, guess := range guesses {
		c.try(slices.Clone(guess), false)
		c.try(slices.Clone(guess), true)
	}
	n := float64(len(s.Roles))
	perStart := 20 * (2000 + 3*float64(s.Cost()) + n*n*n/3)
	faces := s.faces(operations / perStart / leastStarts)
	starts := min(max(int(operations/perStart/float64(len(faces))), leastStarts), maxStarts)
	if s.linear {
		starts = 1
	}
	var source seeded.Source
	for _, absent := range faces {
		c.degenerate = false
		for k := 0; k < starts && !c.degenerate && len(c.found) < maxEquilibria; k++ {
			if err := ctx.Err(); err != nil {
				return Survey{}, err
			}
			source.Seek(seeded.New(seeded.DefaultSeed, "equilibria"), k)
			c.try(s.start(&source, min(float64(k)/4, 1+3*float64(k)/float64(starts)), absent), true)
		}
	}
	slices.SortFunc(c.found, func(a, b []float64) int {
		presentA, _ := s.Split(a)
		presentB, _ := s.Split(b)
		return cmp.Or(cmp.Compare(len(presentA), len(presentB)), slices.Compare(presentA, presentB), slices.Compare(a, b))
	})

	everyFace := len(s.species) <= maxSpecies && len(faces) == 1<<len(s.species)
	survey := Survey{States: c.found, Exhaustive: s.linear && everyFace && !c.anyDegenerate}
	switch {
	case !everyFace:
		survey.Method = fmt.Sprintf("Not exhaustive: %d species have too many combinations. Searched from the start, from where a run goes, and with all, none and each one present.", len(s.species))
	case s.linear:
		survey.Method = "The per-capita rates are linear, so every combination of species was solved exactly."
	default:
		survey.Method = fmt.Sprintf("Not exhaustive: the equations are nonlinear. Newton's method ran from %d starts for each combination of species, up to 10,000 times above and below the starting state.", starts)
	}
	if c.anyDegenerate {
		survey.Method += " Some equilibria are not isolated, and one point stands for each such set."
	}
	return survey, nil
}

// faces returns sets of absent states: all of them if there is time, and otherwise the plainest.
func (s *System) faces(affordable float64) (faces [][]int) {
	k := len(s.species)
	if k <= maxSpecies && (s.linear || float64(int(1)<<k) <= max(affordable, 64)) {
		for mask := range 1 << k {
			var absent []int
			for i, stages := range s.species {
				if mask>>i&1 == 1 {
					absent = append(absent, stages...)
				}
			}
			faces = append(faces, absent)
		}
		return faces
	}
	faces = [][]int{nil, slices.Concat(s.species...)}
	for i := range s.species {
		faces = append(faces, slices.Concat(slices.Concat(s.species[:i], s.species[i+1:])...))
	}
	return faces
}

// start returns a state up to so many decades from the scale.
func (s *Solver) start(source *seeded.Source, decades float64, absent []int) []float64 {
	x := make([]float64, len(s.Scale))
	for i, scale := range s.Scale {
		if x[i] = scale * math.Pow(10, decades*(2*source.Probability()-1)); s.IsSigned(i) && source.Index(2) == 0 {
			x[i] = -x[i]
		}
	}
	for _, i := range absent {
		x[i] = 0
	}
	return x
}

type census struct {
	*Solver
	found                     [][]float64
	degenerateFaces           [][]int
	degenerate, anyDegenerate bool
}

func (c *census) try(x []float64, perCapita bool) {
	result := c.newton(x, perCapita)
	if result == diverged || perCapita && len(c.Held(x)) > 0 {
		return
	}
	if result == continuum && c.Refills(x) {
		return // rounding has emptied a scarce state, where the flow is too slow to tell
	}
	if result == continuum {
		present, _ := c.Split(x)
		c.anyDegenerate = true
		if c.degenerate = slices.ContainsFunc(c.degenerateFaces, func(face []int) bool { return slices.Equal(face, present) }); c.degenerate {
			return
		}
		c.degenerateFaces = append(c.degenerateFaces, present)
	}
	if !slices.ContainsFunc(c.found, func(known []float64) bool { return c.Same(known, x) }) {
		c.found = append(c.found, x)
	}
}

// Held returns the populations whose rate at zero is negative, as under a fixed quota.
func (s *Solver) Held(x []float64) []int {
	s.Field.Rates(s.rates, 0, x)
	_, absent := s.Split(x)
	return slices.DeleteFunc(absent, func(i int) bool { return !(s.rates[i] < 0) })
}

// Refills reports whether a population that is absent at x is being added to.
func (s *Solver) Refills(x []float64) bool {
	s.Field.Rates(s.rates, 0, x)
	_, absent := s.Split(x)
	return slices.ContainsFunc(absent, func(i int) bool { return s.rates[i] > 0 && !s.isPivot(i) })
}
