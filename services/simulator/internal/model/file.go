package model

import (
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/pterois-lab/pterois/internal/fault"
	"github.com/pterois-lab/pterois/internal/table"
	"github.com/pterois-lab/pterois/services/simulator/internal/expr"
)

// A Text is an expression with where it was written: a line of the file, or a field of the request.
type Text struct {
	Text  string
	Line  int
	Field string
}

// A Definition names a text.
type Definition struct {
	Name string
	Text
	Unit, Description string
}

// ActionText is an action as it was written.
type ActionText struct {
	At, Every, Until Text
	Set              []Definition
}

// EventText is an event as it was written.
type EventText struct {
	When Text
	Stop bool
}

type row struct {
	name    string
	line    int
	entries []Text
}

// A File is a model as it was written, to which a request may add.
type File struct {
	Actions []ActionText
	Events  []EventText
	Forcing []Definition

	name                                string
	about                               About
	kind                                Kind
	parameters, initial, derived, rates []Definition
	matrix, reproduction                []row
	ages                                []Definition
	signed                              []Text
	extinction                          Text
}

var looksLikeYAML = regexp.MustCompile(`^\s*\{|(?m)^\s*["']?(ode|matrix|ages|parameters|initial|derived)["']?\s*:`)

// Read parses a model file, or a bare matrix as a table.
func Read(name string, content []byte) (*File, error) {
	if len(content) > MaxBytes {
		return nil, fault.Limit("model", "%s is larger than the limit of %d MiB.", name, MaxBytes>>20)
	}
	extension := strings.ToLower(path.Ext(name))
	f := &File{name: name, about: About{Name: strings.TrimSuffix(path.Base(name), path.Ext(name))}}
	text, err := table.Decode(name, content)
	if !looksLikeYAML.MatchString(text) && extension != ".yaml" && extension != ".yml" {
		return f, fault.Under("model", f.readTable(content))
	}
	if err != nil {
		return nil, fault.Under("model", err)
	}
	// Word processors and web pages put in no-break spaces, which YAML does not take for indentation.
	decoder := yaml.NewDecoder(strings.NewReader(strings.NewReplacer("\u00a0", " ", "\x1a", "").Replace(text)))
	var document, second yaml.Node
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return nil, fault.Invalid("model", "%s is empty.", name)
	} else if err != nil {
		return nil, syntaxError(name, text, err)
	}
	if err := decoder.Decode(&second); err == nil && second.Content[0].Tag != "!!null" {
		return nil, fault.Invalid("model", "%s line %d: a second document begins. A file holds one model.", name, second.Line)
	} else if err != nil && !errors.Is(err, io.EOF) {
		return nil, syntaxError(name, text, err)
	}
	r := &reader{File: f, budget: maxExpandedBytes}
	r.read(document.Content[0])
	if r.budget < 0 {
		return nil, fault.Limit("model", "%s, with its aliases written out, is larger than the limit of %d MiB.", name, maxExpandedBytes>>20)
	}
	return f, r.faults.Err()
}

func syntaxError(name, text string, err error) error {
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	if strings.Contains(message, "exceeded max depth") {
		return fault.Limit("model", "%s is nested too deeply.", name)
	}
	if !strings.HasPrefix(message, "line ") {
		name += ":"
	}
	hint := " Check the indentation, and put quotes around text that holds a colon or begins with * or a bracket."
	if strings.Contains(text, "\n\t") {
		hint = " Indent with spaces: YAML does not allow tabs."
	}
	return fault.Invalid("model", "%s %s.%s", name, message, hint)
}

// A reader walks the YAML to a fixed depth and charges for each node, so aliases cannot multiply its work.
type reader struct {
	*File
	faults fault.List
	budget int
}

