//go:build unix

package e2e

import (
	"encoding/hex"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	metricsv1 "go.opentelemetry.io/proto/otlp/metrics/v1"
	tracev1 "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/proto"

	"github.com/pterois-lab/pterois/internal/testenv"
)

type span struct{ name, trace, parent string }

// A collector receives OTLP over HTTP.
type collector struct {
	sync.Mutex
	spans   map[string]span
	metrics []string
}

// newCollector also returns the setting that points a program at it.
func newCollector(t *testing.T) (c *collector, setting string) {
	c = &collector{spans: map[string]span{}}
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		traces, metrics := &tracev1.TracesData{}, &metricsv1.MetricsData{}
		body, _ := io.ReadAll(r.Body)
		if err := proto.Unmarshal(body, map[string]proto.Message{"/v1/traces": traces, "/v1/metrics": metrics}[r.URL.Path]); err != nil {
			t.Error(err)
		}
		c.Lock()
		defer c.Unlock()
		c.addTraces(traces)
		for _, source := range metrics.GetResourceMetrics() {
			for _, scope := range source.GetScopeMetrics() {
				for _, metric := range scope.GetMetrics() {
					c.metrics = append(c.metrics, metric.GetName())
				}
			}
		}
	}))
	t.Cleanup(receiver.Close)
	return c, "OTEL_EXPORTER_OTLP_ENDPOINT=" + receiver.URL
}

func (c *collector) addTraces(traces *tracev1.TracesData) {
	for _, source := range traces.GetResourceSpans() {
		var program string
		for _, attribute := range source.GetResource().GetAttributes() {
			if attribute.GetKey() == "service.name" {
				program = attribute.GetValue().GetStringValue()
			}
		}
		for _, scope := range source.GetScopeSpans() {
			for _, s := range scope.GetSpans() {
				name := s.GetName()[strings.LastIndex(s.GetName(), "/")+1:]
				c.spans[string(s.GetSpanId())] = span{program + ":" + name, hex.EncodeToString(s.GetTraceId()), string(s.GetParentSpanId())}
			}
		}
	}
}

// lineages returns each span with its ancestors, and the traces that they are in.
func (c *collector) lineages() (all, traces []string) {
	c.Lock()
	defer c.Unlock()
	for _, s := range c.spans {
		lineage := s.name
		for parent, ok := c.spans[s.parent]; ok; parent, ok = c.spans[parent.parent] {
			lineage = parent.name + " > " + lineage
		}
		all, traces = append(all, lineage), append(traces, s.trace)
	}
	slices.Sort(traces)
	return all, slices.Compact(traces)
}

func TestOneTraceHoldsAllThreePrograms(t *testing.T) {
	collected, exporting := newCollector(t)
	fitter := start(t, exporting, "pterois-fitter")
	simulator := start(t, exporting, "pterois-simulator", "--fitter", fitter.address)
	output(t, command(t, append([]string{exporting, "PTEROIS_SIMULATOR=" + simulator.address, "pterois"}, forecast...)...))
	simulator.end(t, syscall.SIGTERM)
	fitter.end(t, syscall.SIGTERM)

	lineages, traces := collected.lineages()
	if len(traces) != 1 || len(lineages) > 20 {
		t.Fatalf("%d spans in %d traces, want a few in one", len(lineages), len(traces))
	}
	const served = "pterois:pterois simulate > pterois:Forecast > pterois-simulator:Forecast > pterois-simulator:"
	const fitted = served + "draw > pterois-simulator:Bootstrap > pterois-fitter:Bootstrap > pterois-fitter:"
	for _, want := range []string{served + "read", served + "integrate", fitted + "read", fitted + "fit", fitted + "resample"} {
		if !slices.Contains(lineages, want) {
			t.Errorf("no span is %s, among\n%s", want, strings.Join(lineages, "\n"))
		}
	}
	if !fitter.logged(traces[0]) || !simulator.logged(traces[0]) {
		t.Error("a log lacks the trace's id")
	}
	testenv.Says(t, strings.Join(collected.metrics, " "), "pterois.requests", "pterois.active", "pterois.queued", "pterois.work")
}

func TestHTTPJoinsTheCallersTrace(t *testing.T) {
	const trace = "4bf92f3577b34da6a3ce929d0e0e4736"
	collected, exporting := newCollector(t)
	simulator := start(t, exporting, "pterois-simulator")
	post(t, nil, "http://"+simulator.address+simulatorRoute+"Analyze", `{"model": {"builtin": "lionfish-stages"}}`, "traceparent", "00-"+trace+"-00f067aa0ba902b7-01")
	simulator.end(t, syscall.SIGTERM)
	if _, traces := collected.lineages(); !slices.Equal(traces, []string{trace}) {
		t.Errorf("the spans are in %v", traces)
	}
}

// This collector accepts connections and never answers.
func TestADeadCollectorFailsNothing(t *testing.T) {
	silent := testenv.Loopback(t)
	defer func() { testenv.Check(t, silent.Close()) }()
	for _, protocol := range []string{"grpc", "http/protobuf"} {
		exporting := []string{"OTEL_EXPORTER_OTLP_ENDPOINT=http://" + silent.Addr().String(), "OTEL_EXPORTER_OTLP_PROTOCOL=" + protocol, "OTEL_BSP_SCHEDULE_DELAY=1"}
		fitter := start(t, append(exporting, "pterois-fitter")...)
		testenv.Says(t, output(t, command(t, append(exporting, "pterois", "fit", reedfrog, "--fitter", fitter.address)...)), "0.016967")
		if code := fitter.end(t, syscall.SIGTERM); code != 0 {
			t.Errorf("the fitter exits with %d", code)
		}
	}
}
