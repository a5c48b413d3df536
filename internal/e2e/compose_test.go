//go:build unix && compose

package e2e

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pterois-lab/pterois/internal/testenv"
)

var project = fmt.Sprint("pterois-test-", os.Getpid())

// tool runs one of this machine's programs in the project. It can still be used in a clean-up.
func tool(t *testing.T, line ...string) *exec.Cmd {
	cmd := exec.CommandContext(context.WithoutCancel(t.Context()), line[0], line[1:]...)
	cmd.Dir, cmd.Env = testenv.Root(), append(os.Environ(), "COMPOSE_PROJECT_NAME="+project, "PTEROIS_BUILDER="+project+"-builder",
		"PTEROIS_LOG_LEVEL=debug", "PTEROIS_TOKEN=compose", "OTEL_EXPORTER_OTLP_ENDPOINT=")
	return cmd
}

func compose(t *testing.T, args ...string) *exec.Cmd {
	if _, err := exec.LookPath("docker-compose"); err == nil {
		return tool(t, append([]string{"docker-compose"}, args...)...)
	}
	return tool(t, append([]string{"docker", "compose"}, args...)...)
}

// importBuilder makes a stand-in for Go's image from this machine's toolchain and module cache, so that nothing is pulled.
func importBuilder(t *testing.T) {
	const script = `set -e
		mkdir -p "$1/tmp" "$1/etc/ssl/certs"
		touch "$1/etc/ssl/certs/ca-certificates.crt"
		cp -RL "$(go env GOROOT)" "$1/go"
		go mod download
		GOPROXY="file://$(go env GOMODCACHE)/cache/download" GOMODCACHE="$1/modules" go mod download
		chmod -R u+w "$1"
		tar -C "$1" -c . | docker import -c "ENV PATH=/go/bin GOMODCACHE=/modules GOCACHE=/tmp/cache GOPROXY=off GOTOOLCHAIN=local" - "$PTEROIS_BUILDER"`
	output(t, tool(t, "sh", "-c", script, "sh", filepath.Join(t.TempDir(), "root")))
	t.Cleanup(func() { output(t, tool(t, "docker", "rmi", project+"-builder")) })
}

// busy returns the service's running containers that have more calls begun than ended.
func busy(t *testing.T, service string) (containers []string) {
	for container := range strings.FieldsSeq(output(t, compose(t, "ps", "--quiet", service))) {
		log, err := tool(t, "docker", "logs", container).CombinedOutput()
		if testenv.Check(t, err); bytes.Count(log, []byte(`"arrived"`)) > bytes.Count(log, []byte(`"call"`)) {
			containers = append(containers, container)
		}
	}
	return containers
}

// digest hashes a command's output. It calls pause after the first megabyte, or at the end.
func digest(t *testing.T, cmd *exec.Cmd, pause func()) string {
	t.Helper()
	var complaints bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(testenv.Read(t, reedfrog)), &complaints
	printed, err := cmd.StdoutPipe()
	testenv.Check(t, err)
	testenv.Check(t, cmd.Start())
	hash := sha256.New()
	_, _ = io.CopyN(hash, printed, 1<<20) // a shorter output ends in EOF
	if pause != nil {
		pause()
	}
	_, _ = io.Copy(hash, printed) // a failure shows in the digest
	if err := cmd.Wait(); err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, &complaints)
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

func TestCompose(t *testing.T) {
	importBuilder(t)
	t.Cleanup(func() { output(t, compose(t, "--profile", "client", "down", "--rmi", "local", "--timeout", "1")) })
	output(t, compose(t, "build", "fitter")) // first and alone, so that the others share its compilation
	output(t, compose(t, "--profile", "client", "build"))
	output(t, compose(t, "up", "--detach", "--scale", "fitter=3", "--scale", "simulator=2"))
	eventually(t, "five healthy replicas", func() bool {
		return len(strings.Fields(output(t, tool(t, "docker", "ps", "--quiet", "--filter", "health=healthy", "--filter", "label=com.docker.compose.project="+project)))) == 5
	})
	testenv.Says(t, output(t, compose(t, "--profile", "tracing", "config")), "jaegertracing/jaeger:")
	testenv.Says(t, output(t, compose(t, "logs", "fitter")), "beyond loopback without TLS")
	t.Log(output(t, tool(t, "docker", "images", "--format", "{{.Repository}} {{.Size}}", project+"*")))

	published := strings.TrimSpace(output(t, compose(t, "port", "simulator", "7462")))
	testenv.Says(t, published, "127.0.0.1:")
	testenv.Says(t, output(t, command(t, append([]string{"PTEROIS_TOKEN=compose", "PTEROIS_SIMULATOR=" + published, "pterois"}, forecast...)...)), "200 draws ran")

	for _, c := range []struct{ victim, line string }{
		{"fitter", "fit - --model holling2 --bootstrap 2000000 --format json"},
		{"simulator", "simulate predator-prey --until 5000 --every 0.001 --format csv"},
		{"", "simulate predator-prey --trials - --bind a=a*24,h=h/24 --until 50 --format csv"},
	} {
		args := strings.Fields(c.line)
		got := digest(t, compose(t, append([]string{"run", "--rm", "-T", "client"}, args...)...), func() {
			if c.victim == "" {
				return
			}
			serving := busy(t, c.victim)
			if len(serving) != 1 {
				t.Fatalf("%d replicas of the %s are in mid-stream, want 1", len(serving), c.victim)
			}
			output(t, tool(t, "docker", "kill", serving[0]))
		})
		if got != digest(t, command(t, append([]string{"pterois"}, args...)...), nil) {
			t.Errorf("%s: the output differs from the undisturbed run's", c.line)
		}
	}
}
