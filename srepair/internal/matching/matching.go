// Package matching finds maximum-weight matchings in sparse bipartite graphs.
//
// Left vertices join one at a time, each by a shortest augmenting path over reduced
// costs; a path may end at a free right vertex or by leaving a left vertex unmatched.
// Those whose searches run long are put off, and then searched all together. A component
// in which even that is slow is solved afresh by an auction.
//
// Throughout, a left vertex's profit and a right vertex's price are not negative, sum to
// at least the weight of an edge between them and to exactly that of a matched edge, and
// are zero on free vertices. By LP duality the matching is then optimal. No profit, price
// or distance exceeds three times the largest weight, so weights below 2^61 cannot overflow.
//
// What happens in one connected component depends only on the order of its own edges.
package matching

import (
	"context"

	"github.com/mpd-solver/mpd/internal/large"
)

const (
	none = -1
	// maxSearch is how many matched vertices a search may pass before its root is put off.
	maxSearch = 128
	// A vertex that worn long searches have reached counts as wornCost more.
	worn, wornCost = 8, 15
	// Among vertices of this degree a search goes on, as trees would cost more to regrow than they
	// save, until it meets one that maxWear long searches have reached.
	denseDegree, maxWear = 32, 128
	pollSteps            = 1 << 10
	lookahead            = 32 // Vertices whose memory is loaded together.
)

// Edge leads from a left vertex to the right vertex Right.
type Edge struct {
	Weight int64 // An edge that is not positive is never matched.
	Right  int32
	Error  int32 // Weight is less than this far from the true weight; see Settle.
}

// Graph lists the edges of left vertex l as Edges[Starts[l]:Starts[l+1]], no two to one right vertex.
type Graph struct {
	Starts []int32
	Edges  []Edge
	Rights int
}

func (g *Graph) edgesOf(left int32) []Edge { return g.Edges[g.Starts[left]:g.Starts[left+1]] }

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
	wear   []uint8 // How many long searches have reached each right vertex; nil before the first.
	queue  queue
	ties   tieFinder
	exact  numbers
	depth  int   // How many times the weights have been refined.
	warmed int64 // Keeps the compiler from dropping the loads of warm.
}

// Solve returns the matched edge of each left vertex, or -1. The result is valid until the next Solve.
func (s *Solver) Solve(ctx context.Context, graph Graph) ([]int32, error) {
	s.graph, s.wear = graph, nil
	s.mates = large.Resize(s.mates, len(graph.Starts)-1)
	s.rights = large.Resize(s.rights, graph.Rights)
	for r := range s.rights {
		s.rights[r] = rightVertex{owner: none, visit: none}
	}
	var putOff []int32
	for left := range s.mates {
		s.mates[left] = none
		if s.warm(left); !s.join(int32(left)) {
			putOff = append(putOff, int32(left))
		}
		if (left%pollSteps == pollSteps-1 || len(s.visits) > maxSearch) && ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	if putOff == nil {
		return s.mates, nil
	}
	return s.mates, s.joinTogether(ctx, putOff)
}

// warm loads, at every lookahead-th left vertex, what the next ones will need. Nothing here
// waits on a load, so the cache misses overlap; in a search they would come one by one.
func (s *Solver) warm(left int) {
	const cached = 1 << 14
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

// join adds a left vertex, or changes nothing if that takes too long. Distances are the loss against leaving it unmatched.
func (s *Solver) join(root int32) (joined bool) {
	s.visits, s.queue = s.visits[:0], s.queue[:0]
	best := s.scan(s.graph.Starts[root], s.graph.Starts[root+1], 0, none, ending{0, none})
	passed, scanned, effort := 0, 0, 0
	for ; len(s.queue) > 0 && s.queue[0].distance < best.distance; passed++ {
		entry := s.queue.pop()
		if entry.distance != s.visits[entry.id].distance {
			continue
		}
		var wear uint8
		if s.wear != nil {
			wear = s.wear[s.visits[entry.id].right]
		}
		if effort++; wear >= worn {
			effort += wornCost
		}
		if effort > maxSearch && (scanned < denseDegree*passed || wear == maxWear) {
			s.noteLongSearch(never)
			for _, v := range s.visits {
				s.rights[v.right].visit = none
			}
			return false
		}
		right := &s.rights[s.visits[entry.id].right]
		scanned += int(right.ownerHi - right.ownerLo)
		evicted := entry.distance + right.ownerProfit
		if evicted < best.distance {
			best = ending{evicted, entry.id}
		}
		best = s.scan(right.ownerLo, right.ownerHi, evicted, entry.id, best)
	}
	if passed > maxSearch {
		s.noteLongSearch(best.distance)
	}
	for _, v := range s.visits {
		right := &s.rights[v.right]
		rise := max(best.distance-v.distance, 0)
		right.price, right.ownerProfit, right.visit = right.price+rise, right.ownerProfit-rise, none
	}
	s.augment(root, best.visit)
	return true
}

// noteLongSearch wears the vertices reached within a distance.
func (s *Solver) noteLongSearch(within int64) {
	if s.wear == nil {
		s.wear = make([]uint8, len(s.rights))
	}
	for _, v := range s.visits {
		if v.distance <= within && s.wear[v.right] < maxWear {
			s.wear[v.right]++
		}
	}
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
			s.queue.push(entry{distance, right.visit, right.visit})
		}
	}
	return best
}

func (s *Solver) augment(root, last int32) {
	if last != none {
		s.evict(s.visits[last].right)
	}
	for at := last; at != none; at = s.visits[at].from {
		left := root
		if from := s.visits[at].from; from != none {
			left = s.rights[s.visits[from].right].owner
		}
		s.match(left, s.visits[at].edge)
	}
}

// evict frees the owner, if any, of the right vertex, if any, at which a path ends.
func (s *Solver) evict(right int32) {
	if right != none && s.rights[right].owner != none {
		s.mates[s.rights[right].owner] = none
	}
}

func (s *Solver) match(left, edge int32) {
	right := &s.rights[s.graph.Edges[edge].Right]
	right.owner, right.ownerLo, right.ownerHi = left, s.graph.Starts[left], s.graph.Starts[left+1]
	right.ownerProfit, s.mates[left] = s.graph.Edges[edge].Weight-right.price, edge
}
