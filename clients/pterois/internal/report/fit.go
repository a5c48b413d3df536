package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pterois-lab/pterois/internal/fault"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
)

func (p *Printer) reading(r *fitterv1.Reading, warnings []*fitterv1.Warning) {
	var sources []string
	for _, use := range r.GetColumns() {
		if use.GetColumn() != "" {
			sources = append(sources, fmt.Sprintf("%s from %q", use.GetRole(), use.GetColumn()))
		} else {
			sources = append(sources, fmt.Sprintf("%s taken as %g", use.GetRole(), use.GetConstant()))
		}
	}
	p.note("%s: %s; %s.", r.GetName(), fault.Count(int(r.GetRowsUsed()), "row"), strings.Join(sources, ", "))
	for _, w := range warnings {
		p.warn(w.GetMessage())
	}
}

func (p *Printer) method(r *fitterv1.FitResponse) {
	p.reading(r.GetReading(), r.GetWarnings())
	supply := "Prey depleted"
	if r.GetReplaced() {
		supply = "Prey replaced"
	} else if r.GetMethod().GetDepletion() == fitterv1.Depletion_DEPLETION_FROZEN_ATTACK_RATE {
		supply += " at a frozen attack rate"
	}
	p.say("%s; %s likelihood; %g%% intervals.", supply, word(r.GetMethod().GetLikelihood()), percent(r.GetMethod().GetLevel()))
}

func percent(level float64) float64 { return float64(float32(100 * level)) }

// Fit prints functional responses and, if asked, their predictions, which in CSV replace the estimates.
func (p *Printer) Fit(r *fitterv1.FitResponse, predictions bool) {
	p.method(r)
	for _, group := range r.GetGroups() {
		fits := slices.DeleteFunc(slices.Clone(r.GetFits()), func(f *fitterv1.Fit) bool { return f.GetGroup() != group.GetName() })
		if group.GetName() != "" {
			p.paragraph("Group %s: %s", group.GetName(), fault.Count(int(group.GetTrials()), "trial"))
		}
		if len(fits) > 1 {
			p.ranking(fits)
		}
		p.groupNotes(group)
		for _, f := range fits {
			if p.estimates(f, f.GetModel()); predictions {
				p.gap()
				p.table(predictionHeader[2:], predictionRows(f, 2))
			}
		}
	}
	if !predictions {
		p.estimatesCSV(r.GetFits())
		return
	}
	p.csv(predictionHeader)
	for _, f := range r.GetFits() {
		p.csv(predictionRows(f, 0)...)
	}
}

// Growth prints growth curves.
func (p *Printer) Growth(r *fitterv1.FitGrowthResponse) {
	p.growthFits(r)
	p.estimatesCSV(r.GetFits())
}

func (p *Printer) growthFits(r *fitterv1.FitGrowthResponse) {
	p.reading(r.GetReading(), r.GetWarnings())
	p.say("Errors are %s; %g%% intervals.", word(r.GetErrors()), percent(r.GetLevel()))
	for _, f := range r.GetFits() {
		p.estimates(f, f.GetModel())
	}
}

func (p *Printer) ranking(fits []*fitterv1.Fit) {
	var rows []row
	for _, f := range fits {
		status := phrase(f.GetStatus())
		if f.GetStatus() == fitterv1.FitStatus_FIT_STATUS_CONVERGED {
			status = ""
		}
		rows = append(rows, row{f.GetModel(), f.GetFreeParameters(), decimals(f.LogLikelihood, 5), decimals(f.Aic, 2), decimals(f.Aicc, 2), decimals(f.Bic, 2),
			decimals(f.DeltaAic, 2), decimals(f.Weight, 3), status})
	}
	p.gap()
	p.table(row{"model", "k", "log-likelihood", "AIC", "AICc", "BIC", "ΔAIC", "weight", ""}, rows)
}

func (p *Printer) groupNotes(group *fitterv1.Group) {
	p.gap()
	var reasons []string
	models := map[string][]string{}
	for _, skipped := range group.GetSkipped() {
		if models[skipped.GetReason()] = append(models[skipped.GetReason()], skipped.GetModel()); !slices.Contains(reasons, skipped.GetReason()) {
			reasons = append(reasons, skipped.GetReason())
		}
	}
	for _, reason := range reasons {
		p.say("Not fitted: %s; %s.", strings.Join(models[reason], ", "), reason)
	}
	test := group.GetJuliano()
	term := func(name string, t *fitterv1.Term) string {
		return fmt.Sprintf("%s %s (z = %s, p = %s)", name, rounded(t.Value, digits), rounded(t.Z, digits), rounded(t.PValue, 2))
	}
	switch test.GetVerdict() {
	case fitterv1.ResponseType_RESPONSE_TYPE_II:
		p.say("Juliano's test: type II, with %s.", term("slope", test.GetSlope()))
	case fitterv1.ResponseType_RESPONSE_TYPE_III:
		p.say("Juliano's test: type III, with %s and %s.", term("linear term", test.GetLinear()), term("quadratic term", test.GetQuadratic()))
	case fitterv1.ResponseType_RESPONSE_TYPE_UNDECIDED:
		p.say("Juliano's test: undecided, with %s.", term("slope", test.GetSlope()))
	default:
		p.say("No Juliano's test: %s.", test.GetAbsentReason())
	}
	if test.GetQuasiBinomialVerdict() != test.GetVerdict() {
		p.say("That verdict does not hold once the counts' dispersion of %s is allowed for.", rounded(test.Dispersion, 3))
	}
}

