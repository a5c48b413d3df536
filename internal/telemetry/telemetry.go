// Package telemetry sets up OpenTelemetry from the standard OTEL_* variables, and marks the
// phases of a call's work. With no endpoint set, nothing is recorded or sent.
package telemetry

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetricgrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetrichttp"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/propagation"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"

	"github.com/pterois-lab/pterois/internal/version"
)

// flushTimeout is all that a dead collector can add to a program's exit.
const flushTimeout = 500 * time.Millisecond

// reportInterval keeps a dead collector from filling the log.
const reportInterval = time.Hour

// Start installs the global providers for a program. The returned function flushes and stops them.
// Telemetry is never a reason to fail, so its troubles only go to the log.
func Start(ctx context.Context, program string, log *slog.Logger) (stop func()) {
	otel.SetTextMapPropagator(propagation.NewCompositeTextMapPropagator(propagation.TraceContext{}, propagation.Baggage{}))
	var quietUntil atomic.Int64
	report := func(err error) {
		if now := time.Now(); now.UnixNano() >= quietUntil.Load() {
			quietUntil.Store(now.Add(reportInterval).UnixNano())
			log.Warn("telemetry was not exported", "error", err)
		}
	}
	otel.SetErrorHandler(otel.ErrorHandlerFunc(report))

	var shutdowns []func(context.Context) error
	for signal, start := range map[string]starter{"TRACES": startTraces, "METRICS": startMetrics} {
		protocol := exportProtocol(signal)
		if protocol == "" {
			continue
		}
		shutdown, err := start(ctx, protocol == "grpc", describe(ctx, program, report))
		if err != nil {
			report(err)
			continue
		}
		shutdowns = append(shutdowns, shutdown)
	}
	return func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), flushTimeout)
		defer cancel()
		var flushing sync.WaitGroup
		for _, shutdown := range shutdowns {
			flushing.Go(func() {
				if err := shutdown(ctx); err != nil {
					report(err)
				}
			})
		}
		flushing.Wait()
	}
}

// exportProtocol returns "" for a signal that is off. The standard's default is HTTP, but port
// 4317 only ever speaks gRPC.
func exportProtocol(signal string) string {
	setting := func(name string) string {
		return cmp.Or(os.Getenv("OTEL_EXPORTER_OTLP_"+signal+"_"+name), os.Getenv("OTEL_EXPORTER_OTLP_"+name))
	}
	endpoint := setting("ENDPOINT")
	switch {
	case endpoint == "", strings.EqualFold(os.Getenv("OTEL_SDK_DISABLED"), "true"), os.Getenv("OTEL_"+signal+"_EXPORTER") == "none":
		return ""
	case strings.HasSuffix(strings.TrimSuffix(endpoint, "/"), ":4317"):
		return cmp.Or(setting("PROTOCOL"), "grpc")
	}
	return cmp.Or(setting("PROTOCOL"), "http/protobuf")
}

func describe(ctx context.Context, program string, report func(error)) *resource.Resource {
	described, err := resource.New(ctx,
		resource.WithAttributes(attribute.String("service.name", program), attribute.String("service.version", version.Number)),
		resource.WithHost(), resource.WithTelemetrySDK(), resource.WithFromEnv())
	if err != nil {
		report(err) // what could be read is still returned
	}
	return described
}

type starter func(ctx context.Context, overGRPC bool, source *resource.Resource) (shutdown func(context.Context) error, err error)

func startTraces(ctx context.Context, overGRPC bool, source *resource.Resource) (func(context.Context) error, error) {
	var exporter sdktrace.SpanExporter
	var err error
	if overGRPC {
		exporter, err = otlptracegrpc.New(ctx, otlptracegrpc.WithRetry(otlptracegrpc.RetryConfig{}))
	} else {
		exporter, err = otlptracehttp.New(ctx, otlptracehttp.WithRetry(otlptracehttp.RetryConfig{}))
	}
	if err != nil {
		return nil, fmt.Errorf("traces: %w", err)
	}
	provider := sdktrace.NewTracerProvider(sdktrace.WithBatcher(exporter), sdktrace.WithResource(source))
	otel.SetTracerProvider(provider)
	return provider.Shutdown, nil
}

func startMetrics(ctx context.Context, overGRPC bool, source *resource.Resource) (func(context.Context) error, error) {
	var exporter sdkmetric.Exporter
	var err error
	if overGRPC {
		exporter, err = otlpmetricgrpc.New(ctx, otlpmetricgrpc.WithRetry(otlpmetricgrpc.RetryConfig{}))
	} else {
		exporter, err = otlpmetrichttp.New(ctx, otlpmetrichttp.WithRetry(otlpmetrichttp.RetryConfig{}))
	}
	if err != nil {
		return nil, fmt.Errorf("metrics: %w", err)
	}
	provider := sdkmetric.NewMeterProvider(sdkmetric.WithReader(sdkmetric.NewPeriodicReader(exporter)), sdkmetric.WithResource(source))
	otel.SetMeterProvider(provider)
	return provider.Shutdown, nil
}
