package simulator

import (
	"context"
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/seeded"
	"github.com/pterois-lab/pterois/internal/telemetry"
	"github.com/pterois-lab/pterois/internal/wire"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
	"github.com/pterois-lab/pterois/services/simulator/internal/draws"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
)

// An ensemble is a request's draws with their description.
type ensemble struct {
	*draws.Set
	message *simulatorv1.Ensemble
}

// draw makes the draws. afford may refuse their number before any work is done.
func (s *Service) draw(ctx context.Context, m *model.Model, u *simulatorv1.Uncertainty, progress *reporter, afford func(count int) error) (e *ensemble, err error) {
	if u == nil || len(u.GetDistributions()) == 0 && u.GetFitted() == nil {
		return nil, fault.Invalid("uncertainty", "nothing is uncertain. Give --uncertain, or --trials with --bind.")
	}
	var faults fault.List
	if (u.GetFitted() == nil) != (len(u.GetBindings()) == 0) {
		faults.Invalid("uncertainty.bindings", `fitted parameters and bindings go together: give --trials, --growth or --saved-draws with --bind, as in --bind "a=a*24".`)
	}
	percentiles, err := readPercentiles(u)
	faults.Add(err)
	count, seed := wire.Or(u.Draws, defaultDraws), wire.Or(u.Seed, seeded.DefaultSeed)
	saved, err := readSaved(u, &count)
	faults.Add(err)
	if faults.Add(wire.Count("uncertainty.draws", count, maxDraws)); faults.Err() == nil {
		faults.Add(afford(int(count)))
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	e = &ensemble{message: &simulatorv1.Ensemble{Draws: count, Seed: seed, Percentiles: percentiles, Distributions: u.GetDistributions(), Bindings: u.GetBindings()}}
	err = telemetry.Phase(ctx, "draw", func(ctx context.Context) (err error) {
		if e.Set, err = draws.New(m, int(count), seed, u.GetDistributions()); err != nil {
			return err
		}
		if saved != nil {
			return e.bindSaved(saved)
		} else if u.GetFitted() != nil {
			return s.bindBootstrap(ctx, e, u, progress)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, p := range percentiles {
		e.Probabilities = append(e.Probabilities, p/100)
	}
	e.message.Failures = describeFailures(e.Failures())
	return e, nil
}

func readPercentiles(u *simulatorv1.Uncertainty) ([]float64, error) {
	const field = "uncertainty.percentiles"
	percentiles := slices.Compact(slices.Sorted(slices.Values(u.GetPercentiles())))
	switch {
	case len(percentiles) == 0:
		level := wire.Or(u.Level, defaultLevel)
		tail := math.Round((1-level)*50e9) / 1e9
		return []float64{tail, 50, 100 - tail}, wire.Level("uncertainty.level", level)
	case len(percentiles) > maxPercentiles:
		return nil, fault.Limit(field, "there are %d percentiles, and the limit is %d.", len(percentiles), maxPercentiles)
	case !(percentiles[0] >= 0 && percentiles[len(percentiles)-1] <= 100):
		return nil, fault.Invalid(field, "percentiles must be from 0 to 100.")
	}
	return percentiles, nil
}

const savedField = "uncertainty.saved_draws"

// readSaved returns nil unless the request has saved draws, which set the default count.
func readSaved(u *simulatorv1.Uncertainty, count *uint32) (*draws.Saved, error) {
	if u.GetSavedDraws() == nil {
		return nil, nil
	}
	t, err := wire.Table(savedField, u.GetSavedDraws())
	if err != nil {
		return nil, err
	}
	saved, err := draws.ReadSaved(t)
	if err != nil {
		return nil, fault.Under(savedField, err)
	}
	if *count = wire.Or(u.Draws, uint32(saved.Count())); int(*count) > saved.Count() {
		return nil, fault.Invalid("uncertainty.draws", "%d draws were asked for, and %s holds %d.", *count, t.Name, saved.Count())
	}
	return saved, nil
}

func (e *ensemble) bindSaved(saved *draws.Saved) error {
	binding, err := e.NewBinding(e.message.Bindings, saved.Names())
	if err != nil {
		return err
	}
	medians, columns := make([]float64, len(binding.Used)), make([][]float64, len(binding.Used))
	for k, name := range binding.Used {
		if columns[k], medians[k], err = saved.Column(name); err != nil {
			return fault.Under(savedField, err)
		}
	}
	return e.Bind(binding, medians, columns)
}

func describeFailures(failures draws.Failures) (all []*simulatorv1.Failure) {
	for _, f := range failures {
		all = append(all, &simulatorv1.Failure{Draws: uint32(f.Count), FirstDraw: uint32(f.First), Reason: f.Err.Error()})
	}
	return all
}
