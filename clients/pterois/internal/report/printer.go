// Package report prints the services' answers as readable tables, as CSV or as JSON. Results go to
// standard output; warnings and progress go to standard error. A user's text stays text in each.
package report

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
)

// A Format of results.
type Format int

// The formats.
const (
	Table Format = iota
	JSON
	CSV
)

// A Printer writes one command's output. Its methods do nothing in formats that they do not serve,
// and the first error in writing is returned by Flush.
type Printer struct {
	format Format
	out    *bufio.Writer
	side   io.Writer
	err    error

	printed   bool
	said      []dataWarning
	lastShown time.Time
	bar       *progressbar.ProgressBar
}

// NewPrinter returns a printer of results to out, and of everything else to side.
func NewPrinter(out, side io.Writer, format Format) *Printer {
	return &Printer{format: format, out: bufio.NewWriterSize(out, 1<<16), side: side, lastShown: time.Now()}
}

// Flush sends on what has been printed.
func (p *Printer) Flush() error { return cmp.Or(p.out.Flush(), p.err) }

// Close flushes, and clears any progress.
func (p *Printer) Close() error {
	p.clearProgress()
	return p.Flush()
}

func (p *Printer) write(text []byte) {
	p.clearProgress()
	p.printed = true
	_, _ = p.out.Write(text) // Flush returns the error
}

// Message prints a response as one line, if the format is JSON.
func (p *Printer) Message(message proto.Message) {
	if p.format != JSON || !message.ProtoReflect().IsValid() {
		return
	}
	var line bytes.Buffer
	encoded, err := protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}.Marshal(message)
	if err == nil {
		err = json.Compact(&line, encoded) // protojson varies its spacing on purpose
	}
	p.err = cmp.Or(p.err, err)
	p.write(append(line.Bytes(), '\n'))
}

// Plain escapes whatever in a text could control a terminal.
func Plain(text string) string {
	controls := func(r rune) bool { return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) }
	if !strings.ContainsFunc(text, controls) {
		return text
	}
	quoted := strconv.Quote(text)
	return strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`)
}

// PlainLines is Plain for a text of several lines.
func PlainLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = Plain(line)
	}
	return strings.Join(lines, "\n")
}

// say prints a line of prose, if the format is a table.
func (p *Printer) say(format string, args ...any) {
	if p.format == Table {
		p.write([]byte(Plain(fmt.Sprintf(format, args...)) + "\n"))
	}
}

// paragraph is say after a blank line.
func (p *Printer) paragraph(format string, args ...any) {
	p.gap()
	p.say(format, args...)
}

func (p *Printer) gap() {
	if p.printed {
		p.say("")
	}
}

// note is say for what a reader of CSV must not miss, who gets it on standard error.
func (p *Printer) note(format string, args ...any) {
	if p.say(format, args...); p.format == CSV {
		p.aside(fmt.Sprintf(format, args...))
	}
}

func (p *Printer) warn(texts ...string) {
	for _, text := range texts {
		p.aside("warning: " + text)
	}
}

func (p *Printer) aside(text string) {
	p.clearProgress()
	p.err = cmp.Or(p.err, p.out.Flush()) // so that the two streams interleave in order
	_, _ = fmt.Fprintln(p.side, Plain(text))
}

// Progress shows a bar on a terminal, and otherwise a line every few seconds. Quick work shows nothing.
func (p *Printer) Progress(done, total uint64) {
	const barAfter, lineEvery = 300 * time.Millisecond, 3 * time.Second
	file, isFile := p.side.(*os.File)
	switch waited := time.Since(p.lastShown); {
	case !isFile || !term.IsTerminal(int(file.Fd())):
		if waited > lineEvery {
			p.lastShown = time.Now()
			p.aside(fmt.Sprintf("progress: %d%%", 100*done/max(total, 1)))
		}
	case waited > barAfter:
		if p.bar == nil || p.bar.GetMax64() != int64(total) {
			p.bar = progressbar.NewOptions64(int64(total), progressbar.OptionSetWriter(p.side), progressbar.OptionThrottle(100*time.Millisecond),
				progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false), progressbar.OptionClearOnFinish())
		}
		_ = p.bar.Set64(int64(done)) // progress is a courtesy
	}
}

func (p *Printer) clearProgress() {
	if p.bar != nil {
		_ = p.bar.Clear() // as above
		p.bar = nil
	}
}
