//go:build unix

package e2e

import (
	"fmt"
	"iter"
	"slices"
	"syscall"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	pterois "github.com/pterois-lab/pterois/clients/go"
	"github.com/pterois-lab/pterois/internal/testenv"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

// narrow keeps gRPC's buffers small, so that a reader who pauses holds its stream open.
var narrow = pterois.WithDialOptions(grpc.WithStaticStreamWindowSize(64<<10), grpc.WithStaticConnWindowSize(1<<20))

type stream = iter.Seq2[proto.Message, error]

func general[Message proto.Message](messages iter.Seq2[Message, error]) stream {
	return func(yield func(proto.Message, error) bool) {
		for message, err := range messages {
			if !yield(message, err) {
				return
			}
		}
	}
}

// longStreams opens each kind of stream that is too long for those buffers.
func longStreams(tb testing.TB, fitter *pterois.Fitter, simulator *pterois.Simulator) map[string]stream {
	const model = `"model": {"builtin": "predator-prey"}`
	ctx := tb.Context()
	return map[string]stream{
		"Bootstrap": general(fitter.Bootstrap(ctx, testenv.Request[fitterv1.BootstrapRequest](tb, fmt.Sprintf(
			`{"fit": {"trials": {"table": {"text": %q}}, "models": ["holling1"]}, "resampling": {"replicates": 12000}}`, testenv.File(tb, "examples/reedfrog.csv"))))),
		"Simulate": general(simulator.Simulate(ctx, testenv.Request[simulatorv1.SimulateRequest](tb, `{`+model+`, "times": {"until": 200, "every": 0.01}}`))),
		"Forecast": general(simulator.Forecast(ctx, testenv.Request[simulatorv1.ForecastRequest](tb,
			`{`+model+`, "times": {"until": 13, "every": 0.001}, "uncertainty": {"draws": 8, "distributions": {"K": "uniform(2, 4)"}}}`))),
		"Sweep": general(simulator.Sweep(ctx, testenv.Request[simulatorv1.SweepRequest](tb,
			`{`+model+`, "axes": [{"parameter": "K", "spacing": {"lower": 1, "upper": 2, "count": 12000}}], "quantities": ["K*r"]}`))),
	}
}

// read returns a stream's messages apart from progress, and calls pause after the second.
func read(messages stream, pause func()) (all []proto.Message, err error) {
	for message, err := range messages {
		if err != nil {
			return all, err
		}
		if !testenv.IsProgress(message) {
			if all = append(all, message); len(all) == 2 && pause != nil {
				pause()
			}
		}
	}
	return all, nil
}

func undisturbed(tb testing.TB) map[string][]proto.Message {
	services, all := testenv.Services(tb), map[string][]proto.Message{}
	for method, messages := range longStreams(tb, services.Fitter, services.Simulator) {
		var err error
		all[method], err = read(messages, nil)
		testenv.Check(tb, err)
	}
	return all
}

// serving returns the replica at which a call has arrived.
func serving(t *testing.T, replicas []*server) (index int) {
	t.Helper()
	eventually(t, "a call", func() bool {
		index = slices.IndexFunc(replicas, func(s *server) bool { return s.logged("arrived") })
		return index >= 0
	})
	return index
}

func TestStreamsMoveToAnotherReplica(t *testing.T) {
	for method, want := range undisturbed(t) {
		for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
			t.Run(method+" "+signal.String(), func(t *testing.T) {
				replicas := []*server{start(t, "pterois", "serve", "--drain-timeout=0"), start(t, "pterois", "serve", "--drain-timeout=0")}
				fitter, simulator := testenv.Clients(t, replicas[0].address+","+replicas[1].address, narrow)
				var other *server
				got, err := read(longStreams(t, fitter, simulator)[method], func() {
					first := serving(t, replicas)
					other = replicas[1-first]
					replicas[first].end(t, signal)
				})
				testenv.Check(t, err)
				testenv.Same(t, got, want)
				serving(t, []*server{other})
			})
		}
	}
}

func TestTheSimulatorMovesToAnotherFitter(t *testing.T) {
	fitters := []*server{start(t, "pterois-fitter"), start(t, "pterois-fitter")}
	simulator := start(t, "pterois-simulator", "--fitter", fitters[0].address+","+fitters[1].address)
	line := append([]string{"PTEROIS_SIMULATOR=" + simulator.address, "pterois"}, append(forecast, "--draws=100000", "--until=0.01", "--every=0.01")...)
	disturbed := make(chan []byte)
	go func() {
		printed, _ := command(t, line...).Output()
		disturbed <- printed
	}()
	fitters[serving(t, fitters)].end(t, syscall.SIGKILL)
	if got, want := string(<-disturbed), output(t, command(t, line...)); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestSIGTERMDrains(t *testing.T) {
	s := start(t, "pterois-simulator", "--drain-timeout=5m")
	fitter, simulator := testenv.Clients(t, s.address, narrow)
	got, err := read(longStreams(t, fitter, simulator)["Simulate"], func() {
		testenv.Check(t, s.Process.Signal(syscall.SIGTERM))
		eventually(t, "draining", func() bool { return s.logged("draining") })
		_, newcomer := testenv.Clients(t, s.address)
		_, err := newcomer.ListModels(t.Context(), &simulatorv1.ListModelsRequest{})
		if testenv.Refused(t, err, codes.Unavailable); s.logged("stopped") {
			t.Error("the server did not wait for its stream")
		}
	})
	testenv.Check(t, err)
	testenv.Same(t, got, undisturbed(t)["Simulate"])
	if <-s.ended; !s.ProcessState.Success() {
		t.Errorf("the server ended with %v", s.ProcessState)
	}
}
