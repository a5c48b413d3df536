package model

import (
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
)

type builder struct {
	*Model
	file   *File
	faults fault.List
}

// Build returns the model with some parameters and starting values replaced.
func (f *File) Build(parameters, start map[string]float64) (*Model, error) {
	b := &builder{file: f, Model: &Model{About: f.about, Kind: f.kind, Graph: expr.NewGraph(), Forcing: map[string]string{}}}
	for _, stage := range []func(){
		b.declare,
		func() { b.names = b.newNamespace(nil) },
		b.buildEquations,
		func() { b.override(parameters, start) },
		b.buildManagement,
		b.checkValues,
	} {
		stage()
		if b.add(b.Graph.Err()); b.faults.Err() != nil {
			return nil, b.faults.Err()
		}
	}
	return b.Model, nil
}

func (b *builder) add(err error) {
	if !errors.Is(err, errReported) {
		b.faults.Add(err)
	}
}

func (b *builder) read(text Text, what string, scope expr.Scope) (*expr.Node, error) {
	node, err := b.Graph.Read(text.Text, scope)
	return node, b.file.locate(err, text, what)
}

// must records a mistake and carries on with a stand-in, so that all mistakes are reported at once.
func (b *builder) must(node *expr.Node, err error) *expr.Node {
	if b.add(err); err != nil {
		return b.Graph.Const(0)
	}
	return node
}

// readStateless reads an expression that must be known before the run starts.
func (b *builder) readStateless(text Text, what string, scope expr.Scope) (*expr.Node, error) {
	node, err := b.read(text, what, scope)
	if err == nil && node.Uses(expr.State) {
		return nil, b.file.invalid(text, "%s may use parameters but not states.", what)
	}
	return node, err
}

// declare lists the parameters and the states.
func (b *builder) declare() {
	f := b.file
	for _, d := range f.parameters {
		b.Parameters, b.Values = append(b.Parameters, Variable{Name: d.Name, Unit: d.Unit, Description: d.Description}), append(b.Values, math.NaN())
	}
	switch b.Kind {
	case ODE:
		for _, d := range f.rates {
			b.States = append(b.States, Variable{Name: d.Name, Unit: d.Unit, Description: d.Description})
		}
	case Matrix:
		for _, r := range f.matrix {
			b.States = append(b.States, Variable{Name: r.name})
		}
	case Ages:
		b.declareAges()
	}
	switch n := len(b.States); {
	case n == 0 && b.faults.Err() == nil:
		b.faults.Invalid("model", "%s has no equations.", f.name)
	case n > MaxStates:
		b.add(fault.Limit("model", "%s has %d states, and the limit is %d.", f.name, n, MaxStates))
	}
	if len(f.Actions) > MaxActions || len(f.Events) > MaxEvents {
		b.add(fault.Limit("model", "there are %d actions and %d events, and the limits are %d and %d.", len(f.Actions), len(f.Events), MaxActions, MaxEvents))
	}
	if len(f.reproduction) > 0 && b.Kind != Matrix {
		b.add(f.invalid(Text{Line: f.reproduction[0].line}, "reproduction: belongs to matrix models."))
	}
	for _, text := range f.signed {
		if i, ok := b.state(text.Text, text); ok {
			b.States[i].Signed = true
		}
	}
}

func (b *builder) state(name string, at Text) (int, bool) {
	i := slices.IndexFunc(b.States, func(v Variable) bool { return v.Name == name })
	if i < 0 {
		b.add(b.file.invalid(at, "%s is not a state, since it has no equation.%s", fault.Quote(name), fault.Suggest(name, Names(b.States))))
	}
	return i, i >= 0
}

// newNamespace defines t, the states, the parameters and the derived values, after any that define adds.
func (b *builder) newNamespace(define func(*namespace)) *namespace {
	f, g := b.file, b.Graph
	names := &namespace{file: f, entries: map[string]*entry{}}
	b.add(names.defineNode("t", Text{}, g.Input(expr.Time, 0)))
	if define != nil {
		define(names)
	}
	forcing := map[string]Definition{}
	for _, d := range f.Forcing {
		forcing[d.Name] = d
	}
	for i, d := range f.parameters {
		b.add(names.define(d.Name, d.Text, func() (*expr.Node, error) { return b.buildParameter(i, forcing, names.scope()) }))
	}
	for i, state := range b.States {
		at := Text{}
		switch b.Kind {
		case ODE:
			at = f.rates[i].Text
		case Matrix:
			at.Line = f.matrix[i].line
		}
		b.add(names.defineNode(state.Name, at, g.Input(expr.State, i)))
	}
	for _, d := range f.derived {
		b.add(names.define(d.Name, d.Text, func() (*expr.Node, error) { return b.read(d.Text, "the derived value "+d.Name, names.scope()) }))
	}
	return names
}

