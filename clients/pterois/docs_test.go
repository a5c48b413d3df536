package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pterois-lab/pterois/internal/testenv"
)

var (
	// A command in a code block, perhaps with some of its output below it.
	blockCommand = regexp.MustCompile("(?m)^(?:\\$ pterois|go run \\./clients/pterois) (.*)\n((?:[^$`\n].*\n|\n)*)")
	// A row of a table that ends in a command. What is bold in the row must be in the output.
	rowCommand = regexp.MustCompile("(?m)^(\\|.*\\|) `pterois (.*)` \\|$")
	bold       = regexp.MustCompile(`\*\*(.*?)\*\*`)
	// A file that a page shows in full, under its name.
	shownFile = regexp.MustCompile("(?s)```yaml\n(# (\\S+)\n.*?)```")
)

func TestTheDocsCommandsPrintWhatTheDocsShow(t *testing.T) {
	pages, err := filepath.Glob(filepath.Join(testenv.Root(), "docs", "*.md"))
	testenv.Check(t, err)
	commands := 0
	check := func(t *testing.T, line string, shown []string) {
		commands++
		stdout, stderr, code := shell(t, line, "")
		if code != 0 {
			t.Errorf("%s: exit %d: %s", line, code, stderr)
		}
		printed := strings.Join(strings.Fields(stdout+stderr), " ")
		for _, phrase := range shown {
			if phrase = strings.Join(strings.Fields(phrase), " "); phrase != "…" && !strings.Contains(printed, phrase) {
				t.Errorf("%s does not print %q, but\n%.3000s", line, phrase, stdout+stderr)
			}
		}
	}
	for _, path := range append(pages, filepath.Join(testenv.Root(), "README.md")) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			inScratch(t)
			page := strings.NewReplacer("\\\n", "", "\r", "").Replace(string(testenv.Read(t, path)))
			for _, file := range shownFile.FindAllStringSubmatch(page, -1) {
				testenv.Check(t, os.WriteFile(file[2], []byte(file[1]), 0o600))
			}
			for _, match := range blockCommand.FindAllStringSubmatch(page, -1) {
				if strings.HasPrefix(match[0], "go run") {
					match[2] = ""
				}
				check(t, match[1], strings.Split(match[2], "\n"))
			}
			for _, match := range rowCommand.FindAllStringSubmatch(page, -1) {
				var shown []string
				for _, figure := range bold.FindAllStringSubmatch(match[1], -1) {
					shown = append(shown, figure[1])
				}
				check(t, match[2], shown)
			}
		})
	}
	if commands < 40 {
		t.Errorf("only %d commands were found", commands)
	}
}

func TestEveryFlagOfAServerIsInTheDocs(t *testing.T) {
	testenv.Says(t, string(testenv.File(t, "docs/running.md")), regexp.MustCompile(`--[a-z-]+`).FindAllString(succeed(t, "serve --help", ""), -1)...)
}
