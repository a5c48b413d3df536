package trials

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/table"
)

// These catch a column whose heading fits a role that its values may not.

var shareWords = regexp.MustCompile(`(?i)%|percent|proportion|fraction`)

// checkIsCount refuses a column of shares that was found by its name.
func checkIsCount(t *table.Table, column int, r *role) error {
	if column == absent || !shareWords.MatchString(t.Header.Cells[column]) {
		return nil
	}
	return fault.Invalid(r.name+"_column", "%s: column %s seems to hold shares, and a fit needs numbers of prey. If it does hold numbers, name it with --%s.",
		t.At(t.Header), fault.Quote(t.Header.Cells[column]), r.name)
}

// doubtEaten warns where a column of survivors tells another story than the one taken for prey eaten.
func (r *Rows) doubtEaten(t *table.Table, at columns) {
	alive, _ := aliveRole.find(t, "", []int{at.prey, at.eaten})
	if alive == absent {
		return
	}
	var lines []int
	for i, row := range r.Rows {
		if left, err := t.Number(t.Rows[i], alive); err == nil && math.Abs(row.Prey-row.Eaten-left) > 1e-6*row.Prey {
			lines = append(lines, row.Line)
		}
	}
	if lines != nil {
		r.Account.Warn("%s and %s do not add up to the prey offered on %s. The first is taken as eaten; choose with --eaten or --alive.",
			fault.Quote(t.Header.Cells[at.eaten]), fault.Quote(t.Header.Cells[alive]), table.Lines(lines))
	}
}

// doubtPredators warns where the predators are 1, 2, 3, … up to so many that they may be identities.
func (r *Rows) doubtPredators(heading string) {
	const many = 6
	seen, highest := map[float64]bool{}, 0.0
	for _, row := range r.Rows {
		if row.Predators >= 1 && row.Predators == math.Trunc(row.Predators) {
			seen[row.Predators], highest = true, max(highest, row.Predators)
		}
	}
	if len(seen) >= many && float64(len(seen)) == highest {
		r.Account.Warn("column %s is taken as the number of predators. If it numbers the individuals 1 to %g, add --predators 1.", fault.Quote(heading), highest)
	}
}

// doubtGroups warns of names that differ only in case.
func (r *Rows) doubtGroups(groups []Group) {
	for i, group := range groups {
		if j := slices.IndexFunc(groups[:i], func(other Group) bool { return strings.EqualFold(other.Name, group.Name) }); j >= 0 {
			r.Account.Warn("%s and %s are fitted as two groups.", fault.Quote(groups[j].Name), fault.Quote(group.Name))
		}
	}
}
