package fitter

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/wire"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	"github.com/pterois-lab/pterois/services/fitter/internal/fit"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
	"github.com/pterois-lab/pterois/services/fitter/internal/response"
)

var families = map[fitterv1.Likelihood]likelihood.Family{
	fitterv1.Likelihood_LIKELIHOOD_BINOMIAL:          likelihood.Binomial,
	fitterv1.Likelihood_LIKELIHOOD_POISSON:           likelihood.Poisson,
	fitterv1.Likelihood_LIKELIHOOD_NORMAL:            likelihood.Normal,
	fitterv1.Likelihood_LIKELIHOOD_NORMAL_PER_CAPITA: likelihood.NormalPerCapita,
	fitterv1.Likelihood_LIKELIHOOD_BETA_BINOMIAL:     likelihood.BetaBinomial,
	fitterv1.Likelihood_LIKELIHOOD_NEGATIVE_BINOMIAL: likelihood.NegativeBinomial,
}

// A method is a checked request's way of fitting functional responses.
type method struct {
	*fitterv1.Method // with defaults filled in
	family           likelihood.Family
	supply           response.Supply
	models           []*response.Model
	chosen           bool // whether the request named the models
}

func readMethod(request *fitterv1.FitRequest) (method, error) {
	var faults fault.List
	given, replaced := request.GetMethod(), request.GetTrials().GetReplaced()
	if given == nil {
		given = &fitterv1.Method{}
	}
	level := wire.Or(given.Level, defaultLevel)
	faults.Add(wire.Level("method.level", level))
	faults.Add(wire.Known("method.likelihood", given.GetLikelihood()))
	faults.Add(wire.Known("method.depletion", given.GetDepletion()))
	m := method{Method: &fitterv1.Method{Likelihood: given.GetLikelihood(), Fixed: given.GetFixed(), Level: &level}, chosen: len(request.GetModels()) > 0}
	if replaced {
		m.Likelihood, m.supply = cmp.Or(m.Likelihood, fitterv1.Likelihood_LIKELIHOOD_POISSON), response.Replaced
	} else {
		m.Likelihood = cmp.Or(m.Likelihood, fitterv1.Likelihood_LIKELIHOOD_BINOMIAL)
		if m.Depletion = cmp.Or(given.GetDepletion(), fitterv1.Depletion_DEPLETION_EXACT); m.Depletion != fitterv1.Depletion_DEPLETION_EXACT {
			m.supply = response.Frozen
		}
	}
	m.family = families[m.Likelihood]

	for _, name := range request.GetModels() {
		model, err := response.Find(name)
		faults.Add(fault.Under("models", err))
		if err == nil && !slices.Contains(m.models, model) {
			m.models = append(m.models, model)
		}
	}
	if len(m.models) == 0 {
		m.models = response.Models
	}
	var parameters []fit.Parameter
	for _, model := range m.models {
		parameters = append(parameters, fit.Parameters(model.Parameters(), m.family)...)
	}
	faults.Add(checkFixed("method.fixed", m.GetFixed(), parameters))
	faults.Add(checkPrediction(request.GetPrediction()))
	return m, faults.Err()
}

func checkFixed(field string, fixed map[string]float64, parameters []fit.Parameter) error {
	var known []string
	for _, parameter := range parameters {
		if !slices.Contains(known, parameter.Name) {
			known = append(known, parameter.Name)
		}
	}
	var faults fault.List
	for _, name := range slices.Sorted(maps.Keys(fixed)) {
		if !slices.Contains(known, name) {
			faults.Invalid(field, "there is no parameter %s to fix.%s", fault.Quote(name), fault.Choices(name, known))
		}
	}
	return faults.Err()
}
