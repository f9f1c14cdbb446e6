package matching

import (
	"container/heap"
	"context"
)

// exactGraph is a small matching problem in exact numbers. Its duals are first guessed
// from the integer solution, which is right wherever near-ties are true ties; the
// Hungarian method then mends the conditions in the package comment where they fail.
type exactGraph struct {
	*numbers
	vertices []exactVertex
	edges    []exactEdge
	ctx      context.Context
	// The method gives up past these, for refine to take over.
	maxBits, stepsLeft int
}

func (g *exactGraph) exhausted() bool {
	g.stepsLeft--
	return g.longest > g.maxBits || g.stepsLeft < 0 || g.stepsLeft%pollSteps == 0 && g.ctx.Err() != nil
}

type exactVertex struct {
	dual     number
	mate     int32 // An edge, or none.
	edges    []int32
	estimate int64 // The integer dual.
}

type exactEdge struct {
	ends           [2]int32
	weight         number
	original, left int32 // In the solver's graph.
}

func (g *exactGraph) across(edge, vertex int32) int32 {
	return g.edges[edge].ends[0] + g.edges[edge].ends[1] - vertex
}

func (g *exactGraph) reducedCost(edge int32) number {
	e := g.edges[edge]
	return g.subtract(g.vertices[e.ends[0]].dual, g.subtract(e.weight, g.vertices[e.ends[1]].dual))
}

func (s *Solver) solveExactly(ctx context.Context, arcs []arc, truth Truth) error {
	s.exact.use(truth)
	g := s.exactGraph(arcs)
	// Each refinement doubles the allowance, so that true ties in long numbers are settled in the end.
	g.ctx, g.maxBits, g.stepsLeft = ctx, (4*g.longest+512)<<s.depth, (32*len(g.edges)+1024)<<s.depth
	if !g.solve() {
		return s.refine(ctx, g, truth)
	}
	for _, edge := range g.edges {
		s.mates[edge.left] = none
		if mate := g.vertices[edge.ends[0]].mate; mate != none {
			s.mates[edge.left] = g.edges[mate].original
		}
	}
	return nil
}

func (g *exactGraph) solve() (solved bool) {
	if !g.guessDuals() {
		return false
	}
	for e, edge := range g.edges {
		if cost := g.reducedCost(int32(e)); g.less(cost, zero) {
			g.vertices[edge.ends[0]].dual = g.subtract(g.vertices[edge.ends[0]].dual, cost)
		}
		if g.exhausted() {
			return false
		}
	}
	for e, edge := range g.edges {
		if g.vertices[edge.ends[0]].mate == int32(e) && g.reducedCost(int32(e)) != zero {
			g.vertices[edge.ends[0]].mate, g.vertices[edge.ends[1]].mate = none, none
		}
	}
	for v := range g.vertices {
		if g.vertices[v].mate == none && g.vertices[v].dual != zero && !g.mend(int32(v)) {
			return false
		}
	}
	return true
}

// exactGraph copies the arcs and the matched edges at their ends. Node i gets left vertex
// index and right vertex index+1, of which a free node uses one.
func (s *Solver) exactGraph(arcs []arc) *exactGraph {
	g, nodes := &exactGraph{numbers: &s.exact}, s.ties.nodes
	link := func(left, right, original, originalLeft int32) {
		for _, v := range [2]int32{left, right} {
			g.vertices[v].edges = append(g.vertices[v].edges, int32(len(g.edges)))
		}
		g.edges = append(g.edges, exactEdge{[2]int32{left, right}, g.weight(original), original, originalLeft})
	}
	for _, a := range arcs {
		nodes[a.from].index, nodes[a.to].index = none, none
	}
	for _, a := range arcs {
		for _, end := range a.ends() {
			if nodes[end].index != none {
				continue
			}
			index := int32(len(g.vertices))
			nodes[end].index = index
			g.vertices = append(g.vertices, exactVertex{mate: none, estimate: s.profit(end)}, exactVertex{mate: none, estimate: s.price(end)})
			if mate := s.mate(end); mate != none {
				g.vertices[index].mate, g.vertices[index+1].mate = int32(len(g.edges)), int32(len(g.edges))
				link(index, index+1, mate, end)
			}
		}
		link(nodes[a.from].index, nodes[a.to].index+1, a.edge, a.from)
	}
	return g
}

