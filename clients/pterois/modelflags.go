package main

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

// modelFlags are those of every command that takes a model.
type modelFlags struct {
	parameters, start numbers
	actions           actions
	forcing           assignments

	integrator                      choice[simulatorv1.Integrator]
	rtol, atol, maxStep, extinction float64
}

func (m *modelFlags) add(flags *pflag.FlagSet) {
	flags.Var(&m.parameters, "set", "give a parameter a value")
	flags.Var(&m.start, "start", "give a state its starting value")
}

func (m *modelFlags) addRunning(flags *pflag.FlagSet) {
	m.add(flags)
	m.integrator = enumChoice[simulatorv1.Integrator](simulatorv1.Integrator_value, "INTEGRATOR_")
	flags.Var(&m.actions, "action", "change states or parameters at given times, as in\n\"P=0.7*P every 0.5 from 1 until 10\" or \"u=0 at 50\"")
	flags.Var(&m.forcing, "force", "make a parameter vary, as in \"r=r*(1 + 0.3*sin(2*pi*t))\"")
	flags.Float64Var(&m.extinction, "extinction", 0, "set a population to zero when it falls below this")
	flags.Var(&m.integrator, "integrator", "automatic (default), explicit or stiff")
	flags.Float64Var(&m.rtol, "rtol", 0, "the relative tolerance (default 1e-9)")
	flags.Float64Var(&m.atol, "atol", 0, "the absolute tolerance (default: small enough for rare populations)")
	flags.Float64Var(&m.maxStep, "max-step", 0, "the longest step of the integrator")
}

