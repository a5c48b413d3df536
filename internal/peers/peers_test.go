//go:build unix

package peers

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"google.golang.org/grpc"

	pterois "github.com/pterois-lab/pterois/clients/go"
	"github.com/pterois-lab/pterois/internal/serve"
	"github.com/pterois-lab/pterois/internal/testenv"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

func clients(b *testing.B) (*pterois.Fitter, *pterois.Simulator) {
	b.Helper()
	return testenv.Clients(b, testenv.Listen(b, serve.Defaults("")))
}

// chain is the model as a user's file.
func chain(b *testing.B, m2 float64) *simulatorv1.Model {
	b.Helper()
	file := testenv.File(b, "services/simulator/internal/catalog/reef-food-chain.yaml")
	return &simulatorv1.Model{Source: &simulatorv1.Model_File{File: file}, Parameters: map[string]float64{"m2": m2}}
}

func BenchmarkBootstrap(b *testing.B) {
	const replicates = 200_000
	theirs := runPeer(b, "bootstrap")
	fitter, _ := clients(b)
	request := testenv.Request[fitterv1.BootstrapRequest](b, fmt.Sprintf(
		`{"fit": {"trials": {"table": {"text": %q}}, "models": ["holling2"]}, "resampling": {"replicates": %d}}`, theirs.Table, replicates))
	var messages []*fitterv1.BootstrapResponse
	one, two := onCores(b, 5, func() { messages = testenv.All(b, fitter.Bootstrap(b.Context(), request)) })

	for i, estimate := range messages[0].GetHeader().GetFit().GetFits()[0].GetParameters() {
		var draws []float64
		for _, message := range messages[1 : len(messages)-1] {
			draws = append(draws, message.GetDraws().GetParameters()[i].GetValues()...)
		}
		testenv.Near(b, estimate.GetName(), estimate.GetValue(), theirs.Answer[i], 1e-3)
		testenv.Near(b, "the spread of "+estimate.GetName(), stat.StdDev(draws, nil), theirs.Answer[2+i], 0.12)
	}
	ours := one.cpu / replicates
	report(b, map[string]float64{"bbmle-µs": 1e6 * theirs.Seconds, "pterois-µs": 1e6 * ours, "x-bbmle": theirs.Seconds / ours, "x-one-core": one.wall / two.wall})
}

// run returns a run's 1,001 outputs, state by state.
func run(b *testing.B, simulator *pterois.Simulator, m *simulatorv1.Model, until, rtol float64) []float64 {
	b.Helper()
	request := &simulatorv1.SimulateRequest{Model: m, Times: &simulatorv1.Times{Until: &until, Every: new(until / 1000)}, Solver: &simulatorv1.Solver{Rtol: &rtol}}
	var columns [4][]float64
	for _, message := range testenv.All(b, simulator.Simulate(b.Context(), request)) {
		for i, column := range message.GetChunk().GetColumns() {
			columns[i] = append(columns[i], column.GetValues()...)
		}
	}
	return slices.Concat(columns[:]...)
}

// matchAccuracy returns the loosest of some round tolerances at which our largest relative
// error is no more than the peer's.
func matchAccuracy(b *testing.B, theirs peer, solve func(rtol float64) []float64) float64 {
	b.Helper()
	worst := func(values []float64) (largest float64) {
		for i, truth := range theirs.Truth {
			largest = max(largest, math.Abs(values[i]/truth-1))
		}
		return largest
	}
	for exponent := -5; exponent > -12; exponent-- {
		for _, digit := range []float64{7, 5, 4, 3, 2, 1} {
			rtol := digit * math.Pow10(exponent)
			if ours := worst(solve(rtol)); ours <= worst(theirs.Answer) {
				b.Logf("largest relative error: lsoda %.2g at rtol 1e-8, Pterois %.2g at rtol %.0e", worst(theirs.Answer), ours, rtol)
				return rtol
			}
		}
	}
	b.Fatal("no tolerance is as accurate as the peer")
	return 0
}

