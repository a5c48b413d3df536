package report

import (
	"fmt"
	"slices"

	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
)

func termCells(t *fitterv1.Term) row {
	return row{t.GetName(), t.Value, t.StandardError, t.Z, t.PValue, t.GetAbsentReason()}
}

func testText(t *fitterv1.Test) string {
	if t.PValue == nil {
		return "none, since " + t.GetAbsentReason()
	}
	return fmt.Sprintf("chi-square %s on %g df, p = %s", rounded(t.Statistic, digits), t.GetDegreesOfFreedom(), rounded(t.PValue, 3))
}

// both prints one table in either format.
func (p *Printer) both(header row, rows []row) {
	p.table(header, rows)
	p.csv(slices.Concat([]row{header}, rows)...)
}

func (p *Printer) separateFits(r *fitterv1.FitResponse) {
	p.method(r)
	for _, f := range r.GetFits() {
		title := f.GetModel()
		if f.GetGroup() != "" {
			title = f.GetGroup() + ", " + title
		}
		p.estimates(f, title)
	}
}

// Comparison prints how groups differ.
func (p *Printer) Comparison(r *fitterv1.CompareResponse) {
	p.separateFits(r.GetSeparate())
	var rows []row
	for _, d := range r.GetDifferences() {
		for _, t := range d.GetParameters() {
			rows = append(rows, append(row{d.GetFirst(), d.GetSecond()}, termCells(t)...))
		}
	}
	p.paragraph("Differences, the first group less the second:")
	p.both(row{"first", "second", "parameter", "difference", "standard_error", "z", "p_value", "note"}, rows)
	p.gap()
	p.note("Likelihood-ratio test of separate fits against one: %s.", testText(r.GetLikelihoodRatio()))
}

// PredatorEffects prints the multiple-predator effects.
func (p *Printer) PredatorEffects(r *fitterv1.MultiplePredatorEffectsResponse) {
	p.separateFits(r.GetFit())
	var rows []row
	for _, e := range r.GetEffects() {
		rows = append(rows, slices.Concat(row{e.GetPredators(), e.Jaccard, e.Ratio}, ends(e.GetRatioInterval()), row{phrase(e.GetVerdict()), e.GetAbsentReason()}))
	}
	p.paragraph("Observed consumption as a ratio of that expected from independent predators:")
	p.both(row{"predators", "jaccard", "ratio", "lower", "upper", "verdict", "note"}, rows)
}

// TreatmentEffects prints a regression, the tests of its terms and the pairwise comparisons. In CSV they share one table.
func (p *Printer) TreatmentEffects(r *fitterv1.TreatmentEffectsResponse) {
	p.reading(r.GetReading(), r.GetWarnings())
	p.csv(row{"kind", "term", "first", "second", "estimate", "standard_error", "statistic", "df", "p_value", "note"})
	termTitle, pairTitle, statistic := "Kruskal-Wallis tests, each term by itself:", "Wilcoxon rank-sum tests, with Bonferroni's correction", "W"
	if g := r.GetRegression(); g != nil {
		p.regression(r, g)
		termTitle, pairTitle, statistic = "Wald tests of type II:", "Differences of marginal means on the link scale, with Tukey's adjustment", "z"
		if g.GetTermTests() == fitterv1.TermTests_TERM_TESTS_TYPE_III {
			termTitle = "Wald tests of type III:"
		}
	}
	var terms, pairs []row
	for _, t := range r.GetTerms() {
		test := t.GetTest()
		terms = append(terms, row{t.GetTerm(), test.Statistic, test.DegreesOfFreedom, test.PValue, test.GetAbsentReason()})
		p.csv(row{"term", t.GetTerm(), nil, nil, nil, nil, test.Statistic, test.DegreesOfFreedom, test.PValue, test.GetAbsentReason()})
		for _, pair := range t.GetPairs() {
			test, effect := pair.GetTest(), row{pair.Difference, pair.StandardError}
			if r.GetRegression() == nil {
				effect = row{nil, nil}
			}
			line := slices.Concat(row{t.GetTerm(), pair.GetFirst(), pair.GetSecond()}, effect, row{test.Statistic, nil, test.PValue, test.GetAbsentReason()})
			pairs = append(pairs, line)
			p.csv(append(row{"pair"}, line...))
		}
	}
	if len(terms) > 0 {
		p.paragraph("%s", termTitle)
		p.table(row{"term", "chi-square", "df", "p", ""}, terms)
	}
	if len(pairs) > 0 {
		p.paragraph("%s:", pairTitle)
		p.table(row{"term", "first", "second", "difference", "std. error", statistic, "", "p", ""}, pairs)
	}
}

func (p *Printer) regression(r *fitterv1.TreatmentEffectsResponse, g *fitterv1.Regression) {
	p.paragraph("%s, by %s regression with the %s link", r.GetFormula(), phrase(r.GetMethod()), word(g.GetLink()))
	var rows []row
	for _, c := range g.GetCoefficients() {
		rows = append(rows, termCells(c))
		p.csv(row{"coefficient", c.GetName(), nil, nil, c.Value, c.StandardError, c.Z, nil, c.PValue, c.GetAbsentReason()})
	}
	p.table(row{"", "estimate", "std. error", "z", "p", ""}, rows)
	summary := fmt.Sprintf("  log-likelihood %s, AIC %s", decimals(&g.LogLikelihood, 5), decimals(&g.Aic, 2))
	if g.Precision != nil {
		summary += ", precision " + number(g.GetPrecision(), digits)
	}
	if g.RandomInterceptSd != nil {
		summary += ", SD of the random intercept " + number(g.GetRandomInterceptSd(), digits)
	}
	p.note("%s", summary)
}
