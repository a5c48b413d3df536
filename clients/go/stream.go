package pterois

import (
	"context"
	"errors"
	"io"
	"iter"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
)

const resumePause = 50 * time.Millisecond

// A bookmark is told of each message. It moves the request on to just after that message, and
// reports whether the caller has yet to see it. Every attempt begins with a header.
type bookmark[Request, Response any] func(next Request, message *Response, isHeader bool) (isNew bool)

type opener[Request, Response any] func(context.Context, Request, ...grpc.CallOption) (grpc.ServerStreamingClient[Response], error)

// stream yields a stream's messages, over as many attempts as it takes, and then at most one error.
func stream[Request proto.Message, Response any](ctx context.Context, c *connection, open opener[Request, Response], request Request,
	newBookmark func() bookmark[Request, Response],
) iter.Seq2[*Response, error] {
	return func(yield func(*Response, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		next, mark := proto.CloneOf(request), newBookmark()
		var started, finished bool
		var giveUp time.Time
		for {
			messages, err := open(ctx, proto.CloneOf(next))
			for err == nil {
				var message *Response
				if message, err = messages.Recv(); err != nil {
					break
				}
				kind := kindOf(message)
				if started = true; kind == "progress" || mark(next, message, kind == "header") {
					if giveUp, finished = (time.Time{}), kind == "summary"; !yield(message, nil) {
						return
					}
				}
			}
			if finished {
				return
			}
			if errors.Is(err, io.EOF) {
				err = status.Error(codes.DataLoss, "the stream ended without its summary")
			}
			if giveUp.IsZero() {
				giveUp = time.Now().Add(c.patience)
			}
			if !started || !c.wasCut(ctx, err) || time.Now().After(giveUp) {
				yield(nil, err)
				return
			}
			select {
			case <-time.After(resumePause):
			case <-ctx.Done():
			}
		}
	}
}

// kindOf names the field that a stream's message has set.
func kindOf(message any) string {
	m := message.(proto.Message).ProtoReflect()
	if field := m.WhichOneof(m.Descriptor().Oneofs().ByName("message")); field != nil {
		return string(field.Name())
	}
	return "progress" // from a later version, and no part of the result that this one knows
}

// wasCut tells a replica that went away from a service that answered with an error, which has details.
func (c *connection) wasCut(ctx context.Context, err error) bool {
	s := status.Convert(err)
	return (s.Code() == codes.Unavailable || s.Code() == codes.Canceled) && len(s.Details()) == 0 &&
		ctx.Err() == nil && c.conn.GetState() != connectivity.Shutdown
}

// skipping is the bookmark of a stream that can start part-way. advance moves the request on.
func skipping[Request, Response any](advance func(next Request, message *Response)) func() bookmark[Request, Response] {
	return func() bookmark[Request, Response] {
		headers := 0
		return func(next Request, message *Response, isHeader bool) bool {
			if advance(next, message); isHeader {
				headers++
			}
			return !isHeader || headers == 1
		}
	}
}

// replaying is the bookmark of a stream that starts again and repeats itself exactly.
func replaying[Request, Response any]() bookmark[Request, Response] {
	var position, seen int
	return func(_ Request, _ *Response, isHeader bool) bool {
		if position++; isHeader {
			position = 1
		}
		isNew := position > seen
		seen = max(seen, position)
		return isNew
	}
}
