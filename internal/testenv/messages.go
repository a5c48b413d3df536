package testenv

import (
	"fmt"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protopath"
	"google.golang.org/protobuf/reflect/protorange"

	simulatorv1 "github.com/pterois-lab/pterois/proto/pterois/simulator/v1"
)

// Request reads a message from JSON, which is shorter to write than nested structs.
func Request[T any, Message interface {
	*T
	proto.Message
}](tb testing.TB, json string) Message {
	tb.Helper()
	message := Message(new(T))
	Check(tb, protojson.Unmarshal([]byte(json), message))
	return message
}

// Same checks that two streams carried the same messages.
func Same[Message proto.Message](tb testing.TB, got, want []Message) {
	tb.Helper()
	if len(got) != len(want) {
		tb.Fatalf("got %d messages, want %d", len(got), len(want))
	}
	for i := range want {
		if !proto.Equal(got[i], want[i]) {
			tb.Fatalf("message %d of %d differs:\n%.2000v\nwant\n%.2000v", i, len(want), got[i], want[i])
		}
	}
}

// Sound checks what holds for any input: the answer is no bug's, and every number in it is finite.
func Sound(tb testing.TB, message proto.Message, err error) {
	tb.Helper()
	if code := status.Code(err); code == codes.Internal || code == codes.Unknown {
		tb.Fatal(err)
	}
	Check(tb, protorange.Range(message.ProtoReflect(), func(path protopath.Values) error {
		if number, ok := path.Index(-1).Value.Interface().(float64); ok && number-number != 0 {
			return fmt.Errorf("%v is %g", path.Path, number)
		}
		return nil
	}))
}

// IsProgress reports whether a stream's message is no part of its result.
func IsProgress(message any) bool {
	reporter, ok := message.(interface{ GetProgress() *simulatorv1.Progress })
	return ok && reporter.GetProgress() != nil
}
