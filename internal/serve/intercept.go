package serve

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/trace"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/telemetry"
)

func (s *Server) interceptCall(ctx context.Context, request any, call *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (response any, err error) {
	if isHealthCheck(call.FullMethod) {
		return handle(ctx, request)
	}
	err = s.supervise(ctx, call.FullMethod, s.calls, func(ctx context.Context) (err error) {
		response, err = handle(ctx, request)
		return err
	})
	return response, err
}

func (s *Server) interceptStream(service any, stream grpc.ServerStream, call *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
	if isHealthCheck(call.FullMethod) || call.IsClientStream { // health and reflection do no work to bound
		return handle(service, stream)
	}
	return s.supervise(stream.Context(), call.FullMethod, s.streams, func(ctx context.Context) error {
		return handle(service, &watchedStream{stream, ctx, s.config.StallTimeout})
	})
}

// supervise runs a call within the server's limits, and turns its end into a status, a log line and a count.
func (s *Server) supervise(ctx context.Context, method string, gate *gate, work func(context.Context) error) error {
	began := time.Now()
	s.log.DebugContext(ctx, "arrived", "method", method)
	limited, cancel := context.WithTimeout(ctx, s.config.MaxDuration)
	defer cancel()
	err := gate.pass(limited, func() error { return work(limited) })
	result := toStatus(err)
	if err != nil && limited.Err() != nil && ctx.Err() == nil {
		result = status.Newf(codes.DeadlineExceeded, "the call ran past the server's limit of %s.", s.config.MaxDuration)
	}

	level, fields := slog.LevelInfo, []any{"method", method, "code", result.Code().String(), "seconds", time.Since(began).Seconds()}
	if span := trace.SpanContextFromContext(ctx); span.HasTraceID() {
		fields = append(fields, "trace_id", span.TraceID().String())
	}
	if result.Code() == codes.Internal {
		level, fields = slog.LevelError, append(fields, "error", err.Error())
	}
	s.log.Log(ctx, level, "call", fields...)

	requests, err := telemetry.Meter().Int64Counter("pterois.requests", metric.WithDescription("Calls ended, by method and status code."))
	if err != nil {
		otel.Handle(err)
	}
	requests.Add(ctx, 1, metric.WithAttributes(attribute.String("method", method), attribute.String("code", result.Code().String())))
	return result.Err()
}

func toStatus(err error) *status.Status {
	if callers, ok := errors.AsType[*fault.Error](err); ok {
		return faultStatus(callers)
	}
	if known, ok := status.FromError(err); ok {
		return known
	}
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return status.FromContextError(err)
	}
	summary, _, _ := strings.Cut(err.Error(), "\n") // a stack belongs in the log alone
	return status.New(codes.Internal, "Pterois has a bug: "+summary)
}

// maxFaultBytes bounds a status's text, which travels three times in a trailer that some clients cap at 8 KiB.
const maxFaultBytes = 1800

func faultStatus(e *fault.Error) *status.Status {
	kept := fault.Error{Omitted: e.Omitted}
	details := &errdetails.BadRequest{}
	size := 0
	for i, v := range e.Violations {
		if size += len(v.Message) + len(v.Field); size > maxFaultBytes && i > 0 {
			kept.Omitted++
			continue
		}
		v.Message = strings.ToValidUTF8(v.Message[:min(len(v.Message), maxFaultBytes)], "?")
		kept.Violations = append(kept.Violations, v)
		details.FieldViolations = append(details.FieldViolations, &errdetails.BadRequest_FieldViolation{Field: v.Field, Description: v.Message})
	}
	if e.Kind == fault.CannotContinue {
		return status.New(codes.OutOfRange, kept.Error())
	}
	plain := status.New(codes.InvalidArgument, kept.Error())
	if e.Kind == fault.TooLarge {
		plain = status.New(codes.ResourceExhausted, kept.Error())
	}
	if detailed, err := plain.WithDetails(details); err == nil {
		return detailed
	}
	return plain
}

// A watchedStream gives up on a reader that stalls. gRPC's own SendMsg would block until the
// client left, whatever the server's limits.
type watchedStream struct {
	grpc.ServerStream
	ctx   context.Context
	stall time.Duration
}

func (w *watchedStream) Context() context.Context { return w.ctx }

func (w *watchedStream) SendMsg(message any) error {
	if err := w.ctx.Err(); err != nil {
		return err
	}
	sent := make(chan error, 1)
	go func() { sent <- w.ServerStream.SendMsg(message) }() // it returns once the handler has
	patience := time.NewTimer(w.stall)
	defer patience.Stop()
	select {
	case err := <-sent:
		return err
	case <-w.ctx.Done():
		return w.ctx.Err()
	case <-patience.C:
		return status.Errorf(codes.DeadlineExceeded, "the reader took nothing for %s.", w.stall)
	}
}
