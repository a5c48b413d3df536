package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/pterois-lab/pterois/clients/pterois/internal/chart"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

const quantityHelp = modelHelp + "\nA quantity is an expression of parameters, derived values and the model's measures, such as lambda,\n" +
	"spr, equilibrium(N), invasion(P) or at(N, 50). An unknown name lists them all."

func sensitivityCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "sensitivity MODEL --of QUANTITY", Short: "Find which parameters a quantity depends on most", Args: takes("MODEL"),
		Long:    "Give a quantity's derivative and elasticity for each parameter, and the effect of a finite change." + quantityHelp,
		Example: "  pterois sensitivity lionfish-stages --of lambda --plot bars.svg",
	}
	var m modelFlags
	var quantities, parameters list
	cmd.Flags().Var(&quantities, "of", "the quantities")
	cmd.Flags().Var(&parameters, "for", "the parameters (default: all)")
	change := cmd.Flags().Float64("change", 0.1, "the finite change to try, as a proportion")
	m.addRunning(cmd.Flags())
	return finish(cmd, func(ctx context.Context, c *call) error {
		model, err := m.model(c)
		if err != nil {
			return err
		}
		response, err := c.simulator.Sensitivity(ctx, &simulatorv1.SensitivityRequest{Model: model, Quantities: quantities, Parameters: parameters, Change: change, Solver: m.solver(c)})
		if err != nil {
			return err
		}
		c.Message(response)
		c.Sensitivity(response)
		return c.draw(func() (*chart.Figure, error) { return chart.Elasticities(response) })
	})
}

// studyFlags are those of threshold and sweep.
type studyFlags struct {
	modelFlags
	uncertaintyFlags
	quantities list
	solved     span
	where      string
	step       float64
	scan       uint32
}

func (s *studyFlags) add(cmd *cobra.Command, quantities string) {
	flags := cmd.Flags()
	flags.StringVar(&s.where, "where", "", "the `condition`, such as \"lambda = 1\" or \"spr <= 0.35\"")
	flags.Float64Var(&s.step, "step", 0, "answer on a grid with this spacing (default: exactly)")
	flags.Uint32Var(&s.scan, "scan", 0, "look for crossings in this `many` intervals (default 64, or 16 per draw)")
	flags.Var(&s.quantities, "of", quantities)
	s.addRunning(flags)
	s.uncertaintyFlags.add(flags)
}

func (s *studyFlags) request(c *call) (*simulatorv1.ThresholdRequest, error) {
	model, modelErr := s.model(c)
	uncertainty, err := s.uncertainty(c)
	request := &simulatorv1.ThresholdRequest{Model: model, Quantities: s.quantities, Uncertainty: uncertainty, Solver: s.solver(c)}
	if s.solved.Range != nil {
		request.Search = &simulatorv1.Search{Vary: s.solved.Range, Where: s.where, Step: given(c, "step", s.step), Scan: given(c, "scan", s.scan)}
	}
	return request, cmp.Or(modelErr, err)
}

func thresholdCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "threshold MODEL --vary p=lo:hi --where CONDITION", Short: "Find how much of a parameter is enough", Args: takes("MODEL"),
		Long: "Find the value of a parameter at which a condition on quantities holds. With --uncertain or --trials,\ngive its percentiles." + quantityHelp,
		Example: "  pterois threshold lionfish-stages --vary u_A=0:0.9 --where \"lambda = 1\"\n" +
			"  pterois threshold lionfish-ages --vary U=0:1 --where \"spr = 0.35\" --uncertain \"M=uniform(0.2, 0.5)\"",
	}
	var s studyFlags
	cmd.Flags().Var(&s.solved, "vary", "the parameter and its range")
	s.add(cmd, "quantities to report at the threshold")
	require(cmd, "vary", "where")
	return finish(cmd, func(ctx context.Context, c *call) error {
		request, err := s.request(c)
		if err != nil {
			return err
		}
		var header *simulatorv1.StudyHeader
		var answer *simulatorv1.Answer
		if err := each(c, c.simulator.Threshold(ctx, request), func(message *simulatorv1.ThresholdResponse) error {
			header, answer = cmp.Or(header, message.GetHeader()), message.GetSummary()
			return nil
		}); err != nil {
			return err
		}
		if c.Threshold(header, answer); c.plot == "" {
			return nil
		}
		// The picture is a sweep of the condition's two sides, with the answer marked on it.
		grid := chart.Grid{Threshold: answer, Condition: request.Search}
		for message, err := range c.simulator.Sweep(ctx, grid.Request(request)) {
			if err != nil {
				return err
			}
			grid.Add(message)
		}
		return c.draw(grid.Figure)
	})
}

func sweepCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "sweep MODEL --vary p=lo:hi:n --of QUANTITY", Short: "Compute quantities or a threshold over a grid of parameters", Args: takes("MODEL"),
		Long: "Compute quantities over a grid of parameters. With --solve and --where, find a threshold in each cell." + quantityHelp,
		Example: "  pterois sweep lionfish-stages --vary u_A=0:0.5:26 --vary u_J=0:0.5:26 --of lambda --plot map.svg\n" +
			"  pterois sweep lionfish-stages --vary u_J=0:0.3:7 --solve u_A=0:0.9 --where \"lambda = 1\"",
	}
	var s studyFlags
	var swept axes
	cmd.Flags().Var(&swept, "vary", "a parameter and its n values, or a list as in p=1,2,5; may be repeated")
	cmd.Flags().Var(&s.solved, "solve", "the parameter to find a threshold in, and its range")
	s.add(cmd, "the quantities")
	require(cmd, "vary")
	return finish(cmd, func(ctx context.Context, c *call) error {
		r, err := s.request(c)
		if err := cmp.Or(err, c.onlyWith(s.solved.Range != nil, "--solve", "where", "step", "scan"), c.onlyWith(s.where != "", "--where", "solve")); err != nil {
			return err
		}
		request := &simulatorv1.SweepRequest{Model: r.Model, Axes: swept, Quantities: r.Quantities, Search: r.Search, Uncertainty: r.Uncertainty, Solver: r.Solver}
		show, grid := c.Sweep(), chart.Grid{}
		if err := each(c, c.simulator.Sweep(ctx, request), func(message *simulatorv1.SweepResponse) error {
			if show(message); c.plot != "" {
				grid.Add(message)
			}
			return nil
		}); err != nil {
			return err
		}
		return c.draw(grid.Figure)
	})
}