func BenchmarkLongRun(b *testing.B) {
	theirs := runPeer(b, "long_run")
	_, simulator := clients(b)
	solve := func(rtol float64) []float64 { return run(b, simulator, chain(b, 7), 1e4, rtol) }
	rtol := matchAccuracy(b, theirs, solve)
	ours := least(b, 20, func() { solve(rtol) }).cpu
	report(b, map[string]float64{
		"lsoda-R-ms": 1e3 * theirs.Interpreted, "lsoda-C-ms": 1e3 * theirs.Seconds, "pterois-ms": 1e3 * ours,
		"x-lsoda-R": theirs.Interpreted / ours, "x-lsoda-C": theirs.Seconds / ours,
	})
}

func BenchmarkEnsemble(b *testing.B) {
	const judged = 20
	theirs := runPeer(b, "ensemble")
	_, simulator := clients(b)
	rtol := matchAccuracy(b, theirs, func(rtol float64) (values []float64) {
		for _, m2 := range theirs.Draws[:judged] {
			values = append(values, run(b, simulator, chain(b, m2), 100, rtol)...)
		}
		return values
	})
	saved := []byte("m2\n")
	for _, m2 := range theirs.Draws {
		saved = fmt.Appendln(saved, m2)
	}
	request := testenv.Request[simulatorv1.ForecastRequest](b, fmt.Sprintf(
		`{"times": {"until": 100, "every": 0.1}, "solver": {"rtol": %g}, "uncertainty": {"saved_draws": {"text": %q}, "bindings": {"m2": "m2"}}}`, rtol, saved))
	request.Model = chain(b, 7)
	var messages []*simulatorv1.ForecastResponse
	one, two := onCores(b, 3, func() { messages = testenv.All(b, simulator.Forecast(b.Context(), request)) })

	for i, column := range messages[len(messages)-2].GetBands().GetColumns() {
		medians := column.GetPercentiles()[1].GetValues()
		testenv.Near(b, "the median of "+column.GetName(), medians[len(medians)-1], theirs.Medians[i], 1e-5)
	}
	ours := one.cpu / float64(len(theirs.Draws))
	report(b, map[string]float64{"lsoda-C-µs": 1e6 * theirs.Seconds, "pterois-µs": 1e6 * ours, "x-lsoda-C": theirs.Seconds / ours, "x-one-core": one.wall / two.wall})
}

// A replay sends one ready-made chunk again and again: all that gRPC alone costs.
type replay struct {
	simulatorv1.UnimplementedSimulatorServiceServer
	chunk   *simulatorv1.SimulateResponse
	repeats int
}

func (r replay) Simulate(_ *simulatorv1.SimulateRequest, stream simulatorv1.SimulatorService_SimulateServer) error {
	for range r.repeats {
		if err := stream.Send(r.chunk); err != nil {
			return err
		}
	}
	return stream.Send(&simulatorv1.SimulateResponse{Message: &simulatorv1.SimulateResponse_Summary{}})
}

func BenchmarkStream(b *testing.B) {
	const chunks, points, columns = 2500, 4096, 5
	request := &simulatorv1.SimulateRequest{Model: chain(b, 7), Times: &simulatorv1.Times{Until: new((chunks*points - 1) * 1e-3), Every: new(1e-3)}}
	var chunk *simulatorv1.SimulateResponse
	read := func(simulator *pterois.Simulator) cost {
		return least(b, 3, func() {
			received := 0
			for message, err := range simulator.Simulate(b.Context(), request) {
				testenv.Check(b, err)
				if received += len(message.GetChunk().GetTimes()); message.GetChunk() != nil {
					chunk = message
				}
			}
			testenv.Within(b, "points received", float64(received), chunks*points, 0)
		})
	}
	_, simulator := clients(b)
	ours := read(simulator)

	server, listener := grpc.NewServer(), testenv.Loopback(b)
	simulatorv1.RegisterSimulatorServiceServer(server, replay{chunk: chunk, repeats: chunks})
	go func() { _ = server.Serve(listener) }()
	defer server.Stop()
	_, bare := testenv.Clients(b, listener.Addr().String())
	theirs := read(bare)

	const millions = chunks * points * columns / 1e6
	report(b, map[string]float64{"gRPC-Mvalues/s": millions / theirs.wall, "pterois-Mvalues/s": millions / ours.wall, "x-gRPC": theirs.wall / ours.wall, "x-gRPC-cpu": theirs.cpu / ours.cpu})
}
