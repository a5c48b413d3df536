// Package serve runs gRPC services as a lab would want them run: with health checks, reflection,
// JSON over HTTP on the same port, access control, bounded work, logs, traces and a graceful stop.
package serve

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/grpc-ecosystem/go-grpc-middleware/v2/interceptors/recovery"
	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	"go.opentelemetry.io/contrib/instrumentation/google.golang.org/grpc/otelgrpc"
	"go.opentelemetry.io/contrib/instrumentation/google.golang.org/grpc/otelgrpc/filters"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/reflection"
	"google.golang.org/grpc/test/bufconn"

	"github.com/pterois-lab/pterois/internal/settings"
	"github.com/pterois-lab/pterois/internal/version"
)

const (
	pipeBytes = 1 << 20

	// A silent peer is pinged, and dropped if it does not answer.
	pingAfter, pingTimeout = 30 * time.Second, 20 * time.Second
	// Clients are told to reconnect this often, which is when they find new replicas. Streams run on.
	connectionAge = 5 * time.Minute
	// How long a new connection may take to say what it speaks.
	greetingTimeout = 10 * time.Second
)

// A Service can be served over gRPC and HTTP.
type Service interface {
	Register(grpc.ServiceRegistrar)
	RegisterGateway(context.Context, *runtime.ServeMux, *grpc.ClientConn) error
}

// A Server serves services on a listener, and inside its own process through Dial.
type Server struct {
	config   Config
	log      *slog.Logger
	services []Service
	tls      *tls.Config
	guard    guard
	calls    *gate
	streams  *gate

	grpc    *grpc.Server
	health  *health.Server
	pipe    *bufconn.Listener
	serving sync.WaitGroup
}

// New returns a server that already answers through Dial, and that asks for the token unless it is empty.
func New(config Config, token string, log *slog.Logger, services ...Service) (*Server, error) {
	if err := config.check(); err != nil {
		return nil, err
	}
	secure, err := config.loadTLS()
	if err != nil {
		return nil, err
	}
	s := &Server{
		config: config, log: log, services: services, tls: secure,
		guard:   guard{token: token, needsTLS: secure != nil, needsCertificate: config.ClientCA != ""},
		calls:   newGate("calls", config.MaxCalls, config.MaxQueue),
		streams: newGate("streams", config.MaxStreams, config.MaxQueue),
		health:  health.NewServer(),
		pipe:    bufconn.Listen(pipeBytes),
	}
	s.grpc = grpc.NewServer(
		grpc.Creds(handshakeDone{}),
		grpc.InTapHandle(s.admitGRPC),
		grpc.MaxRecvMsgSize(config.MaxRequestMiB<<20),
		grpc.StatsHandler(otelgrpc.NewServerHandler(otelgrpc.WithFilter(filters.Not(filters.HealthCheck())))),
		grpc.ChainUnaryInterceptor(s.interceptCall, recovery.UnaryServerInterceptor()),
		grpc.ChainStreamInterceptor(s.interceptStream, recovery.StreamServerInterceptor()),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: pingAfter, Timeout: pingTimeout, MaxConnectionAge: connectionAge}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
	)
	for _, service := range services {
		service.Register(s.grpc)
	}
	for name := range s.grpc.GetServiceInfo() {
		s.health.SetServingStatus(name, healthv1.HealthCheckResponse_SERVING)
	}
	healthv1.RegisterHealthServer(s.grpc, s.health)
	reflection.Register(s.grpc)
	s.serving.Go(func() { _ = s.grpc.Serve(s.pipe) }) // a pipe fails only by being closed
	return s, nil
}

// Dial connects to the server from inside its process.
func (s *Server) Dial(ctx context.Context, _ string) (net.Conn, error) {
	return s.pipe.DialContext(ctx)
}

// Close ends every call at once.
func (s *Server) Close() {
	s.grpc.Stop()
	s.serving.Wait()
}

// Serve answers on the listener until ctx ends, then drains and closes the server.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	defer s.Close()
	gateway, closeGateway, err := s.newGateway(context.WithoutCancel(ctx))
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	defer closeGateway()

	port := split(listener, s.tls)
	// Both end only when they are stopped below.
	s.serving.Go(func() { _ = s.grpc.Serve(port.grpc) })
	s.serving.Go(func() { _ = gateway.Serve(port.http) })
	s.announce(listener.Addr())
	err = port.run(ctx)

	s.log.Info("draining", "timeout", s.config.DrainTimeout.String())
	s.drain(context.WithoutCancel(ctx), gateway)
	s.log.Info("stopped")
	return err
}

func (s *Server) announce(address net.Addr) {
	s.log.Info("listening", "address", address.String(), "version", version.Number,
		"tls", s.guard.needsTLS, "client_certificates", s.guard.needsCertificate, "token_required", s.guard.token != "")
	if tcp, ok := address.(*net.TCPAddr); !ok || tcp.IP.IsLoopback() {
		return
	}
	if !s.guard.needsTLS {
		s.log.Warn("listening beyond loopback without TLS: requests and tokens travel in the clear; set --tls-cert and --tls-key")
	}
	if s.guard.token == "" && !s.guard.needsCertificate {
		s.log.Warn("listening beyond loopback without access control: anyone who can connect can call; set PTEROIS_TOKEN or --tls-client-ca")
	}
}

// drain lets running calls finish, and cuts those that outlast the timeout so that their clients
// resume elsewhere.
func (s *Server) drain(ctx context.Context, gateway *http.Server) {
	ctx, cancel := context.WithTimeout(ctx, s.config.DrainTimeout)
	defer cancel()
	s.health.Shutdown()
	defer context.AfterFunc(ctx, s.grpc.Stop)()
	s.serving.Go(s.grpc.GracefulStop)
	// The gateway outlives the cut for a moment, to end its streams with their error line.
	last, cancelLast := context.WithTimeout(context.WithoutCancel(ctx), s.config.DrainTimeout+time.Second)
	defer cancelLast()
	if gateway.Shutdown(last) != nil {
		_ = gateway.Close() // its listener is closed already
	}
	s.serving.Wait()
}

// Run serves with the token and address of the configuration until ctx ends.
func Run(ctx context.Context, config Config, log *slog.Logger, services ...Service) error {
	token, err := settings.Token(config.TokenFile)
	if err != nil {
		return UsageError{err}
	}
	server, err := New(config, token, log, services...)
	if err != nil {
		return UsageError{err}
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", config.Listen)
	if err != nil {
		server.Close()
		return fmt.Errorf("%w. Choose another address with --listen", err)
	}
	return server.Serve(ctx, listener)
}