// model takes the command's argument for a file if it looks like one or exists, and else for a built-in name.
func (m *modelFlags) model(c *call) (*simulatorv1.Model, error) {
	name := c.args[0]
	model := &simulatorv1.Model{Source: &simulatorv1.Model_Builtin{Builtin: name}, Parameters: m.parameters, Start: m.start, Actions: m.actions, Forcing: m.forcing}
	if info, err := os.Stat(name); name != "-" && !strings.ContainsAny(name, `./\`) && (err != nil || info.IsDir()) {
		return model, nil
	}
	content, fileName, err := c.read(name)
	model.Source, model.FileName = &simulatorv1.Model_File{File: content}, fileName
	return model, err
}

func (m *modelFlags) solver(c *call) *simulatorv1.Solver {
	return &simulatorv1.Solver{
		Integrator: m.integrator.value, Rtol: given(c, "rtol", m.rtol), Atol: given(c, "atol", m.atol),
		MaxStep: given(c, "max-step", m.maxStep), ExtinctionThreshold: given(c, "extinction", m.extinction),
	}
}

// actions is the flag --action.
type actions []*simulatorv1.Action

var timeWord = regexp.MustCompile(`\s(at|from|every|until)\s`)

func (*actions) String() string { return "" }

func (*actions) Type() string { return "text" }

func (a *actions) Set(text string) error {
	parts, words := timeWord.Split(text, -1), timeWord.FindAllStringSubmatch(text, -1)
	action := &simulatorv1.Action{}
	if err := (*assignments)(&action.Set).Set(parts[0]); err != nil {
		return err
	}
	for i, word := range words {
		*map[string]*string{"at": &action.At, "from": &action.At, "every": &action.Every, "until": &action.Until}[word[1]] = strings.TrimSpace(parts[i+1])
	}
	*a = append(*a, action)
	return nil
}

// values is a flag of numbers, repeated or separated by commas.
type values []float64

func (*values) String() string { return "" }

func (*values) Type() string { return "numbers" }

func (v *values) Set(text string) error {
	for item := range strings.SplitSeq(text, ",") {
		value, err := parseNumber(item)
		if err != nil {
			return err
		}
		*v = append(*v, value)
	}
	return nil
}

// A span is the flag p=lo:hi.
type span struct{ *simulatorv1.Range }

func (*span) String() string { return "" }

func (*span) Type() string { return "p=lo:hi" }

func (s *span) Set(text string) error {
	name, ends, _ := strings.Cut(text, "=")
	var v values
	if err := v.Set(strings.ReplaceAll(ends, ":", ",")); s.Range != nil {
		return fmt.Errorf("only one parameter can be varied here")
	} else if err != nil || len(v) != 2 || !strings.Contains(ends, ":") {
		return fmt.Errorf("write the parameter and its range, as in K=1:5")
	}
	s.Range = &simulatorv1.Range{Parameter: strings.TrimSpace(name), Lower: v[0], Upper: v[1]}
	return nil
}

// axes is the flag p=lo:hi:n or p=v1,v2,…, repeated.
type axes []*simulatorv1.Axis

func (*axes) String() string { return "" }

func (*axes) Type() string { return "p=lo:hi:n" }

func (a *axes) Set(text string) error {
	const defaultCount = 21
	name, points, _ := strings.Cut(text, "=")
	var v values
	err := v.Set(strings.ReplaceAll(points, ":", ","))
	axis := &simulatorv1.Axis{Parameter: strings.TrimSpace(name), Points: &simulatorv1.Axis_List{List: &simulatorv1.Vector{Values: v}}}
	if colons := strings.Count(points, ":"); err == nil && colons > 0 {
		if v = append(v, defaultCount); colons > 2 || strings.Contains(points, ",") || v[2] < 0 || v[2] != float64(uint64(v[2])) {
			err = os.ErrInvalid
		}
		axis.Points = &simulatorv1.Axis_Spacing{Spacing: &simulatorv1.Spacing{Lower: v[0], Upper: v[1], Count: uint32(min(v[2], 1<<32-1))}}
	}
	if err != nil {
		return fmt.Errorf("write a range with a whole count, as in K=1:5:21, or a list, as in K=1,2,5")
	}
	*a = append(*a, axis)
	return nil
}

// uncertaintyFlags are those of simulate, threshold and sweep.
type uncertaintyFlags struct {
	dataFlags
	distributions, bindings         assignments
	draws                           uint32
	percentiles                     values
	trials, growth, saved, response string
}

func (u *uncertaintyFlags) add(flags *pflag.FlagSet) {
	flags.Var(&u.distributions, "uncertain", "draw a parameter from normal(mean, sd), lognormal(meanlog, sdlog),\n"+
		"truncnormal(mean, sd, lower, upper), uniform(lower, upper) or\nbeta(alpha, beta), or around its value as in \"K=normal(cv=0.1)\"")
	flags.Uint32Var(&u.draws, "draws", 0, "run this `many` draws (default 1000)")
	flags.Var(&u.percentiles, "percentiles", "report these, such as 10,50,90, in place of --level")
	flags.StringVar(&u.trials, "trials", "", "draw from the bootstrap of the feeding trials in this `file`")
	flags.StringVar(&u.response, "response", "holling2", "the `name` of the functional response to fit to them")
	flags.StringVar(&u.growth, "growth", "", "draw from the bootstrap of the growth data in this `file`")
	flags.StringVar(&u.saved, "saved-draws", "", "draw from this `file` of fit --save-draws")
	flags.Var(&u.bindings, "bind", "set a parameter from the fitted ones, with any change of units,\nas in \"a=a*24\"")
	u.addTrials(flags)
	u.addGrowth(flags)
	u.addFitting(flags)
	u.addResampling(flags)
}

// uncertainty returns nil if nothing is uncertain.
func (u *uncertaintyFlags) uncertainty(c *call) (*simulatorv1.Uncertainty, error) {
	sources := slices.DeleteFunc([]string{u.trials, u.growth, u.saved}, func(path string) bool { return path == "" })
	uncertain := len(sources)+len(u.distributions)+len(u.bindings) > 0
	err := cmp.Or(c.onlyWith(uncertain, "--uncertain or --trials", "draws", "percentiles", "level", "outcome"),
		c.onlyWith(u.trials != "", "--trials", append(trialFlagNames, "response")...), c.onlyWith(u.growth != "", "--growth", growthFlagNames...),
		c.onlyWith(u.trials+u.growth != "", "--trials or --growth", "fix", "resample"))
	if err != nil || !uncertain {
		return nil, err
	}
	message := &simulatorv1.Uncertainty{
		Draws: given(c, "draws", u.draws), Seed: given(c, "seed", u.seed), Level: given(c, "level", u.level), Percentiles: u.percentiles,
		Distributions: u.distributions, Bindings: u.bindings, Scheme: u.scheme.value,
	}
	switch {
	case len(sources) > 1:
		return nil, badInput("give only one of --trials, --growth and --saved-draws.")
	case u.trials != "":
		source := &simulatorv1.Uncertainty_Trials{}
		source.Trials, err = u.fitRequest(c, u.trials, u.response)
		message.Fitted = source
	case u.growth != "":
		source := &simulatorv1.Uncertainty_Growth{}
		source.Growth, err = u.growthRequest(c, u.growth)
		message.Fitted = source
	case u.saved != "":
		source := &simulatorv1.Uncertainty_SavedDraws{}
		source.SavedDraws, err = u.table(c, u.saved)
		message.Fitted = source
	}
	return message, err
}
