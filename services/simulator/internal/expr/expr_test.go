package expr

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// read knows t, the states x and y, and the parameter k.
func read(text string) (*Graph, *Node, error) {
	g := NewGraph()
	inputs := map[string]*Node{"t": g.Input(Time, 0), "x": g.Input(State, 0), "y": g.Input(State, 1), "k": g.Input(Parameter, 0)}
	node, err := g.Read(text, Scope{Name: func(name string) (*Node, error) { return inputs[name], nil }, Hint: func(string) string { return "" }})
	return g, node, err
}

func value(n *Node, at [4]float64) float64 { return Evaluate([]*Node{n}, at[0], at[1:3], at[3:])[0] }

func TestMeaning(t *testing.T) {
	for text, want := range map[string]float64{
		"-x^2": -4, "-x**2": -4, "x^-1": 0.5, "x^y^2": 512, "k - x - y": 0, "k/x/y": 5.0 / 6, "1 + x*y": 7, "x × y − 1e0": 5, "x²": 4,
		"x < y and not k < y": 1, "if(x >= y, 1, 2)": 2, "min(k, y, x)": 2, "mod(-1, y)": 2, "log10(1000)": 3, "cos(pi)": -1,
		"baranov(x, y)": 0.4 * (1 - math.Exp(-5)), "baranov_inverse(baranov(x, y), y)": 2, "if(x > 0, x, log(-x))": 2,
	} {
		_, node, err := read(text)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		if got := value(node, [4]float64{1, 2, 3, 5}); !(math.Abs(got-want) < 1e-12) {
			t.Errorf("%s = %g, want %g", text, got, want)
		}
	}
}

func TestMistakes(t *testing.T) {
	for text, phrase := range map[string]string{
		"": "empty", "x +": "end", "(x": "not closed", "2x": "*", "z": `"z"`, "exp(x, y)": "exp", "expp(x)": `"exp"`,
		strings.Repeat("(", 1000) + "x": "limit", strings.Repeat("-", 1e6) + "x": "limit", strings.Repeat("x+", 1e6) + "x": "limit",
	} {
		if _, _, err := read(text); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%.20q: got %v, want a mention of %s", text, err, phrase)
		}
	}
}

func randomText(random *rand.Rand, depth int) string {
	if depth == 0 {
		return []string{"t", "x", "y", "k", "0.3", "2", "3"}[random.IntN(7)]
	}
	operand := func() string { return randomText(random, random.IntN(depth)) }
	if random.IntN(2) == 0 {
		return fmt.Sprintf("(%s %c %s)", operand(), "+-*/^"[random.IntN(5)], operand())
	}
	name := slices.Sorted(maps.Keys(functions))[random.IntN(len(functions))]
	arguments := []string{operand(), operand(), operand()}
	if arity := functions[name].arity; arity >= 0 {
		arguments = arguments[:arity]
	}
	return name + "(" + strings.Join(arguments, ", ") + ")"
}

func TestDerivativesMatchDifferences(t *testing.T) {
	random, checked := rand.New(rand.NewPCG(1, 2)), 0
	for range 4000 {
		text := randomText(random, 4)
		g, node, err := read(text)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		at := [4]float64{0.1 + random.Float64(), 0.1 + random.Float64(), 0.1 + random.Float64(), 0.1 + random.Float64()}
		var symbolic [4]float64
		for _, p := range g.Partials([]*Node{node}, Time|State|Parameter) {
			symbolic[map[Kind]int{State: 1, Parameter: 3}[p.Kind]+p.Index] = value(p.Node, at)
		}
		for i, got := range symbolic {
			difference := func(h float64) float64 {
				above, below := at, at
				above[i], below[i] = at[i]+h, at[i]-h
				return (value(node, above) - value(node, below)) / (2 * h)
			}
			// Differences are a witness only where two step sizes agree, and not for (-1)^(x/x), which has no derivative.
			want := difference(1e-6)
			if want == 0 && math.IsNaN(got) && strings.Contains(text, "^") {
				continue
			}
			if tolerance := 1e-6 * (1 + math.Abs(want)); math.Abs(difference(1e-4)-want) < tolerance && math.Abs(value(node, at)) < 1e3 {
				if checked++; !(math.Abs(got-want) < 2*tolerance) {
					t.Errorf("%s at %v by input %d: got %g, want %g", text, at, i, got, want)
				}
			}
		}
	}
	if checked < 10_000 {
		t.Errorf("only %d derivatives were checked", checked)
	}
}

// walk evaluates a graph node by node, without the compiler's fusing and hoisting.
func walk(root *Node, at [4]float64) float64 {
	values := map[*Node]float64{}
	for _, n := range order([]*Node{root}, 0) {
		switch n.op {
		case opConstant:
			values[n], _ = n.Constant()
		case opInput:
			values[n] = at[map[Kind]uint64{State: 1, Parameter: 3}[n.kind]+n.bits]
		default:
			values[n] = n.op.evaluate(values[n.operands[0]], values[n.operands[1]], values[n.operands[2]])
		}
	}
	return values[root]
}

// Any text is refused or read, and then the machine, the batch and a plain walk agree on it and on its derivatives.
func FuzzRead(f *testing.F) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 100 {
		f.Add(randomText(random, 5))
	}
	f.Add("-x**2 <= 1e-3 || !(y != k)")
	f.Fuzz(func(t *testing.T, text string) {
		g, node, err := read(text)
		if err != nil {
			return
		}
		nodes, at := append(Nodes(g.Partials([]*Node{node}, State)), node), [4]float64{0.3, 0.7, 1.9, 0.2}
		program := Compile(nodes, 2, 1)
		machine, batch := program.New(), program.NewBatch()
		machine.SetParameters(at[3:])
		batch.Load(5, machine)
		batch.Time[5], batch.States[0][5], batch.States[1][5] = at[0], at[1], at[2]
		batch.Run()
		for i, got := range machine.Run(at[0], at[1:3]) {
			for _, want := range []float64{walk(nodes[i], at), batch.Outputs[i][5]} {
				if got != want && !(math.IsNaN(got) && math.IsNaN(want)) {
					t.Errorf("output %d is %g by the machine and %g otherwise", i, got, want)
				}
			}
		}
	})
}
