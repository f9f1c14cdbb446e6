package matching

import (
	"context"
	"math"

	"github.com/mpd-solver/mpd/internal/large"
)

// forest matches the left vertices whose searches ran long. Searched one by one, each could
// cover the whole graph; here all grow their trees at once, and so share it out.
//
// A clock runs. While a vertex is in a tree, its profit falls or its price rises with the
// clock. A tree takes in a right vertex when an edge to it turns tight, and ends when that
// vertex is free or when one of its own profits reaches zero. Its vertices then pass to other trees.
type forest struct {
	*Solver
	now      int64
	serial   int32
	lefts    []treeLeft
	reaches  []reach
	trees    []tree
	inStarts []int32
	inEdges  []inEdge
	// One more than each vertex's number in its auction, or 0.
	leftPlaces, rightPlaces []int32
}

type treeLeft struct {
	expiry int64 // When its profit reaches zero.
	tree   int32 // Or none.
}

// reach is the earliest known tight edge to a right vertex or, in a tree, the one that took it in.
type reach struct {
	time       int64
	edge, left int32
	inTree     bool
	next       int32 // The tree's previous right vertex.
}

type tree struct {
	expiry     int64 // The earliest of its left vertices'.
	root, last int32
	pace       *pace // Of its component.
}

type inEdge struct {
	weight     int64
	edge, left int32
}

const never = math.MaxInt64

func (s *Solver) newForest() *forest {
	f := &forest{Solver: s, lefts: large.Make[treeLeft](len(s.mates)), reaches: large.Make[reach](len(s.rights))}
	f.indexByRight()
	return f
}

// joinTogether matches roots that each have an edge.
func (s *Solver) joinTogether(ctx context.Context, roots []int32) error {
	f := s.newForest()
	s.queue = s.queue[:0]
	paces := f.paces(roots)
	for i, root := range roots {
		var profit int64
		for _, edge := range s.graph.edgesOf(root) {
			profit = max(profit, edge.Weight-s.rights[edge.Right].price)
		}
		f.trees = append(f.trees, tree{never, root, none, paces[i]})
		f.enter(root, int32(len(f.trees)-1), profit)
	}
	for steps := 0; len(s.queue) > 0; steps++ {
		if steps%pollSteps == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		// An event is a right vertex, or the complement of a left one. It may have been overtaken.
		event := s.queue.pop()
		if f.now = event.distance; event.id >= 0 {
			f.arrive(ctx, event.id)
		} else if left := f.lefts[^event.id]; left.tree != none && left.expiry == f.now {
			f.end(ctx, left.tree, f.matchedRight(^event.id))
		}
	}
	return ctx.Err()
}

func (f *forest) indexByRight() {
	next := make([]int32, len(f.rights)+2)
	for _, edge := range f.graph.Edges {
		next[edge.Right+2]++
	}
	for r := range f.reaches {
		f.reaches[r].time, next[r+2] = never, next[r+2]+next[r+1]
	}
	f.inEdges = large.Make[inEdge](len(f.graph.Edges))
	for left := range f.lefts {
		f.lefts[left].tree = none
		for e := f.graph.Starts[left]; e < f.graph.Starts[left+1]; e++ {
			at := &next[f.graph.Edges[e].Right+1]
			f.inEdges[*at] = inEdge{f.graph.Edges[e].Weight, e, int32(left)}
			*at++
		}
	}
	f.inStarts = next
}

func (f *forest) edgesInto(right int32) []inEdge {
	return f.inEdges[f.inStarts[right]:f.inStarts[right+1]]
}

func (f *forest) matchedRight(left int32) int32 {
	if f.mates[left] == none {
		return none
	}
	return f.graph.Edges[f.mates[left]].Right
}

func (f *forest) schedule(time int64, id int32) {
	f.serial++
	f.queue.push(entry{time, f.serial, id})
}

// enter puts a left vertex in a tree, and offers its edges.
func (f *forest) enter(left, in int32, profit int64) {
	t, expiry := &f.trees[in], f.now+profit
	t.pace.scanned += int64(f.graph.Starts[left+1] - f.graph.Starts[left])
	if f.lefts[left] = (treeLeft{expiry, in}); expiry < t.expiry {
		t.expiry = expiry
		f.schedule(expiry, ^left)
	}
	for e := f.graph.Starts[left]; e < f.graph.Starts[left+1]; e++ {
		edge := f.graph.Edges[e]
		r := &f.reaches[edge.Right]
		if time := expiry + f.rights[edge.Right].price - edge.Weight; !r.inTree && time < min(r.time, t.expiry) {
			r.time, r.edge, r.left = time, e, left
			f.schedule(time, edge.Right)
		}
	}
}

// rescan finds the earliest edge from any tree to a right vertex that is in none.
func (f *forest) rescan(right int32) {
	best := reach{time: never}
	for _, in := range f.edgesInto(right) {
		if left := f.lefts[in.left]; left.tree != none {
			if time := left.expiry + f.rights[right].price - in.weight; time < min(best.time, f.trees[left.tree].expiry) {
				best = reach{time: time, edge: in.edge, left: in.left}
			}
		}
	}
	if f.reaches[right] = best; best.time != never {
		f.schedule(best.time, right)
	}
}

func (f *forest) arrive(ctx context.Context, right int32) {
	r, vertex := &f.reaches[right], &f.rights[right]
	if r.inTree || r.time != f.now {
		return
	}
	from := f.lefts[r.left]
	if from.tree == none || from.expiry+vertex.price-f.graph.Edges[r.edge].Weight != f.now {
		f.rescan(right)
		return
	}
	r.inTree, r.next, f.trees[from.tree].last = true, f.trees[from.tree].last, right
	if vertex.owner == none {
		f.end(ctx, from.tree, right)
	} else {
		f.enter(vertex.owner, from.tree, vertex.ownerProfit)
	}
}

// end settles a tree's duals, rematches along the path from its root to a right vertex, if any, and frees its vertices.
func (f *forest) end(ctx context.Context, id, last int32) {
	t := f.trees[id]
	f.lefts[t.root].tree = none
	for r := t.last; r != none; r = f.reaches[r].next {
		vertex, rise := &f.rights[r], f.now-f.reaches[r].time
		if vertex.price, vertex.ownerProfit = vertex.price+rise, vertex.ownerProfit-rise; vertex.owner != none {
			f.lefts[vertex.owner].tree = none
		}
	}
	f.evict(last)
	for last != none {
		r := f.reaches[last]
		previous := f.matchedRight(r.left)
		f.match(r.left, r.edge)
		last = previous
	}
	for r := t.last; r != none; {
		next := f.reaches[r].next
		f.rescan(r)
		r = next
	}
	if t.pace.ended++; t.pace.tooSlow() {
		f.handOver(ctx, f.graph.edgesOf(t.root)[0].Right)
	}
}
