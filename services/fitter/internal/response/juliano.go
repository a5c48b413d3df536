package response

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
	"github.com/pterois-lab/pterois/services/fitter/internal/mle"
)

// A Coefficient is an estimate with its standard error.
type Coefficient struct{ Value, StandardError float64 }

// Juliano regresses the log-odds of being eaten on the first powers of prey density (Juliano 2001),
// and returns their coefficients and Pearson's dispersion. Where trials differ in P·T, its logarithm is a covariate.
func Juliano(ctx context.Context, sample *likelihood.Sample, degree int) (coefficients []Coefficient, dispersion float64, err error) {
	model := logistic{sample: sample}
	first, largest, effortVaries := sample.Cells[0], 0.0, false
	for _, cell := range sample.Cells {
		largest = max(largest, cell.X)
		effortVaries = effortVaries || cell.Predators*cell.Duration != first.Predators*first.Duration
		for _, o := range cell.Outcomes {
			if o.Y > cell.X || o.Y < 0 || o.Y != math.Trunc(o.Y) {
				return nil, 0, errors.New("it needs whole counts of prey eaten, no more than were offered")
			}
		}
	}
	model.row = func(dst []float64, cell *likelihood.Cell) {
		dst[0] = 1
		for power := 1; power <= degree; power++ {
			dst[power] = dst[power-1] * cell.X / largest
		}
		if effortVaries {
			dst[degree+1] = math.Log(cell.Predators * cell.Duration / (first.Predators * first.Duration))
		}
	}
	n := degree + 1
	if effortVaries {
		n++
	}
	optimizer, x, covariance := mle.New(n), make([]float64, n), mle.Square(n)
	found := optimizer.Maximize(ctx, model, x, 1e-12).Converged && optimizer.Covariance(covariance, x)
	for power := 1; power <= degree; power++ {
		if !found || covariance[power][power] > 1e7 {
			return nil, 0, errors.New("these trials do not determine the logistic regression")
		}
		unit := math.Pow(largest, float64(power))
		coefficients = append(coefficients, Coefficient{x[power] / unit, math.Sqrt(covariance[power][power]) / unit})
	}
	return coefficients, model.pearson(x) / float64(max(sample.Size-n, 0)), nil
}

type logistic struct {
	sample *likelihood.Sample
	row    func(dst []float64, cell *likelihood.Cell)
}

func (l logistic) Evaluate(x []float64, d *mle.Derivatives) (value float64) {
	d.Clear()
	row := make([]float64, len(x))
	for i := range l.sample.Cells {
		cell := &l.sample.Cells[i]
		l.row(row, cell)
		logOdds := floats.Dot(row, x)
		offered, eaten, share := cell.Count*cell.X, cell.Count*cell.Average(), 1/(1+math.Exp(-logOdds))
		value += eaten*logOdds - offered*(max(logOdds, 0)+math.Log1p(math.Exp(-math.Abs(logOdds))))
		d.AddRow(row, eaten-offered*share, -offered*share*(1-share))
	}
	return value
}

func (l logistic) pearson(x []float64) (chiSquare float64) {
	row := make([]float64, len(x))
	for i := range l.sample.Cells {
		cell := &l.sample.Cells[i]
		l.row(row, cell)
		share := 1 / (1 + math.Exp(-floats.Dot(row, x)))
		for _, o := range cell.Outcomes {
			miss := o.Y - cell.X*share
			chiSquare += o.Count * miss * miss / (cell.X * share * (1 - share))
		}
	}
	return chiSquare
}
