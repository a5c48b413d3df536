package ode

// unroll is how many states a combination sums at once, each in its own register.
const unroll = 4

// vector returns n zeros, with room to be read in whole groups.
func vector(n int) []float64 { return make([]float64, n, (n+unroll-1)/unroll*unroll) }

// A combination is a row of a method's table, bound to the stages that it weighs.
type combination []term

type term struct {
	weight float64
	stage  []float64
}

func bind(weights []float64, stages [][]float64) (c combination) {
	for j, weight := range weights {
		if weight != 0 {
			c = append(c, term{weight, stages[j][:cap(stages[j])]})
		}
	}
	return c
}

func bindAll(rows [][]float64, stages [][]float64) (all []combination) {
	for _, row := range rows {
		all = append(all, bind(row, stages))
	}
	return all
}

// apply sets dst to base + h·Σ weight·stage, rounded as package lanes rounds it.
func (c combination) apply(dst, base []float64, h float64) {
	for i := 0; i < len(dst); i += unroll {
		var s0, s1, s2, s3 float64
		for j := range c {
			weight, k := c[j].weight, (*[unroll]float64)(c[j].stage[i:i+unroll])
			s0 += float64(weight * k[0])
			s1 += float64(weight * k[1])
			s2 += float64(weight * k[2])
			s3 += float64(weight * k[3])
		}
		to, from := (*[unroll]float64)(dst[i:i+unroll]), (*[unroll]float64)(base[i:i+unroll])
		to[0], to[1], to[2], to[3] = from[0]+float64(h*s0), from[1]+float64(h*s1), from[2]+float64(h*s2), from[3]+float64(h*s3)
	}
}
