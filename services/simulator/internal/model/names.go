package model

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
)

// Locate turns a mistake in an expression into a fault that names its place. what is its role there.
func Locate(err error, field, place, what string) error {
	mistake, ok := errors.AsType[*expr.Error](err)
	if !ok {
		return err
	}
	report := fault.Invalid
	if mistake.TooLarge {
		report = fault.Limit
	}
	return report(field, "%s%s in %s.%s", place, mistake.Cause, what, mistake.Hint)
}

func (f *File) place(at Text) (field, place string) {
	if at.Line > 0 {
		place = fmt.Sprintf("%s line %d: ", f.name, at.Line)
	}
	return cmp.Or(at.Field, "model"), place
}

func (f *File) locate(err error, at Text, what string) error {
	field, place := f.place(at)
	return Locate(err, field, place, what)
}

func (f *File) invalid(at Text, format string, args ...any) error {
	field, place := f.place(at)
	return fault.Invalid(field, "%s%s", place, fmt.Sprintf(format, args...))
}

// A namespace builds each name when it is first used, so definitions may come in any order.
type namespace struct {
	file    *File
	order   []string
	entries map[string]*entry
	waiting []string
}

type entry struct {
	at    Text
	build func() (*expr.Node, error)
	node  *expr.Node
	err   error
}

func (n *namespace) define(name string, at Text, build func() (*expr.Node, error)) error {
	if earlier := n.entries[name]; earlier != nil && earlier.at.Line > 0 {
		return n.file.invalid(at, "%s is already defined on line %d.", fault.Quote(name), earlier.at.Line)
	} else if earlier != nil {
		return n.file.invalid(at, "the name %s is reserved.", fault.Quote(name))
	}
	n.order, n.entries[name] = append(n.order, name), &entry{at: at, build: build}
	return nil
}

func (n *namespace) defineNode(name string, at Text, node *expr.Node) error {
	return n.define(name, at, func() (*expr.Node, error) { return node, nil })
}

// errReported stands for a mistake in a definition that has been reported where it was made.
var errReported = errors.New("an earlier definition is wrong")

func (n *namespace) resolve(name string) (*expr.Node, error) {
	e := n.entries[name]
	switch {
	case e == nil:
		return nil, nil
	case e.node != nil:
		return e.node, nil
	case e.err != nil:
		return nil, errReported
	case len(n.waiting) > maxDefinitions:
		return nil, fault.Limit("model", "more than the limit of %d definitions wait on each other. Define names before their use.", maxDefinitions)
	}
	if i := slices.Index(n.waiting, name); i >= 0 {
		return nil, n.file.invalid(e.at, "%s depends on itself: %s → %s.", name, strings.Join(n.waiting[i:], " → "), name)
	}
	n.waiting = append(n.waiting, name)
	e.node, e.err = e.build()
	n.waiting = n.waiting[:len(n.waiting)-1]
	return e.node, e.err
}

func (n *namespace) known() []string { return n.order }

func (n *namespace) scope() expr.Scope {
	return expr.Scope{Name: n.resolve, Hint: func(name string) string { return fault.Suggest(name, n.known()) }}
}
