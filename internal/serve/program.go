package serve

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/pflag"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/grpclog"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"

	"github.com/pterois-lab/pterois/internal/settings"
	"github.com/pterois-lab/pterois/internal/telemetry"
	"github.com/pterois-lab/pterois/internal/version"
)

// A UsageError is a mistake in a program's flags or environment. Programs exit with 2 on one.
type UsageError struct{ error }

// Usage marks an error as a UsageError.
func Usage(err error) error { return UsageError{err} }

// A Program is a service's executable.
type Program struct {
	Name, Summary string
	Listen        string               // the default address
	AddFlags      func(*pflag.FlagSet) // may be nil
	// Serve builds the service and passes it to Run.
	Serve func(context.Context, Config, *slog.Logger) error
}

// Main runs the program until SIGINT or SIGTERM and returns its exit code. A second signal ends it at once.
func (p Program) Main(args []string) int {
	LogGRPCAsJSON()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)
	err := p.run(ctx, args)
	if err == nil {
		return 0
	}
	fmt.Fprintf(os.Stderr, "%s: %v\n", p.Name, err)
	if errors.As(err, new(UsageError)) {
		return 2
	}
	return 1
}

func (p Program) run(ctx context.Context, args []string) error {
	config := Defaults(p.Listen)
	flags := pflag.NewFlagSet(p.Name, pflag.ContinueOnError)
	flags.SortFlags = false
	config.AddFlags(flags)
	if p.AddFlags != nil {
		p.AddFlags(flags)
	}
	if err := settings.FromEnvironment(flags); err != nil {
		return UsageError{err}
	}
	probe := flags.Bool("check-health", false, "exit with 0 if the server at --listen is healthy")
	showVersion := flags.Bool("version", false, "print the version")
	help := flags.BoolP("help", "h", false, "print this help")
	switch err := flags.Parse(args); {
	case err != nil:
		return UsageError{fmt.Errorf("%w. See --help", err)}
	case flags.NArg() > 0:
		return UsageError{fmt.Errorf("unexpected argument %q. See --help", flags.Arg(0))}
	case *help:
		fmt.Printf("%s\n\nUsage:\n  %s [flags]\n\nFlags, each also read from a variable such as PTEROIS_LISTEN:\n%s", p.Summary, p.Name, flags.FlagUsages())
		return nil
	case *showVersion:
		fmt.Println(p.Name, version.Number)
		return nil
	case *probe:
		return checkHealth(ctx, config.Listen)
	}
	log := config.Logger(os.Stderr)
	defer telemetry.Start(ctx, p.Name, log)()
	return p.Serve(ctx, config, log)
}

// LogGRPCAsJSON keeps gRPC's own error lines in the form of the rest. Call it first in main.
func LogGRPCAsJSON() {
	if os.Getenv("GRPC_GO_LOG_SEVERITY_LEVEL") == "" {
		errorLog := slog.NewLogLogger(slog.NewJSONHandler(os.Stderr, nil), slog.LevelError)
		grpclog.SetLoggerV2(grpclog.NewLoggerV2(io.Discard, io.Discard, errorLog.Writer()))
	}
}

// checkHealth lets an image with no shell and no other program check on itself.
func checkHealth(ctx context.Context, listen string) error {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	host, port, err := net.SplitHostPort(listen)
	if err != nil {
		return UsageError{err}
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	conn, err := grpc.NewClient("passthrough:///"+net.JoinHostPort(host, port),
		grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy())
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }() // it fails only if closed twice
	answer, err := healthv1.NewHealthClient(conn).Check(ctx, &healthv1.HealthCheckRequest{})
	if err == nil && answer.GetStatus() != healthv1.HealthCheckResponse_SERVING {
		return fmt.Errorf("the server is %s", answer.GetStatus())
	}
	return err
}
