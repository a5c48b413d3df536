// Command pterois-fitter serves the fitter over gRPC and JSON.
package main

import (
	"context"
	"log/slog"
	"os"

	"github.com/pterois-lab/pterois/internal/serve"
	"github.com/pterois-lab/pterois/services/fitter"
)

func main() {
	os.Exit(serve.Program{
		Name:    "pterois-fitter",
		Summary: "Fits feeding trials, growth curves and treatment effects.",
		Listen:  "127.0.0.1:7461",
		Serve: func(ctx context.Context, config serve.Config, log *slog.Logger) error {
			return serve.Run(ctx, config, log, &fitter.Service{})
		},
	}.Main(os.Args[1:]))
}
