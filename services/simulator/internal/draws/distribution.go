package draws

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
)

// A quantile function turns one uniform number into one draw, so draws stay aligned whatever else changes.
type quantile func(p float64) float64

// arguments are a distribution's, by name.
type arguments map[string]float64

func (a arguments) or(name string, otherwise float64) float64 {
	if value, ok := a[name]; ok {
		return value
	}
	return otherwise
}

type family struct {
	positional, further []string
	// build is given the mean and the sd, which is NaN unless sd or cv was written. It returns nil for impossible arguments.
	build func(a arguments, mean, sd float64) quantile
	needs string
}

var families = map[string]family{
	"normal": {[]string{"mean", "sd"}, nil, func(_ arguments, mean, sd float64) quantile {
		return truncated(mean, sd, math.Inf(-1), math.Inf(1))
	}, "an sd or a cv that is not negative"},
	"truncnormal": {[]string{"mean", "sd", "lower", "upper"}, []string{"z"}, func(a arguments, mean, sd float64) quantile {
		reach := a.or("z", math.Inf(1)) * max(sd, 1e-300)
		lower, upper := max(a.or("lower", math.Inf(-1)), mean-reach), min(a.or("upper", math.Inf(1)), mean+reach)
		if math.IsInf(lower, 0) && math.IsInf(upper, 0) {
			return nil
		}
		return truncated(mean, sd, lower, upper)
	}, "an sd or a cv that is not negative, and z or a lower end below the upper"},
	"lognormal": {[]string{"meanlog", "sdlog"}, []string{"mean", "sd"}, func(a arguments, mean, sd float64) quantile {
		sdlog := a.or("sdlog", math.Sqrt(math.Log1p(sd*sd/(mean*mean))))
		meanlog := a.or("meanlog", math.Log(mean)-sdlog*sdlog/2)
		if !(sdlog >= 0) || sd < 0 || meanlog-meanlog != 0 {
			return nil
		}
		return func(p float64) float64 { return math.Exp(meanlog + sdlog*distuv.UnitNormal.Quantile(p)) }
	}, "meanlog and sdlog, or a cv around a positive value"},
	"uniform": {[]string{"lower", "upper"}, []string{"mean", "sd"}, func(a arguments, mean, sd float64) quantile {
		lower, upper := a.or("lower", mean-math.Sqrt(3)*sd), a.or("upper", mean+math.Sqrt(3)*sd)
		if !(lower <= upper) {
			return nil
		}
		return func(p float64) float64 { return lower + p*(upper-lower) }
	}, "a lower end below the upper, or a cv"},
	"beta": {[]string{"alpha", "beta"}, []string{"mean", "sd"}, func(a arguments, mean, sd float64) quantile {
		size := mean*(1-mean)/(sd*sd) - 1
		alpha, beta := a.or("alpha", mean*size), a.or("beta", (1-mean)*size)
		if !(min(alpha, beta) > 1e-6 && max(alpha, beta) < 1e9) {
			return nil
		}
		return distuv.Beta{Alpha: alpha, Beta: beta}.Quantile
	}, "a positive alpha and beta, or a small enough cv around a value between 0 and 1"},
}

func truncated(mean, sd, lower, upper float64) quantile {
	if sd == 0 && lower <= mean && mean <= upper {
		return func(float64) float64 { return mean }
	}
	// Probabilities are precise in the lower tail, so an upper tail is mirrored.
	if !(sd > 0) {
		return nil
	} else if lower > mean {
		sd = -sd
	}
	from, to := distuv.UnitNormal.CDF((lower-mean)/sd), distuv.UnitNormal.CDF((upper-mean)/sd)
	if !(lower < upper) || from == to {
		return nil
	}
	return func(p float64) float64 {
		return min(max(mean+sd*distuv.UnitNormal.Quantile(from+p*(to-from)), lower), upper)
	}
}

// readDistribution reads text such as "normal(0.5, 0.1)" or "beta(cv=0.2)". The mean defaults to the parameter's value.
func readDistribution(m *model.Model, text string, value float64) (quantile, error) {
	call, err := expr.Parse(text)
	if err != nil {
		return nil, err
	}
	f, known := families[call.Name]
	if !known || !call.IsCall {
		return nil, &expr.Error{Cause: "unknown distribution " + fault.Quote(text), Hint: fault.Choices(call.Name, slices.Sorted(maps.Keys(families)))}
	}
	names, given := slices.Concat(f.positional, f.further, []string{"cv"}), arguments{}
	for i, argument := range call.Arguments {
		name := ""
		if argument.Name == "=" && argument.IsCall {
			name, argument = argument.Arguments[0].Name, argument.Arguments[1]
		} else if i < len(f.positional) {
			name = f.positional[i]
		}
		if _, repeated := given[name]; repeated || !slices.Contains(names, name) {
			return nil, expr.Errorf("%s takes each of %s at most once", call.Name, fault.Join(names))
		}
		if argument.Name == "Inf" || argument.Name == "inf" {
			given[name] = math.Inf(1)
			continue
		}
		node, err := m.Graph.Build(argument, m.Scope())
		if err != nil {
			return nil, err
		}
		given[name] = expr.Evaluate([]*expr.Node{node}, 0, m.Evaluate(m.States), m.Values)[0]
	}
	mean := given.or("mean", value)
	q := f.build(given, mean, given.or("sd", given.or("cv", math.NaN())*math.Abs(mean)))
	if q == nil || q(0.5)-q(0.5) != 0 {
		return nil, expr.Errorf("%s needs %s", call.Name, f.needs)
	}
	return q, nil
}
