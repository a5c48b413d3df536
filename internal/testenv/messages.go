package testenv

import (
	"testing"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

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

func isProgress(message any) bool {
	reporter, ok := message.(interface{ GetProgress() *simulatorv1.Progress })
	return ok && reporter.GetProgress() != nil
}
