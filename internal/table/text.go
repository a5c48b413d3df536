package table

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/pterois-lab/pterois/internal/fault"
)

// Decode returns a text file as UTF-8 with LF line ends. It reads UTF-8, UTF-16 and UTF-32, and
// takes anything else for Windows-1252.
func Decode(name string, content []byte) (string, error) {
	if enc := detectEncoding(content); enc != nil {
		var err error
		if content, err = enc.NewDecoder().Bytes(content); err != nil {
			return "", fault.Invalid("", "%s cannot be read as text: %v.", name, err)
		}
	}
	if bytes.IndexByte(content, 0) >= 0 {
		return "", fault.Invalid("", "%s is not a text file.", name)
	}
	text := strings.TrimPrefix(string(content), "\ufeff")
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	return text, nil
}

func detectEncoding(content []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(content, []byte(prefix)) }
	long := len(content) >= 2
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), long && content[0] != 0 && content[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), long && content[0] == 0 && content[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(content):
		return nil
	}
	return charmap.Windows1252
}

func (t *Table) readDelimited(content []byte) error {
	text, err := Decode(t.Name, content)
	if err != nil {
		return err
	}
	lines := strings.Count(text, "\n") + 1
	if lines > 2*MaxRows {
		return t.tooLong()
	}
	t.Rows = make([]Row, 0, min(lines, MaxRows+1))
	// Excel's "sep=;" line is no data, but it keeps its place so that line numbers hold.
	if first, _, _ := strings.Cut(text, "\n"); len(first) == len("sep=;") && strings.EqualFold(first[:4], "sep=") {
		text = text[len(first):]
	}
	t.separator = detectSeparator(text)
	reader := newReader(text, t.separator)
	for {
		start := reader.InputOffset()
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return fault.Invalid("", "%s: %v.", t.Name, err)
		}
		line, _ := reader.FieldPos(0)
		if swallowsRows(text[start:reader.InputOffset()], t.separator) {
			return fault.Invalid("", "%s line %d: a quotation mark opens here and is not closed.", t.Name, line)
		}
		if err := t.add(line, cells); err != nil {
			return err
		}
	}
	t.marks = detectDecimalMarks(t.Rows)
	return nil
}

// newReader is lenient, for the inch marks and the spaces around quotes that people type.
func newReader(text string, separator rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = separator
	reader.FieldsPerRecord = -1
	reader.LazyQuotes = true
	reader.TrimLeadingSpace = separator != '\t'
	return reader
}

// swallowsRows reports whether a record runs over several lines only through that leniency.
func swallowsRows(record string, separator rune) bool {
	if !strings.Contains(strings.Trim(record, "\n"), "\n") {
		return false
	}
	strict := newReader(record, separator)
	strict.LazyQuotes = false
	_, err := strict.Read()
	return err != nil
}

// detectSeparator picks the separator that gives the most rows of one width. A comma yields on a
// tie, since it may be a decimal mark; a space serves only where the others split almost nothing.
func detectSeparator(text string) rune {
	const sampleBytes = 64 << 10
	sample := text[:min(len(text), sampleBytes)]
	best, most := ',', 0
	for _, separator := range "\t;,|" {
		if n := alignedRows(sample, separator); n > most {
			best, most = separator, n
		}
	}
	if most*2 < alignedRows(sample, ' ') && most <= 2 {
		return ' '
	}
	return best
}

func alignedRows(sample string, separator rune) int {
	reader := newReader(sample, separator)
	rowsOfWidth := map[int]int{}
	most := 0
	for {
		cells, err := reader.Read()
		if err != nil {
			return most
		}
		if len(cells) > 1 {
			rowsOfWidth[len(cells)]++
			most = max(most, rowsOfWidth[len(cells)])
		}
	}
}
