package table

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/pterois-lab/pterois/internal/fault"
)

// An Account says how a table was read, so that no row is dropped and no column guessed in silence.
type Account struct {
	Name     string
	Used     int
	Sources  []Source
	LeftOut  []LeftOut
	Warnings []string
}

// A Source is where a variable came from: a column or, if that is empty, a constant.
type Source struct {
	Role, Column string
	Constant     float64
}

// LeftOut is the lines left out for one reason.
type LeftOut struct {
	Reason string
	Lines  []int
}

// UseColumn records that a variable was read from a column.
func (a *Account) UseColumn(role, heading string) {
	a.Sources = append(a.Sources, Source{Role: role, Column: heading})
}

// UseConstant records that a variable has one value in every row.
func (a *Account) UseConstant(role string, value float64) {
	a.Sources = append(a.Sources, Source{Role: role, Constant: value})
}

// LeaveOut records a line that was not used.
func (a *Account) LeaveOut(reason string, line int) {
	i := slices.IndexFunc(a.LeftOut, func(l LeftOut) bool { return l.Reason == reason })
	if i < 0 {
		i, a.LeftOut = len(a.LeftOut), append(a.LeftOut, LeftOut{Reason: reason})
	}
	a.LeftOut[i].Lines = append(a.LeftOut[i].Lines, line)
}

// Warn records something that the user should know.
func (a *Account) Warn(format string, args ...any) {
	a.Warnings = append(a.Warnings, fmt.Sprintf(format, args...))
}

func (l LeftOut) String() string {
	return fmt.Sprintf("left out %s (%s): %s.", fault.Count(len(l.Lines), "row"), l.Reason, Lines(l.Lines))
}

// CheckUsed reports a table of which nothing is left.
func (a *Account) CheckUsed() error {
	if a.Used > 0 {
		return nil
	}
	var faults fault.List
	faults.Invalid("", "%s has no usable rows.", a.Name)
	for _, l := range a.LeftOut {
		faults.Invalid("", "%s: %s", a.Name, l)
	}
	return faults.Err()
}

// Lines names line numbers in a sentence, the first few of them if there are many.
func Lines(lines []int) string {
	const most = 12
	var numbers []string
	for _, line := range lines[:min(len(lines), most)] {
		numbers = append(numbers, strconv.Itoa(line))
	}
	if len(lines) > most {
		numbers = append(numbers, fmt.Sprintf("%d more", len(lines)-most))
	}
	if len(lines) == 1 {
		return "line " + numbers[0]
	}
	return "lines " + fault.Join(numbers)
}

// DropSummaries leaves out rows at the foot of the table that begin with a word such as "Total",
// unless rows above begin with it too.
func (t *Table) DropSummaries(account *Account) {
	label := func(r Row) string {
		return Key(r.Cells[slices.IndexFunc(r.Cells, func(cell string) bool { return cell != "" })])
	}
	end := len(t.Rows)
	for ; end > 1; end-- {
		word := label(t.Rows[end-1])
		if !slices.Contains([]string{"total", "totals", "grandtotal", "sum", "mean", "average", "median", "sd", "se", "stdev"}, word) ||
			slices.ContainsFunc(t.Rows[:end-1], func(r Row) bool { return label(r) == word }) {
			break
		}
	}
	for _, row := range t.Rows[end:] {
		account.LeaveOut("it sums up the others", row.Line)
	}
	t.Rows = t.Rows[:end]
}
