package model

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
)

// RecoveredShare of unfished biomass counts as recovered (Barbour et al. 2011).
const RecoveredShare = 0.9

var (
	scheduleKeys = []string{"length", "weight", "fecundity", "mortality", "vulnerability"}
	ageKeys      = slices.Concat([]string{"first", "last", "plus_group"}, scheduleKeys, []string{"removal", "recruits", "compensation"})
)

// A Schedule has an expression for each age.
type Schedule struct {
	Name  string
	Nodes []*expr.Node
}

// An AgeStructure is what an age-structured model adds. Each step removes a share removal·vulnerability
// of each age, then applies natural mortality, and recruits by Beverton-Holt from the eggs at its start.
type AgeStructure struct {
	Schedules []Schedule
	Measures  []Named      // of the equilibrium
	Numbers   []*expr.Node // at the equilibrium
	Totals    []Named      // of a run: biomass, catch and yield
	Removal   *expr.Node
	Override  int        // a parameter input that, unless NaN, replaces the removal
	Recovered *expr.Node // not negative once biomass has recovered
	// Viability is positive while the stock can replace itself.
	Viability *expr.Node

	first     int
	plusGroup bool
}

func (b *builder) ageText(key string) (Text, bool) {
	i := slices.IndexFunc(b.file.ages, func(d Definition) bool { return d.Name == key })
	if i < 0 {
		return Text{}, false
	}
	return b.file.ages[i].Text, true
}

func (b *builder) declareAges() {
	whole := func(key string, otherwise int) int {
		text, given := b.ageText(key)
		n, err := strconv.Atoi(text.Text)
		if !given {
			return otherwise
		} else if err != nil || n < 0 || n > math.MaxInt32 {
			b.add(b.file.invalid(text, "%s: is %s, and must be a whole number of steps.", key, fault.Quote(text.Text)))
		}
		return n
	}
	b.Ages = &AgeStructure{first: whole("first", 1), Override: len(b.Values)}
	b.Values = append(b.Values, math.NaN())
	last := whole("last", -1)
	if text, given := b.ageText("plus_group"); given {
		var ok bool
		if b.Ages.plusGroup, ok = parseBool(text.Text); !ok {
			b.add(b.file.invalid(text, "plus_group: is %s, and must be true or false.", fault.Quote(text.Text)))
		}
	}
	switch n := last - b.Ages.first + 1; {
	case b.faults.Err() != nil:
	case n < 2:
		b.faults.Invalid("model", "%s: ages: needs last:, the oldest age, above the first age of %d.", b.file.name, b.Ages.first)
	case n > MaxStates:
		b.add(fault.Limit("model", "%s has %d ages, and the limit is %d.", b.file.name, n, MaxStates))
	case n*(len(b.file.parameters)+len(b.file.derived)) > expr.MaxNodes:
		b.add(fault.Limit("model", "%s has more than the limit of %d definitions × ages.", b.file.name, expr.MaxNodes))
	default:
		for age := b.Ages.first; age <= last; age++ {
			b.States = append(b.States, Variable{Name: fmt.Sprintf("age_%d", age)})
		}
	}
}

// readSchedules builds the schedules age by age, where they and the derived values may use age and each other.
func (b *builder) readSchedules() map[string][]*expr.Node {
	schedules := map[string][]*expr.Node{}
	for i := range b.States {
		age := b.Graph.Const(float64(b.Ages.first + i))
		schedules["age"] = append(schedules["age"], age)
		names := b.newNamespace(func(names *namespace) {
			b.add(names.defineNode("age", Text{}, age))
			for _, key := range scheduleKeys {
				if text, given := b.ageText(key); given {
					b.add(names.define(key, text, func() (*expr.Node, error) { return b.readStateless(text, key+":", names.scope()) }))
				}
			}
		})
		for _, key := range scheduleKeys {
			if _, given := b.ageText(key); given {
				schedules[key] = append(schedules[key], b.must(names.resolve(key)))
			} else if key == "vulnerability" {
				schedules[key] = append(schedules[key], b.Graph.Const(1))
			} else if key != "length" {
				b.faults.Invalid("model", "%s: ages: needs %s:, as an expression of age.", b.file.name, key)
			}
		}
		if b.faults.Err() != nil {
			return nil
		}
		if i == 0 {
			defer b.adoptDerived(names)
		}
	}
	return schedules
}

// adoptDerived checks the derived values that no schedule used, other than those of a run's totals.
func (b *builder) adoptDerived(atFirstAge *namespace) {
	for _, total := range []string{"biomass", "catch", "yield", "eggs"} {
		if atFirstAge.entries[total] == nil {
			b.add(atFirstAge.defineNode(total, Text{}, b.Graph.Input(expr.State, 0)))
		}
	}
	for _, name := range atFirstAge.order {
		b.must(atFirstAge.resolve(name))
	}
}

// stockValue reads removal:, recruits: or compensation:, which default to a parameter of the usual name.
func (b *builder) stockValue(key, usual string, otherwise float64) *expr.Node {
	text, given := b.ageText(key)
	switch {
	case given:
		return b.must(b.readStateless(text, key+":", b.Scope()))
	case slices.Contains(Names(b.Parameters), usual):
		return b.must(b.names.resolve(usual))
	case math.IsNaN(otherwise):
		b.faults.Invalid("model", "%s: ages: needs %s:, or a parameter %s.", b.file.name, key, usual)
	}
	return b.Graph.Const(otherwise)
}

