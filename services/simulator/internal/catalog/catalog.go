// Package catalog holds the built-in models. They are model files like any user's.
package catalog

import (
	"embed"
	"io/fs"
	"slices"
	"strings"

	"github.com/pterois-lab/pterois/internal/fault"
)

//go:embed *.yaml
var files embed.FS

// Names lists the models in order.
func Names() []string {
	names, _ := fs.Glob(files, "*.yaml") // the pattern is valid
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".yaml")
	}
	slices.Sort(names)
	return names
}

// File returns a model's file.
func File(field, name string) ([]byte, error) {
	content, err := files.ReadFile(name + ".yaml")
	if err != nil {
		return nil, fault.Invalid(field, "there is no built-in model %s.%s", fault.Quote(name), fault.Choices(name, Names()))
	}
	return content, nil
}
