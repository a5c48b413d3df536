package effects

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/fitter/internal/jet"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
)

// NegativeBinomial fits counts with a log link and the variance mean + φ·mean², and with the
// formula's random intercept if it has one.
func NegativeBinomial(ctx context.Context, f *Frame, typeIII bool) (*Regression, error) {
	if err := f.checkResponse(func(y float64) bool { return y >= 0 && y == math.Trunc(y) }, "a negative binomial regression needs a whole count"); err != nil {
		return nil, err
	}
	mean := stat.Mean(f.response, nil)
	if mean == 0 {
		return nil, fault.Invalid("table", "%s is zero in every row, so there is nothing to explain.", f.Response)
	}
	c := counts{y: f.response, clusters: make([][]int, max(len(f.groups.levels), 1))}
	for i := range f.response {
		cluster := 0
		if f.Random != "" {
			cluster = int(f.groups.values[i])
		}
		c.clusters[cluster] = append(c.clusters[cluster], i)
	}
	model := family{intercept: math.Log(mean), start: []float64{0.5}, lower: []float64{0}, evaluate: c.evaluate}
	if f.Random != "" {
		model.start, model.lower = append(model.start, 0.2), append(model.lower, 0)
	}
	r, own, err := regress(ctx, f, model, typeIII)
	if err != nil {
		return nil, err
	}
	if r.Precision = 1 / own[0]; own[0] == 0 {
		r.Precision = math.NaN()
		r.Warnings = append(r.Warnings, "the counts in "+f.Response+" vary no more than Poisson counts, so this is the Poisson regression.")
	}
	if f.Random != "" {
		if r.RandomSD = math.Sqrt(own[1]); own[1] == 0 {
			r.Warnings = append(r.Warnings, "the variance of the term (1|"+f.Random+") is zero, so this is the regression without it.")
		}
	}
	return r, nil
}

type counts struct {
	y        []float64
	clusters [][]int // the rows that share a random intercept
}

// evaluate is Laplace's approximation. With l a cluster's log-likelihood at its intercept's mode u,
// and v the intercepts' variance, each cluster adds l - u²/2v - ½·log(1 - v·l"). Since u = v·l',
// this is smooth at v = 0. The gradient follows u as it moves with the parameters.
func (c counts) evaluate(predictors, own, byPredictor, byOwn []float64) (value float64) {
	phi, variance := own[0], 0.0
	if len(own) > 1 {
		variance = own[1]
	}
	clear(byOwn)
	for _, rows := range c.clusters {
		mode := c.mode(rows, predictors, phi, variance)
		var first, second, third, byPhi, firstByPhi, secondByPhi float64
		for _, i := range rows {
			y, mean := c.y[i], math.Exp(predictors[i]+mode)
			density := likelihood.NegativeBinomialKernel(y, jet.Constant(mean), jet.Of(0, phi, 1, 0))
			d1, d2, d3 := slopes(y, mean, phi)
			excess := 1 + phi*mean
			value += density.V - likelihood.LogGamma(y+1)
			first, second, third, byPhi = first+d1, second+d2, third+d3, byPhi+density.G[0]
			firstByPhi -= mean * d1 / excess
			secondByPhi -= mean * (y/(excess*excess) + 2*d2/excess)
		}
		stiffness := 1 - variance*second
		weight := variance / (2 * stiffness)
		value -= (variance*first*first + math.Log(stiffness)) / 2
		for _, i := range rows {
			d1, d2, d3 := slopes(c.y[i], math.Exp(predictors[i]+mode), phi)
			byPredictor[i] = d1 + weight*(d3+third*2*weight*d2)
		}
		byOwn[0] += byPhi + weight*(secondByPhi+third*2*weight*firstByPhi)
		if len(own) > 1 {
			byOwn[1] += (first*first+second/stiffness)/2 + weight*third*first/stiffness
		}
	}
	return value
}

// slopes returns three derivatives of a count's log-probability by the log of its mean.
func slopes(y, mean, phi float64) (first, second, third float64) {
	excess := 1 + phi*mean
	second = -mean * (1 + phi*y) / (excess * excess)
	return (y - mean) / excess, second, second * (1 - phi*mean) / excess
}

// mode solves u = v·l'(u), by Newton steps that shrink whenever they turn back.
func (c counts) mode(rows []int, predictors []float64, phi, variance float64) (u float64) {
	longest, previous := 1.0, 0.0
	for iteration := 0; iteration < 200 && variance > 0; iteration++ {
		residual, stiffness := -u, 1.0
		for _, i := range rows {
			first, second, _ := slopes(c.y[i], math.Exp(predictors[i]+u), phi)
			residual, stiffness = residual+variance*first, stiffness-variance*second
		}
		if residual*previous < 0 {
			longest /= 2
		}
		previous = min(max(residual/stiffness, -longest), longest)
		if u += previous; !(math.Abs(previous) > 1e-9) {
			break
		}
	}
	return u
}
