// Package pterois calls the fitter and the simulator. It balances over replicas, and when one dies
// in mid-stream it resumes on another, so that the caller sees no gap and no repeat.
//
// Errors are gRPC statuses. [Violations] lists the fields at fault in bad input.
package pterois

import (
	"context"
	"crypto/tls"
	"math"
	"strings"
	"time"

	"go.opentelemetry.io/contrib/instrumentation/google.golang.org/grpc/otelgrpc"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/resolver"
	"google.golang.org/grpc/resolver/manual"
	"google.golang.org/grpc/status"
)

// Every RPC is free of side effects, so one that meets a dying replica is simply sent again.
const serviceConfig = `{
	"loadBalancingConfig": [{"round_robin": {}}],
	"methodConfig": [{"name": [{}], "retryPolicy": {
		"maxAttempts": 3, "initialBackoff": "0.02s", "maxBackoff": "0.1s", "backoffMultiplier": 2,
		"retryableStatusCodes": ["UNAVAILABLE"]}}]
}`

// An Option changes how a service is called.
type Option func(*connection)

// WithToken sends a bearer token with each call. An empty token sends none.
func WithToken(token string) Option {
	return func(c *connection) {
		if token != "" {
			c.options = append(c.options, grpc.WithPerRPCCredentials(bearer(token)))
		}
	}
}

// WithTLS calls over TLS, with the configuration's client certificate if it has one. Nil means no TLS.
func WithTLS(config *tls.Config) Option {
	return func(c *connection) {
		if config != nil {
			c.options = append(c.options, grpc.WithTransportCredentials(credentials.NewTLS(config)))
		}
	}
}

// WithPatience sets how long a cut stream waits for another replica. The default is 10 seconds.
func WithPatience(patience time.Duration) Option {
	return func(c *connection) { c.patience = patience }
}

// WithDialOptions passes options to gRPC, after the package's own.
func WithDialOptions(options ...grpc.DialOption) Option {
	return func(c *connection) { c.options = append(c.options, options...) }
}

type bearer string

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + string(b)}, nil
}

func (bearer) RequireTransportSecurity() bool { return false }

type connection struct {
	conn     *grpc.ClientConn
	options  []grpc.DialOption
	patience time.Duration
}

func dial(address string, options []Option) (*connection, error) {
	c := &connection{patience: 10 * time.Second, options: []grpc.DialOption{
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithStatsHandler(otelgrpc.NewClientHandler()),
		grpc.WithDefaultServiceConfig(serviceConfig),
		grpc.WithDisableServiceConfig(),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 20 * time.Second, Timeout: 10 * time.Second}),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 100 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second},
			MinConnectTimeout: 3 * time.Second,
		}),
	}}
	if replicas := strings.Split(address, ","); len(replicas) > 1 {
		var state resolver.State
		for _, replica := range replicas {
			state.Addresses = append(state.Addresses, resolver.Address{Addr: strings.TrimSpace(replica), ServerName: strings.TrimSpace(replica)})
		}
		listed := manual.NewBuilderWithScheme("listed")
		listed.InitialState(state)
		address, c.options = "listed:///replicas", append(c.options, grpc.WithResolvers(listed))
	}
	for _, option := range options {
		option(c)
	}
	var err error
	c.conn, err = grpc.NewClient(address, c.options...)
	return c, err
}

// Close ends the connection and any calls on it.
func (c *connection) Close() error { return c.conn.Close() }

// Violations returns what is wrong with each field of a refused request, or nil for any other error.
func Violations(err error) []*errdetails.BadRequest_FieldViolation {
	for _, detail := range status.Convert(err).Details() {
		if bad, ok := detail.(*errdetails.BadRequest); ok {
			return bad.GetFieldViolations()
		}
	}
	return nil
}
