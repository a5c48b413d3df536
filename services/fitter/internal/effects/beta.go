package effects

import (
	"context"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
)

// A Link gives the mean proportion at a linear predictor, and its slope.
type Link func(predictor float64) (mean, slope float64)

// Logit is log(mean/(1 - mean)).
func Logit(predictor float64) (mean, slope float64) {
	mean = 1 / (1 + math.Exp(-predictor))
	return mean, mean * (1 - mean)
}

// LogLog is -log(-log(mean)).
func LogLog(predictor float64) (mean, slope float64) {
	mean = math.Exp(-math.Exp(-predictor))
	return mean, mean * math.Exp(-predictor)
}

// Beta fits a beta regression with one precision (Ferrari & Cribari-Neto 2004).
func Beta(ctx context.Context, f *Frame, link Link, typeIII bool) (*Regression, error) {
	if f.Random != "" {
		return nil, fault.Invalid("formula", "the term (1|%s) needs the negative-binomial method: beta regression has no random effects.", f.Random)
	}
	if err := f.checkResponse(func(y float64) bool { return y >= 0 && y <= 1 }, "beta regression needs a proportion from 0 to 1"); err != nil {
		return nil, err
	}
	shares := slices.Clone(f.response)
	if n := float64(len(shares)); slices.Contains(shares, 0) || slices.Contains(shares, 1) {
		for i, y := range shares {
			shares[i] = (y*(n-1) + 0.5) / n
		}
		f.Account.Warn("%s has values of exactly 0 or 1, where the beta density is not finite, so every y was replaced by (y·%g + 0.5)/%g (Smithson & Verkuilen 2006).", f.Response, n-1, n)
	}
	r, own, err := regress(ctx, f, family{start: []float64{1}, lower: []float64{math.Inf(-1)},
		evaluate: func(predictors, own, byPredictor, byOwn []float64) (value float64) {
			precision := math.Exp(own[0])
			whole, _ := likelihood.Polygamma(precision)
			byOwn[0] = 0
			for i, y := range shares {
				mean, slope := link(predictors[i])
				a, b := mean*precision, (1-mean)*precision
				digammaA, _ := likelihood.Polygamma(a)
				digammaB, _ := likelihood.Polygamma(b)
				logY, logRest := math.Log(y), math.Log1p(-y)
				value += likelihood.LogGamma(precision) - likelihood.LogGamma(a) - likelihood.LogGamma(b) + (a-1)*logY + (b-1)*logRest
				byPredictor[i] = precision * slope * (logY - digammaA - logRest + digammaB)
				byOwn[0] += precision*whole + a*(logY-digammaA) + b*(logRest-digammaB)
			}
			return value
		}}, typeIII)
	if err != nil {
		return nil, err
	}
	if r.Precision = math.Exp(own[0]); r.Precision > 1e9 {
		return nil, fault.Stopped("the terms fit %s exactly, so the beta precision has no finite estimate.", f.Response)
	}
	return r, nil
}
