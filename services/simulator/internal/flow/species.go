package flow

import (
	"slices"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
	"github.com/pterois-lab/pterois/services/simulator/internal/ode"
)

// Larger groups are not searched for a species within them.
const maxSplitGroup = 16

// Groups splits some states into the sets whose members produce each other, as a species' stages do.
func (f *Flow) Groups(states []int) (groups [][]int) {
	production := simple.NewDirectedGraph()
	for _, i := range states {
		production.AddNode(simple.Node(i))
	}
	for _, i := range states {
		for _, source := range f.sources[i] {
			if production.Node(int64(source)) != nil {
				production.SetEdge(simple.Edge{F: simple.Node(source), T: simple.Node(i)})
			}
		}
	}
	for _, component := range topo.TarjanSCC(production) {
		var group []int
		for _, node := range component {
			group = append(group, int(node.ID()))
		}
		slices.Sort(group)
		groups = append(groups, group)
	}
	slices.SortFunc(groups, slices.Compare)
	return groups
}

// Species returns the least groups of populations that, once absent, stay so.
func (f *Flow) Species() [][]int {
	var populations []int
	for i, role := range f.Roles {
		if role != ode.Signed {
			populations = append(populations, i)
		}
	}
	return f.speciesAmong(populations)
}

func (f *Flow) speciesAmong(states []int) (species [][]int) {
	for _, group := range f.Groups(states) {
		if inner := f.speciesWithin(group); inner != nil {
			species = append(species, inner...)
		} else if len(f.StaysAbsent(group)) == len(group) {
			species = append(species, group)
		}
	}
	return species
}

// speciesWithin finds those that can be absent while a state that feeds them is present, as an
// infection's stages can while the susceptible are.
func (f *Flow) speciesWithin(group []int) [][]int {
	if len(group) > maxSplitGroup {
		return nil
	}
	for present := range group {
		absent := slices.Delete(slices.Clone(group), present, present+1)
		for size := len(group); len(absent) < size; {
			size, absent = len(absent), f.StaysAbsent(absent)
		}
		if species := f.speciesAmong(absent); species != nil {
			return species
		}
	}
	return nil
}

// StaysAbsent returns those of some states whose rates are zero when all of them are.
func (f *Flow) StaysAbsent(states []int) []int {
	g := f.Model.Graph
	var members []*expr.Node
	for _, i := range states {
		members = append(members, g.Input(expr.State, i))
	}
	return slices.DeleteFunc(slices.Clone(states), func(i int) bool {
		_, vanishes := g.Vanishes(f.Rates[i], members)
		return !vanishes
	})
}
