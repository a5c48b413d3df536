package draws

import (
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/percentile"
	"github.com/pterois-lab/pterois/internal/table"
)

// Saved is a table of draws with a column per parameter. Columns named group and model, where there
// are any, split it into fits, and each parameter must belong to one of them.
type Saved struct {
	table *table.Table
	fits  [][]table.Row
}

// ReadSaved finds the fits in a table.
func ReadSaved(t *table.Table) (*Saved, error) {
	if err := t.FindHeader(func(heading string) bool { return !t.IsNumber(heading) && !table.Missing(heading) }); err != nil {
		return nil, err
	}
	s := &Saved{table: t}
	positions := map[[2]string]int{}
	for _, row := range t.Rows {
		var key [2]string
		for k, heading := range []string{"group", "model"} {
			if column := slices.Index(t.Header.Cells, heading); column >= 0 {
				key[k] = row.Cell(column)
			}
		}
		if _, known := positions[key]; !known {
			positions[key], s.fits = len(s.fits), append(s.fits, nil)
		}
		s.fits[positions[key]] = append(s.fits[positions[key]], row)
	}
	return s, nil
}

// Names lists the columns that hold numbers.
func (s *Saved) Names() (names []string) {
	for i, heading := range s.table.Header.Cells {
		if heading != "" && slices.ContainsFunc(s.table.Rows, func(row table.Row) bool { return s.table.IsNumber(row.Cell(i)) }) {
			names = append(names, heading)
		}
	}
	return names
}

// Count returns the number of draws.
func (s *Saved) Count() int {
	return len(slices.MinFunc(s.fits, func(a, b []table.Row) int { return len(a) - len(b) }))
}

// Column returns a parameter's draws, with NaN for those that failed, and their median.
func (s *Saved) Column(name string) (values []float64, median float64, err error) {
	t := s.table
	column, err := t.Column(name)
	if err != nil {
		return nil, 0, err
	}
	holders := slices.DeleteFunc(slices.Clone(s.fits), func(rows []table.Row) bool {
		return !slices.ContainsFunc(rows, func(row table.Row) bool { return !table.Missing(row.Cell(column)) })
	})
	if len(holders) != 1 {
		return nil, 0, fault.Invalid("", "%s holds draws of %s from %d fits. Save those of one model and one group.", t.Name, name, len(holders))
	}
	var faults fault.List
	for _, row := range holders[0] {
		value, err := t.Number(row, column)
		faults.Add(err)
		values = append(values, value)
	}
	middle := []float64{0}
	percentile.Select(middle, slices.DeleteFunc(slices.Clone(values), math.IsNaN), []float64{0.5})
	return values, middle[0], faults.Err()
}
