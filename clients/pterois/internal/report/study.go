package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pterois-lab/pterois/internal/fault"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

// Sensitivity prints each quantity's response to each parameter.
func (p *Printer) Sensitivity(r *simulatorv1.SensitivityResponse) {
	p.csv(row{"quantity", "value", "parameter", "parameter_value", "derivative", "elasticity", "exact", "changed_value", "percent_change", "note"})
	for _, q := range r.GetQuantities() {
		if q.GetValue().Value == nil {
			p.paragraph("%s has no value: %s", q.GetQuantity(), q.GetValue().GetAbsentReason())
			p.csv(row{q.GetQuantity(), nil, nil, nil, nil, nil, nil, nil, nil, q.GetValue().GetAbsentReason()})
			continue
		}
		p.paragraph("%s = %s", q.GetQuantity(), rounded(q.GetValue().Value, digits))
		var rows []row
		for _, e := range q.GetEffects() {
			method := "differences"
			if e.GetExact() {
				method = "exact"
			}
			rows = append(rows, row{e.GetParameter(), e.GetValue(), e.Derivative, decimals(e.Elasticity, 6), method, decimals(e.PercentChange, 2), e.GetAbsentReason()})
			p.csv(row{q.GetQuantity(), q.GetValue().Value, e.GetParameter(), e.GetValue(), e.Derivative, e.Elasticity, e.GetExact(), e.ChangedValue, e.PercentChange, e.GetAbsentReason()})
		}
		p.table(row{"parameter", "value", "derivative", "elasticity", "method", fmt.Sprintf("%% change for %+g%%", percent(r.GetChange())), ""}, rows)
	}
	p.warn(r.GetWarnings()...)
}

// ResultNames returns the names of a study's results: the parameter solved for, then the quantities.
func ResultNames(h *simulatorv1.StudyHeader) []string {
	if h.GetSearch() == nil {
		return h.GetQuantities()
	}
	return slices.Concat([]string{h.GetSearch().GetVary().GetParameter()}, h.GetQuantities())
}

// Results returns an answer's, in that order.
func Results(a *simulatorv1.Answer) []*simulatorv1.Result {
	if a.GetThreshold() == nil {
		return a.GetQuantities()
	}
	return slices.Concat([]*simulatorv1.Result{a.GetThreshold()}, a.GetQuantities())
}

func studyColumns(h *simulatorv1.StudyHeader) (names []string) {
	for k, name := range ResultNames(h) {
		names = append(names, name)
		for _, percentile := range h.GetEnsemble().GetPercentiles() {
			names = append(names, percentileName(name, percentile))
		}
		if h.GetEnsemble() != nil && k == 0 && h.GetSearch() != nil {
			names = append(names, "below_range", "above_range")
		}
		if h.GetEnsemble() != nil {
			names = append(names, name+"_failed")
		}
	}
	return append(names, "note")
}

func answerCells(a *simulatorv1.Answer) (r row) {
	notes := slices.Clone(a.GetWarnings())
	for _, result := range Results(a) {
		r = append(r, result.Value)
		if reason := result.GetAbsentReason(); reason != "" && (result == a.GetThreshold() || a.GetThreshold().GetAbsentReason() == "") {
			notes = append(notes, reason)
		}
		spread := result.GetSpread()
		for _, percentile := range spread.GetPercentiles() {
			r = append(r, percentile.Value)
		}
		if spread != nil && result == a.GetThreshold() {
			r = append(r, spread.GetBelowRange(), spread.GetAboveRange())
		}
		if spread != nil {
			r = append(r, spread.GetFailed())
		}
	}
	return append(r, strings.Join(notes, " "))
}

// Threshold prints a threshold with its quantities and their percentiles.
func (p *Printer) Threshold(h *simulatorv1.StudyHeader, a *simulatorv1.Answer) {
	p.ensemble(h.GetEnsemble())
	p.csv(texts(studyColumns(h)...), answerCells(a))
	names, search := ResultNames(h), h.GetSearch()
	if threshold := a.GetThreshold(); threshold.Value == nil {
		p.paragraph("No threshold: %s.", strings.TrimSuffix(threshold.GetAbsentReason(), "."))
	} else if search.Step != nil {
		p.paragraph("%s at %s = %s, on a grid of %g", search.GetWhere(), names[0], numberList(a.GetCrossings()), search.GetStep())
	} else {
		p.paragraph("%s at %s = %s", search.GetWhere(), names[0], numberList(a.GetCrossings()))
	}
	header := row{"", "value"}
	for _, percentile := range h.GetEnsemble().GetPercentiles() {
		header = append(header, fmt.Sprintf("%g%%", percentile))
	}
	var rows []row
	for k, result := range Results(a) {
		line := row{names[k], result.Value}
		for _, percentile := range result.GetSpread().GetPercentiles() {
			if line = append(line, percentile.Value); percentile.Value == nil {
				line[len(line)-1] = figure(percentile.GetAbsentReason())
			}
		}
		if line = append(line, ""); k > 0 {
			line[len(line)-1] = result.GetAbsentReason()
		}
		rows = append(rows, line)
	}
	if len(rows) > 1 || h.GetEnsemble() != nil {
		p.gap()
		p.table(append(header, ""), rows)
	}
	for k, result := range Results(a) {
		p.spreadNotes(h, names[k], result.GetSpread())
	}
	p.warn(slices.Concat(h.GetWarnings(), a.GetWarnings())...)
}

func (p *Printer) spreadNotes(h *simulatorv1.StudyHeader, name string, s *simulatorv1.Spread) {
	share := func(n uint32) string {
		return fmt.Sprintf("%s (%.2g%%)", fault.Count(int(n), "draw"), 100*float64(n)/float64(h.GetEnsemble().GetDraws()))
	}
	if s.GetBelowRange() > 0 {
		p.note("In %s the threshold is below %g; those rank first.", share(s.GetBelowRange()), h.GetSearch().GetVary().GetLower())
	}
	if s.GetAboveRange() > 0 {
		p.note("In %s the threshold is above %g, or there is none; those rank last.", share(s.GetAboveRange()), h.GetSearch().GetVary().GetUpper())
	}
	if s.GetSeveral() > 0 {
		p.warn(fmt.Sprintf("in %s there are several crossings, and the lowest is ranked.", share(s.GetSeveral())))
	}
	if s.GetFailed() > 0 {
		p.warn(fmt.Sprintf("%s has no value in %s, which cannot be ranked. In the first: %s", name, share(s.GetFailed()), s.GetFailureReason()))
	}
}

// Sweep returns a printer of a sweep's messages.
func (p *Printer) Sweep() func(*simulatorv1.SweepResponse) {
	var show func(row)
	return func(message *simulatorv1.SweepResponse) {
		if h := message.GetHeader(); h != nil {
			p.ensemble(h.GetEnsemble())
			p.warn(h.GetWarnings()...)
			var names []string
			for _, axis := range h.GetAxes() {
				names = append(names, axis.GetName())
			}
			p.gap()
			show = p.stream(append(names, studyColumns(h)...)...)
		}
		for i, answer := range message.GetCells().GetAnswers() {
			var line row
			for _, axis := range message.GetCells().GetAxes() {
				line = append(line, axis.GetValues()[i])
			}
			show(append(line, answerCells(answer)...))
		}
	}
}
