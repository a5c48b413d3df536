package expr

import "math"

type op uint8

// Operations, by the number of their operands.
const (
	opConstant op = iota
	opInput

	opSqrt
	opExp
	opExpm1
	opLog
	opLog1p
	opTanh
	opAtan
	opFloor
	opSin
	opCos
	opKnown // 0 for NaN, and otherwise 1

	opAdd
	opSub
	opMul
	opDiv
	opPow
	opChain // a product in which 0 outweighs NaN and ∞, so that a branch not taken cannot spoil a derivative
	opLess
	opAtMost
	opEqual
	opBaranovInverse

	opIf
	opMulAdd  // a·b + c; it and those below exist only in programs
	opMulSub  // a·b - c
	opSubMul  // c - a·b
	opMulMul  // a·b·c
	opMulDiv  // a·b/c
	opDivSum  // c/(a + b)
	opMulDiff // (a - b)·c
)

func (o op) arity() int {
	switch {
	case o >= opIf:
		return 3
	case o >= opAdd:
		return 2
	case o >= opSqrt:
		return 1
	}
	return 0
}

var unary = [...]func(float64) float64{
	opSqrt: math.Sqrt, opExp: math.Exp, opExpm1: math.Expm1, opLog: math.Log, opLog1p: math.Log1p,
	opTanh: math.Tanh, opAtan: math.Atan, opFloor: math.Floor, opSin: math.Sin, opCos: math.Cos,
	opKnown: func(a float64) float64 { return truth(!math.IsNaN(a), 0, 0) },
}

func (o op) evaluate(a, b, c float64) float64 {
	switch o {
	case opAdd:
		return a + b
	case opSub:
		return a - b
	case opMul:
		return a * b
	case opDiv:
		return a / b
	case opPow:
		return math.Pow(a, b)
	case opChain:
		if a == 0 || b == 0 {
			return 0
		}
		return a * b
	case opLess:
		return truth(a < b, a, b)
	case opAtMost:
		return truth(a <= b, a, b)
	case opEqual:
		return truth(a == b, a, b)
	case opBaranovInverse:
		return baranovInverse(a, b)
	case opIf:
		if a == 0 {
			return c
		}
		return b + 0*truth(true, a, 0)
	default:
		return unary[o](a)
	}
}

// truth passes NaN on, so that a comparison cannot hide it.
func truth(holds bool, a, b float64) float64 {
	switch {
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	case holds:
		return 1
	}
	return 0
}

// baranovInverse solves u = F/(F + M)·(1 - e^-(F+M)) for F. The right side is concave, so Newton's
// method climbs to the root from any F below it.
func baranovInverse(u, m float64) float64 {
	switch {
	case !(u >= 0 && u <= 1 && m >= 0):
		return math.NaN()
	case u == 0 || u == 1 || m == 0:
		return -math.Log1p(-u)
	}
	f := max(-math.Log1p(-u), m*u/(1-u))
	for range 100 {
		z := f + m
		dying := -math.Expm1(-z)
		step := (u - f/z*dying) / (m/(z*z)*dying + f/z*(1-dying))
		if f += step; !(step > 1e-9*f) {
			break
		}
	}
	return f
}
