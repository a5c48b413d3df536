package serve

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"sync"
	"time"
)

// A port shares one listener between gRPC and HTTP/1, with or without TLS, by what each connection
// says first. Plain connections reach a TLS server too, because Kubernetes' gRPC probes cannot
// speak TLS; the guard lets them check health and nothing else.
type port struct {
	listener   net.Listener
	tls        *tls.Config
	grpc, http *handoff
}

func split(listener net.Listener, secure *tls.Config) *port {
	return &port{listener, secure, newHandoff(listener.Addr()), newHandoff(listener.Addr())}
}

// run accepts connections until ctx ends.
func (p *port) run(ctx context.Context) error {
	const pause = 50 * time.Millisecond
	var routing sync.WaitGroup
	defer routing.Wait()
	defer context.AfterFunc(ctx, func() { _ = p.listener.Close() })()
	for {
		raw, err := p.listener.Accept()
		switch {
		case err == nil:
			routing.Go(func() { p.route(ctx, raw) })
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			time.Sleep(pause) // out of descriptors, until some connection ends
		}
	}
}

func (p *port) route(ctx context.Context, raw net.Conn) {
	greeting, cancel := context.WithTimeout(ctx, greetingTimeout)
	defer cancel()
	keep := context.AfterFunc(greeting, func() { _ = raw.Close() })
	conn, destination := p.identify(greeting, raw)
	if destination != nil && keep() {
		destination.give(conn)
	}
}

func (p *port) identify(ctx context.Context, raw net.Conn) (*connection, *handoff) {
	const tlsHandshake, http2Preface = "\x16", "PRI"
	conn := newConnection(raw)
	if first, _ := conn.reader.Peek(1); p.tls != nil && string(first) == tlsHandshake {
		secured := tls.Server(conn, p.tls)
		if secured.HandshakeContext(ctx) != nil {
			return nil, nil
		}
		conn = newConnection(secured)
		conn.security = security{encrypted: true, certified: len(secured.ConnectionState().VerifiedChains) > 0}
	}
	switch first, err := conn.reader.Peek(len(http2Preface)); {
	case err != nil || string(first[:1]) == tlsHandshake:
		return nil, nil
	case string(first) == http2Preface:
		return conn, p.grpc
	}
	return conn, p.http
}

// A connection remembers the bytes that were peeked at, and how it is secured.
type connection struct {
	net.Conn
	reader   *bufio.Reader
	security security
}

func newConnection(conn net.Conn) *connection {
	const smallest = 16 // longer reads bypass the buffer
	return &connection{Conn: conn, reader: bufio.NewReaderSize(conn, smallest)}
}

func (c *connection) Read(p []byte) (int, error) { return c.reader.Read(p) }

// A handoff is a listener whose connections were accepted elsewhere.
type handoff struct {
	address     net.Addr
	connections chan net.Conn
	closed      chan struct{}
	closing     sync.Once
}

func newHandoff(address net.Addr) *handoff {
	return &handoff{address: address, connections: make(chan net.Conn), closed: make(chan struct{})}
}

func (h *handoff) give(conn net.Conn) {
	select {
	case h.connections <- conn:
	case <-h.closed:
		_ = conn.Close() // nothing was written to it
	}
}

func (h *handoff) Accept() (net.Conn, error) {
	select {
	case conn := <-h.connections:
		return conn, nil
	case <-h.closed:
		return nil, net.ErrClosed
	}
}

func (h *handoff) Close() error {
	h.closing.Do(func() { close(h.closed) })
	return nil
}

func (h *handoff) Addr() net.Addr { return h.address }