func interval(i *fitterv1.Interval) any {
	if i == nil {
		return ""
	} else if i.Lower == nil && i.Upper == nil {
		return "-"
	}
	end := func(v *float64, otherwise string) string {
		if v == nil {
			return otherwise
		}
		return number(*v, 4)
	}
	return end(i.Lower, "no limit") + " to " + end(i.Upper, "no limit")
}

// estimates prints one fit. The Wald interval gives way to the bootstrap's two, to keep the table narrow.
func (p *Printer) estimates(f *fitterv1.Fit, title string) {
	p.paragraph("%s: %s", title, f.GetEquation())
	var rows []row
	for _, e := range slices.Concat(f.GetParameters(), f.GetDerived()) {
		wald, median := interval(e.GetWald()), any(nil)
		if f.GetBootstrap() != nil {
			wald, median = "", rounded(e.Median, estimateDigits)
		}
		rows = append(rows, row{e.GetName(), rounded(e.Value, estimateDigits), rounded(e.StandardError, estimateDigits), wald, interval(e.GetProfile()),
			median, interval(e.GetPercentile()), interval(e.GetBca()), e.GetAbsentReason()})
	}
	if f.GetStatus() == fitterv1.FitStatus_FIT_STATUS_CONVERGED || f.GetStatus() == fitterv1.FitStatus_FIT_STATUS_NOT_IDENTIFIED {
		p.table(row{"", "estimate", "std. error", "Wald", "profile", "median", "bootstrap percentile", "bootstrap BCa", ""}, rows)
	} else {
		p.say("  No estimates: %s.", phrase(f.GetStatus()))
	}
	dispersion := ""
	if f.Dispersion != nil {
		dispersion = ", dispersion " + number(f.GetDispersion(), 3)
	}
	if f.LogLikelihood != nil {
		p.say("  log-likelihood %s, AIC %s%s", decimals(f.LogLikelihood, 5), decimals(f.Aic, 2), dispersion)
	}
	if b := f.GetBootstrap(); b != nil {
		p.say("  %d %s replicates, seed %d, %d failed; median -2LL %s, median AIC %s", b.GetResampling().GetReplicates(), word(b.GetResampling().GetScheme()),
			b.GetResampling().GetSeed(), b.GetUnbounded()+b.GetNotConverged(), decimals(b.MedianMinusTwoLogLikelihood, 2), decimals(b.MedianAic, 2))
	}
	p.fitWarnings(f)
}

type dataWarning struct {
	group string
	kind  fitterv1.WarningKind
}

var dataKinds = []fitterv1.WarningKind{
	fitterv1.WarningKind_WARNING_KIND_OVERDISPERSION, fitterv1.WarningKind_WARNING_KIND_SMALL_STRATA, fitterv1.WarningKind_WARNING_KIND_FEW_REPLICATES,
}

func (p *Printer) fitWarnings(f *fitterv1.Fit) {
	for _, w := range f.GetWarnings() {
		// What is true of the data is said of a group's best fit alone.
		if about := (dataWarning{f.GetGroup(), w.GetKind()}); slices.Contains(dataKinds, w.GetKind()) {
			if slices.Contains(p.said, about) {
				continue
			}
			p.said = append(p.said, about)
		}
		p.warn(strings.TrimPrefix(f.GetGroup()+", ", ", ") + f.GetModel() + ": " + w.GetMessage())
	}
}

func (p *Printer) estimatesCSV(fits []*fitterv1.Fit) {
	p.csv(texts(strings.Fields(`group model status parameter estimate standard_error wald_lower wald_upper profile_lower profile_upper median
		percentile_lower percentile_upper bca_lower bca_upper log_likelihood aic aicc bic delta_aic weight dispersion note`)...))
	for _, f := range fits {
		for _, e := range slices.Concat(f.GetParameters(), f.GetDerived()) {
			p.csv(slices.Concat(row{f.GetGroup(), f.GetModel(), phrase(f.GetStatus()), e.GetName(), e.Value, e.StandardError}, ends(e.GetWald()), ends(e.GetProfile()),
				row{e.Median}, ends(e.GetPercentile()), ends(e.GetBca()), row{f.LogLikelihood, f.Aic, f.Aicc, f.Bic, f.DeltaAic, f.Weight, f.Dispersion, e.GetAbsentReason()}))
		}
	}
}

func ends(i *fitterv1.Interval) row {
	i = cmp.Or(i, &fitterv1.Interval{})
	return row{i.Lower, i.Upper}
}

var predictionHeader = row{"group", "model", "predators", "duration", "prey", "eaten", "lower", "upper", "band"}

func predictionRows(f *fitterv1.Fit, firstColumn int) (rows []row) {
	for _, c := range f.GetCurves() {
		for i, x := range c.GetX() {
			band := row{nil, nil}
			if len(c.GetLower()) > 0 {
				band = row{c.GetLower()[i], c.GetUpper()[i]}
			}
			rows = append(rows, slices.Concat(row{f.GetGroup(), f.GetModel(), c.Predators, c.Duration, x, c.GetY()[i]}, band, row{word(c.GetBand())})[firstColumn:])
		}
	}
	return rows
}
