package telemetry

import (
	"context"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/trace"
)

const scope = "github.com/pterois-lab/pterois"

// Phase runs one phase of the work, such as "read" or "fit", inside a span.
func Phase(ctx context.Context, name string, work func(context.Context) error) error {
	ctx, span := otel.Tracer(scope).Start(ctx, name)
	defer span.End()
	err := work(ctx)
	if err != nil {
		span.SetStatus(codes.Error, err.Error())
	}
	return err
}

// Worked records a phase's work, in a unit such as "rows" or "steps", on its span and in the
// pterois.work counter.
func Worked(ctx context.Context, unit string, amount int) {
	trace.SpanFromContext(ctx).SetAttributes(attribute.Int("pterois."+unit, amount))
	counter, err := Meter().Int64Counter("pterois.work", metric.WithDescription("Work done, by unit."))
	if err != nil {
		otel.Handle(err)
	}
	counter.Add(ctx, int64(amount), metric.WithAttributes(attribute.String("unit", unit)))
}

// Meter makes the project's instruments.
func Meter() metric.Meter { return otel.Meter(scope) }
