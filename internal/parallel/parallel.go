// Package parallel runs numbered tasks on a bounded number of goroutines.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Pool is a cancellation signal and a number of workers.
type Pool struct {
	Context context.Context
	Workers int
}

// New returns a pool of the given size, or of every core if threads is not positive.
func New(ctx context.Context, threads int) Pool {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	return Pool{Context: ctx, Workers: threads}
}

// Serial returns a pool for use inside one of p's tasks.
func (p Pool) Serial() Pool { return Pool{Context: p.Context, Workers: 1} }

// Try runs tasks 0 to n-1, starting them in order, until one fails or the context ends.
// It returns the error of the lowest failed task, so the report does not depend on timing.
func (p Pool) Try(n int, task func(worker, i int) error) error {
	var (
		next     atomic.Int64
		stop     atomic.Bool
		mutex    sync.Mutex
		failedAt = n
		failure  error
		running  sync.WaitGroup
	)
	work := func(worker int) {
		for !stop.Load() && p.Context.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= n {
				return
			}
			if err := task(worker, i); err != nil {
				stop.Store(true)
				mutex.Lock()
				if i < failedAt {
					failedAt, failure = i, err
				}
				mutex.Unlock()
			}
		}
	}
	for worker := 1; worker < min(p.Workers, n); worker++ {
		running.Go(func() { work(worker) })
	}
	work(0)
	running.Wait()
	if err := p.Context.Err(); err != nil {
		return err
	}
	return failure
}

// Each is Try for tasks that cannot fail: its only error is the context's.
func (p Pool) Each(n int, task func(worker, i int)) error {
	return p.Try(n, func(worker, i int) error {
		task(worker, i)
		return nil
	})
}

// SpanSize is the length of every span but the last. It does not depend on the
// number of workers, so neither do results that are combined span by span.
const SpanSize = 1 << 15

// SpanCount is the number of spans that cover n items.
func SpanCount(n int) int { return (n + SpanSize - 1) / SpanSize }

// Span is the range of items in span i of n items.
func Span(i, n int) (lo, hi int) { return i * SpanSize, min((i+1)*SpanSize, n) }

// Spans runs task on each span of n items.
func (p Pool) Spans(n int, task func(span, lo, hi int)) error {
	return p.Each(SpanCount(n), func(_, i int) {
		lo, hi := Span(i, n)
		task(i, lo, hi)
	})
}

// Ordered runs produce in parallel and hands its results to consume one at a time, in
// task order. A worker is busy until its result is consumed, so it may reuse its buffers.
func Ordered[T any](p Pool, n int, produce func(worker, i int) (T, error), consume func(i int, result T) error) error {
	var (
		turn   int
		failed bool
		baton  = sync.NewCond(new(sync.Mutex))
	)
	return p.Try(n, func(worker, i int) error {
		result, err := produce(worker, i)
		baton.L.Lock()
		defer baton.L.Unlock()
		for turn != i {
			baton.Wait()
		}
		if err == nil && !failed {
			err = consume(i, result)
		}
		failed = failed || err != nil
		turn++
		baton.Broadcast()
		return err
	})
}
