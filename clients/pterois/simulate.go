package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/pterois-lab/pterois/clients/pterois/internal/chart"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

const modelHelp = "\n\nMODEL is a built-in name (see pterois models), a model file, or a matrix as CSV."

func modelsCommand() *cobra.Command {
	cmd := finish(&cobra.Command{
		Use: "models [NAME]", Short: "List the built-in models, or print one as a file to edit", Args: cobra.MaximumNArgs(1),
		Example: "  pterois models predator-prey > mine.yaml",
	}, func(ctx context.Context, c *call) error {
		if c.plot != "" {
			return badInput("models has nothing to plot.")
		}
		if len(c.args) == 1 {
			response, err := c.simulator.GetModel(ctx, &simulatorv1.GetModelRequest{Name: c.args[0]})
			if err == nil {
				c.Message(response)
				c.ModelFile(response)
			}
			return err
		}
		response, err := c.simulator.ListModels(ctx, &simulatorv1.ListModelsRequest{})
		if err == nil {
			c.Message(response)
			c.Models(response)
		}
		return err
	})
	cmd.Flag("plot").Hidden = true
	return cmd
}

func simulateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "simulate MODEL --until T", Short: "Run a model, or forecast with uncertain parameters", Args: takes("MODEL"),
		Long: "Stream a model's trajectory. With --uncertain or --trials, stream percentile bands over many." + modelHelp,
		Example: "  pterois simulate lionfish-grouper --until 100 --action \"P1=0.7*P1 every 0.5\" --plot run.svg\n" +
			"  pterois simulate predator-prey --trials trials.csv --bind \"a=a*24\" --bind \"h=h/24\" --until 50 --outcome \"N < 0.5\"",
	}
	var m modelFlags
	var u uncertaintyFlags
	var outputs, events, stops, outcomes, phase list
	flags := cmd.Flags()
	until, every, from := flags.Float64("until", 0, "the last time"), flags.Float64("every", 0, "the spacing of the points (default: about 100 points, or each step)"),
		flags.Float64("from", 0, "the time of the starting state")
	flags.Var(&outputs, "show", "the states, derived values or expressions to report (default: the states)")
	flags.Var(&events, "event", "report each time that a condition such as \"P1 = P2\" is met")
	flags.Var(&stops, "stop", "end the run when a condition is met")
	flags.Var(&phase, "phase", "plot two columns against each other, as in N,P")
	m.addRunning(flags)
	flags.Var(&outcomes, "outcome", "report the probability that a condition has been met by each time")
	u.add(flags)
	require(cmd, "until")
	return finish(cmd, func(ctx context.Context, c *call) error {
		model, modelErr := m.model(c)
		uncertainty, err := u.uncertainty(c)
		if err := cmp.Or(modelErr, err, c.onlyWith(c.plot != "", "--plot", "phase")); err != nil {
			return err
		}
		times := &simulatorv1.Times{Start: *from, Until: until, Every: given(c, "every", *every)}
		if uncertainty != nil {
			if len(events)+len(stops)+len(phase) > 0 {
				return badInput("--event, --stop and --phase are for single runs. With draws, use --outcome.")
			}
			return forecast(ctx, c, &simulatorv1.ForecastRequest{Model: model, Times: times, Solver: m.solver(c), Uncertainty: uncertainty, Outputs: outputs, Outcomes: outcomes})
		}
		request := &simulatorv1.SimulateRequest{Model: model, Times: times, Solver: m.solver(c), Outputs: outputs}
		for i, when := range append(events, stops...) {
			request.Events = append(request.Events, &simulatorv1.Event{When: when, Stop: i >= len(events)})
		}
		return simulate(ctx, c, request, phase)
	})
}

func simulate(ctx context.Context, c *call, request *simulatorv1.SimulateRequest, phase []string) error {
	show, series := c.Run(), chart.Series{Phase: phase}
	var header *simulatorv1.RunHeader
	if err := each(c, c.simulator.Simulate(ctx, request), func(message *simulatorv1.SimulateResponse) error {
		header = cmp.Or(header, message.GetHeader())
		if show(message); c.plot != "" {
			series.AddRun(message)
		}
		return nil
	}); err != nil {
		return err
	}
	// The default spacing suits a table. A smooth picture takes a second run at a finer one.
	if c.plot != "" && request.Times.Every == nil && header.GetModel().GetKind() == simulatorv1.ModelKind_MODEL_KIND_ODE {
		const finer = 20
		request.Times.Every, series = new(header.GetTimes().GetEvery()/finer), chart.Series{Phase: phase}
		for message, err := range c.simulator.Simulate(ctx, request) {
			if err != nil {
				return err
			}
			series.AddRun(message)
		}
	}
	return c.draw(series.Figure)
}

func forecast(ctx context.Context, c *call, request *simulatorv1.ForecastRequest) error {
	show, series := c.Forecast(), chart.Series{}
	if err := each(c, c.simulator.Forecast(ctx, request), func(message *simulatorv1.ForecastResponse) error {
		if show(message); c.plot != "" {
			series.AddForecast(message)
		}
		return nil
	}); err != nil {
		return err
	}
	return c.draw(series.Figure)
}

func analyzeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "analyze MODEL", Aliases: []string{"analyse"}, Short: "Find equilibria and cycles, lambda and elasticities, or the SPR", Args: takes("MODEL"),
		Long: "Describe a model's long run. An ODE model gives its equilibria, their stability and any cycle; a matrix\n" +
			"model gives lambda with its eigen-analysis; an age model gives its spawning potential ratio and yield." + modelHelp,
		Example: "  pterois analyze reef-food-chain --set m2=7\n  pterois analyze matrix.csv",
	}
	var m modelFlags
	m.add(cmd.Flags())
	return finish(cmd, func(ctx context.Context, c *call) error {
		model, err := m.model(c)
		if err != nil {
			return err
		}
		response, err := c.simulator.Analyze(ctx, &simulatorv1.AnalyzeRequest{Model: model})
		if err != nil {
			return err
		}
		c.Message(response)
		c.Analysis(response)
		return c.draw(func() (*chart.Figure, error) { return chart.Analysis(response) })
	})
}

func bifurcateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "bifurcate MODEL --vary p=lo:hi", Short: "Follow an ODE model's equilibria and find its tipping points", Args: takes("MODEL"),
		Long:    "Follow every branch of equilibria along a parameter, and locate folds, transcritical points, Hopf points\nand stable cycles.\n\nMODEL is a built-in name (see pterois models) or a model file.",
		Example: "  pterois bifurcate reef-food-chain --vary h=1:3 --plot diagram.svg",
	}
	var m modelFlags
	var vary span
	cmd.Flags().Var(&vary, "vary", "the parameter and its range")
	m.add(cmd.Flags())
	require(cmd, "vary")
	return finish(cmd, func(ctx context.Context, c *call) error {
		model, err := m.model(c)
		if err != nil {
			return err
		}
		var messages []*simulatorv1.BifurcateResponse
		show := c.Diagram()
		if err := each(c, c.simulator.Bifurcate(ctx, &simulatorv1.BifurcateRequest{Model: model, Vary: vary.Range}), func(message *simulatorv1.BifurcateResponse) error {
			messages = append(messages, message)
			show(message)
			return nil
		}); err != nil {
			return err
		}
		return c.draw(func() (*chart.Figure, error) { return chart.Diagram(messages) })
	})
}
