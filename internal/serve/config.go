package serve

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/spf13/pflag"

	"github.com/pterois-lab/pterois/internal/settings"
)

// Config is how a server listens, whom it admits and how much it takes on.
type Config struct {
	Listen string

	TokenFile string
	TLSCert   string
	TLSKey    string
	ClientCA  string

	MaxCalls      int
	MaxStreams    int
	MaxQueue      int
	MaxRequestMiB int
	MaxDuration   time.Duration
	StallTimeout  time.Duration
	DrainTimeout  time.Duration

	LogLevel slog.Level
}

// Defaults returns the configuration of a server given no flags.
func Defaults(listen string) Config {
	return Config{
		Listen:        listen,
		MaxCalls:      32,
		MaxStreams:    256,
		MaxQueue:      64,
		MaxRequestMiB: 128,
		MaxDuration:   time.Hour,
		StallTimeout:  5 * time.Minute,
		DrainTimeout:  20 * time.Second,
	}
}

// AddFlags binds the configuration to flags, with its present values as their defaults.
func (c *Config) AddFlags(flags *pflag.FlagSet) {
	flags.StringVar(&c.Listen, "listen", c.Listen, "serve gRPC and JSON over HTTP at this `address`")
	flags.StringVar(&c.TokenFile, "token-file", "", "require the bearer token in this `file` (or set PTEROIS_TOKEN)")
	flags.StringVar(&c.TLSCert, "tls-cert", "", "serve TLS with the certificate in this PEM `file`")
	flags.StringVar(&c.TLSKey, "tls-key", "", "the PEM `file` of that certificate's key")
	flags.StringVar(&c.ClientCA, "tls-client-ca", "", "require client certificates signed by an authority in this PEM `file`")
	flags.IntVar(&c.MaxCalls, "max-calls", c.MaxCalls, "unary calls that may run at once")
	flags.IntVar(&c.MaxStreams, "max-streams", c.MaxStreams, "streams that may run at once")
	flags.IntVar(&c.MaxQueue, "max-queue", c.MaxQueue, "calls, and streams, that may wait for their turn")
	flags.IntVar(&c.MaxRequestMiB, "max-request-mib", c.MaxRequestMiB, "the largest request, in MiB")
	flags.DurationVar(&c.MaxDuration, "max-duration", c.MaxDuration, "the longest that a call may wait and run")
	flags.DurationVar(&c.StallTimeout, "stall-timeout", c.StallTimeout, "end a stream whose reader takes nothing for this long")
	flags.DurationVar(&c.DrainTimeout, "drain-timeout", c.DrainTimeout, "how long running calls may go on after SIGTERM")
	flags.TextVar(&c.LogLevel, "log-level", c.LogLevel, "log at this `level` and above: debug, info, warn or error")
}

func (c *Config) check() error {
	switch {
	case c.MaxCalls < 1 || c.MaxStreams < 1 || c.MaxQueue < 0:
		return errors.New("--max-calls and --max-streams must be at least 1, and --max-queue at least 0")
	case c.MaxRequestMiB < 1 || c.MaxRequestMiB >= 2048:
		return fmt.Errorf("--max-request-mib is %d, and must be from 1 to 2047", c.MaxRequestMiB)
	case c.MaxDuration <= 0 || c.StallTimeout <= 0 || c.DrainTimeout < 0:
		return errors.New("--max-duration and --stall-timeout must be positive, and --drain-timeout not negative")
	case (c.TLSCert == "") != (c.TLSKey == ""):
		return errors.New("--tls-cert and --tls-key go together")
	case c.ClientCA != "" && c.TLSCert == "":
		return errors.New("--tls-client-ca needs --tls-cert and --tls-key")
	}
	return nil
}

// loadTLS returns nil for a server without TLS.
func (c *Config) loadTLS() (*tls.Config, error) {
	if c.TLSCert == "" {
		return nil, nil
	}
	certificate, err := tls.LoadX509KeyPair(c.TLSCert, c.TLSKey)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	config := &tls.Config{
		Certificates: []tls.Certificate{certificate},
		MinVersion:   tls.VersionTLS12,
		// gRPC clients offer h2 alone. Others offer both, and this order sends them to the gateway.
		NextProtos: []string{"http/1.1", "h2"},
	}
	if c.ClientCA != "" {
		// Health checks need no certificate, so the guard asks for one call by call.
		config.ClientAuth = tls.VerifyClientCertIfGiven
		if config.ClientCAs, err = settings.Authorities(c.ClientCA); err != nil {
			return nil, fmt.Errorf("--tls-client-ca: %w", err)
		}
	}
	return config, nil
}

// Logger returns a logger that writes JSON lines at the configured level.
func (c *Config) Logger(w io.Writer) *slog.Logger {
	return slog.New(slog.NewJSONHandler(w, &slog.HandlerOptions{Level: c.LogLevel}))
}
