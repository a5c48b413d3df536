// Command pterois-simulator serves the simulator over gRPC and JSON.
package main

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"os"
	"time"

	"github.com/spf13/pflag"

	pterois "github.com/pterois-lab/pterois/clients/go"
	"github.com/pterois-lab/pterois/internal/serve"
	"github.com/pterois-lab/pterois/internal/settings"
	"github.com/pterois-lab/pterois/services/simulator"
)

// fitterPatience is how long a bootstrap that was cut waits for another fitter.
const fitterPatience = 2 * time.Second

func main() {
	var address, tokenFile string
	var security settings.ClientTLS
	os.Exit(serve.Program{
		Name:    "pterois-simulator",
		Summary: "Runs and analyses ODE, matrix and age-structured population models.",
		Listen:  "127.0.0.1:7462",
		AddFlags: func(flags *pflag.FlagSet) {
			flags.StringVar(&address, "fitter", "127.0.0.1:7461", "call the fitter at this `address`, or at several separated by commas")
			flags.StringVar(&tokenFile, "fitter-token-file", "", "send the fitter the bearer token in this `file` (default: this service's own)")
			security.AddFlags(flags, "fitter-")
		},
		Serve: func(ctx context.Context, config serve.Config, log *slog.Logger) error {
			token, tokenErr := settings.Token(cmp.Or(tokenFile, config.TokenFile))
			secure, tlsErr := security.Load()
			if err := errors.Join(tokenErr, tlsErr); err != nil {
				return serve.Usage(err)
			}
			fitter, err := pterois.NewFitter(address, pterois.WithToken(token), pterois.WithTLS(secure), pterois.WithPatience(fitterPatience))
			if err != nil {
				return serve.Usage(err)
			}
			return errors.Join(serve.Run(ctx, config, log, &simulator.Service{Fitter: fitter}), fitter.Close())
		},
	}.Main(os.Args[1:]))
}
