//go:build unix

package peers

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/pterois-lab/pterois/internal/testenv"
)

// A peer is what testdata/peers.R prints.
type peer struct {
	Seconds, Interpreted          float64
	Answer, Truth, Draws, Medians []float64
	Table                         string
}

func runPeer(b *testing.B, work string) (p peer) {
	b.Helper()
	command := exec.CommandContext(b.Context(), "Rscript", "peers.R", work)
	command.Dir, command.Stderr = b.TempDir(), os.Stderr
	testenv.Check(b, os.CopyFS(command.Dir, os.DirFS("testdata")))
	printed, err := command.Output()
	testenv.Check(b, err)
	testenv.Check(b, json.Unmarshal(printed, &p))
	return p
}

// A cost is in seconds. cpu is the whole process's, so it counts the client and the collector too.
type cost struct{ cpu, wall float64 }

// least returns the least cost of several runs, which is the one that other programs disturbed least.
func least(b *testing.B, repeats int, work func()) cost {
	b.Helper()
	cpu := func() float64 {
		var usage syscall.Rusage
		testenv.Check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
	}
	best := cost{math.Inf(1), math.Inf(1)}
	for range repeats {
		runtime.GC()
		used, began := cpu(), time.Now()
		work()
		best = cost{min(best.cpu, cpu()-used), min(best.wall, time.Since(began).Seconds())}
	}
	return best
}

// onCores returns the costs on one core and on two, taken in turns so that both meet the same conditions.
func onCores(b *testing.B, repeats int, work func()) (one, two cost) {
	b.Helper()
	best := [2]cost{{wall: math.Inf(1)}, {wall: math.Inf(1)}}
	for i := range 2 * repeats {
		if c := testenv.OnCores(1+i%2, func() cost { return least(b, 1, work) }); c.wall < best[i%2].wall {
			best[i%2] = c
		}
	}
	return best[0], best[1]
}

func report(b *testing.B, metrics map[string]float64) {
	b.Helper()
	b.ReportMetric(0, "ns/op")
	for unit, value := range metrics {
		b.ReportMetric(value, unit)
	}
}
