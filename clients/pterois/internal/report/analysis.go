package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

// Analysis prints a model's long run.
func (p *Printer) Analysis(r *simulatorv1.AnalyzeResponse) {
	p.say("%s", strings.TrimSuffix(r.GetModel().GetName()+": "+r.GetModel().GetDescription(), ": "))
	switch {
	case r.GetOde() != nil:
		p.equilibria(r.GetModel(), r.GetOde())
	case r.GetMatrix() != nil:
		p.projection(stateNames(r.GetModel()), r.GetMatrix())
	default:
		p.ages(r.GetAges())
	}
	p.warn(r.GetWarnings()...)
}

func eigenvalueText(values []*simulatorv1.Complex) string {
	const shown = 12
	var parts []string
	for _, v := range values {
		if text := number(v.GetReal(), digits); v.GetImaginary() == 0 {
			parts = append(parts, text)
		} else if v.GetImaginary() > 0 {
			parts = append(parts, text+" ± "+number(math.Abs(v.GetImaginary()), digits)+"i")
		}
	}
	if len(parts) > shown {
		parts = append(parts[:shown], "…")
	}
	return strings.Join(parts, ", ")
}

func numberList(values []float64) string {
	var parts []string
	for _, v := range values {
		parts = append(parts, number(v, digits))
	}
	return strings.Join(parts, ", ")
}

func (p *Printer) equilibria(m *simulatorv1.ModelInfo, a *simulatorv1.OdeAnalysis) {
	const widest = 10
	names := stateNames(m)
	header := texts(slices.Concat([]string{"equilibrium"}, names, []string{"stability", "type", "leading_real_part", "residual"})...)
	var rows []row
	for i, e := range a.GetEquilibria() {
		var leading *float64
		if len(e.GetEigenvalues()) > 0 {
			leading = &e.GetEigenvalues()[0].Real
		}
		rows = append(rows, slices.Concat(row{i + 1}, cells(e.GetState()), row{cmp.Or(word(e.GetStability()), "undefined"), e.GetType(), leading, e.GetResidual()}))
	}
	p.csv(slices.Concat([]row{header}, rows)...)
	if len(names) <= widest {
		p.gap()
		p.table(header, rows)
	}
	for i, e := range a.GetEquilibria() {
		p.paragraph("Equilibrium %d: %s", i+1, cmp.Or(strings.TrimSpace(word(e.GetStability())+" "+e.GetType()), "stability unknown"))
		if len(names) > widest {
			p.say("  state: %s", presentText(m, e.GetState()))
		}
		var invasions []string
		for _, invasion := range e.GetInvasions() {
			invasions = append(invasions, strings.Join(invasion.GetStates(), "+")+" "+number(invasion.GetRate(), digits))
		}
		for _, line := range [][2]string{
			{"eigenvalues", eigenvalueText(e.GetEigenvalues())}, {"characteristic coefficients", numberList(e.GetCharacteristicCoefficients())},
			{"Hurwitz determinants", numberList(e.GetHurwitzDeterminants())}, {"invasion rates", strings.Join(invasions, ", ")}, {"note", e.GetAbsentReason()},
		} {
			if line[1] != "" {
				p.say("  %s: %s", line[0], line[1])
			}
		}
	}
	if p.gap(); len(rows) == 0 {
		p.note("No equilibrium was found.")
	}
	p.note("%s", a.GetSearch())
	switch fate := a.GetFate().(type) {
	case *simulatorv1.OdeAnalysis_SettlesAt:
		p.note("A run from the start settles at equilibrium %d.", fate.SettlesAt+1)
	case *simulatorv1.OdeAnalysis_Cycle:
		p.note("A run from the start settles on a cycle of period %s:", number(fate.Cycle.GetPeriod(), digits+1))
		for i, name := range names {
			p.note("  %s from %s to %s", name, number(fate.Cycle.GetMinimum()[i], digits), number(fate.Cycle.GetMaximum()[i], digits))
		}
	default:
		p.note("No equilibrium or cycle was reached: %s.", a.GetUnsettledReason())
	}
}

