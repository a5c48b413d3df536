package fitter

import (
	"cmp"
	"context"
	"math"
	"strings"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/table"
	"github.com/pterois-lab/pterois/internal/telemetry"
	"github.com/pterois-lab/pterois/internal/wire"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
	"github.com/pterois-lab/pterois/services/fitter/internal/trials"
)

func readTrials(ctx context.Context, request *fitterv1.Trials, family likelihood.Family) (groups []trials.Group, account *table.Account, err error) {
	err = telemetry.Phase(ctx, "read", func(ctx context.Context) error {
		rows, err := trialRows(request)
		if err != nil {
			return err
		}
		telemetry.Worked(ctx, "rows", len(rows.Rows))
		account = rows.Account
		groups, err = rows.Check(family, request.GetReplaced())
		return err
	})
	return groups, account, fault.Under("trials", err)
}

func trialRows(request *fitterv1.Trials) (*trials.Rows, error) {
	var faults fault.List
	if _, given := request.GetPredatorSource().(*fitterv1.Trials_Predators); given {
		faults.Add(wire.Positive("predators", request.GetPredators()))
	}
	if _, given := request.GetDurationSource().(*fitterv1.Trials_Duration); given {
		faults.Add(wire.Positive("duration", request.GetDuration()))
	}
	if request.GetSource() == nil {
		faults.Invalid("table", "there are no trials. Send a table or rows.")
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	layout := trials.Layout{
		Prey: request.GetPreyColumn(), Eaten: request.GetEatenColumn(), Alive: request.GetAliveColumn(), Group: request.GetGroupColumn(),
		Predators: request.GetPredatorsColumn(), Duration: request.GetDurationColumn(),
		EveryPredators: request.GetPredators(), EveryDuration: request.GetDuration(),
	}
	if request.GetRows() != nil {
		return typedRows(request.GetRows().GetTrials(), layout)
	}
	t, err := wire.Table("table", request.GetTable())
	if err != nil {
		return nil, err
	}
	return trials.FromTable(t, layout)
}

func typedRows(typed []*fitterv1.Trial, layout trials.Layout) (*trials.Rows, error) {
	if len(typed) > table.MaxRows {
		return nil, fault.Limit("rows", "%d rows is past the limit of %d.", len(typed), table.MaxRows)
	}
	if named := cmp.Or(layout.Prey, layout.Eaten, layout.Alive, layout.Predators, layout.Duration, layout.Group); named != "" {
		return nil, fault.Invalid("rows", "the column %s is named, but typed rows have no columns.", fault.Quote(named))
	}
	rows := &trials.Rows{Account: &table.Account{Name: "rows"}}
	predators, duration := cmp.Or(layout.EveryPredators, 1), cmp.Or(layout.EveryDuration, 1)
	var hasPredators, hasDuration bool
	for i, t := range typed {
		rows.Rows = append(rows.Rows, trials.Row{
			Line: i + 1, Prey: wire.Or(t.Prey, math.NaN()), Eaten: wire.Or(t.Eaten, math.NaN()),
			Predators: wire.Or(t.Predators, predators), Duration: wire.Or(t.Duration, duration), Group: t.GetGroup(),
		})
		hasPredators, hasDuration, rows.Grouped = hasPredators || t.Predators != nil, hasDuration || t.Duration != nil, rows.Grouped || t.GetGroup() != ""
	}
	if !hasPredators {
		rows.Account.UseConstant("predators", predators)
	}
	if !hasDuration {
		rows.Account.UseConstant("duration", duration)
	}
	return rows, nil
}

func reading(account *table.Account) (*fitterv1.Reading, []*fitterv1.Warning) {
	message := &fitterv1.Reading{Name: account.Name, RowsUsed: uint32(account.Used)}
	var warnings []*fitterv1.Warning
	for _, source := range account.Sources {
		use := &fitterv1.ColumnUse{Role: source.Role, Source: &fitterv1.ColumnUse_Constant{Constant: source.Constant}}
		if source.Column != "" {
			use.Source = &fitterv1.ColumnUse_Column{Column: strings.ToValidUTF8(source.Column, "?")}
		}
		message.Columns = append(message.Columns, use)
	}
	for _, left := range account.LeftOut {
		lines := make([]uint32, len(left.Lines))
		for i, line := range left.Lines {
			lines[i] = uint32(line)
		}
		message.LeftOut = append(message.LeftOut, &fitterv1.LeftOut{Reason: left.Reason, Lines: lines})
		warnings = append(warnings, warning(fitterv1.WarningKind_WARNING_KIND_DATA, "%s", left))
	}
	for _, text := range account.Warnings {
		warnings = append(warnings, warning(fitterv1.WarningKind_WARNING_KIND_DATA, "%s", text))
	}
	return message, warnings
}
