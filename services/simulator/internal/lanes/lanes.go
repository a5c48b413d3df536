// Package lanes does arithmetic for several runs of a model at once, one in each lane of a vector.
//
// The kernels use AVX where there is one, and plain loops elsewhere. Neither fuses a multiplication
// with an addition, so each lane rounds exactly as a run by itself does.
package lanes

// Width is the number of lanes.
const Width = 32

// A Vector holds one value of every run.
type Vector [Width]float64

// An Op is a formula in a, b and c.
type Op uint8

// The formulas.
const (
	Add     Op = iota // a + b
	Sub               // a - b
	Mul               // a·b
	Div               // a/b
	MulAdd            // a·b + c
	MulSub            // a·b - c
	SubMul            // c - a·b
	MulMul            // a·b·c
	MulDiv            // a·b/c
	DivSum            // c/(a + b)
	MulDiff           // (a - b)·c
)

// An Instruction sets Dst to a formula. No operand may be nil.
type Instruction struct {
	Op           Op
	Dst, A, B, C *Vector
}

// A Term is a weighted vector.
type Term struct {
	Weight float64
	Of     *Vector
}

// A Sum sets Dst to Base + h·Σ Terms, lifted to Floor. NaN stays NaN.
type Sum struct {
	Dst, Base *Vector
	Floor     float64
	Terms     []Term
}

func executeInLoops(code []Instruction) {
	for _, in := range code {
		dst, a, b, c := in.Dst, in.A, in.B, in.C
		switch in.Op {
		case Add:
			each(dst, func(i int) float64 { return a[i] + b[i] })
		case Sub:
			each(dst, func(i int) float64 { return a[i] - b[i] })
		case Mul:
			each(dst, func(i int) float64 { return a[i] * b[i] })
		case Div:
			each(dst, func(i int) float64 { return a[i] / b[i] })
		case MulAdd:
			each(dst, func(i int) float64 { return float64(a[i]*b[i]) + c[i] })
		case MulSub:
			each(dst, func(i int) float64 { return float64(a[i]*b[i]) - c[i] })
		case SubMul:
			each(dst, func(i int) float64 { return c[i] - float64(a[i]*b[i]) })
		case MulMul:
			each(dst, func(i int) float64 { return a[i] * b[i] * c[i] })
		case MulDiv:
			each(dst, func(i int) float64 { return a[i] * b[i] / c[i] })
		case DivSum:
			each(dst, func(i int) float64 { return c[i] / (a[i] + b[i]) })
		case MulDiff:
			each(dst, func(i int) float64 { return (a[i] - b[i]) * c[i] })
		}
	}
}

// each is small enough to be inlined with its argument.
func each(dst *Vector, value func(lane int) float64) {
	for i := range dst {
		dst[i] = value(i)
	}
}

func combineInLoops(sums []Sum, h *Vector) {
	for _, sum := range sums {
		var total Vector
		for _, term := range sum.Terms {
			each(&total, func(i int) float64 { return total[i] + float64(term.Weight*term.Of[i]) })
		}
		for i := range total {
			if sum.Dst[i] = sum.Base[i] + float64(h[i]*total[i]); sum.Dst[i] < sum.Floor {
				sum.Dst[i] = sum.Floor
			}
		}
	}
}
