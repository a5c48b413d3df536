package parallel

import (
	"errors"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
)

func TestOrderedKeepsOrderAndWaitsForItsConsumer(t *testing.T) {
	var started atomic.Int64
	next, enough := 0, errors.New("enough")
	err := Ordered(t.Context(), 1e6, func() func(int) (int, error) {
		return func(i int) (int, error) {
			started.Add(1)
			return i, nil
		}
	}, func(i int) error {
		if ahead := int(started.Load()) - next; i != next || ahead > lookahead*runtime.GOMAXPROCS(0)+1 {
			t.Fatalf("result %d came as number %d, with the workers %d ahead", i, next, ahead)
		}
		if next++; next == 1000 {
			return enough
		}
		return nil
	})
	if !errors.Is(err, enough) {
		t.Errorf("got %v", err)
	}
}

func TestAWorkersPanicIsAnError(t *testing.T) {
	err := For(t.Context(), 10, func() func(int) error { return func(int) error { panic("broken") } })
	if err == nil || !strings.Contains(err.Error(), "broken") {
		t.Errorf("got %v", err)
	}
}
