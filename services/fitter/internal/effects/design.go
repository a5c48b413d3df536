package effects

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/fitter/internal/mle"
)

// maxDesignSize bounds rows × coefficients.
const maxDesignSize = 5_000_000

// A design turns rows into columns of numbers.
type design struct {
	*Frame
	sumToZero bool     // or else treatment contrasts
	names     []string // of the columns
	owners    []term   // of the columns; the intercept's is empty
}

func newDesign(f *Frame, sumToZero bool) (*design, error) {
	d := &design{Frame: f, sumToZero: sumToZero, names: []string{"(Intercept)"}, owners: []term{0}}
	for position, t := range f.terms {
		names := []string{""}
		for v, variable := range f.Variables {
			if !t.has(v) {
				continue
			}
			levels := f.predictors[v].levels
			if levels == nil {
				levels = []string{""}
			} else if d.contrasted(position, v) {
				levels = levels[1:]
			}
			if len(d.names)+len(names)*len(levels) > MaxCoefficients {
				return nil, fault.Limit("formula", "the term %s takes the regression past the limit of %d coefficients.", f.label(t), MaxCoefficients)
			}
			var longer []string
			for _, level := range levels {
				for _, name := range names {
					longer = append(longer, name+":"+variable.String()+level)
				}
			}
			names = longer
		}
		for _, name := range names {
			d.names, d.owners = append(d.names, name[1:]), append(d.owners, t)
		}
	}
	if rows := len(f.response); rows*len(d.names) > maxDesignSize {
		return nil, fault.Limit("formula", "%d rows × %d coefficients is past the limit of %d.", rows, len(d.names), maxDesignSize)
	}
	return d, nil
}

// contrasted reports whether a factor drops a level in a term, which it does if an earlier term
// already holds the rest (Chambers & Hastie 1992, section 2.4.1).
func (d *design) contrasted(position, variable int) bool {
	rest := d.terms[position] &^ (1 << variable)
	return rest == 0 || slices.ContainsFunc(d.terms[:position], rest.within)
}

// averaged stands for a factor's levels weighted equally.
const averaged = -1

// row returns the columns for one value of each variable.
func (d *design) row(values []float64) []float64 {
	row := []float64{1}
	for position, t := range d.terms {
		products := []float64{1}
		for v, value := range values {
			if !t.has(v) {
				continue
			}
			var longer []float64
			for _, code := range d.code(len(d.predictors[v].levels), value, d.contrasted(position, v)) {
				for _, product := range products {
					longer = append(longer, code*product)
				}
			}
			products = longer
		}
		row = append(row, products...)
	}
	return row
}

func (d *design) code(levels int, value float64, contrasted bool) []float64 {
	if levels == 0 {
		return []float64{value}
	}
	codes := make([]float64, levels)
	if value == averaged {
		floats.AddConst(1/float64(levels), codes)
	} else {
		codes[int(value)] = 1
	}
	if !contrasted {
		return codes
	}
	if d.sumToZero {
		floats.AddConst(-codes[0], codes)
	}
	return codes[1:]
}

// matrix returns the design matrix, or names the term that makes it singular.
func (d *design) matrix() (*mat.Dense, error) {
	x := mat.NewDense(len(d.response), len(d.names), nil)
	gram := mle.NewDerivatives(len(d.names))
	values, shifted := make([]float64, len(d.predictors)), make([]float64, len(d.names))
	shifted[0] = 1
	for i := range d.response {
		for v, predictor := range d.predictors {
			values[v] = predictor.values[i]
		}
		x.SetRow(i, d.row(values))
		// Shifting columns changes no rank, and keeps a covariate far from zero, such as a date, distinct from the intercept.
		floats.SubTo(shifted[1:], x.RawRowView(i)[1:], x.RawRowView(0)[1:])
		gram.AddRow(shifted, 0, -1)
	}
	if redundant := mle.Dependencies(gram.Information); len(redundant) > 0 {
		first := redundant[0]
		cause := "has no observations"
		if len(first.On) == 0 && x.At(0, first.Column) != 0 {
			cause = "never varies"
		} else if len(first.On) > 0 {
			var others []string
			for _, i := range first.On {
				others = append(others, d.names[i])
			}
			cause = "is a combination of " + fault.Join(others)
		}
		return nil, fault.Invalid("formula", "the design is rank-deficient in the term %s: %s %s. Drop the term or merge levels.",
			d.label(d.owners[first.Column]), fault.Quote(d.names[first.Column]), cause)
	}
	if rows, columns := x.Dims(); rows <= columns {
		return nil, fault.Invalid("formula", "%d rows leave nothing to estimate the scatter from after %d coefficients.", rows, columns)
	}
	return x, nil
}

// marginalMeans returns a label and a row for each combination of a term's levels, with other
// factors averaged and covariates at their means. It returns none for a term with a covariate.
func (d *design) marginalMeans(t term) (labels []string, rows [][]float64) {
	centre := make([]float64, len(d.predictors))
	for v, predictor := range d.predictors {
		if centre[v] = averaged; predictor.levels == nil {
			centre[v] = stat.Mean(predictor.values, nil)
		}
	}
	grid := [][]float64{centre}
	for v, predictor := range d.predictors {
		if !t.has(v) {
			continue
		}
		if len(grid)*len(predictor.levels) > maxPairedLevels {
			return nil, nil
		}
		var finer [][]float64
		for level := range predictor.levels {
			for _, values := range grid {
				finer = append(finer, slices.Replace(slices.Clone(values), v, v+1, float64(level)))
			}
		}
		grid = finer
	}
	for _, values := range grid {
		labels, rows = append(labels, d.levelName(t, func(v int) float64 { return values[v] })), append(rows, d.row(values))
	}
	return labels, rows
}

func (f *Frame) levelName(t term, level func(variable int) float64) (name string) {
	for v, predictor := range f.predictors {
		if t.has(v) {
			name += ":" + predictor.levels[int(level(v))]
		}
	}
	return name[1:]
}
