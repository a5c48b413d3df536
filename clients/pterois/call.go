package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"google.golang.org/protobuf/proto"

	pterois "github.com/pterois-lab/pterois/clients/go"
	"github.com/pterois-lab/pterois/clients/go/embedded"
	"github.com/pterois-lab/pterois/clients/pterois/internal/chart"
	"github.com/pterois-lab/pterois/clients/pterois/internal/report"
	"github.com/pterois-lab/pterois/internal/serve"
	"github.com/pterois-lab/pterois/internal/settings"
	"github.com/pterois-lab/pterois/internal/table"
	"github.com/pterois-lab/pterois/internal/telemetry"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

// A call is one run of a command: where its services are, and where its results go.
type call struct {
	*report.Printer
	fitter    *pterois.Fitter
	simulator *pterois.Simulator
	args      []string
	flags     *pflag.FlagSet
	stdin     io.Reader

	format                          choice[report.Format]
	plot                            string
	fitterAddress, simulatorAddress string
	tokenFile                       string
	tls                             settings.ClientTLS
	timeout                         time.Duration
	inputs                          []os.FileInfo
}

// finish adds the flags that every call has, after the command's own, and makes the command run work.
func finish(cmd *cobra.Command, work func(context.Context, *call) error) *cobra.Command {
	c := &call{flags: cmd.Flags(), format: choice[report.Format]{options: map[string]report.Format{"table": report.Table, "json": report.JSON, "csv": report.CSV}}}
	c.flags.SortFlags = false
	c.flags.Var(&c.format, "format", "print a table, json or csv (default table)")
	c.flags.StringVar(&c.plot, "plot", "", "draw the result to this .svg, .png or .pdf `file`")
	remote := pflag.NewFlagSet("remote", pflag.ContinueOnError)
	remote.SortFlags = false
	remote.StringVar(&c.fitterAddress, "fitter", "", "call the fitter at this `address` (default: inside this process)")
	remote.StringVar(&c.simulatorAddress, "simulator", "", "call the simulator at this `address` (default: inside this process)")
	remote.StringVar(&c.tokenFile, "token-file", "", "send the bearer token in this `file` (or set PTEROIS_TOKEN)")
	c.tls.AddFlags(remote, "")
	remote.DurationVar(&c.timeout, "timeout", 0, "give up after this long, such as 30s")
	c.flags.AddFlagSet(remote)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := errors.Join(settings.FromEnvironment(remote), chart.CheckName(c.plot)); err != nil {
			return serve.Usage(err)
		}
		c.args, c.stdin, c.Printer = args, cmd.InOrStdin(), report.NewPrinter(cmd.OutOrStdout(), cmd.ErrOrStderr(), c.format.value)
		ctx := cmd.Context()
		defer telemetry.Start(ctx, "pterois", slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil)))()
		if c.timeout > 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, c.timeout)
			defer cancel()
		}
		err := telemetry.Phase(ctx, cmd.CommandPath(), func(ctx context.Context) error { return c.connected(ctx, work) })
		if flushErr := c.Close(); err == nil {
			err = flushErr
		}
		return err
	}
	return cmd
}

func (c *call) connected(ctx context.Context, work func(context.Context, *call) error) error {
	token, tokenErr := settings.Token(c.tokenFile)
	secure, tlsErr := c.tls.Load()
	err := errors.Join(tokenErr, tlsErr)
	options := []pterois.Option{pterois.WithToken(token), pterois.WithTLS(secure)}
	// Closing fails only if it is done twice.
	if c.fitterAddress != "" && err == nil {
		if c.fitter, err = pterois.NewFitter(c.fitterAddress, options...); err == nil {
			defer func() { _ = c.fitter.Close() }()
		}
	}
	if c.simulatorAddress != "" && err == nil {
		if c.simulator, err = pterois.NewSimulator(c.simulatorAddress, options...); err == nil {
			defer func() { _ = c.simulator.Close() }()
		}
	}
	if err != nil {
		return serve.Usage(err)
	}
	services, err := embedded.Start(c.fitter)
	if err != nil {
		return err
	}
	defer func() { _ = services.Close() }()
	if c.fitter = services.Fitter; c.simulator == nil {
		c.simulator = services.Simulator
	}
	return work(ctx, c)
}

// given returns a flag's value as an optional field, so that defaults stay with the services.
func given[T any](c *call, flag string, value T) *T {
	if !c.flags.Changed(flag) {
		return nil
	}
	return &value
}

// read returns a file's content and what to call it. "-" is standard input.
func (c *call) read(path string) (content []byte, name string, err error) {
	source, name := c.stdin, "standard input"
	if path != "-" {
		file, err := os.Open(path)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, "", badInput("there is no file %s.", path)
		} else if err != nil {
			return nil, "", serve.Usage(err)
		}
		defer func() { _ = file.Close() }() // it was only read
		if info, err := file.Stat(); err == nil {
			c.inputs = append(c.inputs, info)
		}
		source, name = file, strings.ToValidUTF8(filepath.Base(path), "?")
	}
	if content, err = io.ReadAll(io.LimitReader(source, table.MaxBytes+1)); err != nil {
		return nil, "", serve.Usage(err)
	} else if len(content) > table.MaxBytes {
		return nil, "", badInput("%s is larger than the limit of %d MiB.", name, table.MaxBytes>>20)
	}
	return content, name, nil
}

// save writes a file whole or not at all, and never over one that the command read.
func (c *call) save(path string, write func(io.Writer) error) error {
	if existing, err := os.Stat(path); err == nil {
		for _, input := range c.inputs {
			if os.SameFile(existing, input) {
				return badInput("%s is this command's input. Choose another name to write to.", path)
			}
		}
		if !existing.Mode().IsRegular() {
			return badInput("%s is not a plain file. Choose another name to write to.", path)
		}
	}
	partial := fmt.Sprintf("%s.%d.partial", path, os.Getpid())
	file, err := os.Create(partial)
	if err != nil {
		return badInput("cannot write %s: %w", path, errors.Unwrap(err))
	}
	if err = write(file); err == nil {
		err = file.Sync()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if err != nil {
		_ = os.Remove(partial) // the first error is the one to report
		return err
	}
	return os.Rename(partial, path)
}

// draw saves the figure, if a plot was asked for.
func (c *call) draw(figure func() (*chart.Figure, error)) error {
	if c.plot == "" {
		return nil
	}
	f, err := figure()
	if err != nil {
		return badInput("nothing was plotted: %w", err)
	}
	return c.save(c.plot, func(w io.Writer) error { return f.Write(w, c.plot) })
}

// each hands a stream's messages to handle, printing them first if the format is JSON, and shows its progress.
func each[Message proto.Message](c *call, messages iter.Seq2[Message, error], handle func(Message) error) error {
	for message, err := range messages {
		if err != nil {
			return err
		}
		if reporter, ok := any(message).(interface{ GetProgress() *simulatorv1.Progress }); ok && reporter.GetProgress() != nil {
			c.Progress(reporter.GetProgress().GetCompleted(), reporter.GetProgress().GetTotal())
			continue
		}
		c.Message(message)
		if err := handle(message); err != nil {
			return err
		}
		if err := c.Flush(); err != nil {
			return err
		}
	}
	return nil
}
