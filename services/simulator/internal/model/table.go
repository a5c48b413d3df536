package model

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/table"
)

// readTable reads a square matrix of numbers, with or without the stages' names above or beside it.
// Each entry that is not zero becomes a parameter, such as a2_1, so that studies can vary it.
func (f *File) readTable(content []byte) error {
	t, err := table.Read(f.name, content, "")
	if err != nil {
		return err
	}
	first := slices.IndexFunc(t.Rows, func(r table.Row) bool { return t.IsNumber(r.Cells[len(r.Cells)-1]) })
	if first < 0 {
		return fault.Invalid("", "%s is neither a model file, with ode:, matrix: or ages:, nor a matrix of numbers.", f.name)
	}
	if top := t.Rows[first]; !t.IsNumber(top.Cells[0]) && len(top.Cells) == len(t.Rows)-first && countsUp(top.Cells[1:]) {
		first++ // a header of numbered stages
	}
	rows := t.Rows[first:]
	n := len(rows)
	if n > MaxStates {
		return fault.Limit("", "%s has %d rows, and the limit is %d stages.", f.name, n, MaxStates)
	}
	if n == 0 {
		return fault.Invalid("", "%s has no row of numbers.", f.name)
	}
	// A column of numbered stages needs a header, or it could be a column too many.
	labels := 0
	if len(rows[0].Cells) > n && (first > 0 || !t.IsNumber(rows[0].Cells[0])) {
		labels = 1
	}
	f.kind = Matrix
	var faults fault.List
	for i, line := range rows {
		if len(line.Cells) != n+labels {
			faults.Invalid("", "%s: %s in a matrix of %s. The matrix must be square.", t.At(line), fault.Count(len(line.Cells)-labels, "value"), fault.Count(n, "row"))
			continue
		}
		current := row{name: fmt.Sprintf("stage_%d", i+1), line: line.Line}
		if labels == 1 && line.Cells[0] != "" && !t.IsNumber(line.Cells[0]) {
			current.name = line.Cells[0]
		} else if header := t.Rows[max(first-1, 0)].Cells; first > 0 && len(header) >= n && !t.IsNumber(header[len(header)-n+i]) && header[len(header)-n+i] != "" {
			current.name = header[len(header)-n+i]
		}
		for j := range n {
			value, err := t.Number(line, labels+j)
			if faults.Add(err); math.IsNaN(value) || value < 0 {
				faults.Invalid("", "%s: entry %d is %s, and must be a number that is not negative.", t.At(line), j+1, fault.Quote(line.Cell(labels+j)))
			}
			entry := Text{Text: "0", Line: line.Line}
			if value != 0 {
				entry.Text = fmt.Sprintf("a%d_%d", i+1, j+1)
				f.parameters = append(f.parameters, Definition{Name: entry.Text, Text: Text{Text: strconv.FormatFloat(value, 'g', -1, 64), Line: line.Line}})
			}
			current.entries = append(current.entries, entry)
		}
		f.matrix = append(f.matrix, current)
	}
	if err := faults.Err(); err != nil || first == 0 {
		return err
	}
	header := t.Rows[first-1]
	for j, heading := range header.Cells[max(len(header.Cells)-n, 0):] {
		if i := slices.IndexFunc(f.matrix, func(r row) bool { return r.name == heading }); i >= 0 && i != j && len(header.Cells) >= n {
			return fault.Invalid("", "%s: %s is column %d but row %d. Put the stages in one order.", t.At(header), fault.Quote(heading), j+1, i+1)
		}
	}
	return nil
}

// countsUp reports whether cells are 0, 1, 2, … or 1, 2, 3, ….
func countsUp(cells []string) bool {
	start := slices.Index([]string{"0", "1"}, cells[0])
	for i, cell := range cells {
		if cell != strconv.Itoa(start+i) {
			return false
		}
	}
	return true
}