func presentText(m *simulatorv1.ModelInfo, state []float64) string {
	parts := slices.DeleteFunc(strings.Split(stateText(m, state), ", "), func(part string) bool { return strings.HasSuffix(part, " = 0") })
	if len(parts) == 0 {
		return "zero"
	} else if len(parts) < len(state) {
		parts = append(parts, "the rest zero")
	}
	return strings.Join(parts, ", ")
}

// measures takes blanks for the CSV columns that lie between a name and its value.
func (p *Printer) measures(measures []*simulatorv1.Measure, blanks row) {
	var rows []row
	for _, m := range measures {
		rows = append(rows, row{m.GetName(), m.Value, cmp.Or(m.GetAbsentReason(), m.GetDefinition())})
		p.csv(slices.Concat(row{m.GetName()}, blanks, row{m.Value, m.GetAbsentReason()}))
	}
	p.gap()
	p.table(row{"quantity", "value", ""}, rows)
}

func (p *Printer) projection(stages []string, a *simulatorv1.MatrixAnalysis) {
	p.csv(row{"quantity", "stage", "from_stage", "value", "note"})
	p.measures(slices.Concat([]*simulatorv1.Measure{{Name: "lambda", Definition: "growth per step", Value: &a.Lambda}}, a.GetMeasures()), row{nil, nil})
	shape := "reducible"
	if a.GetPrimitive() {
		shape = "irreducible and primitive"
	} else if a.GetIrreducible() {
		shape = fmt.Sprintf("irreducible but imprimitive, with period %d", a.GetPeriod())
	}
	p.gap()
	p.note("The matrix is %s. Its eigenvalues are %s.", shape, eigenvalueText(a.GetEigenvalues()))
	var rows []row
	for i, share := range a.GetStableStructure().GetValues() {
		worth := a.GetReproductiveValues().GetValues()[i]
		rows = append(rows, row{stages[i], share, worth})
		p.csv(row{"stable_structure", stages[i], nil, share, nil}, row{"reproductive_value", stages[i], nil, worth, nil})
	}
	if p.gap(); rows == nil {
		p.note("There is no stable structure, reproductive value or sensitivity: %s.", a.GetStableStructure().GetAbsentReason())
	}
	p.table(row{"stage", "stable structure", "reproductive value"}, rows)
	for k, matrix := range []*simulatorv1.Matrix{a.GetMatrix(), a.GetSensitivities(), a.GetElasticities()} {
		name := [...]string{"matrix", "sensitivity", "elasticity"}[k]
		rows = nil
		for i, values := range matrix.GetRows() {
			rows = append(rows, append(row{stages[i]}, cells(values.GetValues())...))
			for j, v := range values.GetValues() {
				p.csv(row{name, stages[i], stages[j], v, nil})
			}
		}
		if rows != nil {
			p.gap()
			p.table(texts(append([]string{name}, stages...)...), rows)
		}
	}
}

func (p *Printer) ages(a *simulatorv1.AgesAnalysis) {
	p.csv(row{"quantity", "age", "value", "note"})
	p.measures(a.GetMeasures(), row{nil})
	ages := a.GetSchedules()[0].GetValues()
	header, rows := row{}, make([]row, len(ages))
	for k, schedule := range a.GetSchedules() {
		header = append(header, schedule.GetName())
		for i, v := range schedule.GetValues() {
			if rows[i] = append(rows[i], v); k > 0 {
				p.csv(row{schedule.GetName(), ages[i], v, nil})
			}
		}
	}
	p.gap()
	p.table(header, rows)
}

