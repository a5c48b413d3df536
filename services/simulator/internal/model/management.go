package model

import (
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
)

func (b *builder) buildManagement() {
	f := b.file
	for _, text := range f.Actions {
		b.Actions = append(b.Actions, b.buildAction(text))
	}
	for _, text := range f.Events {
		condition, err := b.Condition(text.When.Text, b.Scope())
		b.add(f.locate(err, text.When, "the event "+fault.Quote(text.When.Text)))
		b.Events = append(b.Events, Event{Condition: condition, Stop: text.Stop})
	}
	if f.extinction.Line > 0 {
		threshold, constant := b.must(b.read(f.extinction, "extinction:", b.Scope())).Constant()
		if b.Extinction = threshold; !constant || !(threshold >= 0) || math.IsInf(threshold, 0) {
			b.add(f.invalid(f.extinction, "extinction: must be a number that is not negative."))
		}
	}
}

// Condition reads a comparison in a scope.
func (m *Model) Condition(text string, scope expr.Scope) (expr.Condition, error) {
	syntax, err := expr.Parse(text)
	if err != nil {
		return expr.Condition{}, err
	}
	condition, err := m.Graph.BuildCondition(syntax, scope)
	condition.Text = text
	return condition, err
}

func (b *builder) buildAction(text ActionText) Action {
	g := b.Graph
	time := func(t Text, what string, otherwise *expr.Node) *expr.Node {
		if t.Text == "" {
			return otherwise
		}
		return b.must(b.readStateless(t, what, b.Scope()))
	}
	a := Action{Source: text, Every: time(text.Every, "an action's interval", g.Const(0)), Until: time(text.Until, "an action's end", g.Const(math.Inf(1)))}
	a.At = time(text.At, "an action's time", a.Every)
	switch {
	case text.At.Text == "" && text.Every.Text == "" || len(text.Set) == 0:
		b.add(b.file.invalid(text.At, "an action needs something to set, and a time: at, every or both."))
	case text.Until.Text != "" && text.Every.Text == "":
		b.add(b.file.invalid(text.Until, "until ends an action's repeats, so it needs every. To undo a change, add a second action."))
	case text.Every.Text != "" && a.Every.Is(0) && b.faults.Err() == nil:
		b.add(b.file.invalid(text.Every, "an action's interval must be positive."))
	}
	states, parameters := Names(b.States), Names(b.Parameters)
	for _, d := range text.Set {
		target := g.Const(0)
		if i := slices.Index(states, d.Name); i >= 0 {
			target = g.Input(expr.State, i)
		} else if i := slices.Index(parameters, d.Name); i >= 0 {
			target = g.Input(expr.Parameter, i)
		} else {
			b.add(b.file.invalid(d.Text, "an action sets %s, which is no state or parameter.%s", fault.Quote(d.Name), fault.Suggest(d.Name, slices.Concat(states, parameters))))
		}
		// A forced parameter's own name means its value before forcing, as in the forcing itself.
		scope := b.Scope()
		scope.Name = func(name string) (*expr.Node, error) {
			if i, ok := target.Index(expr.Parameter); ok && name == d.Name {
				return b.Parameters[i].Node, nil
			}
			return b.names.resolve(name)
		}
		a.Targets, a.Values = append(a.Targets, target), append(a.Values, b.must(b.read(d.Text, "the action on "+d.Name, scope)))
	}
	return a
}
