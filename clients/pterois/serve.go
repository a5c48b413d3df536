package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/pterois-lab/pterois/clients/go/embedded"
	"github.com/pterois-lab/pterois/internal/serve"
	"github.com/pterois-lab/pterois/internal/settings"
	"github.com/pterois-lab/pterois/internal/telemetry"
	"github.com/pterois-lab/pterois/services/fitter"
	"github.com/pterois-lab/pterois/services/simulator"
)

func serveCommand() *cobra.Command {
	config := serve.Defaults("127.0.0.1:7460")
	cmd := &cobra.Command{
		Use: "serve", Short: "Serve the fitter and the simulator from one process", Args: cobra.NoArgs,
		Long: "Serve both services over gRPC and JSON on one port, for the Python and R clients and for other programs.\n" +
			"Each flag is also read from a variable such as PTEROIS_LISTEN.",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := settings.FromEnvironment(cmd.Flags()); err != nil {
				return serve.Usage(err)
			}
			log := config.Logger(cmd.ErrOrStderr())
			defer telemetry.Start(cmd.Context(), "pterois", log)()
			// A forecast's bootstrap must not queue behind the forecast itself, so it has a server of its own.
			inner, err := embedded.Start(nil)
			if err != nil {
				return err
			}
			err = serve.Run(cmd.Context(), config, log, &fitter.Service{}, &simulator.Service{Fitter: inner.Fitter})
			return errors.Join(err, inner.Close())
		},
	}
	cmd.Flags().SortFlags = false
	config.AddFlags(cmd.Flags())
	return cmd
}
