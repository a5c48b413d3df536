package testenv

import (
	"context"
	"log/slog"
	"net"
	"testing"

	pterois "github.com/pterois-lab/pterois/clients/go"
	"github.com/pterois-lab/pterois/clients/go/embedded"
	"github.com/pterois-lab/pterois/internal/serve"
	"github.com/pterois-lab/pterois/services/fitter"
	"github.com/pterois-lab/pterois/services/simulator"
)

// Services starts both services in memory, for the length of a test.
func Services(tb testing.TB) *embedded.Services {
	tb.Helper()
	services, err := embedded.Start(nil)
	Check(tb, err)
	tb.Cleanup(func() { Check(tb, services.Close()) })
	return services
}

// Loopback listens on a free port.
func Loopback(tb testing.TB) net.Listener {
	tb.Helper()
	listener, err := new(net.ListenConfig).Listen(tb.Context(), "tcp", "127.0.0.1:0")
	Check(tb, err)
	return listener
}

// Listen serves both services on loopback for the length of a test, and returns the address.
func Listen(tb testing.TB, config serve.Config) string {
	tb.Helper()
	config.DrainTimeout = 0
	server, err := serve.New(config, "", slog.New(slog.DiscardHandler), &fitter.Service{}, &simulator.Service{Fitter: Services(tb).Fitter})
	Check(tb, err)
	listener, ended := Loopback(tb), make(chan error)
	ctx, stop := context.WithCancel(context.WithoutCancel(tb.Context()))
	go func() { ended <- server.Serve(ctx, listener) }()
	tb.Cleanup(func() {
		stop()
		Check(tb, <-ended)
	})
	return listener.Addr().String()
}

// Clients calls an address for the length of a test.
func Clients(tb testing.TB, address string, options ...pterois.Option) (*pterois.Fitter, *pterois.Simulator) {
	tb.Helper()
	f, err := pterois.NewFitter(address, options...)
	Check(tb, err)
	s, err := pterois.NewSimulator(address, options...)
	Check(tb, err)
	tb.Cleanup(func() {
		Check(tb, f.Close())
		Check(tb, s.Close())
	})
	return f, s
}
