package trials

import (
	"fmt"
	"math"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/table"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
)

// Limits on trials.
const (
	MaxGroups = 1000
	// Values stay where counts are exact and their powers do not overflow.
	maxValue, minValue = 1e15, 1e-15
)

// A Group is trials that are fitted together.
type Group struct {
	Name   string
	Trials []likelihood.Observation
}

// Check returns the usable trials by group, in order of first appearance, and records the rest in the account.
func (r *Rows) Check(family likelihood.Family, replaced bool) ([]Group, error) {
	var groups []Group
	index := map[string]int{}
	var faults fault.List
	var controlDeaths, grown []int
	for _, row := range r.Rows {
		if row.Eaten < 0 {
			grown = append(grown, row.Line)
		} else if row.Predators == 0 && row.Eaten > 0 {
			controlDeaths = append(controlDeaths, row.Line)
		}
		if reason := r.reasonToLeave(row); reason != "" {
			r.Account.LeaveOut(reason, row.Line)
			continue
		}
		if problem := row.problem(family, replaced); problem != "" {
			faults.Invalid("", "%s line %d: %s", r.Account.Name, row.Line, problem)
			continue
		}
		i, known := index[row.Group]
		if !known {
			if i = len(groups); i == MaxGroups {
				return nil, fault.Limit("group_column", "%s has more than the limit of %d groups.", r.Account.Name, MaxGroups)
			}
			index[row.Group], groups = i, append(groups, Group{Name: row.Group})
			if !r.Grouped {
				groups[i].Trials = make([]likelihood.Observation, 0, len(r.Rows))
			}
		}
		point := likelihood.Point{X: row.Prey, Predators: row.Predators, Duration: row.Duration}
		groups[i].Trials = append(groups[i].Trials, likelihood.Observation{Point: point, Y: row.Eaten})
		r.Account.Used++
	}
	growth := fmt.Sprintf("losses are negative on %s, so the prey grew or were miscounted. The models have no prey growth.", table.Lines(grown))
	if err := faults.Err(); err != nil {
		var all fault.List
		if len(grown) > 0 {
			all.Invalid("", "%s: %s", r.Account.Name, growth)
		}
		all.Add(err)
		return nil, all.Err()
	}
	if len(grown) > 0 {
		r.Account.Warn("%s", growth)
	}
	if len(controlDeaths) > 0 {
		r.Account.Warn("prey died in controls with no predator, on %s. The fit puts every death down to predators, so it overstates feeding.", table.Lines(controlDeaths))
	}
	r.doubtGroups(groups)
	return groups, r.Account.CheckUsed()
}

func (r *Rows) reasonToLeave(row Row) string {
	switch {
	case math.IsNaN(row.Prey) || math.IsNaN(row.Eaten):
		return "a count is missing"
	case math.IsNaN(row.Predators) || math.IsNaN(row.Duration):
		return "the predators or the duration is missing"
	case r.Grouped && (row.Group == "" || row.Group == "NA"):
		return "the group is missing"
	case row.Predators == 0:
		return "a control, with no predator"
	case row.Prey == 0 && row.Eaten == 0:
		return "no prey were offered"
	}
	return ""
}

func (row Row) problem(family likelihood.Family, replaced bool) string {
	for _, v := range [...]struct {
		name  string
		value float64
	}{{"prey offered", row.Prey}, {"predators", row.Predators}, {"duration", row.Duration}} {
		if v.value <= 0 {
			return fmt.Sprintf("%s is %g, and must be positive.", v.name, v.value)
		}
		if v.value < minValue || v.value > maxValue {
			return fmt.Sprintf("%s is %g, outside %g to %g. Change its unit.", v.name, v.value, minValue, maxValue)
		}
	}
	whole := func(v float64) bool { return v == math.Trunc(v) }
	switch {
	case math.Abs(row.Eaten) > maxValue:
		return fmt.Sprintf("prey eaten is %g, past %g. Change its unit.", row.Eaten, maxValue)
	case row.Eaten > row.Prey && !replaced:
		return fmt.Sprintf("%g eaten of %g offered. If eaten prey were replaced during the trial, add --replaced.", row.Eaten, row.Prey)
	case !family.Counts():
		return ""
	case row.Eaten < 0:
		return fmt.Sprintf("%g eaten, and a count cannot be negative.", row.Eaten)
	case !whole(row.Eaten) || family.Bounded() && !whole(row.Prey):
		return fmt.Sprintf("%g eaten of %g offered are not whole counts, which the %s likelihood needs. For concentrations, add --likelihood normal.",
			row.Eaten, row.Prey, family)
	case row.Eaten > row.Prey && family.Bounded():
		return fmt.Sprintf("%g eaten of %g offered is impossible under the %s likelihood. Choose poisson or negative-binomial.", row.Eaten, row.Prey, family)
	}
	return ""
}
