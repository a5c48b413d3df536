// Package root finds a zero of a function between two points of opposite sign.
package root

import "math"

const maxIterations = 300

// Find returns the bracket's end on b's side once it is narrower than tolerance, or is down to
// neighbouring numbers. fa and fb are f(a) and f(b). If f gives NaN, so does Find.
//
// The method is Chandrupatla's (1997): inverse quadratic interpolation where the three latest
// points make it safe, and bisection elsewhere.
func Find(f func(float64) float64, a, b, fa, fb, tolerance float64) float64 {
	if fb == 0 {
		return b
	}
	if fa == 0 {
		return a
	}
	farIsPositive := fb > 0
	fraction := 0.5
	for range maxIterations {
		x := a + fraction*(b-a)
		if x == a || x == b {
			if x = a + (b-a)/2; x == a || x == b {
				break
			}
		}
		fx := f(x)
		if fx == 0 {
			return x
		}
		if math.IsNaN(fx) {
			return fx
		}
		// a is the newest point, b brackets the root with it, and c is the point dropped.
		c, fc := a, fa
		if (fx > 0) != (fa > 0) {
			c, fc, b, fb = b, fb, a, fa
		}
		a, fa = x, fx
		width := math.Abs(b - a)
		if width <= tolerance {
			break
		}
		fraction = 0.5
		if xi, phi := (a-b)/(c-b), (fa-fb)/(fc-fb); phi*phi < xi && (1-phi)*(1-phi) < 1-xi {
			fraction = fa/(fb-fa)*fc/(fb-fc) + (c-a)/(b-a)*fa/(fc-fa)*fb/(fc-fb)
		}
		margin := min(0.5, max(tolerance/2, 0x1p-52*math.Abs(a))/width)
		fraction = min(max(fraction, margin), 1-margin)
	}
	if (fa > 0) == farIsPositive {
		return a
	}
	return b
}
