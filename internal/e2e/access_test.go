//go:build unix

package e2e

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/pterois-lab/pterois/internal/settings"
	"github.com/pterois-lab/pterois/internal/testenv"
	fitterv1 "github.com/pterois-lab/pterois/proto/pterois/fitter/v1"
	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

const simulatorRoute = "/pterois.simulator.v1.SimulatorService/"

// post returns HTTP's status and the body. headers are names and values in turn.
func post(t *testing.T, secure *tls.Config, url, body string, headers ...string) (int, string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, url, strings.NewReader(body))
	testenv.Check(t, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := (&http.Transport{TLSClientConfig: secure, DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		return 0, err.Error()
	}
	answer, err := io.ReadAll(response.Body)
	testenv.Check(t, err)
	testenv.Check(t, response.Body.Close())
	return response.StatusCode, string(answer)
}

// callEmpty sends an empty request to any kind of method.
func callEmpty(t *testing.T, secure *tls.Config, address, method, authorization string) codes.Code {
	t.Helper()
	transport := insecure.NewCredentials()
	if secure != nil {
		transport = credentials.NewTLS(secure)
	}
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(transport))
	testenv.Check(t, err)
	defer func() { testenv.Check(t, conn.Close()) }()
	return status.Code(conn.Invoke(metadata.AppendToOutgoingContext(t.Context(), "authorization", authorization), method, &emptypb.Empty{}, &emptypb.Empty{}))
}

// identity writes a certificate for loopback, which is its own authority, and its key to one file.
func identity(t *testing.T) string {
	public, private, err := ed25519.GenerateKey(nil)
	testenv.Check(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	testenv.Check(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	testenv.Check(t, err)
	file := filepath.Join(t.TempDir(), "identity.pem")
	both := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	testenv.Check(t, os.WriteFile(file, both, 0o600))
	return file
}

func methods(services ...grpc.ServiceDesc) (all []string) {
	for _, service := range services {
		for _, method := range service.Methods {
			all = append(all, "/"+service.ServiceName+"/"+method.MethodName)
		}
		for _, method := range service.Streams {
			all = append(all, "/"+service.ServiceName+"/"+method.StreamName)
		}
	}
	return all
}

func TestNoRPCAnswersWithoutCredentials(t *testing.T) {
	const token = "a-secret-token"
	ours, theirs := identity(t), identity(t)
	guarded := []string{"PTEROIS_TOKEN=" + token, "PTEROIS_TLS_CERT=" + ours, "PTEROIS_TLS_KEY=" + ours, "PTEROIS_TLS_CLIENT_CA=" + ours}
	fitter := start(t, append(guarded, "pterois-fitter")...)
	simulator := start(t, append(guarded, "pterois-simulator", "--fitter", fitter.address, "--fitter-tls-ca", ours, "--fitter-tls-cert", ours, "--fitter-tls-key", ours)...)
	presenting := func(file string) *tls.Config {
		config, err := settings.ClientTLS{CA: ours, Cert: file, Key: file}.Load()
		testenv.Check(t, err)
		return config
	}
	for name, caller := range map[string]struct {
		secure        *tls.Config
		authorization string
	}{
		"admitted": {presenting(ours), "Bearer " + token}, "no token": {presenting(ours), ""}, "wrong token": {presenting(ours), "Bearer " + token + "x"},
		"no certificate": {presenting(""), "Bearer " + token}, "wrong certificate": {presenting(theirs), "Bearer " + token}, "no TLS": {nil, "Bearer " + token},
	} {
		for s, service := range map[*server]grpc.ServiceDesc{fitter: fitterv1.FitterService_ServiceDesc, simulator: simulatorv1.SimulatorService_ServiceDesc} {
			// A failed handshake is UNAVAILABLE, or no HTTP status at all.
			for _, method := range methods(service, grpc_reflection_v1.ServerReflection_ServiceDesc) {
				if code := callEmpty(t, caller.secure, s.address, method, caller.authorization); (code == codes.Unauthenticated || code == codes.Unavailable) == (name == "admitted") {
					t.Errorf("%s, %s: %v", name, method, code)
				}
			}
			for _, method := range methods(service) {
				url := map[bool]string{true: "http://", false: "https://"}[caller.secure == nil] + s.address + method
				if code, body := post(t, caller.secure, url, "{}", "Authorization", caller.authorization); (code == http.StatusUnauthorized || code == 0) == (name == "admitted") {
					t.Errorf("%s, %s: %d %s", name, url, code, body)
				}
			}
		}
	}
	output(t, command(t, "pterois-fitter", "--check-health", "--listen", fitter.address))
	testenv.Says(t, output(t, command(t, append(append(guarded, "PTEROIS_TLS_CA="+ours, "PTEROIS_SIMULATOR="+simulator.address, "pterois"), forecast...)...)), "200 draws ran")
	for _, s := range []*server{simulator, fitter} {
		if s.end(t, syscall.SIGTERM); s.logged(token) {
			t.Error("the token is in a log")
		}
	}
}

func TestJSONOverHTTP(t *testing.T) {
	route := "http://" + start(t, "pterois-simulator", "--max-request-mib=1").address + simulatorRoute
	for _, c := range []struct {
		method, body string
		code         int
		phrases      []string
	}{
		{"Analyze", `{"model": {"builtin": "lionfish-stages"}}`, http.StatusOK, []string{"1.124972", "stable_structure"}},
		{"Simulate", `{"model": {"builtin": "predator-prey"}, "times": {"until": 1}}`, http.StatusOK, []string{`"header"`, `"chunk"`, `"summary"`}},
		{"Simulate", `{"model": {"text": "initial: {N: 1}\node: {N: N^2}"}, "times": {"until": 2}}`, http.StatusOK, []string{`"chunk"`, `"error"`, "blows up"}},
		{"Analyze", `{"model": {"builtin": "lionfish-stages", "paramters": {}}}`, http.StatusBadRequest, []string{"paramters"}},
		{"Analyze", `{"model": {"builtin": "lionfish"}}`, http.StatusBadRequest, []string{"field_violations", "model.builtin"}},
		{"Analyze", strings.Repeat(" ", 1<<20+1), http.StatusTooManyRequests, []string{"1 MiB"}},
	} {
		code, body := post(t, nil, route+c.method, c.body)
		if testenv.Says(t, body, c.phrases...); code != c.code {
			t.Errorf("%.80s: got %d, want %d", c.body, code, c.code)
		}
	}
}
