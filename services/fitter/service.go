// Package fitter serves pterois.fitter.v1: it checks each request, calls the numerics in its
// internal packages, and puts their results into words and messages.
package fitter

import (
	"context"

	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	"google.golang.org/grpc"

	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
)

// Defaults and limits of requests. Those of tables are in package table.
const (
	defaultLevel      = 0.95
	defaultModel      = "holling2"
	defaultReplicates = 2000
	maxReplicates     = 10_000_000

	curvePoints      = 101
	defaultCurves    = 8
	maxCurvePoints   = 10_000
	maxPlottedPoints = 5000

	maxComparedGroups    = 100
	maxPredatorDensities = 100
)

// Service is the fitter. It keeps no state.
type Service struct {
	fitterv1.UnimplementedFitterServiceServer
}

// Register adds the service to a gRPC server.
func (s *Service) Register(server grpc.ServiceRegistrar) {
	fitterv1.RegisterFitterServiceServer(server, s)
}

// RegisterGateway adds the service's JSON routes, which call it through conn.
func (*Service) RegisterGateway(ctx context.Context, mux *runtime.ServeMux, conn *grpc.ClientConn) error {
	return fitterv1.RegisterFitterServiceHandler(ctx, mux, conn)
}
