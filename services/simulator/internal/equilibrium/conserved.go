package equilibrium

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pterois-lab/pterois/internal/seeded"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/flow"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
	"github.com/pterois-lab/pterois/services/simulator/internal/ode"
)

const maxConservedStates = 60

// A total is a weighted sum of states that never changes, as hosts in an epidemic or nitrogen in a lake.
//
// Every value of it has its own equilibria, so none is isolated. The system therefore gives one state,
// the pivot, a pull towards the starting total. That changes nothing where the total is right, and
// turns its zero eigenvalue into -pull, which Spectrum leaves out.
type total struct {
	weights []float64 // the pivot's is 1
	pivot   int
}

// A sample is the rates at scattered states and parameters, a row for each.
type sample struct {
	rates *mat.Dense
	// States that differ by more decades lose more digits where terms cancel.
	tolerances []float64
}

// sampleRates returns nil if too few of the rates exist. A parameter that is zero stays so unless it varies.
func sampleRates(f *flow.Flow, start []float64, varies func(parameter int) bool) *sample {
	const samples = 4 * maxConservedStates
	field, typical := f.New(), cmp.Or(floats.Norm(start, math.Inf(1)), 1)
	x, parameters, rates := slices.Clone(start), slices.Clone(f.Model.Values), make([]float64, len(start))
	var source seeded.Source
	var rows, tolerances []float64
	for k := range samples {
		source.Seek(seeded.New(seeded.DefaultSeed, "totals"), k)
		decades := 4 * float64(k) / samples
		for i, v := range start {
			x[i] = cmp.Or(v, typical) * math.Pow(10, (0.3+decades)*(2*source.Probability()-1))
		}
		for i, v := range f.Model.Values {
			parameters[i] = cmp.Or(v, 0.1*truth(varies(i))) * (0.5 + source.Probability())
		}
		field.SetParameters(parameters)
		field.Rates(rates, 0, x)
		if size := floats.Norm(rates, 1); size > 0 && size < math.MaxFloat64 {
			floats.Scale(1/size, rates)
			rows, tolerances = append(rows, rates...), append(tolerances, math.Pow(10, 1.5*decades-9))
		}
	}
	if len(tolerances) < samples/2 {
		return nil
	}
	return &sample{mat.NewDense(len(tolerances), len(x), rows), tolerances}
}

// findTotals returns those whose weights are simple fractions, whatever the parameters. Each state in
// turn is tried as the pivot against those before it. A pivot should never be absent, so the last tried
// are of no species, large, and either never drained or fed even when every species is gone.
func findTotals(f *flow.Flow, species [][]int, varies func(parameter int) bool) (totals []total) {
	start, members := f.Model.Evaluate(f.Model.States), slices.Concat(species...)
	if len(start) > maxConservedStates {
		return nil
	}
	var independent, candidates []int
	lasting := make([]float64, len(start))
	for i, role := range f.Roles {
		if role == ode.Closed {
			independent = append(independent, i)
			continue
		}
		if candidates = append(candidates, i); !slices.Contains(members, i) {
			isFed := !slices.Contains(f.StaysAbsent(append(slices.Clone(members), i)), i)
			isSink := !slices.Contains(expr.Indices(expr.State, f.Rates[i]), i)
			lasting[i] = 1 + truth(isFed || isSink)
		}
	}
	if len(candidates) == 0 {
		return nil
	}
	slices.SortStableFunc(candidates, func(a, b int) int {
		return cmp.Or(cmp.Compare(lasting[a], lasting[b]), cmp.Compare(start[a], start[b]))
	})
	s := sampleRates(f, start, varies)
	for _, pivot := range candidates {
		if weights := s.balance(pivot, independent); weights != nil {
			totals = append(totals, total{weights, pivot})
		} else {
			independent = append(independent, pivot)
		}
	}
	return totals
}

// balance returns the weights with which some rates cancel the pivot's in every sample, or nil.
func (s *sample) balance(pivot int, others []int) []float64 {
	const denominator = 2520 * 1000 // a multiple of 1 to 10, and of short decimals'
	if s == nil || len(others) == 0 {
		return nil
	}
	rates := s.rates
	samples, n := rates.Dims()
	columns := mat.NewDense(samples, len(others), nil)
	columns.Apply(func(k, j int, _ float64) float64 { return rates.At(k, others[j]) }, columns)
	var svd mat.SVD
	var solution mat.VecDense
	if !svd.Factorize(columns, mat.SVDThin) {
		return nil
	}
	rank := svd.Rank(1e-13)
	if rank == 0 {
		return nil
	}
	svd.SolveVecTo(&solution, rates.ColView(pivot), rank)
	weights := make([]float64, n)
	weights[pivot] = 1
	for j, i := range others {
		weights[i] = -math.Round(solution.AtVec(j)*denominator) / denominator
	}
	for k := range samples {
		var sum, size float64
		for i, rate := range rates.RawRowView(k) {
			sum, size = sum+weights[i]*rate, size+math.Abs(weights[i]*rate)
		}
		if !(math.Abs(sum) <= s.tolerances[k]*size) {
			return nil
		}
	}
	return weights
}

// pace is a rate that is neither fast nor slow for the model.
func pace(f *flow.Flow) float64 {
	start := f.Model.Evaluate(f.Model.States)
	n, field, fastest := len(start), f.New(), 0.0
	jacobian := make([]float64, n*n)
	field.SetParameters(f.Model.Values)
	field.Jacobian(jacobian, nil, 0, start)
	for i := range n {
		if rate := math.Abs(jacobian[i*n+i]); rate > fastest && !math.IsInf(rate, 0) {
			fastest = rate
		}
	}
	return math.E * cmp.Or(fastest, 1) // off the model's own eigenvalues
}

// pulled returns the flow with the pull on each total.
func pulled(f *flow.Flow, totals []total, pull float64) (*flow.Flow, error) {
	m, g, rates := f.Model, f.Model.Graph, slices.Clone(f.Rates)
	for _, t := range totals {
		var weights []*expr.Node
		for _, weight := range t.weights {
			weights = append(weights, g.Const(weight))
		}
		shortfall := g.Sub(g.Dot(weights, model.Nodes(m.States)), g.Dot(weights, g.Inputs(expr.State, 0, len(rates))))
		rates[t.pivot] = g.Add(rates[t.pivot], g.Mul(g.Const(pull), shortfall))
	}
	return flow.Compile(m, rates, len(m.Values))
}

// Conserved says which totals are held at their starting values, or is empty.
func (s *System) Conserved() string {
	var sums []string
	for _, t := range s.totals {
		var terms []string
		for i, weight := range t.weights {
			if name := s.Model.States[i].Name; weight == 1 {
				terms = append(terms, name)
			} else if weight != 0 {
				terms = append(terms, fmt.Sprintf("%.6g·%s", weight, name))
			}
		}
		sums = append(sums, strings.NewReplacer("+ -1·", "- ", "+ -", "- ").Replace(strings.Join(terms, " + ")))
	}
	if sums == nil {
		return ""
	}
	return "the model conserves " + strings.Join(sums, ", and ") + ". Equilibria are those with the starting total, and its zero eigenvalue is left out."
}
