// Package embedded runs both services inside the caller's process, over in-memory gRPC: the same
// path as a remote call, with nothing to set up.
package embedded

import (
	"errors"
	"log/slog"
	"math"

	"google.golang.org/grpc"

	pterois "github.com/pterois-lab/pterois/clients/go"
	"github.com/pterois-lab/pterois/internal/serve"
	"github.com/pterois-lab/pterois/services/fitter"
	"github.com/pterois-lab/pterois/services/simulator"
)

// Services are running services with their clients.
type Services struct {
	Fitter    *pterois.Fitter
	Simulator *pterois.Simulator

	server *serve.Server
	own    *pterois.Fitter
}

// Start starts the services. The simulator uses the given fitter or, if that is nil, the embedded one.
func Start(remote *pterois.Fitter) (*Services, error) {
	// The caller is the only user, and may take as long as it likes.
	config := serve.Defaults("")
	config.MaxDuration, config.StallTimeout, config.MaxStreams = math.MaxInt64/2, math.MaxInt64/2, math.MaxInt16
	service := &simulator.Service{Fitter: remote}
	server, err := serve.New(config, "", slog.New(slog.DiscardHandler), &fitter.Service{}, service)
	if err != nil {
		return nil, err
	}
	s, inMemory := &Services{server: server, Fitter: remote}, pterois.WithDialOptions(grpc.WithContextDialer(server.Dial))
	var fitterErr, simulatorErr error
	s.own, fitterErr = pterois.NewFitter("passthrough:///fitter", inMemory)
	s.Simulator, simulatorErr = pterois.NewSimulator("passthrough:///simulator", inMemory)
	if err := errors.Join(fitterErr, simulatorErr); err != nil {
		server.Close()
		return nil, err
	}
	if remote == nil {
		s.Fitter, service.Fitter = s.own, s.own
	}
	return s, nil
}

// Close ends every call and stops the services. It leaves a fitter that was given open.
func (s *Services) Close() error {
	defer s.server.Close()
	return errors.Join(s.Simulator.Close(), s.own.Close())
}
