package serve

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"math"
	"net"
	"net/http"
	"time"

	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	"go.opentelemetry.io/contrib/instrumentation/google.golang.org/grpc/otelgrpc"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/propagation"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
)

const healthPath = "/healthz"

type securityKey struct{}

// newGateway returns an HTTP server that turns JSON into calls on the gRPC server, so that they
// meet the same limits and leave the same traces.
func (s *Server) newGateway(ctx context.Context) (gateway *http.Server, release func(), err error) {
	conn, err := grpc.NewClient("passthrough:///gateway",
		grpc.WithContextDialer(s.Dial),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithStatsHandler(otelgrpc.NewClientHandler()),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)))
	if err != nil {
		return nil, nil, err
	}
	release = func() { _ = conn.Close() } // it fails only if closed twice
	json := &runtime.JSONPb{MarshalOptions: protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}}
	mux := runtime.NewServeMux(
		runtime.WithMarshalerOption(runtime.MIMEWildcard, json),
		runtime.WithHealthEndpointAt(healthv1.NewHealthClient(conn), healthPath))
	for _, service := range s.services {
		if err := service.RegisterGateway(ctx, mux, conn); err != nil {
			release()
			return nil, nil, err
		}
	}
	return &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w = patientWriter{w, s.config.StallTimeout}
			if err := s.admitHTTP(w, r); err != nil {
				s.log.Info("refused", "method", r.URL.Path, "code", status.Code(err).String())
				runtime.HTTPError(r.Context(), mux, json, w, r, err)
				return
			}
			mux.ServeHTTP(w, r.WithContext(otel.GetTextMapPropagator().Extract(r.Context(), propagation.HeaderCarrier(r.Header))))
		}),
		ConnContext: func(ctx context.Context, conn net.Conn) context.Context {
			return context.WithValue(ctx, securityKey{}, securityOf(conn))
		},
		ReadHeaderTimeout: greetingTimeout,
		IdleTimeout:       connectionAge,
		ErrorLog:          slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}, release, nil
}

// admitHTTP checks the caller, and only then reads the body, within the limits of size and time.
func (s *Server) admitHTTP(w http.ResponseWriter, r *http.Request) error {
	if r.URL.Path == healthPath && r.Method == http.MethodGet {
		return nil
	}
	proved, _ := r.Context().Value(securityKey{}).(security)
	if err := s.guard.admit(proved, r.Header.Get("Authorization")); err != nil {
		return err
	}
	control := http.NewResponseController(w)
	if err := control.SetReadDeadline(time.Now().Add(s.config.StallTimeout)); err != nil {
		return err
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, int64(s.config.MaxRequestMiB)<<20))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return status.Errorf(codes.ResourceExhausted, "the request is larger than the limit of %d MiB.", s.config.MaxRequestMiB)
	}
	if err != nil {
		return status.Errorf(codes.InvalidArgument, "reading the request: %v", err)
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	return control.SetReadDeadline(time.Time{})
}

// A patientWriter gives each write its own deadline, which frees a stalled reader's connection.
type patientWriter struct {
	http.ResponseWriter
	stall time.Duration
}

func (w patientWriter) Write(p []byte) (int, error) {
	if err := http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(w.stall)); err != nil {
		return 0, err
	}
	return w.ResponseWriter.Write(p)
}

func (w patientWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
