// Package matching finds maximum-weight matchings in sparse bipartite graphs.
//
// Left vertices join one at a time, each by a shortest augmenting path over reduced
// costs; a path may end at a free right vertex or by leaving a left vertex unmatched.
// Throughout, a left vertex's profit and a right vertex's price are not negative, sum to
// at least the weight of an edge between them and to exactly that of a matched edge, and
// are zero on free vertices. By LP duality the matching is then optimal. No profit, price
// or distance exceeds twice the largest weight, so weights below 2^61 cannot overflow.
//
// What happens in one connected component depends only on the order of its own edges.
package matching

import (
	"context"

	"github.com/mpd-solver/mpd/internal/large"
)

const none = -1

// Edge leads from a left vertex to the right vertex Right.
type Edge struct {
	Weight int64 // Positive.
	Right  int32
	Error  int32 // Weight is less than this far from the true weight; see Settle.
}

// Graph lists the edges of left vertex l as Edges[Starts[l]:Starts[l+1]].
type Graph struct {
	Starts []int32
	Edges  []Edge
	Rights int
}

// rightVertex holds all that a search needs of a vertex and its mate, in half a cache line.
type rightVertex struct {
	price, ownerProfit int64
	owner              int32
	ownerLo, ownerHi   int32 // The owner's edges.
	visit              int32 // Position in the current search, or none.
}

// visit is a right vertex that a search has reached.
type visit struct {
	distance    int64
	right, edge int32
	from        int32 // The visit whose owner has edge, or none for the root.
}

// Solver keeps its memory from one graph to the next. The zero value is ready to use.
type Solver struct {
	graph  Graph
	mates  []int32
	rights []rightVertex
	visits []visit
	queue  queue
	ties   tieFinder
	exact  numbers
	warmed int64 // Keeps the compiler from dropping the loads of warm.
}

// Solve returns the matched edge of each left vertex, or -1. The result is valid until the next Solve.
func (s *Solver) Solve(ctx context.Context, graph Graph) ([]int32, error) {
	s.graph = graph
	s.mates = large.Resize(s.mates, len(graph.Starts)-1)
	s.rights = large.Resize(s.rights, graph.Rights)
	for r := range s.rights {
		s.rights[r] = rightVertex{owner: none, visit: none}
	}
	sincePoll := 0
	for left := range s.mates {
		s.mates[left] = none
		s.warm(left)
		s.join(int32(left))
		if sincePoll += 1 + len(s.visits); sincePoll > 1<<16 {
			if sincePoll = 0; ctx.Err() != nil {
				return nil, ctx.Err()
			}
		}
	}
	return s.mates, nil
}

// warm loads, at every lookahead-th left vertex, what the next ones will need. Nothing here
// waits on a load, so the cache misses overlap; in a search they would come one by one.
func (s *Solver) warm(left int) {
	const lookahead, cached = 32, 1 << 14
	if left%lookahead != 0 || len(s.rights) < cached {
		return
	}
	edges := s.graph.Edges[s.graph.Starts[left]:s.graph.Starts[min(left+lookahead, len(s.mates))]]
	var sum int64
	for _, edge := range edges {
		sum += s.rights[edge.Right].price
	}
	s.warmed = sum
}

// ending is the best way found so far to end an augmenting path.
type ending struct {
	distance int64
	visit    int32 // A free right vertex, or one whose owner drops out; none if the root stays free.
}

// join adds a left vertex. Distances are the loss against leaving it unmatched.
func (s *Solver) join(root int32) {
	s.visits, s.queue = s.visits[:0], s.queue[:0]
	best := s.scan(s.graph.Starts[root], s.graph.Starts[root+1], 0, none, ending{0, none})
	for len(s.queue) > 0 && s.queue[0].distance < best.distance {
		entry := s.queue.pop()
		if entry.distance != s.visits[entry.visit].distance {
			continue
		}
		right := &s.rights[s.visits[entry.visit].right]
		evicted := entry.distance + right.ownerProfit
		if evicted < best.distance {
			best = ending{evicted, entry.visit}
		}
		best = s.scan(right.ownerLo, right.ownerHi, evicted, entry.visit, best)
	}
	for _, v := range s.visits {
		right := &s.rights[v.right]
		rise := max(best.distance-v.distance, 0)
		right.price, right.ownerProfit, right.visit = right.price+rise, right.ownerProfit-rise, none
	}
	s.augment(root, best.visit)
}

// scan relaxes the edges of a left vertex that is free at the given distance.
func (s *Solver) scan(lo, hi int32, base int64, from int32, best ending) ending {
	for e, edge := range s.graph.Edges[lo:hi] {
		right := &s.rights[edge.Right]
		distance := base + right.price - edge.Weight
		if distance >= best.distance {
			continue
		}
		reached := visit{distance, edge.Right, lo + int32(e), from}
		switch {
		case right.visit == none:
			right.visit = int32(len(s.visits))
			s.visits = append(s.visits, reached)
		case distance < s.visits[right.visit].distance:
			s.visits[right.visit] = reached
		default:
			continue
		}
		if right.owner == none {
			best = ending{distance, right.visit}
		} else {
			s.queue.push(entry{distance, right.visit})
		}
	}
	return best
}

func (s *Solver) augment(root, last int32) {
	if last != none {
		if owner := s.rights[s.visits[last].right].owner; owner != none {
			s.mates[owner] = none
		}
	}
	for at := last; at != none; at = s.visits[at].from {
		v := s.visits[at]
		right := &s.rights[v.right]
		if v.from == none {
			right.owner, right.ownerLo, right.ownerHi = root, s.graph.Starts[root], s.graph.Starts[root+1]
		} else {
			previous := &s.rights[s.visits[v.from].right]
			right.owner, right.ownerLo, right.ownerHi = previous.owner, previous.ownerLo, previous.ownerHi
		}
		right.ownerProfit = s.graph.Edges[v.edge].Weight - right.price
		s.mates[right.owner] = v.edge
	}
}
