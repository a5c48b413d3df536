package matrix

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Projection is a non-negative matrix and, if it is marked, the part of it that is births.
type Projection struct {
	A, Births *mat.Dense
}

// A Measure is a named number of a projection.
type Measure struct {
	Name, Definition string
	Of               func(Projection) (float64, error)
}

// Measures lists those besides lambda.
var Measures = []Measure{
	{"damping_ratio", "lambda over the next largest modulus of an eigenvalue", Projection.dampingRatio},
	{"net_reproductive_rate", "R0: lifetime offspring per newborn", Projection.netReproductiveRate},
	{"generation_time", "steps to grow by R0: log(R0) / log(lambda)", Projection.generationTime},
	{"mean_parent_age", "generation time as the mean age of parents at the stable structure", Projection.meanParentAge},
	{"cohort_generation_time", "generation time as the mean age at which a cohort reproduces", Projection.cohortGenerationTime},
	{"life_expectancy", "steps lived by a newborn, counting its first", Projection.lifeExpectancy},
}

// Lambda returns the growth per step.
func (p Projection) Lambda() float64 { return max(Leading(p.A), 0) }

// Vectors returns the stable structure and the reproductive values, scaled as by Perron.
func (p Projection) Vectors() (structure, values []float64, err error) {
	if p.Lambda() == 0 {
		return nil, nil, errors.New("lambda is 0: every population dies out within a few steps")
	}
	structure, values, err = Perron(p.A)
	for _, vector := range [][]float64{structure, values} {
		for i, v := range vector {
			vector[i] = max(v, 0) // a zero can round below
		}
	}
	return structure, values, err
}

func (p Projection) dampingRatio() (float64, error) {
	values := Eigenvalues(p.A)
	if len(values) < 2 || cmplx.Abs(values[1]) <= 1e-14*cmplx.Abs(values[0]) {
		return 0, errors.New("there is no second eigenvalue above zero, so convergence is immediate")
	}
	return cmplx.Abs(values[0]) / cmplx.Abs(values[1]), nil
}

// lifetimes returns the fundamental matrix N = (I - U)⁻¹ of the survival U, and the next generation's F·N.
func (p Projection) lifetimes() (fundamental, nextGeneration *mat.Dense, err error) {
	if p.Births == nil {
		return nil, nil, errors.New("the model does not mark its births under the key reproduction")
	}
	var survival mat.Dense
	survival.Sub(p.A, p.Births)
	if mat.Min(&survival) < -1e-12*mat.Max(p.A) || mat.Min(p.Births) < 0 {
		return nil, nil, errors.New("an entry of reproduction: is negative or exceeds the matrix's")
	}
	immortal := !(Leading(&survival) < 1-1e-12)
	survival.Apply(func(i, j int, v float64) float64 {
		if i == j {
			return 1 - v
		}
		return -v
	}, &survival)
	fundamental, nextGeneration = new(mat.Dense), new(mat.Dense)
	if immortal || fundamental.Inverse(&survival) != nil {
		return nil, nil, errors.New("some individuals never die, so lifetimes are infinite")
	}
	nextGeneration.Mul(p.Births, fundamental)
	return fundamental, nextGeneration, nil
}

func (p Projection) netReproductiveRate() (float64, error) {
	_, next, err := p.lifetimes()
	if err != nil {
		return 0, err
	}
	return max(Leading(next), 0), nil
}

func (p Projection) generationTime() (float64, error) {
	rate, err := p.netReproductiveRate()
	if lambda := p.Lambda(); err == nil && math.Abs(lambda-1) < 1e-8 {
		return p.meanParentAge() // the limit of 0/0
	} else if err == nil && rate == 0 {
		err = errBarren
	}
	return math.Log(rate) / math.Log(p.Lambda()), err
}

var errBarren = errors.New("no individual reproduces")

// newborns returns the births at the stable structure, and the reproductive values. The model must have lifetimes.
func (p Projection) newborns() (births, values *mat.VecDense, err error) {
	structure, worth, err := p.Vectors()
	if err != nil {
		return nil, nil, err
	}
	births = new(mat.VecDense)
	if births.MulVec(p.Births, mat.NewVecDense(len(structure), structure)); mat.Sum(births) == 0 {
		return nil, nil, errors.New("there are no births at the stable structure")
	}
	return births, mat.NewVecDense(len(worth), worth), nil
}

// meanParentAge is λ·vᵀw / vᵀFw (Bienvenu & Legendre 2015).
func (p Projection) meanParentAge() (float64, error) {
	if _, _, err := p.lifetimes(); err != nil {
		return 0, err
	}
	births, values, err := p.newborns()
	if err != nil {
		return 0, err
	}
	return p.Lambda() / mat.Dot(values, births), nil
}

// cohortGenerationTime is vᵀN·w, for the eigenvectors of F·N (Ellner 2018).
func (p Projection) cohortGenerationTime() (float64, error) {
	fundamental, next, err := p.lifetimes()
	if err != nil {
		return 0, err
	}
	if Leading(next) <= 0 {
		return 0, errBarren
	}
	right, left, err := Perron(next)
	if err != nil {
		return 0, err
	}
	var lateness mat.Dense
	lateness.Mul(next, fundamental)
	return mat.Inner(mat.NewVecDense(len(left), left), &lateness, mat.NewVecDense(len(right), right)) / Leading(next), nil
}

// lifeExpectancy mixes newborns' stages as the stable structure does or, if that has no births, as all parents do.
func (p Projection) lifeExpectancy() (float64, error) {
	fundamental, _, err := p.lifetimes()
	if err != nil {
		return 0, err
	}
	births, _, err := p.newborns()
	if err != nil {
		n, _ := p.A.Dims()
		births = new(mat.VecDense)
		if births.MulVec(p.Births, mat.NewVecDense(n, slices.Repeat([]float64{1}, n))); mat.Sum(births) == 0 {
			return 0, errBarren
		}
	}
	var stays mat.VecDense
	stays.MulVec(fundamental, births)
	return floats.Sum(stays.RawVector().Data) / mat.Sum(births), nil
}

// Period returns the greatest common divisor of the life cycle's loops, or 0 if some stage does
// not lead to every other. A matrix is primitive when this is 1.
func (p Projection) Period() (period int) {
	depths := depthsFromFirst(p.A)
	if slices.Contains(depths, -1) || slices.Contains(depthsFromFirst(p.A.T()), -1) {
		return 0
	}
	for to := range depths {
		for from := range depths {
			for slack := depths[from] + 1 - depths[to]; p.A.At(to, from) > 0 && slack != 0; {
				period, slack = slack, period%slack
			}
		}
	}
	return period
}

// depthsFromFirst returns the fewest steps from the first stage to each, or -1.
func depthsFromFirst(a mat.Matrix) []int {
	n, _ := a.Dims()
	depths := slices.Repeat([]int{-1}, n)
	depths[0] = 0
	for queue := []int{0}; len(queue) > 0; queue = queue[1:] {
		for to := range n {
			if a.At(to, queue[0]) > 0 && depths[to] < 0 {
				depths[to], queue = depths[queue[0]]+1, append(queue, to)
			}
		}
	}
	return depths
}
