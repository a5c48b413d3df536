//go:build unix

package e2e

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/pterois-lab/pterois/internal/testenv"
)

// installed is where `go install ./...` has put the programs.
var installed string

func TestMain(m *testing.M) {
	var err error
	if installed, err = os.MkdirTemp("", "pterois"); err == nil {
		install := exec.Command("go", "install", "./...")
		install.Dir, install.Env, install.Stderr = testenv.Root(), append(os.Environ(), "GOBIN="+installed), os.Stderr
		err = install.Run()
	}
	code := 1
	if err == nil {
		code, err = m.Run(), goleak.Find()
	}
	if err = errors.Join(err, os.RemoveAll(installed)); err != nil {
		fmt.Println(err)
		code = 1
	}
	os.Exit(code)
}

// command runs a program away from the project, with none of the caller's own settings.
// Arguments of the form NAME=value that come before the program are its environment.
func command(tb testing.TB, line ...string) *exec.Cmd {
	at := slices.IndexFunc(line, func(word string) bool { return !strings.Contains(word, "=") })
	cmd := exec.CommandContext(tb.Context(), filepath.Join(installed, line[at]), line[at+1:]...)
	cmd.Dir, cmd.Env = tb.TempDir(), append([]string{"PATH=" + installed}, line[:at]...)
	return cmd
}

func output(tb testing.TB, cmd *exec.Cmd) string {
	tb.Helper()
	printed, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		tb.Fatalf("%s: %v\n%s", cmd, err, exit.Stderr)
	}
	testenv.Check(tb, err)
	return string(printed)
}

// eventually waits for something that must happen, but has no time by which it must.
func eventually(tb testing.TB, what string, happened func() bool) {
	tb.Helper()
	for giveUp := time.Now().Add(time.Minute); !happened(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(giveUp) {
			tb.Fatal("gave up waiting for " + what)
		}
	}
}

// A server is a running program.
type server struct {
	*exec.Cmd
	address string
	ended   chan struct{}

	mutex sync.Mutex
	log   string
}

func start(tb testing.TB, line ...string) *server {
	tb.Helper()
	s := &server{Cmd: command(tb, append([]string{"PTEROIS_LISTEN=127.0.0.1:0", "PTEROIS_LOG_LEVEL=debug"}, line...)...), ended: make(chan struct{})}
	stderr, err := s.StderrPipe()
	testenv.Check(tb, err)
	testenv.Check(tb, s.Start())
	lines := bufio.NewScanner(stderr)
	var listening struct{ Address string }
	if lines.Scan(); json.Unmarshal(lines.Bytes(), &listening) != nil {
		tb.Fatalf("%s: %s", s, lines.Text())
	}
	s.address, s.log = listening.Address, lines.Text()
	go func() {
		defer close(s.ended)
		for lines.Scan() {
			s.mutex.Lock()
			s.log += "\n" + lines.Text()
			s.mutex.Unlock()
		}
		_ = s.Wait() // ProcessState has the outcome
	}()
	tb.Cleanup(func() { <-s.ended })
	return s
}

func (s *server) logged(phrase string) bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return strings.Contains(s.log, phrase)
}

// end signals the server and returns its exit code.
func (s *server) end(tb testing.TB, signal syscall.Signal) int {
	tb.Helper()
	testenv.Check(tb, s.Process.Signal(signal))
	<-s.ended
	return s.ProcessState.ExitCode()
}

var reedfrog = filepath.Join(testenv.Root(), "examples", "reedfrog.csv")

// forecast needs both services.
var forecast = []string{"simulate", "predator-prey", "--trials", reedfrog, "--bind", "a=a*24,h=h/24", "--draws", "200", "--until", "5"}

func TestThreeProgramsRunFromAnywhere(t *testing.T) {
	programs, err := filepath.Glob(filepath.Join(installed, "*"))
	if testenv.Check(t, err); len(programs) != 3 {
		t.Errorf("installed %v", programs)
	}
	fitter := start(t, "pterois-fitter")
	simulator := start(t, "pterois-simulator", "--fitter", fitter.address)
	testenv.Says(t, output(t, command(t, "pterois", "fit", reedfrog, "--bootstrap", "2000", "--fitter", fitter.address)), "0.016967", "0.80879", "-46.86519")
	embedded := output(t, command(t, append([]string{"pterois"}, forecast...)...))
	for _, address := range []string{simulator.address, start(t, "pterois", "serve").address} {
		if remote := output(t, command(t, append([]string{"PTEROIS_SIMULATOR=" + address, "pterois"}, forecast...)...)); remote != embedded {
			t.Errorf("a server answers\n%s\nand the embedded services\n%s", remote, embedded)
		}
	}

	output(t, command(t, "pterois-fitter", "--check-health", "--listen", fitter.address))
	fitter.end(t, syscall.SIGTERM)
	if command(t, "pterois-fitter", "--check-health", "--listen", fitter.address).Run() == nil {
		t.Error("a stopped server is healthy")
	}
	said, _ := command(t, append([]string{"PTEROIS_SIMULATOR=" + simulator.address, "pterois"}, forecast...)...).CombinedOutput()
	testenv.Says(t, string(said), "the fitter is down")
	testenv.Says(t, output(t, command(t, "pterois", "analyze", "lionfish-stages", "--simulator", simulator.address)), "1.12497")
}