// buildParameter returns a parameter as equations see it: given or following its expression, then forced.
func (b *builder) buildParameter(i int, forcing map[string]Definition, scope expr.Scope) (*expr.Node, error) {
	d := b.file.parameters[i]
	value, err := b.readStateless(d.Text, "the parameter "+d.Name, scope)
	if err != nil {
		return nil, err
	}
	node := b.Graph.Input(expr.Parameter, i)
	if constant, ok := value.Constant(); ok {
		b.Values[i] = constant
	} else {
		node = b.Graph.Or(node, value)
	}
	b.Parameters[i].Node = node
	forced, ok := forcing[d.Name]
	if !ok {
		return node, nil
	}
	b.Forcing[d.Name] = forced.Text.Text
	return b.readStateless(forced.Text, "the forcing of "+d.Name, expr.Scope{Hint: scope.Hint, Name: func(name string) (*expr.Node, error) {
		if name == d.Name {
			return node, nil
		}
		return scope.Name(name)
	}})
}

func (b *builder) buildEquations() {
	f := b.file
	for _, d := range f.Forcing {
		field, _ := f.place(d.Text)
		_, err := b.Parameter(field, d.Name)
		b.add(err)
	}
	if b.Kind == Ages {
		b.buildAges()
	} else {
		for _, name := range b.names.order {
			b.must(b.names.resolve(name))
		}
	}
	for _, d := range f.rates {
		b.Rates = append(b.Rates, b.must(b.read(d.Text, "the rate of "+d.Name, b.Scope())))
	}
	if b.Kind == Matrix {
		b.buildMatrix()
	}
	for _, d := range f.initial {
		if i, ok := b.state(d.Name, d.Text); ok {
			state := &b.States[i]
			state.Node = b.must(b.readStateless(d.Text, "the initial value of "+d.Name, b.Scope()))
			if d.Unit != "" || d.Description != "" {
				state.Unit, state.Description = d.Unit, d.Description
			}
		}
	}
}

func (b *builder) buildMatrix() {
	f, g, n := b.file, b.Graph, len(b.States)
	readRow := func(r row, what string) []*expr.Node {
		entries := slices.Repeat([]*expr.Node{g.Const(0)}, n)
		if len(r.entries) != n {
			b.add(f.invalid(Text{Line: r.line}, "the row %s has %d entries, and needs one for each of the %d stages.", r.name, len(r.entries), n))
			return entries
		}
		for j, entry := range r.entries {
			entries[j] = b.must(b.read(entry, what+r.name, b.Scope()))
		}
		return entries
	}
	for i, r := range f.matrix {
		b.Matrix = append(b.Matrix, readRow(r, "the row "))
		b.Rates = append(b.Rates, g.Dot(b.Matrix[i], g.Inputs(expr.State, 0, n)))
		// With no initial:, a run starts from one of each stage.
		if b.States[i].Node = g.Const(0); len(f.initial) == 0 {
			b.States[i].Node = g.Const(1)
		}
	}
	if len(f.reproduction) > 0 {
		b.Reproduction = slices.Repeat([][]*expr.Node{slices.Repeat([]*expr.Node{g.Const(0)}, n)}, n)
	}
	for _, r := range f.reproduction {
		if i, ok := b.state(r.name, Text{Line: r.line}); ok {
			b.Reproduction[i] = readRow(r, "the reproduction into ")
		}
	}
}

func (b *builder) override(parameters, start map[string]float64) {
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		i, err := b.Parameter("model.parameters", name)
		if value := parameters[name]; err != nil {
			b.add(err)
		} else if b.Values[i] = value; math.IsNaN(value) || math.IsInf(value, 0) {
			b.faults.Invalid("model.parameters", "%s is set to %g, and must be a finite number.", name, value)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(start)) {
		if i, ok := b.state(name, Text{Field: "model.start"}); ok {
			b.States[i].Node = b.Graph.Const(start[name])
		}
	}
	for i, state := range b.States {
		if state.Node == nil {
			b.add(b.file.invalid(b.file.rates[i].Text, "%s has no starting value. Add it under initial:.", state.Name))
		}
	}
}

func (b *builder) checkValues() {
	for i, value := range b.Evaluate(b.Parameters) {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			b.add(b.file.invalid(b.file.parameters[i].Text, "the parameter %s is not a finite number.", b.Parameters[i].Name))
		}
	}
	start := b.Evaluate(b.States)
	if b.faults.Err() == nil {
		b.add(b.Verify(expr.Evaluate(b.CheckNodes(), 0, start, b.Values)))
	}
	if b.faults.Err() == nil {
		b.add(b.CheckStart(start))
	}
}
