package fitter

import (
	"context"
	"math"

	"github.com/pterois-lab/pterois/internal/wire"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	"github.com/pterois-lab/pterois/services/fitter/internal/fit"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
	"github.com/pterois-lab/pterois/services/fitter/internal/response"
)

func juliano(ctx context.Context, sample *likelihood.Sample) *fitterv1.JulianoTest {
	line, dispersion, err := response.Juliano(ctx, sample, 1)
	if err != nil {
		return &fitterv1.JulianoTest{AbsentReason: err.Error()}
	}
	test := &fitterv1.JulianoTest{Slope: term("density", line[0].Value, line[0].StandardError, "")}
	if parabola, remaining, err := response.Juliano(ctx, sample, 2); err != nil {
		test.Linear, test.Quadratic = term("density", math.NaN(), 0, err.Error()), term("density²", math.NaN(), 0, err.Error())
	} else {
		test.Linear, test.Quadratic = term("density", parabola[0].Value, parabola[0].StandardError, ""), term("density²", parabola[1].Value, parabola[1].StandardError, "")
		dispersion = remaining
	}
	test.Verdict, test.Dispersion = responseType(test, 1), wire.Finite(dispersion)
	test.QuasiBinomialVerdict = responseType(test, max(test.GetDispersion(), 1))
	return test
}

// responseType reads the regressions at the 5% level, with variances multiplied by a dispersion.
func responseType(test *fitterv1.JulianoTest, dispersion float64) fitterv1.ResponseType {
	critical := fit.Critical(0.95) * math.Sqrt(dispersion)
	switch {
	case test.GetLinear().GetZ() > critical && test.GetQuadratic().GetZ() < -critical:
		return fitterv1.ResponseType_RESPONSE_TYPE_III
	case test.GetSlope().GetZ() < -critical:
		return fitterv1.ResponseType_RESPONSE_TYPE_II
	}
	return fitterv1.ResponseType_RESPONSE_TYPE_UNDECIDED
}
