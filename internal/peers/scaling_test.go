//go:build unix

package peers

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pterois-lab/pterois/internal/testenv"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

// BenchmarkTenfold gives the factor on CPU time of ten times the work.
func BenchmarkTenfold(b *testing.B) {
	fitter, simulator := clients(b)
	header, rows, _ := strings.Cut(string(testenv.File(b, "examples/reedfrog.csv")), "\n")
	trials := func(copies int) *fitterv1.FitRequest {
		table := &fitterv1.Table{Content: &fitterv1.Table_Text{Text: header + "\n" + strings.Repeat(rows, copies)}}
		return &fitterv1.FitRequest{Trials: &fitterv1.Trials{Source: &fitterv1.Trials_Table{Table: table}}, Models: []string{"holling2"}}
	}
	factors := map[string]float64{}
	for unit, work := range map[string]func(scale int){
		"x-for-1e6-rows": func(scale int) {
			_, err := fitter.Fit(b.Context(), trials(6250*scale))
			testenv.Check(b, err)
		},
		"x-for-1e6-replicates": func(scale int) {
			testenv.Last(b, fitter.Bootstrap(b.Context(), &fitterv1.BootstrapRequest{
				Subject: &fitterv1.BootstrapRequest_Fit{Fit: trials(1)}, Resampling: &fitterv1.Resampling{Replicates: new(uint32(100_000 * scale))},
			}))
		},
		"x-for-1e5-draws": func(scale int) {
			testenv.Last(b, simulator.Forecast(b.Context(), testenv.Request[simulatorv1.ForecastRequest](b, fmt.Sprintf(
				`{"model": {"builtin": "predator-prey"}, "times": {"until": 20}, "uncertainty": {"draws": %d, "distributions": {"K": "uniform(2, 4)"}}}`, 10_000*scale))))
		},
		"x-for-1e8-points": func(scale int) {
			for _, err := range simulator.Simulate(b.Context(), &simulatorv1.SimulateRequest{Model: chain(b, 7), Times: &simulatorv1.Times{Until: new(1e4 * float64(scale)), Every: new(1e-3)}}) {
				testenv.Check(b, err)
			}
		},
	} {
		factors[unit] = least(b, 2, func() { work(10) }).cpu / least(b, 2, func() { work(1) }).cpu
	}
	report(b, factors)
}
