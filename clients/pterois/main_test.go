package main

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/pterois-lab/pterois/internal/testenv"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// inScratch moves to an empty folder with a copy of the examples.
func inScratch(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Check(t, os.CopyFS("examples", os.DirFS(filepath.Join(testenv.Root(), "examples"))))
}

// shell runs a line of arguments, of which some may be in double quotes.
func shell(t *testing.T, line, stdin string) (stdout, stderr string, code int) {
	t.Helper()
	words := csv.NewReader(strings.NewReader(line))
	words.Comma, words.TrimLeadingSpace = ' ', true
	args, err := words.Read()
	testenv.Check(t, err)
	var out, complaints strings.Builder
	code = run(t.Context(), args, strings.NewReader(stdin), &out, &complaints)
	return out.String(), complaints.String(), code
}

func succeed(t *testing.T, line, stdin string) string {
	t.Helper()
	stdout, stderr, code := shell(t, line, stdin)
	if code != 0 {
		t.Fatalf("%s: exit %d: %s", line, code, stderr)
	}
	return stdout
}

func TestEveryCommandInEveryFormat(t *testing.T) {
	inScratch(t)
	for i, line := range []string{
		"fit examples/reedfrog.csv --bootstrap 200", "fit examples/simulated-lionfish.csv --replaced --at-prey 5,10",
		"compare examples/simulated-lionfish.csv --replaced --predators 1 --group predators", "mpe examples/simulated-lionfish.csv --replaced --bootstrap 200",
		"growth examples/simulated-growth.csv --age age --length length --weight weight",
		"effects examples/simulated-habitats.csv --formula eaten~habitat --method kruskal",
		"simulate predator-prey --until 30 --event N=1", "simulate lionfish-ages --until 9", "simulate lionfish-stages --until 9 --uncertain f=normal(cv=0.1) --outcome adults>3",
		"analyze predator-prey", "analyze lionfish-stages", "analyze lionfish-ages", "bifurcate predator-prey --vary K=0.5:3",
		"sensitivity lionfish-stages --of lambda", "threshold lionfish-stages --vary u_A=0:0.9 --where lambda=1",
		"sweep lionfish-stages --vary u_A=0:0.5:9 --vary u_J=0:0.5:9 --of lambda", "sweep lionfish-ages --vary M=0.2,0.5 --solve U=0:1 --where spr=0.35",
	} {
		t.Run(line, func(t *testing.T) {
			kind, magic := []string{".svg", ".png", ".pdf"}[i%3], []string{"<?xml", "\x89PNG", "%PDF"}[i%3]
			if table := succeed(t, line+" --plot figure"+kind, ""); table == "" || strings.Contains(table, "NaN") {
				t.Errorf("the table is %q", table)
			}
			if !strings.HasPrefix(string(testenv.Read(t, "figure"+kind)), magic) {
				t.Errorf("the plot is no %s", kind)
			}
			if rows, err := csv.NewReader(strings.NewReader(succeed(t, line+" --format csv", ""))).ReadAll(); err != nil || len(rows) < 2 {
				t.Errorf("the CSV has %d rows: %v", len(rows), err)
			}
			for message := range strings.Lines(succeed(t, line+" --format json", "")) {
				testenv.Check(t, json.Unmarshal([]byte(message), new(map[string]any)))
			}
		})
	}
}

func TestBadInputExitsWithTwo(t *testing.T) {
	inScratch(t)
	for line, phrase := range map[string]string{
		"fitt": "fit", "fit": "one FILE", "fit missing.csv": "no file missing.csv", "fit -": "line 2: 9 eaten of 5",
		"fit examples/reedfrog.csv --plot fit.gif":                                    ".svg",
		"fit examples/reedfrog.csv --save-draws draws.csv":                            "without --bootstrap",
		"fit examples/reedfrog.csv --bootstrap 20000000":                              "10000000",
		"fit examples/reedfrog.csv --bootstrap 9 --save-draws examples/reedfrog.csv":  "this command's input",
		"simulate predator-prey":                                                      "until",
		"simulate predator-prey --until 1 --set Kk=1":                                 `"K"`,
		"simulate predator-prey --until 9 --set r=-1,K=0.5":                           "blows up",
		"simulate predator-prey --until 1 --trials examples/reedfrog.csv":             "--bind",
		"threshold lionfish-stages --vary u_A=0:0.9 --where lamda=1":                  "lambda",
		"sweep predator-prey --vary K=1:2:2000 --vary r=1:2:2000 --of equilibrium(N)": "limit",
	} {
		_, stderr, code := shell(t, line, "prey,eaten\n5,9\n")
		if testenv.Says(t, stderr, phrase); code != 2 {
			t.Errorf("%s: exit %d", line, code)
		}
	}
	if _, _, code := shell(t, "simulate predator-prey --until 1e9 --timeout 1ms", ""); code != 1 {
		t.Errorf("a timeout exits with %d", code)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	inScratch(t)
	trials := "prey,eaten,species\n"
	for _, group := range []string{"=1+1", "+a", "-b", "@c", "<script>x</script>&\x1b[2J"} {
		trials += strings.ReplaceAll("5,2,#\n10,3,#\n20,5,#\n40,6,#\n", "#", group)
	}
	printed := succeed(t, "fit - --group species --model holling2 --format csv --bootstrap 5 --save-draws draws.csv --plot fit.svg", trials)
	for _, text := range []string{printed, string(testenv.Read(t, "draws.csv"))} {
		testenv.Says(t, text, "\n'=1+1,", "\n'+a,", "\n'-b,", "\n'@c,")
	}
	if table := succeed(t, "fit - --group species", trials); strings.Contains(table, "\x1b") {
		t.Error("a terminal's escape code is printed")
	}
	var drawn string
	for svg := xml.NewDecoder(strings.NewReader(string(testenv.Read(t, "fit.svg")))); ; {
		token, err := svg.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		testenv.Check(t, err)
		if text, ok := token.(xml.CharData); ok {
			drawn += string(text)
		}
	}
	testenv.Says(t, drawn, "<script>x</script>&", "prey offered")
}

func TestSavedDrawsGiveTheForecastOfTheirTrials(t *testing.T) {
	inScratch(t)
	const forecast = "simulate predator-prey --until 5 --bind a=a*24,h=h/24 --format csv "
	succeed(t, "fit examples/reedfrog.csv --model holling2 --bootstrap 300 --seed 4 --save-draws draws.csv", "")
	if succeed(t, forecast+"--saved-draws draws.csv", "") != succeed(t, forecast+"--trials examples/reedfrog.csv --draws 300 --seed 4", "") {
		t.Error("the forecasts differ")
	}
	// This is the first format of saved draws, which every later release must open.
	const stored = "group,model,replicate,status,a,h,log_likelihood\n,holling2,0,converged,1,2,-4\n,holling2,1,no finite maximum,,,\n,holling2,2,converged,3,2,-4\n"
	testenv.Says(t, succeed(t, "simulate predator-prey --until 1 --show a --saved-draws - --bind a=a --percentiles 50 --format csv", stored), "\n1,2,2\n")
}
