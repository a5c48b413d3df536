package fit

import (
	"context"
	"math"
	"slices"
)

// Profile returns the interval within which the i-th parameter can be held while the deviance stays
// below its critical value. An end that the data do not set is infinite.
func (f *Fit) Profile(ctx context.Context, i int, level float64) (lower, upper float64) {
	return f.profileEnd(ctx, i, -1, Critical(level)), f.profileEnd(ctx, i, 1, Critical(level))
}

// profileEnd solves r(d) = z, where r is the root of the deviance at a distance d from the estimate.
// r is nearly linear and its slope comes free with each maximum, so Newton's method needs few.
func (f *Fit) profileEnd(ctx context.Context, i int, side, z float64) float64 {
	const (
		horizon   = 100 // no interval reaches further than this in a coordinate
		tolerance = 1e-7
	)
	parameter := &f.Parameters[i]
	s := f.newSearcher(f.Sample, f.held)
	edge := s.optimizer.Upper[i]
	if side < 0 {
		edge = s.optimizer.Lower[i]
	}
	reach := min(math.Abs(edge-f.x[i]), horizon)
	inside, outside, from := 0.0, math.Inf(1), slices.Clone(f.x)
	distance := 0.1
	if variance := f.covariance[i][i]; variance > 0 {
		distance = min(z*math.Sqrt(variance), 1)
	}
	for range 100 {
		distance = min(distance, reach)
		root, slope := s.deviation(ctx, f, from, i, f.x[i]+side*distance)
		switch {
		case root <= z+tolerance && s.ranOff(i):
			return math.Inf(int(side))
		case math.Abs(root-z) < tolerance || outside-inside < tolerance*inside || ctx.Err() != nil:
			return parameter.value(f.x[i] + side*distance)
		case root > z:
			outside = distance
		case distance < reach:
			inside = distance
			copy(from, s.x)
		case side < 0 && parameter.HasBound():
			return 0
		default:
			return math.Inf(int(side))
		}
		distance += (z - root) / (side * slope)
		if !(distance > inside && distance < min(outside, 2*inside+1)) {
			distance = min((inside+outside)/2, 2*inside+1)
		}
	}
	return parameter.value(f.x[i] + side*inside)
}

// ranOff reports whether a parameter other than the i-th has followed a ridge far past any real value.
func (s *searcher) ranOff(i int) bool {
	for j, x := range s.x {
		if j != i && !s.isHeld(j) && s.Parameters[j].Scale == Log1p && x >= s.optimizer.Upper[j]/2 {
			return true
		}
	}
	return false
}

// deviation maximises with coordinate i held at x, and returns the root of the deviance with its slope.
func (s *searcher) deviation(ctx context.Context, f *Fit, from []float64, i int, x float64) (root, slope float64) {
	copy(s.x, from)
	if variance := f.covariance[i][i]; variance > 0 {
		for j, c := range f.covariance[i] {
			s.x[j] += c / variance * (x - from[i])
		}
	}
	s.hold(i, x)
	result := s.climb(ctx, fitTolerance)
	// With few cells it is cheap to make sure that no other hill is higher.
	if !result.Converged || len(s.sample.Cells) <= 50 && result.Evaluations > 6 {
		near, gradient := slices.Clone(s.x), s.optimizer.Gradient()[i]
		s.held[f.Parameters[i].Name] = f.Parameters[i].value(x)
		if far := s.explore(ctx); far.LogLikelihood < result.LogLikelihood {
			copy(s.x, near)
			s.optimizer.Gradient()[i] = gradient
		} else {
			result = far
		}
	}
	root = math.Sqrt(2 * max(f.LogLikelihood-result.LogLikelihood, 0))
	return root, -s.optimizer.Gradient()[i] / root
}
