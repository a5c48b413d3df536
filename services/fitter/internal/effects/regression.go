package effects

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/fitter/internal/mle"
)

// unboundedError is the standard error, on the link scale, of an estimate that has run off to infinity.
const unboundedError = 300

// A Regression is a fitted model with its tests. What does not exist is NaN.
type Regression struct {
	Coefficients       []Coefficient
	LogLikelihood, AIC float64
	Precision          float64
	RandomSD           float64
	Effects            []Effect
	Warnings           []string
}

// A Coefficient is one column's.
type Coefficient struct {
	Name                 string
	Value, StandardError float64
}

// A family is a log-likelihood of the linear predictors and of parameters of its own.
type family struct {
	intercept    float64 // to start from
	start, lower []float64
	// evaluate sets the derivatives by each predictor and by each of its own parameters.
	evaluate func(predictors, own, byPredictor, byOwn []float64) float64
}

// objective works in an orthogonal basis of the design, which frees the search from the covariates' units.
type objective struct {
	ctx context.Context
	family
	basis                   *mat.Dense
	predictors, byPredictor *mat.VecDense
}

func (o *objective) gradient(dst, x []float64) float64 {
	_, n := o.basis.Dims()
	o.predictors.MulVec(o.basis, mat.NewVecDense(n, x[:n]))
	value := o.evaluate(o.predictors.RawVector().Data, x[n:], o.byPredictor.RawVector().Data, dst[n:])
	mat.NewVecDense(n, dst[:n]).MulVec(o.basis.T(), o.byPredictor)
	return value
}

// Evaluate differences the exact gradient for the information, since Laplace's has no short form.
func (o *objective) Evaluate(x []float64, d *mle.Derivatives) float64 {
	const step = 1e-5
	_, n := o.basis.Dims()
	moved, behind := slices.Clone(x), make([]float64, len(x))
	for i, row := range d.Information {
		if o.ctx.Err() != nil {
			return math.NaN()
		}
		if moved[i] = x[i] - step; i >= n {
			moved[i] = max(moved[i], o.lower[i-n])
		}
		width := x[i] + step - moved[i]
		o.gradient(behind, moved)
		moved[i] = x[i] + step
		o.gradient(row, moved)
		moved[i] = x[i]
		floats.Scale(1/width, floats.SubTo(row, behind, row))
	}
	return o.gradient(d.Gradient, x)
}

// A solution is a maximum in the orthogonal basis.
type solution struct {
	basis      *mat.Dense
	x          []float64
	covariance *mat.Dense // of the basis' coefficients
}

// regress fits the family and tests the terms. It returns the family's own parameters too.
func regress(ctx context.Context, f *Frame, fam family, typeIII bool) (r *Regression, own []float64, err error) {
	d, err := newDesign(f, false)
	if err != nil {
		return nil, nil, err
	}
	x, err := d.matrix()
	if err != nil {
		return nil, nil, err
	}
	rows, n := x.Dims()
	s := solution{basis: orthogonalize(x), x: slices.Concat(make([]float64, n), fam.start), covariance: mat.NewDense(n, n, nil)}
	s.x[0] = fam.intercept
	optimizer, covariance := mle.New(len(s.x)), mle.Square(len(s.x))
	copy(optimizer.Lower[n:], fam.lower)
	result := optimizer.Maximize(ctx, &objective{ctx, fam, s.basis, mat.NewVecDense(rows, nil), mat.NewVecDense(rows, nil)}, s.x, 1e-10)
	if ctx.Err() != nil {
		return nil, nil, ctx.Err()
	}
	if !result.Converged || !optimizer.Covariance(covariance, s.x) {
		return nil, nil, fault.Stopped("the regression of %s has no maximum. The terms may fit the response exactly.", f.Response)
	}
	for i := range n {
		s.covariance.SetRow(i, covariance[i][:n])
	}
	r = &Regression{LogLikelihood: result.LogLikelihood, AIC: 2*float64(len(s.x)) - 2*result.LogLikelihood, RandomSD: math.NaN()}
	e := s.express(d, x)
	for i, name := range d.names {
		c := Coefficient{name, e.values.AtVec(i), math.Sqrt(e.covariance.At(i, i))}
		if e.unbounded[i] {
			c.Value, c.StandardError = math.NaN(), math.NaN()
			r.Warnings = append(r.Warnings, "the coefficient "+fault.Quote(name)+" has no finite estimate, as when a level's counts are all zero.")
		}
		r.Coefficients = append(r.Coefficients, c)
	}
	tested := e
	if typeIII {
		summed := *d
		summed.sumToZero = true
		if x, err = summed.matrix(); err != nil {
			return nil, nil, err
		}
		tested = s.express(&summed, x)
	}
	for _, t := range f.terms {
		r.Effects = append(r.Effects, Effect{f.label(t), tested.test(t, typeIII), e.pairs(t)})
	}
	return r, s.x[n:], nil
}

