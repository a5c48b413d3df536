// Package simulator serves pterois.simulator.v1: it checks each request, calls the numerics in its
// internal packages, and streams their results.
package simulator

import (
	"context"
	"time"

	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	"google.golang.org/grpc"

	pterois "github.com/pterois-lab/pterois/clients/go"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

// Defaults and limits of requests. Those of model files are in package model.
const (
	defaultPoints     = 100
	maxPoints         = 1e10
	maxForecastPoints = 1e6
	maxOutputs        = 1000

	// A chunk ends at whichever comes first. Counting operations, not seconds, keeps streams repeatable.
	chunkPoints     = 4096
	chunkValues     = 1 << 17
	chunkOperations = 1e8

	defaultDraws   = 1000
	maxDraws       = 1_000_000
	maxPercentiles = 21
	defaultLevel   = 0.95

	maxQuantities                = 100
	defaultScan, defaultDrawScan = 64, 16
	maxScan                      = 100_000
	maxAxes                      = 8
	maxCells, maxCellDraws       = 1e6, 1e8
	defaultChange                = 0.1

	progressInterval = 200 * time.Millisecond
)

// Service is the simulator. It keeps no state.
type Service struct {
	simulatorv1.UnimplementedSimulatorServiceServer
	// Fitter serves requests that bring trials or growth data. It may be nil.
	Fitter *pterois.Fitter
}

// Register adds the service to a gRPC server.
func (s *Service) Register(server grpc.ServiceRegistrar) {
	simulatorv1.RegisterSimulatorServiceServer(server, s)
}

// RegisterGateway adds the service's JSON routes, which call it through conn.
func (*Service) RegisterGateway(ctx context.Context, mux *runtime.ServeMux, conn *grpc.ClientConn) error {
	return simulatorv1.RegisterSimulatorServiceHandler(ctx, mux, conn)
}

// A reporter passes progress on a few times a second.
type reporter struct {
	send func(*simulatorv1.Progress) error
	last time.Time
}

func newReporter(send func(*simulatorv1.Progress) error) *reporter {
	return &reporter{send, time.Now()}
}

func (r *reporter) report(done, total int64) error {
	if time.Since(r.last) < progressInterval {
		return nil
	}
	r.last = time.Now()
	return r.send(&simulatorv1.Progress{Completed: uint64(done), Total: uint64(total)})
}
