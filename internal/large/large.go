// Package large allocates the arrays that have an element for each row of a table.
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

// Resize returns a slice of length n with unspecified contents, reusing s if it has room.
func Resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/8)
	}
	return s[:n]
}