// orthogonalize returns columns that span x's, each with a mean square of 1, by modified Gram-Schmidt.
func orthogonalize(x *mat.Dense) *mat.Dense {
	rows, n := x.Dims()
	columns := mat.DenseCopyOf(x.T())
	for i := range n {
		column := columns.RawRowView(i)
		for j := range i {
			floats.AddScaled(column, -floats.Dot(column, columns.RawRowView(j))/float64(rows), columns.RawRowView(j))
		}
		floats.Scale(math.Sqrt(float64(rows))/floats.Norm(column, 2), column)
	}
	return mat.DenseCopyOf(columns.T())
}

// estimates are a solution in the columns of a design.
type estimates struct {
	*design
	values     *mat.VecDense
	covariance *mat.Dense
	unbounded  []bool
}

func (s solution) express(d *design, x *mat.Dense) estimates {
	rows, n := x.Dims()
	var inBasis, change mat.Dense
	inBasis.Mul(s.basis.T(), x)
	inBasis.Scale(1/float64(rows), &inBasis)
	_ = change.Inverse(&inBasis) // the rank was checked; an error here only warns of covariates in unlike units
	e := estimates{design: d, values: new(mat.VecDense), covariance: new(mat.Dense)}
	e.values.MulVec(&change, mat.NewVecDense(n, s.x[:n]))
	e.covariance.Product(&change, s.covariance, change.T())
	for i := range n {
		// Against the variance that the coefficient would have if each basis direction had 1.
		unit := floats.Norm(change.RawRowView(i), 2)
		e.unbounded = append(e.unbounded, !(math.Sqrt(e.covariance.At(i, i)) < unboundedError*unit))
	}
	return e
}

// wald returns βᵀV⁻¹β over the columns of some terms, and how many those are.
func (e estimates) wald(chosen func(term) bool) (statistic float64, columns int) {
	var kept []int
	for i, owner := range e.owners {
		if owner != 0 && chosen(owner) {
			kept = append(kept, i)
		}
	}
	if len(kept) == 0 {
		return 0, 0
	}
	z, correlation := mat.NewVecDense(len(kept), nil), mat.NewDense(len(kept), len(kept), nil)
	for a, i := range kept {
		if e.unbounded[i] {
			return math.NaN(), len(kept)
		}
		z.SetVec(a, e.values.AtVec(i)/math.Sqrt(e.covariance.At(i, i)))
		for b, j := range kept {
			correlation.Set(a, b, e.covariance.At(i, j)/math.Sqrt(e.covariance.At(i, i)*e.covariance.At(j, j)))
		}
	}
	var solved mat.VecDense
	if solved.SolveVec(correlation, z) != nil {
		return math.NaN(), len(kept)
	}
	return mat.Dot(z, &solved), len(kept)
}

// test is of type III, or of type II: the term's statistic beyond that of the terms that contain it (Fox 2016).
func (e estimates) test(t term, typeIII bool) Test {
	if typeIII {
		return chiSquare(e.wald(func(other term) bool { return other == t }))
	}
	with, all := e.wald(t.within)
	without, containing := e.wald(func(other term) bool { return t.within(other) && other != t })
	return chiSquare(with-without, all-containing)
}

// pairs compares a term's marginal means, with Tukey's adjustment.
func (e estimates) pairs(t term) (pairs []Pair) {
	labels, rows := e.marginalMeans(t)
	for i := range rows {
		for j := i + 1; j < len(rows); j++ {
			contrast := mat.NewVecDense(len(rows[i]), floats.SubTo(slices.Clone(rows[i]), rows[i], rows[j]))
			difference, spread := mat.Dot(contrast, e.values), math.Sqrt(mat.Inner(contrast, e.covariance, contrast))
			if !(spread < unboundedError) {
				difference, spread = math.NaN(), math.NaN()
			}
			z := difference / spread
			pairs = append(pairs, Pair{labels[i], labels[j], difference, spread, Test{z, math.NaN(), rangeSurvival(math.Sqrt2*math.Abs(z), len(rows))}})
		}
	}
	return pairs
}

// rangeSurvival is the chance that k standard normal values span more than w:
// k·∫ φ(z)·(Φ(z)ᵏ⁻¹ - (Φ(z) - Φ(z-w))ᵏ⁻¹) dz. On such a bell the trapezoid rule is exact to rounding.
func rangeSurvival(w float64, k int) (p float64) {
	const step, reach = 0.05, 9
	if math.IsNaN(w) {
		return w
	}
	for z := -float64(reach); z < reach+min(w, 60); z += step {
		below := distuv.UnitNormal.CDF(z)
		p -= distuv.UnitNormal.Prob(z) * math.Pow(below, float64(k-1)) * math.Expm1(float64(k-1)*math.Log1p(-distuv.UnitNormal.CDF(z-w)/below))
	}
	return min(1, p*step*float64(k))
}
