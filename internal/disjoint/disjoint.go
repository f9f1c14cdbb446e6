// Package disjoint is a flat union-find.
package disjoint

// Sets holds each element's parent. A set's root is its least element.
type Sets []int32

// New returns n sets of one element each.
func New(n int) Sets {
	sets := make(Sets, n)
	for i := range sets {
		sets[i] = int32(i)
	}
	return sets
}

// Find returns the root of x's set.
func (s Sets) Find(x int32) int32 {
	for s[x] != x {
		s[x] = s[s[x]]
		x = s[x]
	}
	return x
}

// Union merges the sets of x and y.
func (s Sets) Union(x, y int32) {
	x, y = s.Find(x), s.Find(y)
	s[max(x, y)] = min(x, y)
}
