package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pterois-lab/pterois/internal/fault"
)

// A choice is a flag that takes one of a few words.
type choice[T any] struct {
	options map[string]T
	value   T
	word    string
}

func (c *choice[T]) String() string { return c.word }

func (*choice[T]) Type() string { return "name" }

func (c *choice[T]) Set(word string) error {
	value, ok := c.options[strings.ToLower(word)]
	if !ok {
		return fmt.Errorf("the choices are %s", fault.Join(slices.Sorted(maps.Keys(c.options))))
	}
	c.value, c.word = value, word
	return nil
}

// enumChoice offers an enumeration's values in lower case with hyphens, without their prefix.
func enumChoice[T ~int32](values map[string]int32, prefix string) choice[T] {
	c := choice[T]{options: map[string]T{}}
	for name, number := range values {
		if number != 0 {
			c.options[strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(name, prefix)), "_", "-")] = T(number)
		}
	}
	return c
}

// A list is a flag that may be repeated or separated by commas. Commas inside brackets stay.
type list []string

func (l *list) String() string { return strings.Join(*l, ",") }

func (*list) Type() string { return "list" }

func (l *list) Set(text string) error {
	depth, start := 0, 0
	for i, r := range text + "," {
		if depth += strings.Count(string(r), "(") - strings.Count(string(r), ")"); r == ',' && depth <= 0 || i == len(text) {
			*l, start = append(*l, strings.TrimSpace(text[start:i])), i+1
		}
	}
	return nil
}

// assignments is a flag of name=text pairs. In "a,b=text" both names get the text.
type assignments map[string]string

func (*assignments) String() string { return "" }

func (*assignments) Type() string { return "name=text" }

func (a *assignments) Set(text string) error {
	var items list
	_ = items.Set(text) // it cannot fail
	if *a == nil {
		*a = assignments{}
	}
	var names []string
	for _, item := range items {
		name, value, assigns := strings.Cut(item, "=")
		if names = append(names, strings.TrimSpace(name)); !assigns {
			continue
		}
		for _, name := range names {
			if _, repeated := (*a)[name]; repeated {
				return fmt.Errorf("%s is given twice", name)
			}
			(*a)[name] = strings.TrimSpace(value)
		}
		names = nil
	}
	if names != nil {
		return fmt.Errorf("%q is not of the form name=value", names[0])
	}
	return nil
}

// numbers is a flag of name=number pairs.
type numbers map[string]float64

func (*numbers) String() string { return "" }

func (*numbers) Type() string { return "name=value" }

func (n *numbers) Set(text string) (err error) {
	var pairs assignments
	if err := pairs.Set(text); err != nil {
		return err
	}
	if *n == nil {
		*n = numbers{}
	}
	for _, name := range slices.Sorted(maps.Keys(pairs)) {
		if (*n)[name], err = parseNumber(pairs[name]); err != nil {
			return err
		}
	}
	return nil
}

func parseNumber(text string) (float64, error) {
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%q is not a finite number", text)
	}
	return value, nil
}

// takes is the check for a command of one argument.
func takes(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one %s, and got %s", cmd.Name(), what, fault.Count(len(args), "argument"))
		}
		return nil
	}
}

func require(cmd *cobra.Command, flags ...string) {
	for _, flag := range flags {
		cobra.CheckErr(cmd.MarkFlagRequired(flag))
	}
}

// onlyWith refuses flags that would do nothing, because what they qualify is missing.
func (c *call) onlyWith(present bool, what string, flags ...string) error {
	for _, flag := range flags {
		if !present && c.flags.Changed(flag) {
			return badInput("--%s has no effect without %s.", flag, what)
		}
	}
	return nil
}
