package growth

import (
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/table"
	"github.com/pterois-lab/pterois/services/fitter/internal/likelihood"
)

const smallest, largest = 1e-15, 1e15

// Measurements are the pairs in a table. An animal that lacks an age or a weight still gives the other pair.
type Measurements struct {
	Account                     *table.Account
	LengthAtAge, WeightAtLength []likelihood.Observation
}

// Read takes the named columns from a table. Either age or weight may be empty.
func Read(t *table.Table, age, length, weight string) (*Measurements, error) {
	if length == "" || age == "" && weight == "" {
		return nil, fault.Invalid("length_column", "name the column of lengths with --length, and that of ages or weights with --age or --weight.")
	}
	roles, headings := []string{"age", "length", "weight"}, []string{age, length, weight}
	if err := t.FindHeader(func(heading string) bool {
		return slices.ContainsFunc(headings, func(wanted string) bool { return table.SameHeading(heading, wanted) })
	}); err != nil {
		return nil, fault.Under("table", err)
	}
	m := &Measurements{Account: &table.Account{Name: t.Name}}
	var faults fault.List
	var columns [3]int
	for i, heading := range headings {
		if heading != "" {
			var err error
			columns[i], err = t.Column(heading)
			faults.Add(fault.Under(roles[i]+"_column", err))
			m.Account.UseColumn(roles[i], t.Header.Cell(columns[i]))
		}
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	t.DropSummaries(m.Account)
	for _, row := range t.Rows {
		var values [3]float64
		for i, heading := range headings {
			if heading == "" {
				continue
			}
			value, err := t.Number(row, columns[i])
			faults.Add(fault.Under("table", err))
			if values[i] = value; err == nil && (value < smallest && !(i == 0 && value == 0) || value > largest) {
				faults.Invalid("table", "%s: the %s is %g, outside %g to %g.", t.At(row), roles[i], value, smallest, largest)
			}
		}
		used := age != "" && m.add(&m.LengthAtAge, values[0], values[1], "age or length", row.Line)
		if weight != "" && m.add(&m.WeightAtLength, values[1], values[2], "length or weight", row.Line) || used {
			m.Account.Used++
		}
	}
	if age != "" && len(m.LengthAtAge) == 0 || weight != "" && len(m.WeightAtLength) == 0 {
		faults.Invalid("table", "%s has no row with both values of a curve.", t.Name)
	}
	return m, faults.Err()
}

func (m *Measurements) add(pairs *[]likelihood.Observation, x, y float64, names string, line int) bool {
	if math.IsNaN(x + y) {
		m.Account.LeaveOut(names+" is missing, for that curve", line)
		return false
	}
	*pairs = append(*pairs, likelihood.Observation{Point: likelihood.Point{X: x}, Y: y})
	return true
}
