package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pterois-lab/pterois/internal/fault"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

// Models lists the built-in models.
func (p *Printer) Models(r *simulatorv1.ListModelsResponse) {
	p.csv(row{"name", "kind", "description", "citation"})
	var rows []row
	for _, m := range r.GetModels() {
		rows = append(rows, row{m.GetName(), word(m.GetKind()), m.GetDescription()})
		p.csv(row{m.GetName(), word(m.GetKind()), m.GetDescription(), m.GetCitation()})
	}
	p.table(row{"name", "kind", "description"}, rows)
	p.paragraph("Print one as a file to edit with: pterois models NAME")
}

// ModelFile prints a model's file or, in CSV, its parameters and states.
func (p *Printer) ModelFile(r *simulatorv1.GetModelResponse) {
	if p.format == Table {
		p.write([]byte(PlainLines(r.GetText())))
	}
	p.csv(row{"kind", "name", "value", "unit", "description"})
	for i, v := range slices.Concat(r.GetModel().GetParameters(), r.GetModel().GetStates()) {
		kind := "parameter"
		if i >= len(r.GetModel().GetParameters()) {
			kind = "state"
		}
		p.csv(row{kind, v.GetName(), v.GetValue(), v.GetUnit(), v.GetDescription()})
	}
}

func stateNames(m *simulatorv1.ModelInfo) (names []string) {
	for _, state := range m.GetStates() {
		names = append(names, state.GetName())
	}
	return names
}

func stateText(m *simulatorv1.ModelInfo, state []float64) string {
	var parts []string
	for i, name := range stateNames(m) {
		parts = append(parts, name+" = "+number(state[i], digits))
	}
	return strings.Join(parts, ", ")
}

func (p *Printer) time(t float64) any {
	if p.format == CSV {
		return t
	}
	return figure(number(t, 12))
}

// Run returns a printer of one trajectory's messages.
func (p *Printer) Run() func(*simulatorv1.SimulateResponse) {
	var model *simulatorv1.ModelInfo
	var show func(row)
	var line row
	return func(message *simulatorv1.SimulateResponse) {
		if header := message.GetHeader(); header != nil {
			model, show = header.GetModel(), p.stream(append([]string{"t"}, header.GetColumns()...)...)
		}
		chunk := message.GetChunk()
		events := chunk.GetEvents()
		announce := func(until float64) {
			for ; len(events) > 0 && events[0].GetTime() <= until; events = events[1:] {
				p.note("event: %s at t = %s, with %s", events[0].GetEvent(), number(events[0].GetTime(), 9), stateText(model, events[0].GetState()))
			}
		}
		for i, t := range chunk.GetTimes() {
			if announce(t); p.format == JSON {
				break
			}
			line = append(line[:0], p.time(t))
			for _, column := range chunk.GetColumns() {
				line = append(line, &column.Values[i])
			}
			show(line)
		}
		if len(events) > 0 {
			announce(events[len(events)-1].GetTime())
		}
		if summary := message.GetSummary(); summary != nil {
			p.runSummary(summary)
		}
	}
}

func (p *Printer) runSummary(s *simulatorv1.RunSummary) {
	p.gap()
	if s.GetStoppedBy() != "" {
		p.note("Stopped at t = %s by %s.", number(s.GetEndTime(), 9), s.GetStoppedBy())
	}
	if recovery := s.GetRecoveryTime(); recovery != nil && recovery.Value != nil {
		p.note("Biomass reached 90%% of unfished %s after removal stopped.", fault.Count(int(recovery.GetValue()), "step"))
	} else if recovery != nil {
		p.say("No recovery time: %s.", recovery.GetAbsentReason())
	}
	if s.GetMethod() == "projection" {
		p.say("Projected %s.", fault.Count(int(s.GetSteps()), "step"))
	} else {
		p.say("%s: %s (%d stiff, %d rejected), %d evaluations, %d Jacobians.", s.GetMethod(), fault.Count(int(s.GetSteps()), "step"),
			s.GetStiffSteps(), s.GetRejectedSteps(), s.GetEvaluations(), s.GetJacobians())
	}
	p.warn(s.GetWarnings()...)
}

// percentileName heads the column of a percentile.
func percentileName(name string, percentile float64) string {
	return fmt.Sprintf("%s_p%g", name, percentile)
}

// Forecast returns a printer of a forecast's messages.
func (p *Printer) Forecast() func(*simulatorv1.ForecastResponse) {
	var header *simulatorv1.RunHeader
	var show func(row)
	return func(message *simulatorv1.ForecastResponse) {
		if message.GetHeader() != nil {
			header = message.GetHeader()
			p.ensemble(header.GetEnsemble())
		}
		bands := message.GetBands()
		if bands != nil && show == nil {
			names := []string{"t"}
			for _, column := range header.GetColumns() {
				for _, percentile := range header.GetEnsemble().GetPercentiles() {
					names = append(names, percentileName(column, percentile))
				}
			}
			for _, outcome := range bands.GetOutcomes() {
				names = append(names, "P("+outcome.GetName()+")")
			}
			p.gap()
			show = p.stream(append(names, "draws")...)
		}
		for i, t := range bands.GetTimes() {
			line := row{p.time(t)}
			for _, column := range bands.GetColumns() {
				for _, percentile := range column.GetPercentiles() {
					line = append(line, percentile.GetValues()[i])
				}
			}
			for _, outcome := range bands.GetOutcomes() {
				line = append(line, outcome.GetValues()[i])
			}
			show(append(line, bands.GetDraws()[i]))
		}
		if s := message.GetSummary(); s != nil {
			p.paragraph("%d draws ran to the end, and %d failed.", s.GetCompletedDraws(), s.GetFailedDraws())
			for _, o := range s.GetOutcomes() {
				p.note("The probability of %s by t = %g is %.3g (Monte Carlo error %.2g).", o.GetCondition(), header.GetTimes().GetUntil(), o.GetProbability(), o.GetStandardError())
			}
			for _, f := range s.GetFailures() {
				p.warn(fmt.Sprintf("%s failed and left the bands. The first is draw %d: %s", fault.Count(int(f.GetDraws()), "draw"), f.GetFirstDraw(), f.GetReason()))
			}
			p.warn(s.GetWarnings()...)
		}
	}
}

// ensemble repeats what a result rests on: the fit, the bindings and the distributions.
func (p *Printer) ensemble(e *simulatorv1.Ensemble) {
	if e == nil {
		return
	}
	if trials := e.GetFit().GetFit(); trials != nil {
		p.separateFits(trials)
	} else if growth := e.GetFit().GetGrowth(); growth != nil {
		p.growthFits(growth)
	}
	p.paragraph("%s, seed %d:", fault.Count(int(e.GetDraws()), "draw"), e.GetSeed())
	for _, name := range slices.Sorted(maps.Keys(e.GetBindings())) {
		p.say("  %s = %s, from the fitted draws", name, e.GetBindings()[name])
	}
	for _, name := range slices.Sorted(maps.Keys(e.GetDistributions())) {
		p.say("  %s ~ %s", name, e.GetDistributions()[name])
	}
}