func (b *builder) buildAges() {
	g, a, n := b.Graph, b.Ages, len(b.States)
	s := b.readSchedules()
	if b.faults.Err() != nil {
		return
	}
	for _, p := range b.Parameters {
		b.must(b.names.resolve(p.Name))
	}
	one := g.Const(1)
	a.Removal = g.Or(g.Input(expr.Parameter, a.Override), b.stockValue("removal", "U", 0))
	unfishedRecruits, compensation := b.stockValue("recruits", "R0", 1), b.stockValue("compensation", "CR", math.NaN())
	var natural, survival, caught, landed []*expr.Node
	for i := range n {
		natural, caught = append(natural, g.Exp(g.Neg(s["mortality"][i]))), append(caught, g.Mul(a.Removal, s["vulnerability"][i]))
		survival, landed = append(survival, g.Mul(natural[i], g.Sub(one, caught[i]))), append(landed, g.Mul(caught[i], s["weight"][i]))
	}
	s["unfished_survivorship"], s["survivorship"] = b.survivorship(natural), b.survivorship(survival)
	unfishedEggs, fishedEggs := g.Dot(s["fecundity"], s["unfished_survivorship"]), g.Dot(s["fecundity"], s["survivorship"])

	// Equations 4 to 7 of Barbour et al. 2011, with recruitment that stops at zero.
	unweighted, surplus := g.Div(fishedEggs, unfishedEggs), g.Sub(compensation, one)
	a.Viability = g.Sub(g.Mul(compensation, unweighted), one)
	recruitShare := g.Max(g.Div(a.Viability, g.Mul(surplus, unweighted)), g.Const(0))
	recruits := g.Mul(unfishedRecruits, recruitShare)
	var unfished []*expr.Node
	for i := range n {
		unfished, a.Numbers = append(unfished, g.Mul(unfishedRecruits, s["unfished_survivorship"][i])), append(a.Numbers, g.Mul(recruits, s["survivorship"][i]))
		b.States[i].Node = unfished[i]
	}
	s["numbers"] = a.Numbers
	for _, name := range slices.Concat([]string{"age"}, scheduleKeys, []string{"unfished_survivorship", "survivorship", "numbers"}) {
		if s[name] != nil {
			a.Schedules = append(a.Schedules, Schedule{name, s[name]})
		}
	}
	totals := func(numbers []*expr.Node) []Named {
		return []Named{
			{"biomass", "total weight", g.Dot(s["weight"], numbers)},
			{"catch", "number removed per step", g.Dot(caught, numbers)},
			{"yield", "weight removed per step", g.Dot(landed, numbers)},
		}
	}
	a.Measures = slices.Concat([]Named{
		{"spr", "spawning potential ratio: total eggs over unfished total eggs", g.Mul(unweighted, recruitShare)},
		{"unweighted_spr", "eggs per recruit over unfished eggs per recruit", unweighted},
		{"eggs_per_recruit", "lifetime fecundity under removal", fishedEggs},
		{"unfished_eggs_per_recruit", "lifetime fecundity without removal", unfishedEggs},
		{"recruits", "number entering the first age", recruits},
		{"unfished_biomass", "total weight without removal", g.Dot(s["weight"], unfished)},
	}, totals(a.Numbers))

	numbers := g.Inputs(expr.State, 0, n)
	a.Totals = totals(numbers)
	a.Recovered = g.Sub(a.Totals[0].Node, g.Mul(g.Const(RecoveredShare), g.Dot(s["weight"], unfished)))
	eggs := g.Dot(s["fecundity"], numbers)
	for _, total := range append(slices.Clone(a.Totals), Named{Name: "eggs", Node: eggs}) {
		b.add(b.names.defineNode(total.Name, Text{}, total.Node))
	}
	relativeEggs := g.Div(eggs, unfishedEggs)
	b.Rates = []*expr.Node{g.Div(g.Mul(compensation, relativeEggs), g.Add(one, g.Div(g.Mul(surplus, relativeEggs), unfishedRecruits)))}
	for i := range n - 1 {
		b.Rates = append(b.Rates, g.Mul(survival[i], numbers[i]))
	}
	if a.plusGroup {
		b.Rates[n-1] = g.Add(b.Rates[n-1], g.Mul(survival[n-1], numbers[n-1]))
	}
	b.checkAges(s, unfishedRecruits, surplus, unfishedEggs)
}

func (b *builder) survivorship(survival []*expr.Node) []*expr.Node {
	g, last := b.Graph, len(survival)-1
	alive := []*expr.Node{g.Const(1)}
	for i := range last {
		alive = append(alive, g.Mul(alive[i], survival[i]))
	}
	if b.Ages.plusGroup {
		alive[last] = g.Div(alive[last], g.Sub(g.Const(1), survival[last]))
	}
	return alive
}

func (b *builder) checkAges(s map[string][]*expr.Node, recruits, surplus, eggs *expr.Node) {
	g := b.Graph
	share := func(x *expr.Node) *expr.Node { return g.Min(x, g.Sub(g.Const(1), x)) }
	positive := func(x *expr.Node) *expr.Node { return g.Min(g.Sub(x, g.Const(1e-300)), g.Sub(g.Const(1e300), x)) }
	b.Checks = []Check{
		{share(b.Ages.Removal), "the removal must be a proportion from 0 to 1"},
		{positive(recruits), "the unfished recruits must be positive"},
		{positive(surplus), "the compensation ratio must be above 1"},
	}
	for i := range b.States {
		at := fmt.Sprintf(" at age %d must be ", b.Ages.first+i)
		for _, key := range []string{"weight", "fecundity", "mortality"} {
			b.Checks = append(b.Checks, Check{g.Min(s[key][i], g.Sub(g.Const(1e300), s[key][i])), key + at + "a number that is not negative"})
		}
		b.Checks = append(b.Checks, Check{share(s["vulnerability"][i]), "vulnerability" + at + "from 0 to 1"})
	}
	b.Checks = append(b.Checks, Check{positive(eggs), "a recruit's lifetime fecundity must be positive and finite"})
}
