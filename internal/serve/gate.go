package serve

import (
	"context"
	"errors"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pterois-lab/pterois/internal/telemetry"
)

// A gate bounds how many calls run and how many wait. Unary calls and streams each have their own,
// so that long streams never hold up short calls.
type gate struct {
	kind              string
	running, admitted chan struct{}
	active, queued    metric.Int64UpDownCounter
	label             metric.AddOption
}

func newGate(kind string, running, queue int) *gate {
	active, err1 := telemetry.Meter().Int64UpDownCounter("pterois.active", metric.WithDescription("Calls and streams running."))
	queued, err2 := telemetry.Meter().Int64UpDownCounter("pterois.queued", metric.WithDescription("Calls and streams waiting to run."))
	if err := errors.Join(err1, err2); err != nil {
		otel.Handle(err)
	}
	return &gate{
		kind:    kind,
		running: make(chan struct{}, running), admitted: make(chan struct{}, running+queue),
		active: active, queued: queued, label: metric.WithAttributes(attribute.String("kind", kind)),
	}
}

// pass runs work when its turn comes, or refuses at once if the queue is full.
func (g *gate) pass(ctx context.Context, work func() error) error {
	select {
	case g.admitted <- struct{}{}:
		defer func() { <-g.admitted }()
	default:
		return status.Errorf(codes.ResourceExhausted, "the server is full, with %d %s running and %d waiting. Try again later.",
			cap(g.running), g.kind, cap(g.admitted)-cap(g.running))
	}
	if err := g.wait(ctx); err != nil {
		return err
	}
	g.active.Add(ctx, 1, g.label)
	defer func() {
		g.active.Add(ctx, -1, g.label)
		<-g.running
	}()
	return work()
}

func (g *gate) wait(ctx context.Context) error {
	g.queued.Add(ctx, 1, g.label)
	defer g.queued.Add(ctx, -1, g.label)
	select {
	case g.running <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
