// Package large allocates and scans the arrays that have an element for each row of a table.
package large

import "unsafe"

const hugePage = 2 << 20

// Make is make([]T, n) on huge pages where the system offers them, which spares
// most of the page faults and TLB misses of scattered access.
func Make[T any](n int) []T {
	s := make([]T, n)
	var element T
	if size := n * int(unsafe.Sizeof(element)); size >= hugePage {
		adviseHugePages(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), size))
	}
	return s
}

// Clone is slices.Clone, through Make.
func Clone[T any](s []T) []T { return append(Make[T](len(s))[:0], s...) }

// Resize returns a slice of length n with unspecified contents, reusing s if it has room.
func Resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return Make[T](n + min(n/8, 1<<16))[:n]
	}
	return s[:n]
}

// Select lists the positions at which keep is true, reusing the memory of positions.
func Select(positions []int32, keep []bool) []int32 {
	positions = Resize(positions, len(keep))
	n := 0
	for i, kept := range keep {
		positions[n] = int32(i)
		step := 0
		if kept {
			step = 1
		}
		n += step
	}
	return positions[:n]
}

// Count is the number of items that equal wanted.
func Count[T comparable](items []T, wanted T) (n int) {
	for _, item := range items {
		step := 0
		if item == wanted {
			step = 1
		}
		n += step
	}
	return n
}
