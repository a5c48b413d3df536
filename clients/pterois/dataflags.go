package main

import (
	"github.com/spf13/pflag"

	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
)

// dataFlags are those of every command that fits a table.
type dataFlags struct {
	sheet  string
	fixed  numbers
	level  float64
	seed   uint32
	scheme choice[fitterv1.Scheme]

	prey, eaten, alive, predators, duration, group string
	replaced                                       bool
	likelihood                                     choice[fitterv1.Likelihood]
	depletion                                      choice[fitterv1.Depletion]

	age, length, weight string
	errors              choice[fitterv1.GrowthErrors]
}

var (
	trialFlagNames  = []string{"replaced", "prey", "eaten", "alive", "predators", "duration", "likelihood", "depletion"}
	growthFlagNames = []string{"age", "length", "weight", "errors"}
)

func (d *dataFlags) addTrials(flags *pflag.FlagSet) {
	d.likelihood = enumChoice[fitterv1.Likelihood](fitterv1.Likelihood_value, "LIKELIHOOD_")
	d.depletion.options = map[string]fitterv1.Depletion{"exact": fitterv1.Depletion_DEPLETION_EXACT, "frozen": fitterv1.Depletion_DEPLETION_FROZEN_ATTACK_RATE}
	flags.BoolVar(&d.replaced, "replaced", false, "eaten prey were replaced during the trials")
	flags.StringVar(&d.prey, "prey", "", "the `column` of prey offered (default: found by its name)")
	flags.StringVar(&d.eaten, "eaten", "", "the `column` of prey eaten in the arena")
	flags.StringVar(&d.alive, "alive", "", "the `column` of prey left alive, in place of --eaten")
	flags.StringVar(&d.predators, "predators", "", "the `column` of predators, or their number in every trial")
	flags.StringVar(&d.duration, "duration", "", "the `column` of durations, or that of every trial")
	flags.Var(&d.likelihood, "likelihood", "binomial (default), poisson (default if replaced), normal,\nnormal-per-capita, beta-binomial or negative-binomial")
	flags.Var(&d.depletion, "depletion", "exact (default), or frozen to hold the attack rate as frair does")
}

func (d *dataFlags) addGroup(flags *pflag.FlagSet) {
	flags.StringVar(&d.group, "group", "", "fit each group in this `column` apart")
}

func (d *dataFlags) addGrowth(flags *pflag.FlagSet) {
	d.errors = enumChoice[fitterv1.GrowthErrors](fitterv1.GrowthErrors_value, "GROWTH_ERRORS_")
	flags.StringVar(&d.age, "age", "", "the `column` of ages, for the von Bertalanffy curve")
	flags.StringVar(&d.length, "length", "", "the `column` of lengths")
	flags.StringVar(&d.weight, "weight", "", "the `column` of weights, for the length-weight curve")
	flags.Var(&d.errors, "errors", "normal (default) or log-normal")
}

func (d *dataFlags) addSheet(flags *pflag.FlagSet) {
	flags.StringVar(&d.sheet, "sheet", "", "the `name` of the sheet in a workbook")
}

func (d *dataFlags) addFitting(flags *pflag.FlagSet) {
	d.addSheet(flags)
	flags.Var(&d.fixed, "fix", "hold a fitted parameter at a value")
	flags.Float64Var(&d.level, "level", 0.95, "the level of intervals and bands")
}

func (d *dataFlags) addResampling(flags *pflag.FlagSet) {
	d.scheme = enumChoice[fitterv1.Scheme](fitterv1.Scheme_value, "SCHEME_")
	flags.Var(&d.scheme, "resample", "stratified (default for trials), case (default for growth) or parametric")
	flags.Uint32Var(&d.seed, "seed", 1, "the `number` that seeds all random draws")
}

func (d *dataFlags) table(c *call, path string) (*fitterv1.Table, error) {
	content, name, err := c.read(path)
	return &fitterv1.Table{Content: &fitterv1.Table_File{File: content}, Name: name, Sheet: d.sheet}, err
}

func (d *dataFlags) fitRequest(c *call, path string, models ...string) (*fitterv1.FitRequest, error) {
	if d.alive != "" && d.eaten != "" {
		return nil, badInput("give --eaten or --alive, not both.")
	}
	table, err := d.table(c, path)
	trials := &fitterv1.Trials{
		Source: &fitterv1.Trials_Table{Table: table}, Replaced: d.replaced, PreyColumn: d.prey, GroupColumn: d.group,
		Outcome:        &fitterv1.Trials_EatenColumn{EatenColumn: d.eaten},
		PredatorSource: &fitterv1.Trials_PredatorsColumn{PredatorsColumn: d.predators},
		DurationSource: &fitterv1.Trials_DurationColumn{DurationColumn: d.duration},
	}
	if d.alive != "" {
		trials.Outcome = &fitterv1.Trials_AliveColumn{AliveColumn: d.alive}
	}
	if n, err := parseNumber(d.predators); err == nil {
		trials.PredatorSource = &fitterv1.Trials_Predators{Predators: n}
	}
	if t, err := parseNumber(d.duration); err == nil {
		trials.DurationSource = &fitterv1.Trials_Duration{Duration: t}
	}
	method := &fitterv1.Method{Likelihood: d.likelihood.value, Depletion: d.depletion.value, Fixed: d.fixed, Level: given(c, "level", d.level)}
	return &fitterv1.FitRequest{Trials: trials, Models: models, Method: method}, err
}

func (d *dataFlags) growthRequest(c *call, path string) (*fitterv1.FitGrowthRequest, error) {
	table, err := d.table(c, path)
	return &fitterv1.FitGrowthRequest{
		Table: table, AgeColumn: d.age, LengthColumn: d.length, WeightColumn: d.weight, Errors: d.errors.value, Fixed: d.fixed, Level: given(c, "level", d.level),
	}, err
}

func (d *dataFlags) resampling(c *call, replicates uint32) *fitterv1.Resampling {
	return &fitterv1.Resampling{Replicates: given(c, "bootstrap", replicates), Seed: given(c, "seed", d.seed), Scheme: d.scheme.value}
}

// plotted asks for curves where they are to be drawn.
func (c *call) plotted() *fitterv1.Prediction {
	if c.plot == "" {
		return nil
	}
	return &fitterv1.Prediction{}
}
