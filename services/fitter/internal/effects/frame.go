package effects

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/table"
)

// A column holds numbers or, where it has levels, their positions.
type column struct {
	values []float64
	levels []string
}

// A Frame is the complete rows of the columns that a formula names.
type Frame struct {
	*Formula
	Account *table.Account

	lines      []int
	response   []float64
	predictors []column
	groups     column // of the random intercept
}

// Read takes a formula's columns from a table. With allFactors, numeric columns are factors too.
func Read(t *table.Table, f *Formula, allFactors bool) (*Frame, error) {
	wanted := slices.Concat([]Variable{{Column: f.Response}}, f.Variables)
	if f.Random != "" {
		wanted = append(wanted, Variable{f.Random, true})
	}
	if err := t.FindHeader(func(heading string) bool {
		return slices.ContainsFunc(wanted, func(v Variable) bool { return table.SameHeading(heading, v.Column) })
	}); err != nil {
		return nil, fault.Under("table", err)
	}
	frame := &Frame{Formula: f, Account: &table.Account{Name: t.Name}}
	var faults fault.List
	positions := make([]int, len(wanted))
	for i, v := range wanted {
		var err error
		positions[i], err = t.Column(v.Column)
		faults.Add(fault.Under("formula", err))
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	t.DropSummaries(frame.Account)
	var rows []table.Row
	for _, row := range t.Rows {
		if slices.ContainsFunc(positions, func(at int) bool { return table.Missing(row.Cell(at)) }) {
			frame.Account.LeaveOut("a value is missing", row.Line)
		} else {
			rows, frame.lines = append(rows, row), append(frame.lines, row.Line)
		}
	}
	frame.Account.Used = len(rows)
	columns := make([]column, len(wanted))
	for i, v := range wanted {
		role := "covariate"
		if i > 0 && (v.AsFactor || allFactors || !t.IsNumeric(positions[i])) {
			role, columns[i] = "factor", readFactor(t, rows, positions[i])
			if len(columns[i].levels) == 1 {
				faults.Invalid("formula", "%s has the one level %s, so there is nothing to compare.", v, fault.Quote(columns[i].levels[0]))
			}
		} else {
			columns[i] = readNumbers(t, rows, positions[i], &faults)
		}
		if i == 0 {
			role = "response"
		} else if i > len(f.Variables) {
			role, frame.groups = "random intercept", columns[i]
		}
		frame.Account.UseColumn(role, t.Header.Cells[positions[i]])
	}
	frame.response, frame.predictors = columns[0].values, columns[1:1+len(f.Variables)]
	faults.Add(frame.Account.CheckUsed())
	return frame, faults.Err()
}

func readNumbers(t *table.Table, rows []table.Row, at int, faults *fault.List) (c column) {
	const largest = 1e15
	for _, row := range rows {
		value, err := t.Number(row, at)
		faults.Add(fault.Under("table", err))
		if math.Abs(value) > largest {
			faults.Invalid("table", "%s: %g is past %g. Change its unit.", t.At(row), value, largest)
		}
		c.values = append(c.values, value)
	}
	return c
}

// readFactor orders levels as R does: numbers by value, and words as in a dictionary.
func readFactor(t *table.Table, rows []table.Row, at int) (c column) {
	numeric := !slices.ContainsFunc(rows, func(row table.Row) bool {
		_, err := t.Number(row, at)
		return err != nil
	})
	labels, order := make([]string, len(rows)), map[string]float64{}
	for i, row := range rows {
		labels[i] = row.Cell(at)
		value := 0.0
		if numeric {
			value, _ = t.Number(row, at) // checked above
			labels[i] = strconv.FormatFloat(value, 'f', -1, 64)
		}
		order[labels[i]] = value
	}
	c.levels = slices.SortedFunc(maps.Keys(order), func(a, b string) int {
		return cmp.Or(cmp.Compare(order[a], order[b]), cmp.Compare(strings.ToLower(a), strings.ToLower(b)), cmp.Compare(b, a))
	})
	for i, level := range c.levels {
		order[level] = float64(i)
	}
	for _, label := range labels {
		c.values = append(c.values, order[label])
	}
	return c
}

// checkResponse refuses the rows whose response a method cannot take.
func (f *Frame) checkResponse(valid func(float64) bool, need string) error {
	var faults fault.List
	for i, y := range f.response {
		if !valid(y) {
			faults.Invalid("table", "%s line %d: %s is %g, and %s.", f.Account.Name, f.lines[i], f.Response, y, need)
		}
	}
	return faults.Err()
}
