package trials

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/table"
)

// A role is a variable of a trial, with the headings that people give it.
type role struct {
	name, meaning string
	headings      []string
	vague         []string // serve only where no other heading does
}

var (
	preyRole = role{"prey", "prey offered", strings.Fields(`prey density n0 initial offered hosts host start preydensity initialdensity
		initialprey preyinitial preyoffered offeredprey preystart startdensity startingdensity hostdensity supplied preysupplied init dens`), []string{"n"}}
	eatenRole = role{"eaten", "prey eaten", strings.Fields(`eaten killed ne consumed dead preyeaten preykilled preyconsumed eatenprey kills
		consumption parasitized parasitised attacked hostsparasitized hostsparasitised`), nil}
	aliveRole = role{"alive", "prey left alive", strings.Fields(`alive survivors surviving survived remaining left final end preyalive
		preyleft preyremaining finaldensity`), nil}
	predatorsRole = role{"predators", "predators", strings.Fields(`predators predator p0 pred preds predatordensity preddensity parasitoids`), []string{"p"}}
	durationRole  = role{"duration", "duration", withTimeUnits("time", "duration", "trialduration", "triallength", "trialtime", "exposuretime", "exposure"), nil}

	roles = []*role{&preyRole, &eatenRole, &aliveRole, &predatorsRole, &durationRole}

	unitNote   = regexp.MustCompile(`\s*[(\[].*[)\]]\s*$`)
	countWords = regexp.MustCompile(`^(?:numberof|number|noof|num|no|nr|n|total)?(.+?)(?:number|count|num|no)?$`)
)

// withTimeUnits returns the words alone and with each unit, and the headings that are only a unit.
func withTimeUnits(words ...string) []string {
	headings := append(slices.Clone(words[:2]), "t", "hours", "hrs", "days", "minutes", "mins")
	for _, word := range words {
		for _, unit := range []string{"", "s", "sec", "seconds", "min", "mins", "minutes", "h", "hr", "hrs", "hour", "hours", "d", "day", "days"} {
			headings = append(headings, word+unit)
		}
	}
	return headings
}

// names reports whether a heading is one of the names, apart from a unit or a word for "number of".
func names(heading string, known []string) bool {
	key := table.Key(unitNote.ReplaceAllString(heading, ""))
	if slices.Contains(known, key) || slices.Contains(known, strings.TrimPrefix(key, "n")) && len(key) > 3 {
		return true
	}
	parts := countWords.FindStringSubmatch(key)
	return parts != nil && len(parts[1]) > 2 && slices.Contains(known, parts[1])
}

const absent = -1

// find returns the column named, or else the one numeric column with a usual heading, or absent.
func (r *role) find(t *table.Table, named string, taken []int) (int, error) {
	field := r.name + "_column"
	if named != "" {
		column, err := t.Column(named)
		return column, fault.Under(field, err)
	}
	for _, known := range [][]string{r.headings, r.vague} {
		var columns []int
		var headings []string
		for i, heading := range t.Header.Cells {
			if names(heading, known) && !slices.Contains(taken, i) && t.IsNumeric(i) {
				columns, headings = append(columns, i), append(headings, fault.Quote(heading))
			}
		}
		if len(columns) > 1 {
			return absent, fault.Invalid(field, "%s: the columns %s could each be the %s. Choose one with --%s.",
				t.At(t.Header), fault.Join(headings), r.meaning, r.name)
		}
		if len(columns) == 1 {
			return columns[0], nil
		}
	}
	return absent, nil
}

// passedOver returns a heading that names the role but was not used, or "".
func (r *role) passedOver(t *table.Table, taken []int) string {
	for i, heading := range t.Header.Cells {
		if names(heading, r.headings) && !slices.Contains(taken, i) {
			return heading
		}
	}
	return ""
}

func (r *role) missing(t *table.Table, taken []int) error {
	field := r.name + "_column"
	if heading := r.passedOver(t, taken); heading != "" {
		return fault.Invalid(field, "%s: column %s does not hold numbers, so it cannot be the %s.", t.At(t.Header), fault.Quote(heading), r.meaning)
	}
	return fault.Invalid(field, "%s: no column has a usual name for the %s, such as %s. Name one with --%s. The columns are %s.",
		t.At(t.Header), r.meaning, strings.Join(r.headings[:3], ", "), r.name, fault.Join(t.Headings()))
}

// summaryColumns returns the headings of a mean and its spread, where a table holds those in place of trials.
func summaryColumns(t *table.Table) (mean, spread string) {
	for _, heading := range t.Header.Cells {
		words := strings.FieldsFunc(strings.ToLower(heading), func(r rune) bool { return r < 'a' || r > 'z' })
		has := func(any ...string) bool {
			return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(any, word) })
		}
		if has("mean", "average", "avg") {
			mean = heading
		} else if has("se", "sd", "sem", "stderr") {
			spread = heading
		}
	}
	return mean, spread
}
