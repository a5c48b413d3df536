package ode

import (
	"math"
	"testing"
)

// kepler is y” = -y/|y|³ from a circular orbit, so y = (cos t, sin t), with a forcing that is zero on it.
type kepler struct{}

func (kepler) Rates(dst []float64, t float64, y []float64) {
	cube := math.Pow(math.Hypot(y[0], y[1]), 3)
	dst[0], dst[1], dst[2], dst[3] = y[2]+math.Cos(t)-y[0], y[3], -y[0]/cube, -y[1]/cube
}

func (kepler) Jacobian(byState, byTime []float64, t float64, y []float64) {
	r := math.Hypot(y[0], y[1])
	cube, fifth := r*r*r, math.Pow(r, 5)/3
	copy(byState, []float64{
		-1, 0, 1, 0,
		0, 0, 0, 1,
		y[0]*y[0]/fifth - 1/cube, y[0] * y[1] / fifth, 0, 0,
		y[0] * y[1] / fifth, y[1]*y[1]/fifth - 1/cube, 0, 0,
	})
	copy(byTime, []float64{-math.Sin(t), 0, 0, 0})
}

func orbit(t float64) []float64 {
	return []float64{math.Cos(t), math.Sin(t), -math.Sin(t), math.Cos(t)}
}

func startOrbit(method Method, rtol, h float64) *Integrator {
	s := New(kepler{}, []Role{Signed, Signed, Signed, Signed}, Settings{Method: method, Rtol: rtol})
	s.Start(Cursor{T: 1, H: h}, orbit(1))
	return s
}

// One step of a method of order p is wrong by a multiple of h^(p+1).
func TestOrders(t *testing.T) {
	for name, c := range map[string]struct {
		method          Method
		h, share, order float64
	}{
		"DOP853": {Explicit, 0.4, 1, 8}, "its interpolant": {Explicit, 0.2, 0.37, 7},
		"Rodas5P": {Stiff, 0.04, 1, 5}, "Rodas5P's interpolant": {Stiff, 0.02, 0.37, 4},
	} {
		miss := func(h float64) (distance float64) {
			s, y := startOrbit(c.method, 0.1, h), make([]float64, 4)
			if err := s.Propose(1 + h); err != nil || s.Next.T != 1+h {
				t.Fatalf("%s: the step ended at %g: %v", name, s.Next.T, err)
			}
			s.At(y, 1+c.share*h)
			for i, want := range orbit(1 + c.share*h) {
				distance = math.Hypot(distance, y[i]-want)
			}
			return distance
		}
		if order := math.Log2(miss(c.h)/miss(c.h/2)) - 1; math.Abs(order-c.order) > 0.35 {
			t.Errorf("%s has order %.2f, want %g", name, order, c.order)
		}
	}
}

func TestStepFactorIsNearlyAPower(t *testing.T) {
	for err := 1e-300; err < 1e300; err *= 1.37 {
		if ratio := stepFactor(err) / (safety * math.Pow(err, -1.0/6)); math.Abs(ratio-1) > 0.08 {
			t.Fatalf("at %g it is off by a factor of %g", err, ratio)
		}
	}
}

func TestStepsDoNotAllocate(t *testing.T) {
	for _, method := range []Method{Automatic, Stiff} {
		s, y := startOrbit(method, 1e-9, 0), make([]float64, 4)
		if allocations := testing.AllocsPerRun(100, func() {
			if err := s.Propose(1e3); err != nil {
				t.Fatal(err)
			}
			s.At(y, (s.Now.T+s.Next.T)/2)
			s.Accept()
		}); allocations > 0 {
			t.Errorf("method %d allocates %g times a step", method, allocations)
		}
	}
}
