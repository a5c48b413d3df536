// Package wire reads and writes the fields that both contracts have: optional numbers, counts,
// levels, enumerations and tables.
package wire

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/table"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
)

// Or returns an optional field's value, or its default.
func Or[T any](field *T, otherwise T) T {
	if field == nil {
		return otherwise
	}
	return *field
}

func isFinite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// Finite returns an optional field that is absent in place of NaN or an infinity.
func Finite(v float64) *float64 {
	if !isFinite(v) {
		return nil
	}
	return &v
}

// AllFinite reports whether values can be sent as they are.
func AllFinite(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !isFinite(v) })
}

// lastName is what a message calls a field.
func lastName(field string) string { return field[strings.LastIndex(field, ".")+1:] }

// Number checks that a field is finite.
func Number(field string, v float64) error {
	if !isFinite(v) {
		return fault.Invalid(field, "%s is %g, and must be a finite number.", lastName(field), v)
	}
	return nil
}

// Positive checks that a field is positive and finite.
func Positive(field string, v float64) error {
	if !isFinite(v) || v <= 0 {
		return fault.Invalid(field, "%s is %g, and must be a positive number.", lastName(field), v)
	}
	return nil
}

// Level checks a confidence level.
func Level(field string, v float64) error {
	if !(v > 0 && v < 1) {
		return fault.Invalid(field, "level is %g, and must lie between 0 and 1, as 0.95 does.", v)
	}
	return nil
}

// Count checks that a field is from 1 to a limit.
func Count(field string, n, limit uint32) error {
	switch {
	case n == 0:
		return fault.Invalid(field, "%s is 0, and must be at least 1.", lastName(field))
	case n > limit:
		return fault.Limit(field, "%s is %d, and the limit is %d.", lastName(field), n, limit)
	}
	return nil
}

// Known checks that an enumeration holds one of its values.
func Known(field string, value protoreflect.Enum) error {
	if value.Descriptor().Values().ByNumber(value.Number()) == nil {
		return fault.Invalid(field, "%s is %d, which this version does not know.", lastName(field), value.Number())
	}
	return nil
}

// Table reads the table in a field.
func Table(field string, message *fitterv1.Table) (*table.Table, error) {
	content := message.GetFile()
	if content == nil {
		content = []byte(message.GetText())
	}
	t, err := table.Read(cmp.Or(message.GetName(), "table"), content, message.GetSheet())
	return t, fault.Under(field, err)
}
