package table

import (
	"archive/zip"
	"bytes"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/pterois-lab/pterois/internal/fault"
)

func (t *Table) readWorkbook(content []byte, sheet string) (err error) {
	// excelize indexes by what a file claims, and can panic on a damaged one.
	defer func() {
		if recover() != nil {
			err = fault.Invalid("", "%s is a damaged workbook.", t.Name)
		}
	}()
	if err := t.checkUnpackedSize(content); err != nil {
		return err
	}
	// With both limits equal, nothing is unpacked to disk.
	book, err := excelize.OpenReader(bytes.NewReader(content), excelize.Options{
		RawCellValue: true, UnzipSizeLimit: MaxUnpackedBytes, UnzipXMLSizeLimit: MaxUnpackedBytes,
	})
	if err != nil {
		return t.unreadable(err)
	}
	defer func() { _ = book.Close() }() // it was only read
	if sheet, err = t.chooseSheet(book, sheet); err != nil {
		return err
	}
	t.marks.point = true
	return t.eachRow(book, sheet, func(line int, cells []string) (bool, error) { return true, t.add(line, cells) })
}

func (t *Table) unreadable(err error) error {
	return fault.Invalid("", "%s cannot be read as an xlsx workbook: %v.", t.Name, err)
}

// checkUnpackedSize trusts the directory, since archive/zip refuses a member that outgrows it.
func (t *Table) checkUnpackedSize(content []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return t.unreadable(err)
	}
	left := uint64(MaxUnpackedBytes)
	for _, member := range archive.File {
		if member.UncompressedSize64 > left {
			return fault.Limit("", "%s unpacks to more than the limit of %d MiB. Save the sheet as CSV.", t.Name, MaxUnpackedBytes>>20)
		}
		left -= member.UncompressedSize64
	}
	return nil
}

func (t *Table) chooseSheet(book *excelize.File, wanted string) (string, error) {
	sheets := book.GetSheetList()
	if wanted != "" {
		i := slices.IndexFunc(sheets, func(s string) bool { return strings.EqualFold(strings.TrimSpace(s), strings.TrimSpace(wanted)) })
		if i < 0 {
			return "", fault.Invalid("sheet", "%s has no sheet %s.%s", t.Name, fault.Quote(wanted), fault.Choices(wanted, sheets))
		}
		return sheets[i], nil
	}
	var tables []string
	for _, sheet := range sheets {
		wideRows := 0
		err := t.eachRow(book, sheet, func(_ int, cells []string) (bool, error) {
			if len(cells) > 1 {
				wideRows++
			}
			return wideRows < 2, nil
		})
		if err != nil {
			return "", err
		}
		if wideRows == 2 {
			tables = append(tables, sheet)
		}
	}
	switch len(tables) {
	case 0:
		return "", fault.Invalid("", "%s has no sheet that holds a table.", t.Name)
	case 1:
		return tables[0], nil
	}
	return "", fault.Invalid("sheet", "%s has tables on the sheets %s. Choose one with --sheet.", t.Name, fault.Join(tables))
}

func (t *Table) eachRow(book *excelize.File, sheet string, visit func(line int, cells []string) (more bool, err error)) error {
	rows, err := book.Rows(sheet)
	if err != nil {
		return t.unreadable(err)
	}
	defer func() { _ = rows.Close() }() // they were only read
	for line := 1; rows.Next(); line++ {
		if line > MaxRows {
			return t.tooLong()
		}
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return t.unreadable(err)
		}
		if more, err := visit(line, cells); err != nil || !more {
			return err
		}
	}
	if err := rows.Error(); err != nil {
		return t.unreadable(err)
	}
	return nil
}
