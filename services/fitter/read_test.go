package fitter_test

import (
	"archive/zip"
	"bytes"
	"context"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"google.golang.org/grpc/codes"

	"github.com/pterois-lab/pterois/internal/testenv"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
)

const clean = "prey,eaten,duration\n5,2,1.5\n10,4,1.5\n20,5,2.25\n40,8,2.25\n40,6,1.5\n"

func workbook(tb testing.TB, sheets ...string) []byte {
	book := excelize.NewFile()
	for _, sheet := range sheets {
		_, err := book.NewSheet(sheet)
		testenv.Check(tb, err)
		for i, row := range [][]any{{"Trials of 3 May"}, {}, {"prey", "eaten", "duration"}, {5, 2, 1.5}, {10, "4", 1.5}, {20, 5, 2.25}, {40, 8, 2.25}, {40, 6, 1.5}} {
			cell, err := excelize.CoordinatesToCellName(2, i+1)
			testenv.Check(tb, err)
			testenv.Check(tb, book.SetSheetRow(sheet, cell, &row))
		}
	}
	saved, err := book.WriteToBuffer()
	testenv.Check(tb, err)
	return saved.Bytes()
}

func savedForms(tb testing.TB) map[string][]byte {
	swap := func(pairs ...string) []byte { return []byte(strings.NewReplacer(pairs...).Replace(clean)) }
	encode := func(e encoding.Encoding, text []byte) []byte {
		encoded, err := e.NewEncoder().Bytes(append([]byte("Écrevisses à 20 °C\n"), text...))
		testenv.Check(tb, err)
		return encoded
	}
	return map[string][]byte{
		"BOM": []byte("\ufeff" + clean), "CRLF": swap("\n", "\r\n"), "CR": swap("\n", "\r"), "tabs": swap(",", "\t"),
		"decimal commas": swap(",", ";", ".", ","), "quoted decimal commas": swap("1.5", `"1,5"`, "2.25", `"2,25"`),
		"spaces and case": swap(",", " , ", "prey", " PREY"), "blank rows": swap("\n", "\n,,\n\n"), "unnamed columns": swap("\n", ",,note\n"),
		"usual names": swap("prey", "N0", "eaten", "Nconsumed", "duration", "Time (h)"), "titles": []byte("Trials, May\nsecond run\n\n" + clean),
		"survivors":    []byte("density,alive,T\n5,3,1.5\n10,6,1.5\n20,15,2.25\n40,32,2.25\n40,34,1.5"),
		"UTF-16LE":     encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), swap(",", "\t", "\n", "\r\n")),
		"UTF-16BE":     encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), swap()),
		"Windows-1252": encode(charmap.Windows1252, swap(",", ";")), "xlsx": workbook(tb, "May"),
	}
}

func TestEveryWayOfSavingGivesTheSameFit(t *testing.T) {
	want := fit(t, request([]byte(clean), "holling2")).GetFits()
	for name, content := range savedForms(t) {
		t.Run(name, func(t *testing.T) { testenv.Same(t, fit(t, request(content, "holling2")).GetFits(), want) })
	}

	r := request(workbook(t, "May", "June"), "holling2")
	_, err := testenv.Services(t).Fitter.Fit(t.Context(), r)
	testenv.Refused(t, err, codes.InvalidArgument, "May and June", "--sheet")
	r.Trials.GetTable().Sheet = "june"
	testenv.Same(t, fit(t, r).GetFits(), want)
}

func TestTablesPastTheLimits(t *testing.T) {
	var bomb bytes.Buffer
	archive := zip.NewWriter(&bomb)
	_, err := archive.CreateRaw(&zip.FileHeader{Name: "xl/worksheets/sheet1.xml", Method: zip.Deflate, UncompressedSize64: 1 << 30})
	testenv.Check(t, err)
	testenv.Check(t, archive.Close())
	for phrase, content := range map[string][]byte{"512 MiB": bomb.Bytes(), "2000000 rows": []byte(clean + strings.Repeat("5,1\n", 5e6))} {
		_, err := testenv.Services(t).Fitter.Fit(t.Context(), request(content))
		testenv.Refused(t, err, codes.ResourceExhausted, phrase)
	}
}

// Any file is refused, or fits to finite numbers.
func FuzzTrials(f *testing.F) {
	client := testenv.Services(f).Fitter
	for _, content := range savedForms(f) {
		f.Add(content, uint8(0))
	}
	for options := range uint8(14) {
		f.Add([]byte("prey,eaten,predators\n4,1,1\n8,NA,1\n8,3,2\n16,9,4\n32,0,0\n32,11,2\n"), options)
	}
	f.Fuzz(func(t *testing.T, content []byte, options uint8) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		r := request(content)
		r.Trials.Replaced, r.Method.Likelihood, r.Prediction = options%2 == 1, fitterv1.Likelihood(options/2%7), &fitterv1.Prediction{Prey: []float64{0, 7}}
		response, err := client.Fit(ctx, r)
		testenv.Sound(t, response, err)
	})
}

func FuzzFormula(f *testing.F) {
	client, data := testenv.Services(f).Fitter, table(testenv.File(f, "services/fitter/testdata/simulated-effects.csv"))
	for method, formula := range []string{"eaten ~ habitat", "share ~ habitat*factor(predators) + size", "eaten ~ (habitat + `size`):predators + (1|fish)"} {
		f.Add(formula, uint8(method+1))
	}
	f.Fuzz(func(t *testing.T, formula string, method uint8) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		response, err := client.TreatmentEffects(ctx, &fitterv1.TreatmentEffectsRequest{Table: data, Formula: strings.ToValidUTF8(formula, "?"), Method: fitterv1.EffectsMethod(method % 4)})
		testenv.Sound(t, response, err)
	})
}

func TestDoubtfulTablesAreNeverSilent(t *testing.T) {
	for content, phrase := range map[string]string{
		"arena,prey,eaten\nA,5,2\nB,20,4\nTotal,25,6\n":                   "sums up the others): line 4",
		"prey,dead,alive\n5,0,3\n20,1,16\n":                               `"dead" and "alive" do not add up`,
		"prey,eaten,Predator\n5,2,1\n5,1,2\n9,3,3\n9,2,4\n20,4,5\n20,5,6": "--predators 1",
	} {
		testenv.Says(t, warned(fit(t, request([]byte(content), "holling1")).GetWarnings(), fitterv1.WarningKind_WARNING_KIND_DATA), phrase)
	}
	for content, phrase := range map[string]string{"prey,Eaten (%)\n100,30\n200,20\n": "shares", "prey;eaten\n1.000;230\n2.000;300\n": "thousands"} {
		_, err := testenv.Services(t).Fitter.Fit(t.Context(), request([]byte(content)))
		testenv.Refused(t, err, codes.InvalidArgument, phrase)
	}
}
