// Package parallel spreads numbered jobs over all cores without changing their results.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// lookahead is how many results per worker may wait for a slow consumer.
const lookahead = 4

// For runs jobs 0 to n-1. Each goroutine calls newWorker once, so a worker can own its buffers.
func For(ctx context.Context, n int, newWorker func() func(i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range min(n, runtime.GOMAXPROCS(0)) {
		group.Go(func() (err error) {
			defer recoverInto(&err)
			work := newWorker()
			for err == nil {
				i := int(next.Add(1)) - 1
				if i >= n {
					return nil
				}
				if err = ctx.Err(); err == nil {
					err = work(i)
				}
			}
			return err
		})
	}
	return group.Wait()
}

// Ordered is For with results, which it hands to consume in order on the calling goroutine.
// Workers run only a little ahead, so a slow consumer slows them.
func Ordered[T any](ctx context.Context, n int, newWorker func() func(i int) (T, error), consume func(T) error) error {
	ctx, cancel := context.WithCancel(ctx)
	workers := min(n, runtime.GOMAXPROCS(0))
	window := min(n, workers*lookahead)
	jobs := make(chan int, window)
	results := make([]chan T, window)
	for i := range window {
		results[i] = make(chan T, 1)
		jobs <- i
	}
	group, working := errgroup.WithContext(ctx)
	defer func() {
		cancel()
		close(jobs)
		_ = group.Wait() // a worker's error has been returned by now
	}()
	for range workers {
		group.Go(func() (err error) {
			defer recoverInto(&err)
			work := newWorker()
			for i := range jobs {
				if working.Err() != nil {
					break
				}
				result, err := work(i)
				if err != nil {
					return err
				}
				results[i%window] <- result
			}
			return nil
		})
	}
	for i := range n {
		select {
		case <-working.Done():
			return context.Cause(working)
		case result := <-results[i%window]:
			if i+window < n {
				jobs <- i + window
			}
			if err := consume(result); err != nil {
				return err
			}
		}
	}
	return nil
}

// recoverInto keeps a worker's panic from ending the process, which no interceptor could prevent.
func recoverInto(err *error) {
	if p := recover(); p != nil {
		*err = fmt.Errorf("panic in a worker: %v\n%s", p, debug.Stack())
	}
}
