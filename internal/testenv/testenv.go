// Package testenv is what the tests of several packages need: running services, outside data, and
// comparisons of numbers.
package testenv

import (
	"iter"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// Root returns the project's directory.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// File returns a file of the project.
func File(tb testing.TB, path string) []byte {
	tb.Helper()
	return Read(tb, filepath.Join(Root(), path))
}

// Read returns any file.
func Read(tb testing.TB, path string) []byte {
	tb.Helper()
	content, err := os.ReadFile(path)
	Check(tb, err)
	return content
}

// Shared returns a file of other people's data, from the folder "shared" beside the project. Without
// the folder the test is skipped, unless PTEROIS_REQUIRE_SHARED is set.
func Shared(tb testing.TB, path string) []byte {
	tb.Helper()
	folder := filepath.Join("..", "shared")
	if _, err := os.Stat(filepath.Join(Root(), folder, "trials")); err != nil && os.Getenv("PTEROIS_REQUIRE_SHARED") == "" {
		tb.Skip("the published trials are not beside the project")
	}
	return File(tb, filepath.Join(folder, path))
}

// Check ends a test on an error.
func Check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Near checks a number to a relative tolerance, or to an absolute one where it should be zero.
func Near(tb testing.TB, what string, got, want, tolerance float64) {
	tb.Helper()
	if want != 0 {
		tolerance *= math.Abs(want)
	}
	Within(tb, what, got, want, tolerance)
}

// Within checks a number to an absolute tolerance.
func Within(tb testing.TB, what string, got, want, tolerance float64) {
	tb.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		tb.Errorf("%s = %.12g, want %.12g within %.2g", what, got, want, tolerance)
	}
}

// AllNear is Near for each of several numbers.
func AllNear(tb testing.TB, what string, got, want []float64, tolerance float64) {
	tb.Helper()
	if len(got) != len(want) {
		tb.Fatalf("%s = %v, want %v", what, got, want)
	}
	for i := range want {
		Near(tb, what, got[i], want[i], tolerance)
	}
}

// Refused checks an error's code, and that its message has each of the phrases.
func Refused(tb testing.TB, err error, code codes.Code, phrases ...string) {
	tb.Helper()
	if status.Code(err) != code {
		tb.Fatalf("got %v, want %v", err, code)
	}
	Says(tb, status.Convert(err).Message(), phrases...)
}

// Says checks that a text has each of the phrases.
func Says(tb testing.TB, text string, phrases ...string) {
	tb.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			tb.Errorf("%q does not say %q", text, phrase)
		}
	}
}

// Collect returns a stream's messages, apart from progress, and the error that ended it.
func Collect[Message any](stream iter.Seq2[*Message, error]) (messages []*Message, err error) {
	for message, err := range stream {
		if err != nil {
			return messages, err
		}
		if !IsProgress(message) {
			messages = append(messages, message)
		}
	}
	return messages, nil
}

// All is Collect for a stream that must succeed.
func All[Message any](tb testing.TB, stream iter.Seq2[*Message, error]) []*Message {
	tb.Helper()
	messages, err := Collect(stream)
	Check(tb, err)
	return messages
}

// Last returns the summary of a stream that must succeed.
func Last[Message any](tb testing.TB, stream iter.Seq2[*Message, error]) *Message {
	tb.Helper()
	messages := All(tb, stream)
	return messages[len(messages)-1]
}

// OnCores runs work with so many cores.
func OnCores[T any](cores int, work func() T) T {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	return work()
}
