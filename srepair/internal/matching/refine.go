package matching

import (
	"context"
	"math/big"
	"math/bits"
	"slices"
)

// refine solves a knot again on finer integers, which tells near-ties apart far more cheaply
// than exact numbers do, and then settles what is still in doubt.
//
// Only the small differences between weights matter, so each vertex's dual is taken off its
// edges, all but a margin of twice the knot's errors. A matching that leaves such a vertex
// free still loses that margin, so the best one covers them all, before and after; and among
// those that do, every weight has fallen by the same amount.
func (s *Solver) refine(ctx context.Context, g *exactGraph, truth Truth) error {
	var margin int64
	for _, edge := range g.edges {
		margin += 2 * int64(s.graph.Edges[edge.original].Error)
	}
	view := &refined{Truth: truth}
	graph, lefts, largest := Graph{Starts: []int32{0}, Rights: len(g.vertices) / 2}, []int32(nil), margin
	for v := 0; v < len(g.vertices); v += 2 {
		for _, e := range g.vertices[v].edges {
			edge := g.edges[e]
			taken := max(g.vertices[v].estimate-margin, 0) + max(g.vertices[edge.ends[1]].estimate-margin, 0)
			rest := s.graph.Edges[edge.original].Weight - taken
			largest = max(largest, rest, -rest)
			graph.Edges = append(graph.Edges, Edge{Right: edge.ends[1] / 2, Error: 1})
			view.originals, view.taken = append(view.originals, edge.original), append(view.taken, taken)
		}
		if own := g.vertices[v].edges; len(own) > 0 {
			graph.Starts, lefts = append(graph.Starts, int32(len(graph.Edges))), append(lefts, g.edges[own[0]].left)
		}
	}
	view.places = uint(58 - bits.Len64(uint64(largest)))
	for e := range graph.Edges {
		if err := ctx.Err(); err != nil {
			return err
		}
		graph.Edges[e].Weight = view.Fine(int32(e), 0).Int64()
	}
	finer := Solver{depth: s.depth + 1}
	mates, err := finer.Solve(ctx, graph)
	if err == nil {
		err = finer.Settle(ctx, view)
	}
	for i, mate := range mates {
		s.mates[lefts[i]] = view.original(mate)
	}
	return err
}

// refined is the truth of a refined graph. Its exact weights stay the original ones, which
// order the matchings that matter in the same way.
type refined struct {
	Truth
	originals []int32
	taken     []int64
	places    uint
}

func (r *refined) original(edge int32) int32 {
	if edge == none {
		return none
	}
	return r.originals[edge]
}

func (r *refined) Weight(edge int32) *big.Rat { return r.Truth.Weight(r.original(edge)) }
func (r *refined) Key(edge int32) uint64      { return r.Truth.Key(r.original(edge)) }

func (r *refined) Compare(a, b []int32) int {
	a, b = slices.Clone(a), slices.Clone(b)
	for _, edges := range [][]int32{a, b} {
		for i, edge := range edges {
			edges[i] = r.originals[edge]
		}
	}
	return r.Truth.Compare(a, b)
}

func (r *refined) Fine(edge int32, places uint) *big.Int {
	taken := big.NewInt(r.taken[edge])
	return taken.Sub(r.Truth.Fine(r.originals[edge], r.places+places), taken.Lsh(taken, r.places+places))
}
