// Package draws makes the parameter values of an ensemble: from independent distributions, and from
// correlated draws of fitted parameters bound to the model's. Draw i depends only on the seed and i.
package draws

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/seeded"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
)

// MaxValues bounds draws × the parameters drawn.
const MaxValues = 20_000_000

// A Set is the draws of an ensemble.
type Set struct {
	Count int
	// Probabilities are those at which to report the ensemble.
	Probabilities []float64
	// Centre is the model's parameters with the bindings applied to the fitted estimates.
	Centre []float64

	model    *model.Model
	drawn    []int // the parameters that vary
	columns  [][]float64
	failures map[int]error
}

// New draws from the distributions.
func New(m *model.Model, count int, seed uint32, distributions map[string]string) (*Set, error) {
	s := &Set{Count: count, Centre: slices.Clone(m.Values), model: m, failures: map[int]error{}}
	if count*len(distributions) > MaxValues {
		return nil, fault.Limit("uncertainty", "%d draws of %d parameters is past the limit of %d values.", count, len(distributions), MaxValues)
	}
	const field = "uncertainty.distributions"
	var faults fault.List
	var source seeded.Source
	values := m.Evaluate(m.Parameters)
	for _, name := range slices.Sorted(maps.Keys(distributions)) {
		parameter, err := m.Parameter(field, name)
		if faults.Add(err); err != nil {
			continue
		}
		quantile, err := readDistribution(m, distributions[name], values[parameter])
		if faults.Add(model.Locate(err, field, "", "the distribution of "+name)); faults.Err() != nil {
			continue
		}
		stream, column := seeded.New(seed, "uncertain "+name), make([]float64, count)
		for i := range column {
			source.Seek(stream, i)
			column[i] = quantile(source.Probability())
		}
		s.add(parameter, column)
	}
	return s, faults.Err()
}

func (s *Set) add(parameter int, column []float64) {
	s.drawn, s.columns = append(s.drawn, parameter), append(s.columns, column)
	for i, value := range column {
		if value-value != 0 && s.failures[i] == nil {
			s.failures[i] = fmt.Errorf("%s is not a finite number", s.model.Parameters[parameter].Name)
		}
	}
}

// Varies reports whether a parameter is drawn.
func (s *Set) Varies(parameter int) bool { return slices.Contains(s.drawn, parameter) }

// Parameters returns the i-th draw's parameter inputs, in dst's memory if it has enough, or why there are none.
func (s *Set) Parameters(dst []float64, i int) ([]float64, error) {
	dst = append(dst[:0], s.model.Values...)
	for k, parameter := range s.drawn {
		dst[parameter] = s.columns[k][i]
	}
	return dst, s.failures[i]
}

// Failures returns the draws that have no parameters.
func (s *Set) Failures() (all Failures) {
	for _, i := range slices.Sorted(maps.Keys(s.failures)) {
		all.Add(i, s.failures[i], s.failures[i].Error())
	}
	return all
}

// A Failure is the draws that failed in one way.
type Failure struct {
	Count, First int
	Err          error // of the first

	kind string
}

// Failures are counted by kind.
type Failures []Failure

// Add counts a draw.
func (f *Failures) Add(draw int, err error, kind string) {
	if k := slices.IndexFunc(*f, func(known Failure) bool { return known.kind == kind }); k >= 0 {
		(*f)[k].Count++
	} else {
		*f = append(*f, Failure{1, draw, err, kind})
	}
}

// A Binding is a checked set of expressions for some of a model's parameters.
type Binding struct {
	// Used lists the fitted parameters that the expressions name.
	Used []string

	targets []int
	program *expr.Program
}

// NewBinding reads the expressions. A name means a fitted parameter if there is one, and otherwise the model's.
func (s *Set) NewBinding(bindings map[string]string, fitted []string) (*Binding, error) {
	const field = "uncertainty.bindings"
	m, b := s.model, &Binding{}
	parameters := model.Names(m.Parameters)
	scope := expr.Scope{
		Name: func(name string) (*expr.Node, error) {
			if slices.Contains(fitted, name) {
				if !slices.Contains(b.Used, name) {
					b.Used = append(b.Used, name)
				}
				return m.Graph.Input(expr.State, slices.Index(b.Used, name)), nil
			} else if i := slices.Index(parameters, name); i >= 0 {
				return m.Parameters[i].Node, nil
			}
			return nil, nil
		},
		Hint: func(name string) string {
			return fault.DidYouMean(name, fitted) + " The fitted parameters are " + fault.Join(fitted) + "."
		},
	}
	var faults fault.List
	var nodes []*expr.Node
	for _, name := range slices.Sorted(maps.Keys(bindings)) {
		target, err := m.Parameter(field, name)
		if faults.Add(err); err == nil && s.Varies(target) {
			faults.Invalid(field, "%s is both bound and given a distribution. Choose one.", name)
		}
		node, err := m.Graph.Read(bindings[name], scope)
		if faults.Add(model.Locate(err, field, "", "the binding of "+name)); err == nil && !node.Uses(expr.State) {
			faults.Invalid(field, "the binding of %s uses none of the fitted parameters, which are %s.", name, fault.Join(fitted))
		}
		b.targets, nodes = append(b.targets, target), append(nodes, node)
	}
	if s.Count*(len(s.drawn)+len(nodes)) > MaxValues {
		faults.Add(fault.Limit(field, "%d draws of %d parameters is past the limit of %d values.", s.Count, len(s.drawn)+len(nodes), MaxValues))
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	b.program = expr.Compile(nodes, len(b.Used), len(m.Values))
	return b, nil
}

var errNoEstimate = errors.New("the bootstrap replicate has no estimate")

// Bind adds the bound parameters, given an estimate and a column of draws for each name that the binding uses.
func (s *Set) Bind(b *Binding, estimates []float64, fitted [][]float64) error {
	machine := b.program.New()
	machine.SetParameters(s.model.Values)
	for k, value := range machine.Run(0, estimates) {
		if s.Centre[b.targets[k]] = value; value-value != 0 {
			return fault.Invalid("uncertainty.bindings", "the binding of %s is not a finite number at the fitted estimates.", s.model.Parameters[b.targets[k]].Name)
		}
	}
	columns := make([][]float64, len(b.targets))
	var parameters []float64
	for i := range s.Count {
		row := estimates[:0:0]
		for _, column := range fitted {
			row = append(row, column[i])
		}
		if slices.ContainsFunc(row, math.IsNaN) {
			s.failures[i] = errNoEstimate
		}
		parameters, _ = s.Parameters(parameters, i) // a failure stays recorded
		machine.SetParameters(parameters)
		for k, value := range machine.Run(0, row) {
			columns[k] = append(columns[k], value)
		}
	}
	for k, target := range b.targets {
		s.add(target, columns[k])
	}
	return nil
}