func (r *reader) fail(node *yaml.Node, format string, args ...any) {
	r.faults.Invalid("model", "%s line %d: %s", r.name, node.Line, fmt.Sprintf(format, args...))
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

// open returns the children of a node of the kind expected.
func (r *reader) open(node *yaml.Node, kind yaml.Kind, what, expected string) []*yaml.Node {
	node = resolve(node)
	if r.budget -= 1 + len(node.Content); node.Tag == "!!null" || r.budget < 0 {
		return nil
	}
	if node.Kind != kind {
		r.fail(node, "%s must be %s.", what, expected)
		return nil
	}
	return node.Content
}

func (r *reader) text(node *yaml.Node, what string) Text {
	line := node.Line
	node = resolve(node)
	r.open(node, yaml.ScalarNode, what, "a single value")
	if r.budget -= len(node.Value); node.Tag == "!!null" {
		return Text{Line: line}
	}
	return Text{Text: strings.TrimSpace(node.Value), Line: line}
}

// each visits a mapping in order. With known keys, any other is an error.
func (r *reader) each(node *yaml.Node, what string, known []string, visit func(key Text, value *yaml.Node)) {
	content, seen := r.open(node, yaml.MappingNode, what, "a list of name: value pairs"), map[string]int{}
	for i := 0; i < len(content) && r.budget >= 0; i += 2 {
		key := Text{Text: resolve(content[i]).Value, Line: content[i].Line}
		r.budget -= len(key.Text)
		switch first, repeated := seen[key.Text]; {
		case repeated:
			r.fail(content[i], "%s appears twice in %s, first on line %d.", fault.Quote(key.Text), what, first)
		case known != nil && !slices.Contains(known, key.Text):
			r.fail(content[i], "unknown key %s in %s.%s", fault.Quote(key.Text), what, fault.Suggest(key.Text, known))
		case known == nil && !expr.IsName(key.Text):
			r.fail(content[i], "%s in %s is not a name. Use letters, digits and _, beginning with a letter, and put a space after a colon.", fault.Quote(key.Text), what)
		default:
			seen[key.Text] = key.Line
			visit(key, content[i+1])
		}
	}
}

func (r *reader) read(root *yaml.Node) {
	kinds := map[string]Kind{"ode": ODE, "matrix": Matrix, "ages": Ages}
	about := map[string]*string{"name": &r.about.Name, "description": &r.about.Description, "citation": &r.about.Citation, "time_unit": &r.about.TimeUnit}
	sections := map[string]*[]Definition{"parameters": &r.parameters, "initial": &r.initial, "derived": &r.derived, "ode": &r.rates, "forcing": &r.Forcing}
	r.each(root, "the model", strings.Fields(`name description citation time_unit format parameters initial signed derived
		ode matrix reproduction ages forcing actions events extinction`), func(key Text, value *yaml.Node) {
		if kind, ok := kinds[key.Text]; ok {
			if r.kind != 0 {
				r.fail(value, "a model has only one of ode:, matrix: and ages:.")
			}
			r.kind = kind
		}
		switch what := key.Text + ":"; {
		case about[key.Text] != nil:
			*about[key.Text] = r.text(value, what).Text
		case sections[key.Text] != nil:
			*sections[key.Text] = r.definitions(value, what, nil)
		default:
			r.readSection(key.Text, value)
		}
	})
	if r.kind == 0 && r.faults.Err() == nil {
		r.fail(root, "the model needs one of ode:, matrix: and ages:.")
	}
}

func (r *reader) readSection(key string, value *yaml.Node) {
	switch what := key + ":"; key {
	case "format":
		if text := r.text(value, what).Text; text != strconv.Itoa(Format) {
			r.fail(value, "the file has format %s, and this version of Pterois reads format %d.", fault.Quote(text), Format)
		}
	case "ages":
		r.ages = r.definitions(value, what, ageKeys)
	case "matrix":
		r.matrix = r.rows(value, what)
	case "reproduction":
		r.reproduction = r.rows(value, what)
	case "extinction":
		r.extinction = r.text(value, what)
	case "signed":
		for _, item := range r.list(value, what) {
			r.signed = append(r.signed, r.text(item, "a signed state"))
		}
	case "actions":
		for _, item := range r.list(value, what) {
			r.Actions = append(r.Actions, r.action(item))
		}
	case "events":
		for _, item := range r.list(value, what) {
			r.Events = append(r.Events, r.event(item))
		}
	}
}

// list takes a lone value as a list of one.
func (r *reader) list(node *yaml.Node, what string) []*yaml.Node {
	if lone := resolve(node); lone.Kind == yaml.ScalarNode && lone.Tag != "!!null" {
		return []*yaml.Node{node}
	}
	return r.open(node, yaml.SequenceNode, what, "a list")
}

func (r *reader) definitions(node *yaml.Node, what string, known []string) (all []Definition) {
	r.each(node, what, known, func(key Text, value *yaml.Node) {
		d := Definition{Name: key.Text, Text: Text{Line: key.Line}}
		if resolve(value).Kind != yaml.MappingNode {
			d.Text = r.text(value, d.Name)
		} else {
			parts := map[string]*string{"value": &d.Text.Text, "unit": &d.Unit, "description": &d.Description}
			r.each(value, d.Name, []string{"value", "unit", "description"}, func(key Text, value *yaml.Node) {
				*parts[key.Text] = r.text(value, key.Text).Text
			})
		}
		all = append(all, d)
	})
	return all
}

func (r *reader) rows(node *yaml.Node, what string) (all []row) {
	r.each(node, what, nil, func(key Text, value *yaml.Node) {
		current, depth := row{name: key.Text, line: key.Line}, 0
		for _, item := range r.list(value, "the row "+key.Text) {
			entry := r.text(item, "an entry of "+key.Text)
			// In [a, max(b, c)] YAML splits at the function's comma too.
			if last := len(current.entries) - 1; depth > 0 && len(current.entries[last].Text) < 1<<12 {
				current.entries[last].Text += ", " + entry.Text
			} else {
				current.entries = append(current.entries, entry)
			}
			depth += strings.Count(entry.Text, "(") - strings.Count(entry.Text, ")")
		}
		all = append(all, current)
	})
	return all
}

func (r *reader) action(node *yaml.Node) ActionText {
	a := ActionText{At: Text{Line: node.Line}}
	times := map[string]*Text{"at": &a.At, "every": &a.Every, "until": &a.Until}
	r.each(node, "an action", []string{"set", "at", "every", "until"}, func(key Text, value *yaml.Node) {
		if key.Text == "set" {
			a.Set = r.definitions(value, "set:", nil)
		} else {
			*times[key.Text] = r.text(value, key.Text)
		}
	})
	return a
}

func (r *reader) event(node *yaml.Node) EventText {
	if resolve(node).Kind == yaml.ScalarNode {
		return EventText{When: r.text(node, "an event")}
	}
	e := EventText{When: Text{Line: node.Line}}
	r.each(node, "an event", []string{"when", "stop"}, func(key Text, value *yaml.Node) {
		var ok bool
		text := r.text(value, key.Text)
		if key.Text == "when" {
			e.When = text
		} else if e.Stop, ok = parseBool(text.Text); !ok {
			r.fail(value, "stop: is %s, and must be true or false.", fault.Quote(text.Text))
		}
	})
	return e
}

func parseBool(text string) (value, ok bool) {
	value, ok = map[string]bool{"true": true, "yes": true, "false": false, "no": false}[strings.ToLower(text)]
	return value, ok
}