// guessDuals makes the edges of a spanning forest tight, rooted at the free vertices,
// or else at the vertex of least integer dual.
func (g *exactGraph) guessDuals() (done bool) {
	seen := make([]bool, len(g.vertices))
	var order []int32
	reach := func(v int32, dual number) {
		for !seen[v] {
			if g.less(dual, zero) {
				dual = zero
			}
			seen[v], g.vertices[v].dual, order = true, dual, append(order, v)
			if mate := g.vertices[v].mate; mate != none {
				v, dual = g.across(mate, v), g.subtract(g.edges[mate].weight, dual)
			}
		}
	}
	least := g.edges[0].ends[0]
	for v, vertex := range g.vertices {
		if len(vertex.edges) > 0 && vertex.mate == none {
			reach(int32(v), zero)
		}
		if len(vertex.edges) > 0 && vertex.estimate < g.vertices[least].estimate {
			least = int32(v)
		}
	}
	if len(order) == 0 {
		reach(least, zero)
	}
	for i := 0; i < len(order); i++ {
		for _, e := range g.vertices[order[i]].edges {
			if other := g.across(e, order[i]); !seen[other] {
				reach(other, g.subtract(g.edges[e].weight, g.vertices[order[i]].dual))
			}
		}
		if g.exhausted() {
			return false
		}
	}
	return true
}

// step is a vertex on the far side from a search's root, reached by edge.
type step struct {
	vertex, edge int32
	distance     number
	serial       int
}

// mend runs a Hungarian search from a free vertex of either side whose dual is positive.
// Afterwards the vertex is matched or its dual is zero, and no other condition is broken.
func (g *exactGraph) mend(root int32) (done bool) {
	var (
		frontier = &stepHeap{numbers: g.numbers}
		settled  []step
		via      = map[int32]int32{}
		best     = g.vertices[root].dual
		last     = int32(none)
	)
	scan := func(v int32, distance number) {
		for _, e := range g.vertices[v].edges {
			frontier.serial++
			heap.Push(frontier, step{g.across(e, v), e, g.add(distance, g.reducedCost(e)), frontier.serial})
		}
	}
	for scan(root, zero); frontier.Len() > 0 && g.less(frontier.steps[0].distance, best); {
		if g.exhausted() {
			return false
		}
		next := heap.Pop(frontier).(step)
		if _, done := via[next.vertex]; done {
			continue
		}
		via[next.vertex] = next.edge
		mate := g.vertices[next.vertex].mate
		if mate == none {
			best, last = next.distance, next.vertex
			break
		}
		settled = append(settled, next)
		owner := g.across(mate, next.vertex)
		if evicted := g.add(next.distance, g.vertices[owner].dual); g.less(evicted, best) {
			best, last = evicted, next.vertex
		}
		scan(owner, next.distance)
	}
	g.vertices[root].dual = g.subtract(g.vertices[root].dual, best)
	for _, at := range settled {
		far, rise := &g.vertices[at.vertex], g.subtract(best, at.distance)
		owner := &g.vertices[g.across(far.mate, at.vertex)]
		far.dual, owner.dual = g.add(far.dual, rise), g.subtract(owner.dual, rise)
	}
	g.flip(last, via)
	return true
}

// flip rematches along the search tree from last back to the root.
func (g *exactGraph) flip(last int32, via map[int32]int32) {
	if last != none && g.vertices[last].mate != none {
		g.vertices[g.across(g.vertices[last].mate, last)].mate = none
	}
	for last != none {
		edge := via[last]
		near := g.across(edge, last)
		old := g.vertices[near].mate
		g.vertices[last].mate, g.vertices[near].mate = edge, edge
		if last = none; old != none {
			last = g.across(old, near)
		}
	}
}

type stepHeap struct {
	*numbers
	steps  []step
	serial int
}

func (h *stepHeap) Len() int      { return len(h.steps) }
func (h *stepHeap) Swap(i, j int) { h.steps[i], h.steps[j] = h.steps[j], h.steps[i] }
func (h *stepHeap) Push(s any)    { h.steps = append(h.steps, s.(step)) }

func (h *stepHeap) Less(i, j int) bool {
	a, b := h.steps[i], h.steps[j]
	return h.less(a.distance, b.distance) || a.distance == b.distance && a.serial < b.serial
}

func (h *stepHeap) Pop() any {
	last := h.steps[len(h.steps)-1]
	h.steps = h.steps[:len(h.steps)-1]
	return last
}
