package serve

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"net"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"
)

// security is what a connection has proved.
type security struct{ encrypted, certified bool }

func (security) AuthType() string { return "pterois" }

// A guard decides who may call.
type guard struct {
	token                      string
	needsTLS, needsCertificate bool
}

func (g guard) admit(proved security, authorization string) error {
	switch {
	case g.needsTLS && !proved.encrypted:
		return status.Error(codes.Unauthenticated, "this server answers only over TLS")
	case g.needsCertificate && !proved.certified:
		return status.Error(codes.Unauthenticated, "this server requires a client certificate")
	case g.token == "":
		return nil
	}
	scheme, token, _ := strings.Cut(authorization, " ")
	// Comparing digests hides the token's length as well as its content.
	got, want := sha256.Sum256([]byte(token)), sha256.Sum256([]byte(g.token))
	if subtle.ConstantTimeCompare(got[:], want[:]) != 1 || !strings.EqualFold(scheme, "bearer") {
		return status.Error(codes.Unauthenticated, "the bearer token is missing or wrong")
	}
	return nil
}

// admitGRPC refuses a call on its headers, before any of its request is read.
func (s *Server) admitGRPC(ctx context.Context, call *tap.Info) (context.Context, error) {
	if isHealthCheck(call.FullMethodName) {
		return ctx, nil
	}
	var proved security
	if caller, ok := peer.FromContext(ctx); ok {
		proved, _ = caller.AuthInfo.(security)
	}
	err := s.guard.admit(proved, strings.Join(call.Header.Get("authorization"), ","))
	if err != nil {
		s.log.Info("refused", "method", call.FullMethodName, "code", status.Code(err).String())
	}
	return ctx, err
}

func isHealthCheck(method string) bool { return strings.HasPrefix(method, "/grpc.health.v1.Health/") }

// securityOf trusts a connection that did not come through the port: it was made in this process.
func securityOf(conn net.Conn) security {
	if outside, ok := conn.(*connection); ok {
		return outside.security
	}
	return security{encrypted: true, certified: true}
}

// handshakeDone tells gRPC what the port has already established about a connection.
type handshakeDone struct{}

func (handshakeDone) ServerHandshake(conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	return conn, securityOf(conn), nil
}

func (handshakeDone) ClientHandshake(context.Context, string, net.Conn) (net.Conn, credentials.AuthInfo, error) {
	return nil, nil, errors.New("these credentials are a server's")
}

func (handshakeDone) Info() credentials.ProtocolInfo {
	return credentials.ProtocolInfo{SecurityProtocol: security{}.AuthType()}
}

func (h handshakeDone) Clone() credentials.TransportCredentials { return h }

func (handshakeDone) OverrideServerName(string) error { return nil }
