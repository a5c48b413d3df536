package study

import (
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/matrix"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
)

// A function of the quantity language, with how to write it.
type function struct {
	usage string
	arity int
	build func(s *Study, arguments []*expr.Syntax) (*expr.Node, error)
}

func (s *Study) functions() map[string]function {
	all := map[string]function{
		"at":      {"at(EXPRESSION, TIME)", 2, (*Study).at},
		"time_to": {"time_to(CONDITION, HORIZON)", 2, (*Study).timeTo},
	}
	settled := function{"equilibrium(EXPRESSION)", 1, func(s *Study, arguments []*expr.Syntax) (*expr.Node, error) {
		return s.Model.Graph.Build(arguments[0], s.scope())
	}}
	switch s.Model.Kind {
	case model.ODE:
		all["equilibrium"], all["invasion"] = settled, function{"invasion(STATE)", 1, (*Study).invasion}
	case model.Matrix:
		all["stable_share"] = function{"stable_share(STAGE)", 1, (*Study).stableShare}
	case model.Ages:
		all["equilibrium"], all["recovery"] = settled, function{"recovery(YEARS)", 1, (*Study).recovery}
	}
	return all
}

// measures returns the model's named quantities in order, with how to build each.
func (s *Study) measures() (names []string, build map[string]func() (*expr.Node, error)) {
	build = map[string]func() (*expr.Node, error){}
	probed := func(name string, newProbe func() (*probe, error)) {
		names, build[name] = append(names, name), func() (*expr.Node, error) { return s.addProbe(name, newProbe) }
	}
	switch m := s.Model; m.Kind {
	case model.ODE:
		probed("leading_eigenvalue", s.leadingEigenvalue)
	case model.Matrix:
		probed("lambda", s.lambda)
		for _, measure := range matrix.Measures {
			probed(measure.Name, func() (*probe, error) { return s.matrixProbe(measure.Of), nil })
		}
	case model.Ages:
		for _, measure := range m.Ages.Measures {
			names, build[measure.Name] = append(names, measure.Name), func() (*expr.Node, error) { return s.freeze(measure.Node), nil }
		}
		for _, measure := range RemovalMeasures {
			probed(measure.Name, func() (*probe, error) { return s.removalProbe(measure), nil })
		}
	}
	return names, build
}

func (s *Study) freeze(node *expr.Node) *expr.Node {
	s.Frozen = s.Frozen || node.Uses(expr.Time)
	return s.Model.AtTimeZero([]*expr.Node{node})[0]
}

func (s *Study) scope() expr.Scope {
	m := s.Model
	_, measures := s.measures()
	functions := s.functions()
	return expr.Scope{
		Name: func(name string) (*expr.Node, error) {
			if build := measures[name]; build != nil && !slices.Contains(model.Names(m.Parameters), name) {
				return build()
			}
			node, err := m.Scope().Name(name)
			if node == nil || err != nil {
				return nil, err
			}
			return s.inTheLongRun(name, node)
		},
		Call: func(call *expr.Syntax) (*expr.Node, error) {
			f, ok := functions[call.Name]
			if !ok {
				return nil, nil
			} else if len(call.Arguments) != f.arity {
				return nil, expr.Errorf("%s is written %s", call.Name, f.usage)
			}
			return f.build(s, call.Arguments)
		},
		Hint: s.Choices,
	}
}

// Choices follows a sentence about an unknown quantity with the known ones.
func (s *Study) Choices(name string) string {
	names, _ := s.measures()
	known := slices.Clone(names)
	for _, f := range s.functions() {
		known = append(known, f.usage)
	}
	slices.Sort(known[len(names):])
	own := slices.DeleteFunc(slices.Clone(s.Model.Names()), func(name string) bool { return name == "t" || slices.Contains(names, name) })
	return fault.DidYouMean(name, slices.Concat(names, own)) + " The quantities are " + fault.Join(known) + ", and expressions of them and of " + fault.Join(own) + "."
}

// inTheLongRun gives a name of the model its meaning outside a run: states are at equilibrium.
func (s *Study) inTheLongRun(name string, node *expr.Node) (*expr.Node, error) {
	m := s.Model
	switch {
	case name == "t":
		return nil, &expr.Error{Cause: "t has no value", Hint: " Use at(EXPRESSION, TIME)."}
	case !node.Uses(expr.State):
	case m.Kind == model.Matrix:
		return nil, &expr.Error{Cause: name + " changes from step to step", Hint: " Use at(" + name + ", TIME) or stable_share(STAGE)."}
	case m.Kind == model.Ages:
		numbers := map[*expr.Node]*expr.Node{}
		for i, number := range m.Ages.Numbers {
			numbers[m.Graph.Input(expr.State, i)] = number
		}
		node = m.Graph.Substitute([]*expr.Node{node}, numbers)[0]
	default:
		if err := s.addEquilibrium(); err != nil {
			return nil, err
		}
	}
	return s.freeze(node), nil
}

// state returns the position of the state that an argument names.
func (s *Study) state(argument *expr.Syntax) (int, error) {
	names := model.Names(s.Model.States)
	if i := slices.Index(names, argument.Name); i >= 0 && !argument.IsCall {
		return i, nil
	}
	return 0, &expr.Error{Cause: fault.Quote(argument.Name) + " is not a state", Hint: fault.Choices(argument.Name, names)}
}
