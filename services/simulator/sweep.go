package simulator

import (
	"cmp"
	"context"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/parallel"
	"github.com/pterois-lab/pterois/internal/telemetry"
	"github.com/pterois-lab/pterois/internal/wire"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
	"github.com/pterois-lab/pterois/services/simulator/internal/grid"
	"github.com/pterois-lab/pterois/services/simulator/internal/model"
	"github.com/pterois-lab/pterois/services/simulator/internal/study"
)

// A lattice is the cells of a sweep.
type lattice struct {
	axes       []*simulatorv1.Column
	parameters []int
	cells      int
}

// fix sets the swept parameters to a cell's. The last axis changes fastest.
func (l *lattice) fix(parameters []float64, cell int) {
	for k, axis := range slices.Backward(l.axes) {
		parameters[l.parameters[k]], cell = axis.Values[cell%len(axis.Values)], cell/len(axis.Values)
	}
}

// Sweep streams quantities or a threshold over a grid.
func (s *Service) Sweep(request *simulatorv1.SweepRequest, stream simulatorv1.SimulatorService_SweepServer) error {
	ctx := stream.Context()
	m, err := readModel(ctx, request.GetModel())
	if err != nil {
		return err
	}
	l, err := readLattice(m, request.GetAxes())
	if err != nil {
		return err
	}
	first := int(request.GetFirstCell())
	if first > l.cells {
		return fault.Invalid("first_cell", "first_cell is %d, and the grid has %d cells.", first, l.cells)
	}
	progress := newReporter(func(p *simulatorv1.Progress) error {
		return stream.Send(&simulatorv1.SweepResponse{Message: &simulatorv1.SweepResponse_Progress{Progress: p}})
	})
	q, err := s.readInquiry(ctx, m, request, progress, l.cells, l.parameters)
	if err != nil {
		return err
	}
	q.header.Axes = l.axes
	if err := stream.Send(&simulatorv1.SweepResponse{Message: &simulatorv1.SweepResponse_Header{Header: q.header}}); err != nil {
		return err
	}
	if err := telemetry.Phase(ctx, "study", func(ctx context.Context) error {
		defer telemetry.Worked(ctx, "cells", l.cells-first)
		return q.sweep(ctx, l, first, progress, func(cells *simulatorv1.Cells) error {
			return stream.Send(&simulatorv1.SweepResponse{Message: &simulatorv1.SweepResponse_Cells{Cells: cells}})
		})
	}); err != nil {
		return err
	}
	return stream.Send(&simulatorv1.SweepResponse{Message: &simulatorv1.SweepResponse_Summary{Summary: &simulatorv1.SweepSummary{Cells: uint32(l.cells)}}})
}

// sweep spreads the cells over the cores or, where there are draws, each cell's draws.
func (q *inquiry) sweep(ctx context.Context, l *lattice, first int, progress *reporter, send func(*simulatorv1.Cells) error) error {
	size, draws := 1024/(1+len(q.Quantities)), 1
	if q.Runs() {
		size /= 32
	}
	if q.Search != nil {
		size /= 16
	}
	if size = max(min(size, l.cells/32), 1); q.ensemble != nil {
		size, draws = 1, q.ensemble.Count
	}
	type batch struct {
		first   int
		answers []study.Answer
	}
	newWorker := func() func(int) (batch, error) {
		evaluator, parameters := q.NewEvaluator(), slices.Clone(q.Model.Values)
		return func(index int) (batch, error) {
			b := batch{first: first + index*size}
			for cell := b.first; cell < min(b.first+size, l.cells); cell++ {
				l.fix(parameters, cell)
				b.answers = append(b.answers, evaluator.Answer(ctx, &q.Question, parameters, q.Scan))
			}
			return b, ctx.Err()
		}
	}
	parameters, done := slices.Clone(q.Model.Values), first*draws
	advance := func(n int) error {
		done += n
		return progress.report(int64(done), int64(l.cells*draws))
	}
	return parallel.Ordered(ctx, (l.cells-first+size-1)/size, newWorker, func(b batch) (err error) {
		if q.ensemble != nil {
			err = q.AddSpread(ctx, &b.answers[0], &q.Question, q.ensemble.Set, func(parameters []float64) { l.fix(parameters, b.first) }, advance)
		} else {
			err = advance(len(b.answers))
		}
		if err != nil {
			return err
		}
		cells := &simulatorv1.Cells{FirstCell: uint32(b.first)}
		for _, axis := range l.axes {
			cells.Axes = append(cells.Axes, &simulatorv1.Column{Name: axis.Name})
		}
		for i, answer := range b.answers {
			l.fix(parameters, b.first+i)
			for k, axis := range cells.Axes {
				axis.Values = append(axis.Values, parameters[l.parameters[k]])
			}
			cells.Answers = append(cells.Answers, q.describe(answer))
		}
		return send(cells)
	})
}

func readLattice(m *model.Model, axes []*simulatorv1.Axis) (*lattice, error) {
	if len(axes) == 0 {
		return nil, fault.Invalid("axes", "name a parameter to sweep, as in --vary K=1:5:21.")
	}
	cells := 1.0
	for _, axis := range axes {
		cells *= float64(max(int(axis.GetSpacing().GetCount()), len(axis.GetList().GetValues()), 1))
	}
	if len(axes) > maxAxes || cells > maxCells {
		return nil, fault.Limit("axes", "the grid has %.0f cells over %s, and the limits are %d and %d.", cells, fault.Count(len(axes), "parameter"), int(maxCells), maxAxes)
	}
	l := &lattice{cells: int(cells)}
	var faults fault.List
	for _, axis := range axes {
		parameter, err := m.Parameter("axes.parameter", axis.GetParameter())
		faults.Add(err)
		values := axis.GetList().GetValues()
		if spacing := axis.GetSpacing(); spacing.GetCount() > 1 && cmp.Or(wire.Number("", spacing.GetLower()), wire.Number("", spacing.GetUpper())) == nil {
			values = grid.Span(spacing.GetLower(), spacing.GetUpper(), int(spacing.GetCount()))
		}
		if len(values) == 0 || !wire.AllFinite(values) {
			faults.Invalid("axes", "%s needs a list of finite numbers, or two finite ends and a count of at least 2.", fault.Quote(axis.GetParameter()))
		}
		l.axes, l.parameters = append(l.axes, &simulatorv1.Column{Name: axis.GetParameter(), Values: values}), append(l.parameters, parameter)
	}
	return l, faults.Err()
}
