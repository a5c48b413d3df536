package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"google.golang.org/protobuf/reflect/protoreflect"
)

// Significant digits in tables. CSV and JSON carry them all.
const digits, estimateDigits = 6, 5

// A row holds text as string, and numbers as float64, *float64, an integer or figure.
type row []any

// A figure is a number already written for a table.
type figure string

// number writes a number to some significant digits, with an exponent only where that is shorter to read.
func number(v float64, digits int) string {
	if size := math.Abs(v); size >= math.Pow10(digits)-0.5 && size < 1e10 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v+0, 'g', digits, 64)
}

func rounded(v *float64, digits int) figure {
	if v == nil {
		return "-"
	}
	return figure(number(*v, digits))
}

func decimals(v *float64, places int) figure {
	if v == nil || math.Abs(*v) > 1e10 {
		return rounded(v, digits)
	}
	unit := math.Pow10(places)
	return figure(strconv.FormatFloat(math.Round(*v*unit)/unit+0, 'f', places, 64)) // adding 0 turns -0 into 0
}

// word writes an enumeration's value as the flags do.
func word(value protoreflect.Enum) string {
	values := value.Descriptor().Values()
	known := values.ByNumber(value.Number())
	if known == nil || value.Number() == 0 {
		return ""
	}
	prefix := strings.TrimSuffix(string(values.Get(0).Name()), "UNSPECIFIED")
	return strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(string(known.Name()), prefix)), "_", "-")
}

// phrase writes one in a sentence.
func phrase(value protoreflect.Enum) string { return strings.ReplaceAll(word(value), "-", " ") }

func cellText(cell any) (text string, isNumber bool) {
	switch v := cell.(type) {
	case nil:
		return "", true
	case string:
		return Plain(v), false
	case float64:
		return number(v, digits), true
	case *float64:
		return string(rounded(v, digits)), true
	}
	return fmt.Sprint(cell), true
}

// appendCSV keeps text that a spreadsheet would take for a formula as text, with a leading apostrophe.
func appendCSV(line []byte, r row) []byte {
	for i, cell := range r {
		if i > 0 {
			line = append(line, ',')
		}
		if optional, ok := cell.(*float64); ok {
			if cell = nil; optional != nil {
				cell = *optional
			}
		}
		switch v := cell.(type) {
		case nil:
		case float64:
			line = strconv.AppendFloat(line, v+0, 'g', -1, 64)
		case string:
			if trimmed := strings.TrimLeft(v, " "); trimmed != "" && strings.ContainsRune("=+-@\t\r", rune(trimmed[0])) {
				v = "'" + v
			}
			if strings.ContainsAny(v, ",;\t\"\r\n") {
				v = `"` + strings.ReplaceAll(v, `"`, `""`) + `"`
			}
			line = append(line, v...)
		default:
			line = fmt.Append(line, v)
		}
	}
	return append(line, '\n')
}

func texts(names ...string) (r row) {
	for _, name := range names {
		r = append(r, name)
	}
	return r
}

func cells(values []float64) (r row) {
	for _, v := range values {
		r = append(r, v)
	}
	return r
}

// csv prints rows, if the format is CSV.
func (p *Printer) csv(rows ...row) {
	for _, r := range rows {
		if p.format == CSV {
			p.write(appendCSV(p.out.AvailableBuffer(), r))
		}
	}
}

// table prints a header and rows in columns, if the format is a table. Columns with nothing in them are left out.
func (p *Printer) table(header row, rows []row) {
	if p.format != Table || len(rows) == 0 {
		return
	}
	l := layout{widths: make([]int, len(header)), right: make([]bool, len(header))}
	for _, r := range rows {
		for i, cell := range r {
			text, isNumber := cellText(cell)
			l.widths[i], l.right[i] = max(l.widths[i], utf8.RuneCountInString(text)), l.right[i] || isNumber && text != ""
		}
	}
	for i, cell := range header {
		if text, _ := cellText(cell); l.widths[i] > 0 {
			l.widths[i] = max(l.widths[i], utf8.RuneCountInString(text))
		}
	}
	for _, r := range slices.Concat([]row{header}, rows) {
		p.write(l.line(r))
	}
}

type layout struct {
	widths []int
	right  []bool
}

func (l layout) line(r row) []byte {
	var line strings.Builder
	for i, cell := range r {
		if l.widths[i] == 0 {
			continue
		}
		text, _ := cellText(cell)
		if padding := strings.Repeat(" ", max(l.widths[i]-utf8.RuneCountInString(text), 0)); l.right[i] {
			line.WriteString("  " + padding + text)
		} else {
			line.WriteString("  " + text + padding)
		}
	}
	return []byte(strings.TrimRight(line.String(), " ") + "\n")
}

// stream prints a header, and returns a printer of rows of numbers as they come, as a table or as CSV.
func (p *Printer) stream(header ...string) func(row) {
	const width = digits + 6
	l := layout{right: slices.Repeat([]bool{true}, len(header))}
	for _, name := range header {
		l.widths = append(l.widths, max(utf8.RuneCountInString(Plain(name)), width))
	}
	show := func(r row) {
		if p.csv(r); p.format == Table {
			p.write(l.line(r))
		}
	}
	show(texts(header...))
	return show
}
