//go:build unix

package e2e

import (
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	"github.com/pterois-lab/pterois/internal/serve"
	"github.com/pterois-lab/pterois/internal/testenv"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

func liveMiB() float64 {
	runtime.GC()
	runtime.GC() // the second empties the pools
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	return float64(memory.HeapAlloc) / (1 << 20)
}

// load fills a server with 200 mixed streams whose readers have all paused, and then lets them
// finish. The server is in this process, so the figures count its clients too.
func load(tb testing.TB) map[string]float64 {
	const streams = 200
	config := serve.Defaults("")
	config.MaxStreams, config.MaxQueue = streams, 0
	address := testenv.Listen(tb, config)
	fitter, simulator := testenv.Clients(tb, address, narrow)
	kinds, want := longStreams(tb, fitter, simulator), undisturbed(tb)
	check := func(method string, pause func()) {
		if got, err := read(kinds[method], pause); err != nil || !slices.EqualFunc(got, want[method], proto.Equal) {
			tb.Errorf("%s gave %d messages that differ from the %d of a call alone: %v", method, len(got), len(want[method]), err)
		}
	}
	for method := range kinds {
		check(method, nil)
	}
	idle := runtime.NumGoroutine()
	figures := map[string]float64{"idle-MiB": liveMiB(), "idle-goroutines": float64(idle)}

	var paused, finished sync.WaitGroup
	release := make(chan struct{})
	for method := range kinds {
		for range streams / len(kinds) {
			paused.Add(1)
			finished.Go(func() {
				arrive := sync.OnceFunc(paused.Done)
				defer arrive()
				check(method, func() {
					arrive()
					<-release
				})
			})
		}
	}
	paused.Wait()
	figures["full-MiB"], figures["full-goroutines"] = liveMiB(), float64(runtime.NumGoroutine())
	began := time.Now()
	_, refusal := read(kinds["Simulate"], nil)
	figures["refusal-ms"], began = time.Since(began).Seconds()*1e3, time.Now()
	_, err := simulator.ListModels(tb.Context(), &simulatorv1.ListModelsRequest{})
	figures["short-call-ms"] = time.Since(began).Seconds() * 1e3
	unhealthy := command(tb, "pterois-fitter", "--check-health", "--listen", address).Run()
	close(release)
	finished.Wait()

	testenv.Refused(tb, refusal, codes.ResourceExhausted, "the server is full")
	testenv.Check(tb, err)
	testenv.Check(tb, unhealthy)
	eventually(tb, "the idle number of goroutines", func() bool { return runtime.NumGoroutine() <= idle })
	figures["after-MiB"], figures["after-goroutines"] = liveMiB(), float64(runtime.NumGoroutine())
	runtime.KeepAlive(want)
	return figures
}

func TestTwoHundredStreams(t *testing.T) { load(t) }

func BenchmarkTwoHundredStreams(b *testing.B) {
	for unit, value := range load(b) {
		b.ReportMetric(value, unit)
	}
}

func BenchmarkHundredMillionPoints(b *testing.B) {
	s := start(b, "pterois-simulator")
	_, simulator := testenv.Clients(b, s.address)
	points := 0
	for message, err := range simulator.Simulate(b.Context(), testenv.Request[simulatorv1.SimulateRequest](b, `{"model": {"builtin": "reef-food-chain"}, "times": {"until": 1e5, "every": 1e-3}}`)) {
		testenv.Check(b, err)
		points += len(message.GetChunk().GetTimes())
	}
	testenv.Within(b, "points", float64(points), 1e8+1, 0)
	// Linux's own count, since getrusage's would include this process's pages from before the exec.
	_, peak, _ := strings.Cut(string(testenv.Read(b, "/proc/"+strconv.Itoa(s.Process.Pid)+"/status")), "VmHWM:")
	kibibytes, err := strconv.ParseFloat(strings.Fields(peak)[0], 64)
	testenv.Check(b, err)
	b.ReportMetric(kibibytes*1024/1e6, "server-peak-MB")
}

func TestLimitsOnTime(t *testing.T) {
	endless := testenv.Request[simulatorv1.SimulateRequest](t, `{"model": {"builtin": "predator-prey"}, "times": {"until": 1e7, "every": 0.01}}`)
	for flag, phrase := range map[string]string{"--max-duration=200ms": "limit of 200ms", "--stall-timeout=200ms": "the reader took nothing"} {
		s := start(t, "pterois-simulator", flag, "--max-streams=1")
		_, simulator := testenv.Clients(t, s.address, narrow)
		_, err := read(general(simulator.Simulate(t.Context(), endless)), func() {
			// This waits in the queue, until the stalled stream is ended.
			_, _ = testenv.Collect(simulator.Bifurcate(t.Context(), &simulatorv1.BifurcateRequest{}))
			eventually(t, "the stream's end", func() bool { return s.logged("DeadlineExceeded") })
		})
		testenv.Refused(t, err, codes.DeadlineExceeded, phrase)
	}
}

func TestCancellingReachesTheFitter(t *testing.T) {
	fitter := start(t, "pterois-fitter")
	simulator := start(t, "pterois-simulator", "--fitter", fitter.address)
	client := command(t, append([]string{"PTEROIS_SIMULATOR=" + simulator.address, "pterois"}, append(forecast, "--draws=1000000", "--response=generalised")...)...)
	testenv.Check(t, client.Start())
	serving(t, []*server{fitter})
	testenv.Check(t, client.Process.Signal(syscall.SIGINT))
	eventually(t, "both to stop", func() bool { return fitter.logged("Canceled") && simulator.logged("Canceled") })
	if client.Wait() == nil {
		t.Error("an interrupted command succeeded")
	}
}
