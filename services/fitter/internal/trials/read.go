// Package trials turns a table or typed rows into feeding trials. It finds the columns by the names
// that people use, checks every row, and accounts for each one that it leaves out.
package trials

import (
	"math"
	"slices"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/table"
)

// Layout is what the caller says about a table. Columns left empty are found by their usual names.
type Layout struct {
	Prey, Eaten, Alive, Predators, Duration, Group string
	// Values for every row, in place of a column. Zero means none.
	EveryPredators, EveryDuration float64
}

// A Row is a trial as it was written. A missing value is NaN.
type Row struct {
	Line                             int
	Prey, Eaten, Predators, Duration float64
	Group                            string
}

// Rows are trials that have not been checked.
type Rows struct {
	Account *table.Account
	Rows    []Row
	Grouped bool
}

// columns are positions in a table, or absent.
type columns struct{ prey, eaten, alive, predators, duration, group int }

// FromTable reads the rows of a table.
func FromTable(t *table.Table, layout Layout) (*Rows, error) {
	named := []string{layout.Prey, layout.Eaten, layout.Alive, layout.Predators, layout.Duration, layout.Group}
	err := t.FindHeader(func(heading string) bool {
		return slices.ContainsFunc(named, func(name string) bool { return table.SameHeading(heading, name) }) ||
			slices.ContainsFunc(roles, func(r *role) bool { return names(heading, r.headings) })
	})
	if err != nil {
		return nil, fault.Under("table", err)
	}
	rows := &Rows{Account: &table.Account{Name: t.Name}, Grouped: layout.Group != "", Rows: make([]Row, 0, len(t.Rows))}
	at, err := locate(t, layout, named, rows.Account)
	if err != nil {
		return nil, err
	}
	t.DropSummaries(rows.Account)
	var faults fault.List
	for _, line := range t.Rows {
		number := func(column int, otherwise float64) float64 {
			if column == absent {
				return otherwise
			}
			value, err := t.Number(line, column)
			faults.Add(fault.Under("table", err))
			return value
		}
		row := Row{Line: line.Line, Prey: number(at.prey, 0), Predators: number(at.predators, orOne(layout.EveryPredators)),
			Duration: number(at.duration, orOne(layout.EveryDuration))}
		row.Eaten = number(at.eaten, row.Prey-number(at.alive, math.NaN()))
		if at.group != absent {
			row.Group = line.Cell(at.group)
		}
		rows.Rows = append(rows.Rows, row)
	}
	if layout.Eaten == "" && layout.Alive == "" {
		faults.Add(checkIsCount(t, at.eaten, &eatenRole))
		faults.Add(checkIsCount(t, at.alive, &aliveRole))
		if at.eaten != absent {
			rows.doubtEaten(t, at)
		}
	}
	if layout.Predators == "" && at.predators != absent {
		rows.doubtPredators(t.Header.Cells[at.predators])
	}
	return rows, faults.Err()
}

func orOne(value float64) float64 {
	if value == 0 {
		return 1
	}
	return value
}

func locate(t *table.Table, layout Layout, named []string, account *table.Account) (columns, error) {
	var faults fault.List
	var taken []int
	for _, name := range named {
		if column, err := t.Column(name); name != "" && err == nil {
			if slices.Contains(taken, column) && name != layout.Group {
				faults.Invalid("table", "%s: column %s is named for two variables.", t.At(t.Header), fault.Quote(name))
			}
			if name != layout.Group {
				taken = append(taken, column)
			}
		}
	}
	find := func(r *role, name string) int {
		column, err := r.find(t, name, taken)
		if err != nil {
			faults.Add(err)
			return absent
		}
		if column != absent {
			taken = append(taken, column)
			account.UseColumn(r.name, t.Header.Cells[column])
		}
		return column
	}
	optional := func(r *role, name string, every float64) int {
		if every == 0 {
			if column := find(r, name); column != absent {
				return column
			}
			if heading := r.passedOver(t, taken); heading != "" {
				account.Warn("column %s does not hold numbers, so every trial is taken to have %s = 1.", fault.Quote(heading), r.name)
			}
		}
		account.UseConstant(r.name, orOne(every))
		return absent
	}

	at := columns{prey: find(&preyRole, layout.Prey), eaten: absent, alive: absent, group: absent}
	if layout.Alive == "" {
		at.eaten = find(&eatenRole, layout.Eaten)
	}
	if at.eaten == absent && faults.Err() == nil {
		at.alive = find(&aliveRole, layout.Alive)
	}
	at.predators = optional(&predatorsRole, layout.Predators, layout.EveryPredators)
	at.duration = optional(&durationRole, layout.Duration, layout.EveryDuration)
	if layout.Group != "" {
		at.group = find(&role{name: "group"}, layout.Group)
	} else if column, err := t.Column("group"); err == nil {
		account.Warn("all rows are fitted together. To fit the groups in column %s apart, add --group.", fault.Quote(t.Header.Cells[column]))
	}
	if err := faults.Err(); err != nil {
		return at, err
	}
	if at.prey == absent {
		faults.Add(preyRole.missing(t, taken))
	}
	if at.eaten == absent && at.alive == absent {
		if mean, spread := summaryColumns(t); mean != "" && spread != "" {
			return at, fault.Invalid("table", "%s: columns %s and %s hold means with their standard errors, not trials. A fit needs one row per arena.",
				t.At(t.Header), fault.Quote(mean), fault.Quote(spread))
		}
		faults.Add(eatenRole.missing(t, taken))
	}
	return at, faults.Err()
}
