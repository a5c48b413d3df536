// Package settings reads what all three programs are told: flags from the environment, the
// bearer token, and certificates.
package settings

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"
)

// FromEnvironment gives each flag that was not set the value of its variable, if there is one:
// PTEROIS_MAX_CALLS for --max-calls.
func FromEnvironment(flags *pflag.FlagSet) error {
	var all error
	flags.VisitAll(func(flag *pflag.Flag) {
		variable := "PTEROIS_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		if value := os.Getenv(variable); value != "" && !flag.Changed {
			if err := flag.Value.Set(value); err != nil {
				all = errors.Join(all, fmt.Errorf("%s=%s: %w", variable, value, err))
			}
		}
	})
	return all
}

// Token returns the bearer token in a file or, with no file, in PTEROIS_TOKEN. It may be empty.
func Token(file string) (string, error) {
	token, source := os.Getenv("PTEROIS_TOKEN"), "PTEROIS_TOKEN"
	if file != "" {
		content, err := os.ReadFile(file)
		if err != nil {
			return "", fmt.Errorf("reading the token: %w", err)
		}
		token, source = string(content), file
	}
	trimmed := strings.TrimSpace(token)
	switch {
	case trimmed == "" && (file != "" || token != ""):
		return "", fmt.Errorf("%s holds no token", source)
	case strings.ContainsFunc(trimmed, func(r rune) bool { return r < ' ' || r > '~' }):
		return "", fmt.Errorf("the token in %s must be one line of printable ASCII", source)
	}
	return trimmed, nil
}

// Authorities reads the certificates in a PEM file.
func Authorities(file string) (*x509.CertPool, error) {
	content, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(content) {
		return nil, fmt.Errorf("%s holds no PEM certificate", file)
	}
	return pool, nil
}

// ClientTLS is how a program secures its calls to a service.
type ClientTLS struct {
	Enabled       bool
	CA, Cert, Key string
}

// AddFlags binds the settings to flags whose names begin with the prefix.
func (c *ClientTLS) AddFlags(flags *pflag.FlagSet, prefix string) {
	flags.BoolVar(&c.Enabled, prefix+"tls", false, "call over TLS, trusting the system's authorities")
	flags.StringVar(&c.CA, prefix+"tls-ca", "", "call over TLS, trusting the authorities in this PEM `file`")
	flags.StringVar(&c.Cert, prefix+"tls-cert", "", "present the client certificate in this PEM `file`")
	flags.StringVar(&c.Key, prefix+"tls-key", "", "the PEM `file` of the client certificate's key")
}

// Load returns nil where TLS is not asked for.
func (c ClientTLS) Load() (*tls.Config, error) {
	if c == (ClientTLS{}) {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if c.CA != "" {
		var err error
		if config.RootCAs, err = Authorities(c.CA); err != nil {
			return nil, err
		}
	}
	if c.Cert != "" || c.Key != "" {
		certificate, err := tls.LoadX509KeyPair(c.Cert, c.Key)
		if err != nil {
			return nil, fmt.Errorf("reading the client certificate and its key: %w", err)
		}
		config.Certificates = []tls.Certificate{certificate}
	}
	return config, nil
}
