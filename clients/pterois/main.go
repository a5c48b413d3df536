// Command pterois takes an ecologist from a feeding trial to a removal target. It parses flags,
// calls the two services, and shows their answers. With no address given it runs them in its own process.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pterois "github.com/pterois-lab/pterois/clients/go"
	"github.com/pterois-lab/pterois/clients/pterois/internal/report"
	"github.com/pterois-lab/pterois/internal/serve"
	"github.com/pterois-lab/pterois/internal/version"
)

func main() {
	serve.LogGRPCAsJSON()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the program at once
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run returns the exit code: 0 on success, 2 for bad input and 1 otherwise.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:     "pterois",
		Short:   "From a feeding trial to a removal target",
		Long:    "Pterois fits functional responses to feeding trials, runs population models on the result,\nand says how much removal is enough. It needs no server and no starting values.",
		Example: "  pterois fit trials.csv --bootstrap 2000\n  pterois threshold lionfish-stages --vary u_A=0:0.9 --where \"lambda = 1\"",
		Version: version.Number, SilenceUsage: true, SilenceErrors: true,
	}
	addGroup(root, "Fit data:", fitCommand(), compareCommand(), mpeCommand(), growthCommand(), effectsCommand())
	addGroup(root, "Run and analyse models:", modelsCommand(), simulateCommand(), analyzeCommand(), bifurcateCommand(),
		sensitivityCommand(), thresholdCommand(), sweepCommand())
	root.AddCommand(serveCommand())
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := cmd.ValidateRequiredFlags()
		started = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	message, code := explain(err)
	if !started {
		message, code = fmt.Sprintf("%v\nSee %s --help.", err, cmd.CommandPath()), 2
	} else if ctx.Err() != nil {
		message, code = "interrupted.", 1
	}
	_, _ = fmt.Fprintln(stderr, "pterois:", report.PlainLines(message)) // there is nowhere left to report to
	return code
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, command := range commands {
		command.GroupID = title
		root.AddCommand(command)
	}
}

func explain(err error) (message string, code int) {
	s := status.Convert(err)
	switch {
	case errors.As(err, new(serve.UsageError)), s.Code() == codes.InvalidArgument, s.Code() == codes.OutOfRange, pterois.Violations(err) != nil:
		return s.Message(), 2
	case s.Code() == codes.Unavailable && len(s.Details()) == 0:
		return "the service cannot be reached. Check its address and TLS flags, or start one with `pterois serve`.\n" + s.Message(), 1
	case s.Code() == codes.Unauthenticated:
		return s.Message() + ". See PTEROIS_TOKEN, --token-file and the --tls flags.", 1
	}
	return s.Message(), 1
}

// badInput is a mistake that the command line sees before any call.
func badInput(format string, args ...any) error { return serve.Usage(fmt.Errorf(format, args...)) }
