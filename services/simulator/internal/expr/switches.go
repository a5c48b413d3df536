package expr

import (
	"math"
	"slices"
)

// Switches are the steps and comparisons in some expressions that depend on time but on no state.
// An integrator holds them still between their flips, so that it sees smooth rates and cannot step
// over a pulse. The flips are found by bisection in interval arithmetic.
type Switches struct {
	nodes    []*Node
	operands [][3]int // positions in nodes
	switches []int
}

// Freeze returns the expressions with each switch replaced by a new parameter, numbered from first.
func (g *Graph) Freeze(roots []*Node, first int) ([]*Node, *Switches) {
	var found []*Node
	replacements := map[*Node]*Node{}
	for _, n := range order(roots, Time) {
		if (n.op == opFloor || n.op == opLess || n.op == opAtMost || n.op == opEqual) && !n.Uses(State) {
			replacements[n], found = g.Input(Parameter, first+len(found)), append(found, n)
		}
	}
	s := &Switches{nodes: order(found, 0)}
	position := map[*Node]int{}
	for i, n := range s.nodes {
		position[n] = i
		s.operands = append(s.operands, [3]int{position[n.operands[0]], position[n.operands[1]], position[n.operands[2]]})
		if replacements[n] != nil {
			s.switches = append(s.switches, i)
		}
	}
	return g.Substitute(roots, replacements), s
}

// Len returns the number of switches.
func (s *Switches) Len() int { return len(s.switches) }

type interval struct{ low, high float64 }

var everything = interval{math.Inf(-1), math.Inf(1)}

// A flipSearch looks for the first time at which some switch leaves its position.
type flipSearch struct {
	*Switches
	parameters, positions []float64
	values                []interval
	doubts                int
}

// Set writes the switches' positions at t after the parameters that they use, and returns the first
// later time, up to until, at which one differs, or +Inf.
func (s *Switches) Set(parameters []float64, t, until float64) float64 {
	if s.Len() == 0 {
		return math.Inf(1)
	}
	f := flipSearch{s, parameters, parameters[len(parameters)-s.Len():], make([]interval, len(s.nodes)), 0}
	f.enclose(t, t)
	for i, at := range s.switches {
		f.positions[i] = f.values[at].low
	}
	if flip, found := f.first(t, until); found {
		return flip
	}
	return math.Inf(1)
}

func (f *flipSearch) first(from, to float64) (flip float64, found bool) {
	if f.steady(from, to) {
		return 0, false
	}
	// Where a comparison only touches its limit, intervals never settle it. Trust the ends of a span
	// that is short, and of longer ones as such doubts mount.
	middle := from + (to-from)/2
	if short := math.Ldexp(max(math.Abs(from), 1), f.doubts/500-36); to-from < short && f.steady(to, to) {
		f.doubts++
		return 0, false
	}
	if middle <= from || middle >= to {
		return to, true
	}
	if flip, found = f.first(from, middle); found {
		return flip, true
	}
	return f.first(middle, to)
}

func (f *flipSearch) steady(from, to float64) bool {
	f.enclose(from, to)
	for i, at := range f.switches {
		v, position := f.values[at], f.positions[i]
		if (v.low != position || v.high != position) && !(math.IsNaN(position) && from == to) {
			return false
		}
	}
	return true
}

func (f *flipSearch) enclose(from, to float64) {
	for i, n := range f.nodes {
		switch at := f.operands[i]; {
		case n.op == opConstant:
			value, _ := n.Constant()
			f.values[i] = interval{value, value}
		case n.kind == Parameter:
			f.values[i] = interval{f.parameters[n.bits], f.parameters[n.bits]}
		case n.kind == Time:
			f.values[i] = interval{from, to}
		case from == to || !n.Uses(Time):
			value := n.op.evaluate(f.values[at[0]].low, f.values[at[1]].low, f.values[at[2]].low)
			f.values[i] = interval{value, value}
		default:
			f.values[i] = n.op.enclose(f.values[at[0]], f.values[at[1]], f.values[at[2]])
		}
	}
}

func (a interval) holds(x float64) bool { return a.low <= x && x <= a.high }

// enclose returns an interval that holds the operation's values over those of its operands.
func (o op) enclose(a, b, c interval) interval {
	switch {
	case o == opIf && a == interval{}:
		return c
	case o == opIf && !a.holds(0):
		return b
	case o == opIf:
		return interval{min(b.low, c.low), max(b.high, c.high)}
	case o == opEqual && a.low <= b.high && b.low <= a.high && (a.low < a.high || b.low < b.high):
		return interval{0, 1}
	case o == opDiv && b.holds(0), o == opPow && a.low < 0 && a.high >= 0:
		return everything
	}
	// What is left is monotone in each operand, apart from the crests of waves.
	corners := [...]float64{o.evaluate(a.low, b.low, 0), o.evaluate(a.low, b.high, 0), o.evaluate(a.high, b.low, 0), o.evaluate(a.high, b.high, 0)}
	result := interval{slices.Min(corners[:]), slices.Max(corners[:])}
	if o == opSin || o == opCos {
		crest := truth(o == opSin, 0, 0) * math.Pi / 2
		reaches := func(phase float64) bool { return math.Ceil((a.low-phase)/(2*math.Pi)) <= (a.high-phase)/(2*math.Pi) }
		if reaches(crest) {
			result.high = 1
		}
		if reaches(crest + math.Pi) {
			result.low = -1
		}
	}
	if math.IsNaN(result.low) || math.IsNaN(result.high) {
		return everything
	}
	return result
}