// Diagram returns a printer of a bifurcation diagram's messages. Its CSV has every point.
func (p *Printer) Diagram() func(*simulatorv1.BifurcateResponse) {
	var header *simulatorv1.BifurcateHeader
	var branches []row
	return func(message *simulatorv1.BifurcateResponse) {
		if message.GetHeader() != nil {
			header = message.GetHeader()
			p.say("%s, with %s from %g to %g", header.GetModel().GetName(), header.GetVary().GetParameter(), header.GetVary().GetLower(), header.GetVary().GetUpper())
			p.csv(texts(slices.Concat([]string{"kind", "branch", header.GetVary().GetParameter()}, stateNames(header.GetModel()), []string{"period", "lyapunov_coefficient"})...))
		}
		if b := message.GetBranch(); b != nil {
			branches = append(branches, p.branch(b))
		}
		if c := message.GetCycle(); c != nil {
			rest := row{c.GetCycle().GetPeriod(), nil}
			p.csv(slices.Concat(row{"cycle minimum", nil, c.GetParameter()}, cells(c.GetCycle().GetMinimum()), rest),
				slices.Concat(row{"cycle maximum", nil, c.GetParameter()}, cells(c.GetCycle().GetMaximum()), rest))
		}
		if s := message.GetSummary(); s != nil {
			p.gap()
			p.table(row{"branch", "present", "lowest", "highest", "stable", "begins where", "ends where"}, branches)
			p.bifurcations(header, s)
		}
	}
}

func (p *Printer) branch(b *simulatorv1.Branch) row {
	values := b.GetParameter()
	var present, stable []string
	for _, state := range b.GetStates() {
		if slices.ContainsFunc(state.GetValues(), func(v float64) bool { return v != 0 }) {
			present = append(present, state.GetName())
		}
	}
	begin := 0
	for i, value := range values {
		kind := "unstable"
		if b.GetStable()[i] {
			kind = "stable"
		}
		if i == 0 || !b.GetStable()[i-1] {
			begin = i
		}
		if b.GetStable()[i] && (i+1 == len(values) || !b.GetStable()[i+1]) {
			stable = append(stable, number(slices.Min(values[begin:i+1]), digits)+" to "+number(slices.Max(values[begin:i+1]), digits))
		}
		line := row{kind, b.GetId(), value}
		for _, state := range b.GetStates() {
			line = append(line, state.GetValues()[i])
		}
		p.csv(append(line, nil, nil))
	}
	if len(present) > 8 {
		present = []string{fmt.Sprintf("%d states", len(present))}
	}
	return row{b.GetId(), cmp.Or(strings.Join(present, " "), "none"), slices.Min(values), slices.Max(values), cmp.Or(strings.Join(stable, ", "), "nowhere"), b.GetFirstEnd(), b.GetLastEnd()}
}

func (p *Printer) bifurcations(header *simulatorv1.BifurcateHeader, s *simulatorv1.BifurcateSummary) {
	name := header.GetVary().GetParameter()
	if p.gap(); len(s.GetBifurcations()) == 0 {
		p.say("There is no bifurcation in the range.")
	}
	for _, b := range s.GetBifurcations() {
		kind, detail := phrase(b.GetKind()), ""
		p.csv(slices.Concat(row{kind, b.GetBranch(), b.GetParameter()}, cells(b.GetState()), row{b.Period, b.LyapunovCoefficient}))
		if b.Period != nil {
			kind, detail = "Hopf", fmt.Sprintf(": %s, period %s, first Lyapunov coefficient %s", word(b.GetCriticality()), rounded(b.Period, digits), rounded(b.LyapunovCoefficient, digits))
		} else if len(b.GetInvader()) > 0 {
			detail = ": the invasion rate of " + strings.Join(b.GetInvader(), "+") + " passes zero"
		}
		p.say("%s = %s, %s on branch %d%s", name, number(b.GetParameter(), digits+1), kind, b.GetBranch(), detail)
		p.say("  at %s", presentText(header.GetModel(), b.GetState()))
	}
	for _, r := range s.GetStableCycles() {
		p.note("Stable cycles for %s from %s to %s.", name, number(r.GetLower(), digits), number(r.GetUpper(), digits))
	}
	p.warn(s.GetWarnings()...)
}
