package main

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/pterois-lab/pterois/clients/pterois/internal/chart"
	"github.com/pterois-lab/pterois/clients/pterois/internal/report"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
)

// bootstrapFlags are those of fit and growth.
type bootstrapFlags struct {
	dataFlags
	replicates uint32
	drawsFile  string
}

func (b *bootstrapFlags) add(cmd *cobra.Command) {
	b.addFitting(cmd.Flags())
	cmd.Flags().Uint32Var(&b.replicates, "bootstrap", 0, "resample this `many` times, for percentile and BCa intervals")
	b.addResampling(cmd.Flags())
	cmd.Flags().StringVar(&b.drawsFile, "save-draws", "", "write the bootstrap's draws to this CSV `file`")
}

// bootstrap returns the summary, or nil if no bootstrap was asked for.
func (b *bootstrapFlags) bootstrap(ctx context.Context, c *call, request *fitterv1.BootstrapRequest) (summary *fitterv1.BootstrapResult, err error) {
	if b.replicates == 0 {
		return nil, c.onlyWith(false, "--bootstrap", "resample", "save-draws")
	}
	request.Resampling = b.resampling(c, b.replicates)
	receive := func(saved *report.DrawsFile) error {
		return each(c, c.fitter.Bootstrap(ctx, request), func(message *fitterv1.BootstrapResponse) error {
			if summary = message.GetSummary(); message.GetDraws() != nil {
				c.Progress(message.GetDraws().GetCompleted(), message.GetDraws().GetTotal())
			}
			if saved == nil {
				return nil
			}
			return saved.Add(message)
		})
	}
	if b.drawsFile == "" {
		err = receive(nil)
	} else {
		err = c.save(b.drawsFile, func(w io.Writer) error { return receive(report.NewDrawsFile(w)) })
	}
	return summary, err
}

func fitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "fit FILE", Short: "Fit functional responses to feeding trials", Args: takes("FILE"),
		Long: "Fit functional responses by maximum likelihood, and rank them by AIC.\n\n" +
			"FILE is CSV, TSV or xlsx with a row per arena, or - for standard input. Columns are found by\ntheir usual names, such as density, eaten, predators and time.",
		Example: "  pterois fit trials.csv --bootstrap 2000 --plot fit.svg\n  pterois fit trials.xlsx --model holling2,holling3 --group species --duration 24",
	}
	var b bootstrapFlags
	var models list
	var at fitterv1.Prediction
	cmd.Flags().Var(&models, "model", "any of holling1, holling2, holling3, generalised, hassell3,\nbeddington-deangelis, crowley-martin, hassell-varley and\narditi-ginzburg (default: all that the design supports)")
	b.addGroup(cmd.Flags())
	b.addTrials(cmd.Flags())
	b.add(cmd)
	cmd.Flags().Var((*values)(&at.Prey), "at-prey", "predict at these prey densities")
	cmd.Flags().Var((*values)(&at.Predators), "at-predators", "predict for these numbers of predators")
	cmd.Flags().Var((*values)(&at.Duration), "at-duration", "predict for these durations")
	return finish(cmd, func(ctx context.Context, c *call) error {
		request, err := b.fitRequest(c, c.args[0], models...)
		if err != nil {
			return err
		}
		predicts := len(at.Prey)+len(at.Predators)+len(at.Duration) > 0
		if predicts || c.plot != "" {
			request.Prediction = &at
		}
		summary, err := b.bootstrap(ctx, c, &fitterv1.BootstrapRequest{Subject: &fitterv1.BootstrapRequest_Fit{Fit: request}})
		response := summary.GetFit()
		if summary == nil && err == nil {
			response, err = c.fitter.Fit(ctx, request)
			c.Message(response)
		}
		if err != nil {
			return err
		}
		c.Fit(response, predicts)
		return c.draw(func() (*chart.Figure, error) { return chart.Responses(response) })
	})
}

func growthCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "growth FILE", Short: "Fit length at age and weight at length", Args: takes("FILE"),
		Long:    "Fit the von Bertalanffy curve, the length-weight power law, or both. FILE has a row per animal.",
		Example: "  pterois growth fish.csv --age age --length length --weight weight --fix t0=0 --bootstrap 1000",
	}
	var b bootstrapFlags
	b.addGrowth(cmd.Flags())
	b.add(cmd)
	return finish(cmd, func(ctx context.Context, c *call) error {
		request, err := b.growthRequest(c, c.args[0])
		if err != nil {
			return err
		}
		summary, err := b.bootstrap(ctx, c, &fitterv1.BootstrapRequest{Subject: &fitterv1.BootstrapRequest_Growth{Growth: request}})
		response := summary.GetGrowth()
		if summary == nil && err == nil {
			response, err = c.fitter.FitGrowth(ctx, request)
			c.Message(response)
		}
		if err != nil {
			return err
		}
		c.Growth(response)
		return c.draw(func() (*chart.Figure, error) { return chart.Growth(response) })
	})
}

func compareCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "compare FILE --group COLUMN", Short: "Test whether groups differ in their functional response", Args: takes("FILE"),
		Long:    "Fit each group, test the difference in each parameter, and test separate fits against a pooled one.",
		Example: "  pterois compare trials.csv --group species --model holling2",
	}
	var d dataFlags
	model := cmd.Flags().String("model", "holling2", "the `name` of the functional response")
	d.addGroup(cmd.Flags())
	d.addTrials(cmd.Flags())
	d.addFitting(cmd.Flags())
	require(cmd, "group")
	return finish(cmd, func(ctx context.Context, c *call) error {
		request, err := d.fitRequest(c, c.args[0])
		if err != nil {
			return err
		}
		response, err := c.fitter.Compare(ctx, &fitterv1.CompareRequest{Trials: request.Trials, Model: *model, Method: request.Method, Prediction: c.plotted()})
		if err != nil {
			return err
		}
		c.Message(response)
		c.Comparison(response)
		return c.draw(func() (*chart.Figure, error) { return chart.Groups(response.GetSeparate()) })
	})
}

func mpeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "mpe FILE", Short: "Test for multiple-predator effects", Args: takes("FILE"),
		Long:    "Set what several predators ate against what as many lone ones would, with bootstrap bands and a verdict.",
		Example: "  pterois mpe trials.csv --replaced --plot mpe.svg",
	}
	var d dataFlags
	model := cmd.Flags().String("model", "holling2", "the `name` of the functional response")
	d.addTrials(cmd.Flags())
	d.addFitting(cmd.Flags())
	replicates := cmd.Flags().Uint32("bootstrap", 2000, "resample this `many` times")
	d.addResampling(cmd.Flags())
	return finish(cmd, func(ctx context.Context, c *call) error {
		request, err := d.fitRequest(c, c.args[0])
		if err != nil {
			return err
		}
		response, err := c.fitter.MultiplePredatorEffects(ctx, &fitterv1.MultiplePredatorEffectsRequest{
			Trials: request.Trials, Model: *model, Method: request.Method, Resampling: d.resampling(c, *replicates),
		})
		if err != nil {
			return err
		}
		c.Message(response)
		c.PredatorEffects(response)
		return c.draw(func() (*chart.Figure, error) { return chart.PredatorEffects(response) })
	})
}

func effectsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "effects FILE --formula FORMULA --method METHOD", Short: "Test whether a response differs between treatments", Args: takes("FILE"),
		Long: "Test treatments by ranks, by beta regression of a proportion, or by negative binomial regression of\na count. " +
			"The formula is R's, with +, *, :, factor() and one (1|id). Text columns are factors.",
		Example: `  pterois effects trials.csv --formula "eaten ~ habitat*factor(predators) + (1|fish)" --method negative-binomial`,
	}
	var d dataFlags
	method, link := enumChoice[fitterv1.EffectsMethod](fitterv1.EffectsMethod_value, "EFFECTS_METHOD_"), enumChoice[fitterv1.Link](fitterv1.Link_value, "LINK_")
	link.options["loglog"] = fitterv1.Link_LINK_LOG_LOG
	tests := choice[fitterv1.TermTests]{options: map[string]fitterv1.TermTests{"2": fitterv1.TermTests_TERM_TESTS_TYPE_II, "3": fitterv1.TermTests_TERM_TESTS_TYPE_III}}
	formula := cmd.Flags().String("formula", "", "the `formula`, such as \"eaten ~ habitat\"")
	cmd.Flags().Var(&method, "method", "kruskal, beta or negative-binomial")
	cmd.Flags().Var(&link, "link", "logit (default) or log-log, for beta regression")
	cmd.Flags().Var(&tests, "type", "the `type` of the tests of terms: 2 (default) or 3")
	d.addSheet(cmd.Flags())
	require(cmd, "formula", "method")
	return finish(cmd, func(ctx context.Context, c *call) error {
		table, err := d.table(c, c.args[0])
		if err != nil {
			return err
		}
		response, err := c.fitter.TreatmentEffects(ctx, &fitterv1.TreatmentEffectsRequest{Table: table, Formula: *formula, Method: method.value, Link: link.value, TermTests: tests.value})
		if err != nil {
			return err
		}
		c.Message(response)
		c.TreatmentEffects(response)
		return c.draw(func() (*chart.Figure, error) { return chart.Pairs(response) })
	})
}
