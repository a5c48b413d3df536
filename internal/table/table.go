// Package table reads a table as people save it: CSV, TSV or xlsx, in any common encoding, with
// any common separator and decimal mark, and with titles and blank rows around the data.
package table

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/pterois-lab/pterois/internal/fault"
)

// Limits on a table.
const (
	MaxBytes         = 100 << 20
	MaxRows          = 2_000_000
	MaxCells         = 40_000_000
	MaxUnpackedBytes = 512 << 20
	maxTitleRows     = 50
)

// A Row is a line of the table that is not blank.
type Row struct {
	Line  int
	Cells []string // trimmed, without trailing empty ones
}

// Cell returns the text in a column, which is empty past the row's end.
func (r Row) Cell(column int) string {
	if column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// A Table is rows of text.
type Table struct {
	Name   string
	Header Row // set by FindHeader
	Rows   []Row

	separator rune // 0 for a workbook
	marks     decimalMarks
	cells     int
	width     int // the header's cells, counting empty ones at its end
	widths    []int
}

// Read parses a file. The name is what messages call it, and sheet chooses within a workbook.
func Read(name string, content []byte, sheet string) (*Table, error) {
	t := &Table{Name: name}
	var err error
	switch {
	case len(content) > MaxBytes:
		err = fault.Limit("", "%s is %d MiB, and the limit is %d MiB.", name, len(content)>>20, MaxBytes>>20)
	case bytes.HasPrefix(content, []byte("PK\x03\x04")):
		err = t.readWorkbook(content, sheet)
	case bytes.HasPrefix(content, []byte("\xd0\xcf\x11\xe0")):
		err = fault.Invalid("", "%s is an .xls or password-protected workbook. Save it as plain .xlsx or CSV.", name)
	case sheet != "":
		err = fault.Invalid("sheet", "%s is not a workbook, so it has no sheet %s.", name, fault.Quote(sheet))
	default:
		err = t.readDelimited(content)
	}
	if err != nil {
		return nil, err
	}
	if len(t.Rows) == 0 {
		return nil, fault.Invalid("", "%s is empty.", name)
	}
	return t, nil
}

// add keeps a row unless it is blank. It takes over cells.
func (t *Table) add(line int, cells []string) error {
	width := len(cells)
	for i, cell := range cells {
		cells[i] = strings.TrimFunc(cell, isPadding)
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	t.cells += width
	if len(t.Rows) > MaxRows || t.cells > MaxCells {
		return t.tooLong()
	}
	if len(cells) == 0 {
		return nil
	}
	if len(t.Rows) < maxTitleRows {
		t.widths = append(t.widths, width)
	}
	t.Rows = append(t.Rows, Row{line, cells})
	return nil
}

func (t *Table) tooLong() error {
	return fault.Limit("", "%s is past the limit of %d rows or %d cells.", t.Name, MaxRows, MaxCells)
}

func isPadding(r rune) bool {
	return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == '\x1a'
}

// FindHeader makes a header of the row near the top with the most headings that the caller wants,
// and leaves in Rows what lies below it. Where none is wanted, it takes the first of the widest rows.
func (t *Table) FindHeader(wanted func(heading string) bool) error {
	best, bestScore := 0, -1
	for i, row := range t.Rows[:min(len(t.Rows), maxTitleRows)] {
		score := len(row.Cells)
		for _, cell := range row.Cells {
			if wanted(cell) {
				score += MaxCells / maxTitleRows
			}
		}
		if score > bestScore {
			best, bestScore = i, score
		}
	}
	t.Header, t.width, t.Rows = t.Rows[best], t.widths[best], t.Rows[best+1:]
	if len(t.Rows) == 0 {
		return fault.Invalid("", "%s has a header on line %d but no rows below it.", t.Name, t.Header.Line)
	}
	return t.alignRows()
}

// alignRows deals with rows that are longer than the header. R's write.table leaves out the heading
// of its row names. In other files, surplus numbers mean that a separator has split a value.
func (t *Table) alignRows() error {
	seen := map[string]bool{}
	hasRowNames := !slices.ContainsFunc(t.Rows, func(r Row) bool {
		repeated := seen[r.Cells[0]]
		seen[r.Cells[0]] = true
		return repeated || len(r.Cells) != t.width+1
	})
	if hasRowNames && t.separator != 0 {
		t.Header.Cells = slices.Insert(t.Header.Cells, 0, "")
		return nil
	}
	var faults fault.List
	for _, row := range t.Rows {
		if t.separator != 0 && len(row.Cells) > t.width && t.IsNumber(row.Cells[t.width]) {
			faults.Invalid("", "%s: %d values under %d headings. Quote any value that holds %q, or name the extra column.",
				t.At(row), len(row.Cells), t.width, t.separator)
		}
	}
	return faults.Err()
}

// At names a row's place for a message.
func (t *Table) At(row Row) string { return fmt.Sprintf("%s line %d", t.Name, row.Line) }

// Column finds the column with a heading, ignoring case, spaces and punctuation if it must.
func (t *Table) Column(heading string) (int, error) {
	for _, same := range []func(string) bool{
		func(h string) bool { return h == heading },
		func(h string) bool { return SameHeading(h, heading) },
	} {
		first := slices.IndexFunc(t.Header.Cells, same)
		if first < 0 {
			continue
		}
		if slices.ContainsFunc(t.Header.Cells[first+1:], same) {
			return 0, fault.Invalid("", "%s: more than one column is headed %s. Rename one.", t.At(t.Header), fault.Quote(heading))
		}
		return first, nil
	}
	return 0, fault.Invalid("", "%s: no column is headed %s.%s", t.At(t.Header), fault.Quote(heading), fault.Suggest(heading, t.Headings()))
}

// Headings lists the columns that have a name, as messages print them.
func (t *Table) Headings() []string {
	var names []string
	for _, heading := range t.Header.Cells {
		if heading != "" {
			quoted := fault.Quote(heading)
			names = append(names, quoted[1:len(quoted)-1])
		}
	}
	return names
}

// SameHeading reports whether two headings differ only in case, spaces and punctuation.
func SameHeading(a, b string) bool { return a != "" && (a == b || Key(a) != "" && Key(a) == Key(b)) }

// Key reduces a heading to its lower-case letters and digits.
func Key(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}
