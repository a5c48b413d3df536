// Package fault holds the errors that are the caller's to mend: bad input, input past a limit,
// and a computation that its input does not let go on. It knows nothing of the transport.
package fault

import (
	"errors"
	"fmt"
	"strings"
)

// Kind says what the caller must change.
type Kind int

// The kinds of fault.
const (
	BadInput Kind = iota
	TooLarge
	CannotContinue
)

// maxViolations keeps an error within the size of a gRPC trailer that every client accepts.
const maxViolations = 20

// A Violation is one thing wrong with one field of a request.
type Violation struct {
	Field   string
	Message string
}

// Error is one or more violations.
type Error struct {
	Kind       Kind
	Violations []Violation
	Omitted    int // further violations that were only counted
}

func (e *Error) Error() string {
	lines := make([]string, 0, len(e.Violations)+1)
	for _, v := range e.Violations {
		lines = append(lines, v.Message)
	}
	if e.Omitted > 0 {
		lines = append(lines, fmt.Sprintf("… and %d more.", e.Omitted))
	}
	return strings.Join(lines, "\n")
}

func newError(kind Kind, field, format string, args []any) error {
	return &Error{Kind: kind, Violations: []Violation{{field, fmt.Sprintf(format, args...)}}}
}

// Invalid reports bad input in a field.
func Invalid(field, format string, args ...any) error {
	return newError(BadInput, field, format, args)
}

// Limit reports a field that is past a stated limit.
func Limit(field, format string, args ...any) error {
	return newError(TooLarge, field, format, args)
}

// Stopped reports where and why a computation could not go on.
func Stopped(format string, args ...any) error {
	return newError(CannotContinue, "", format, args)
}

// A List gathers violations so that the caller sees them all at once. Its zero value is empty.
type List struct {
	all   Error
	other error
}

// Invalid adds bad input in a field.
func (l *List) Invalid(field, format string, args ...any) {
	if len(l.all.Violations) >= maxViolations {
		l.all.Omitted++
		return
	}
	l.Add(Invalid(field, format, args...))
}

// Add adds the violations of err, which may be nil. An error that is no fault outranks them all.
func (l *List) Add(err error) {
	e, ok := errors.AsType[*Error](err)
	if !ok {
		if l.other == nil {
			l.other = err
		}
		return
	}
	if len(l.all.Violations) == 0 || e.Kind == TooLarge {
		l.all.Kind = e.Kind
	}
	kept := min(len(e.Violations), maxViolations-len(l.all.Violations))
	l.all.Violations = append(l.all.Violations, e.Violations[:kept]...)
	l.all.Omitted += e.Omitted + len(e.Violations) - kept
}

// Err returns what was gathered, or nil.
func (l *List) Err() error {
	switch {
	case l.other != nil:
		return l.other
	case len(l.all.Violations) == 0:
		return nil
	}
	all := l.all
	return &all
}

// Under returns err with its fields placed under a parent field.
func Under(parent string, err error) error {
	e, ok := errors.AsType[*Error](err)
	if !ok {
		return err
	}
	moved := &Error{Kind: e.Kind, Omitted: e.Omitted}
	for _, v := range e.Violations {
		v.Field = strings.TrimSuffix(parent+"."+v.Field, ".")
		moved.Violations = append(moved.Violations, v)
	}
	return moved
}
