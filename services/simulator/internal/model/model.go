// Package model reads a model file, applies a request's changes to it, and builds its equations
// as expressions. ODE models give rates; matrix and age-structured models give the next state.
package model

import (
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
)

// Limits on a model.
const (
	MaxBytes   = 4 << 20
	MaxStates  = 500
	MaxActions = 1000
	MaxEvents  = 100
	// Format is the newest version of the model file.
	Format = 1

	maxExpandedBytes = 4 * MaxBytes // with YAML aliases written out
	maxDefinitions   = 1000         // that wait on each other
)

// A Kind of model.
type Kind int

// The kinds.
const (
	ODE Kind = iota + 1
	Matrix
	Ages
)

// About is what a model says of itself.
type About struct{ Name, Description, Citation, TimeUnit string }

// A Variable is a parameter or a state.
type Variable struct {
	Name, Unit, Description string
	Node                    *expr.Node // a parameter's value, or a state's at the start
	Signed                  bool
}

// A Named expression.
type Named struct {
	Name, Description string
	Node              *expr.Node
}

// An Action assigns to states and parameters at given times.
type Action struct {
	Source           ActionText
	At, Every, Until *expr.Node // Every is 0 for a single time
	Targets, Values  []*expr.Node
}

// An Event is a condition to watch for.
type Event struct {
	expr.Condition
	Stop   bool
	Silent bool // only its first time matters
}

// A Check is an expression that must not be negative for the model to make sense.
type Check struct {
	Node    *expr.Node
	Failure string
}

// A Model is ready to compile.
type Model struct {
	About
	Kind       Kind
	Graph      *expr.Graph
	Parameters []Variable
	States     []Variable
	// Values are the parameter inputs. NaN leaves a parameter to follow its expression.
	Values []float64

	Rates        []*expr.Node
	Matrix       [][]*expr.Node
	Reproduction [][]*expr.Node // the part of Matrix that is births, if marked
	Ages         *AgeStructure
	Checks       []Check

	Actions    []Action
	Events     []Event
	Forcing    map[string]string
	Extinction float64

	names *namespace
}

// Scope returns the names that describe a run: parameters, states, derived values and t.
func (m *Model) Scope() expr.Scope { return m.names.scope() }

// Names lists those names.
func (m *Model) Names() []string { return m.names.known() }

// Compile returns the program for expressions of the model's states and parameters.
func (m *Model) Compile(nodes []*expr.Node) *expr.Program {
	return expr.Compile(nodes, len(m.States), len(m.Values))
}

// Nodes returns the variables' expressions.
func Nodes(variables []Variable) []*expr.Node {
	nodes := make([]*expr.Node, len(variables))
	for i, v := range variables {
		nodes[i] = v.Node
	}
	return nodes
}

// Names returns the variables' names.
func Names(variables []Variable) []string {
	names := make([]string, len(variables))
	for i, v := range variables {
		names[i] = v.Name
	}
	return names
}

// Evaluate returns the values of parameters, or of states at the start, at t = 0.
func (m *Model) Evaluate(variables []Variable) []float64 {
	return expr.Evaluate(Nodes(variables), 0, nil, m.Values)
}

// Parameter returns the position of a parameter that a field of a request names.
func (m *Model) Parameter(field, name string) (int, error) {
	names := Names(m.Parameters)
	if i := slices.Index(names, name); i >= 0 {
		return i, nil
	}
	hint := fault.Choices(name, names)
	if slices.Contains(Names(m.States), name) {
		hint = " It is a state: set it with --start, or give it a parameter as its initial value."
	}
	return 0, fault.Invalid(field, "%s has no parameter %s.%s", m.Name, fault.Quote(name), hint)
}

// CheckStart reports a starting state that no run can have.
func (m *Model) CheckStart(start []float64) error {
	for i, v := range start {
		if state := m.States[i]; math.IsNaN(v) || math.IsInf(v, 0) {
			return fault.Invalid("model.start", "%s starts at a value that is not a finite number.", state.Name)
		} else if v < 0 && !state.Signed {
			return fault.Invalid("model.start", "%s starts at %g. Only states listed under signed: can be negative.", state.Name, v)
		}
	}
	return nil
}

// CheckNodes returns the expressions of the checks.
func (m *Model) CheckNodes() []*expr.Node {
	nodes := make([]*expr.Node, len(m.Checks))
	for i, check := range m.Checks {
		nodes[i] = check.Node
	}
	return nodes
}

// Verify reports the first check that fails, given their values.
func (m *Model) Verify(values []float64) error {
	for i, check := range m.Checks {
		if !(values[i] >= 0) {
			return fault.Invalid("model", "%s: %s.", m.Name, check.Failure)
		}
	}
	return nil
}

// AtTimeZero returns expressions with t held at 0, as analyses of the long run take them.
func (m *Model) AtTimeZero(nodes []*expr.Node) []*expr.Node {
	return m.Graph.Substitute(nodes, map[*expr.Node]*expr.Node{m.Graph.Input(expr.Time, 0): m.Graph.Const(0)})
}

// UsesTime reports whether the equations change with t.
func (m *Model) UsesTime() bool {
	return slices.ContainsFunc(m.Rates, func(n *expr.Node) bool { return n.Uses(expr.Time) })
}
