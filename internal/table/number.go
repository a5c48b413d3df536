package table

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/pterois-lab/pterois/internal/fault"
)

// The two patterns that a thousands separator could explain.
var (
	groupedByCommas = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$`)
	groupedByPoints = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?$`)

	typography = strings.NewReplacer("\u2212", "-", "\u00a0", "", "\u202f", "", "\u2009", "")

	errNotNumber = errors.New("is not a number")
	errAmbiguous = errors.New("could hold a decimal mark or a thousands separator. Write it without separators, or with a fourth decimal")
)

// decimalMarks records which marks a file uses in numbers that can be read only one way.
type decimalMarks struct{ point, comma bool }

func detectDecimalMarks(rows []Row) decimalMarks {
	var marks decimalMarks
	for _, row := range rows {
		for _, cell := range row.Cells {
			if !marks.point && strings.Contains(cell, ".") && !groupedByPoints.MatchString(cell) {
				_, marks.point = parsePlain(cell)
			}
			if !marks.comma && strings.Contains(cell, ",") && !groupedByCommas.MatchString(cell) {
				_, marks.comma = parsePlain(strings.Replace(cell, ",", ".", 1))
			}
		}
	}
	return marks
}

// parsePlain accepts only finite decimal numbers, where strconv also takes "inf" and hexadecimal.
func parsePlain(text string) (float64, bool) {
	v, err := strconv.ParseFloat(text, 64)
	return v, err == nil && !math.IsInf(v, 0) && !math.IsNaN(v) && !strings.ContainsAny(text, "xX_")
}

func (t *Table) parse(cell string) (float64, error) {
	commaIsDecimal := t.marks.comma && !t.marks.point
	if commaIsDecimal && groupedByPoints.MatchString(cell) {
		if !strings.Contains(cell, ",") && t.separator == ',' {
			return 0, errAmbiguous
		}
		cell = strings.ReplaceAll(cell, ".", "")
	}
	// Those who separate with semicolons mostly write a thousand as 1.000.
	if t.separator == ';' && t.marks == (decimalMarks{}) && strings.Contains(cell, ".") && !strings.Contains(cell, ",") && groupedByPoints.MatchString(cell) {
		return 0, errAmbiguous
	}
	if v, ok := parsePlain(cell); ok {
		return v, nil
	}
	cell = typography.Replace(cell)
	if groupedByCommas.MatchString(cell) {
		switch {
		case strings.Contains(cell, ".") || strings.Count(cell, ",") > 1 || t.marks.point && !t.marks.comma:
			cell = strings.ReplaceAll(cell, ",", "")
		case !commaIsDecimal && t.separator != ';':
			return 0, errAmbiguous
		}
	}
	if v, ok := parsePlain(strings.Replace(cell, ",", ".", 1)); ok {
		return v, nil
	}
	return 0, errNotNumber
}

// Missing reports whether a cell says that there is no value.
func Missing(cell string) bool {
	const longest = len("#DIV/0!")
	if len(cell) > longest || cell != "" && cell[0] >= '0' && cell[0] <= '9' {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "n.a.", "#n/a", "#div/0!", "nan", "null", "nd", "-", "--", "–", "—", ".", "?":
		return true
	}
	return false
}

// IsNumber reports whether a cell is written as a number.
func (t *Table) IsNumber(cell string) bool {
	_, err := t.parse(cell)
	return !errors.Is(err, errNotNumber)
}

// IsNumeric reports whether most of a column's values are numbers, so that the rest are slips.
func (t *Table) IsNumeric(column int) bool {
	const sample = 1000
	balance, seen := 0, 0
	for _, row := range t.Rows {
		cell := row.Cell(column)
		if Missing(cell) {
			continue
		}
		if balance--; t.IsNumber(cell) {
			balance += 2
		}
		if seen++; seen == sample {
			break
		}
	}
	return seen > 0 && balance >= 0
}

// Number reads a cell. A missing value is NaN, and anything else that is no number is an error.
func (t *Table) Number(row Row, column int) (float64, error) {
	cell := row.Cell(column)
	if Missing(cell) {
		return math.NaN(), nil
	}
	v, err := t.parse(cell)
	if err != nil {
		place := strconv.Itoa(column + 1)
		if heading := t.Header.Cell(column); heading != "" {
			place = fault.Quote(heading)
		}
		return 0, fault.Invalid("", "%s: %s in column %s %v.", t.At(row), fault.Quote(cell), place, err)
	}
	return v, nil
}
