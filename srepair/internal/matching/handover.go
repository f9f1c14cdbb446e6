package matching

import (
	"context"

	"github.com/mpd-solver/mpd/internal/disjoint"
	"github.com/mpd-solver/mpd/internal/large"
)

// auctionPasses is about what an auction costs, in the forest's passes over a component.
const auctionPasses = 12

// pace is the forest's progress in one connected component. Where links are scored much
// alike, or by their records more than by the pair, each tree regrows over most of it.
type pace struct {
	edges, scanned int64
	trees, ended   int64
}

// tooSlow extrapolates from the trees that have ended, once they have made two passes.
func (p *pace) tooSlow() bool {
	return p.ended < p.trees && p.edges < maxAuction && p.scanned > 2*p.edges &&
		p.scanned/p.ended*p.trees > auctionPasses*p.edges
}

// paces returns the pace of each root's component.
func (f *forest) paces(roots []int32) []*pace {
	sets := disjoint.New(len(f.rights))
	for left := range int32(len(f.lefts)) {
		edges := f.graph.edgesOf(left)
		for _, edge := range edges {
			sets.Union(edges[0].Right, edge.Right)
		}
	}
	byFirst, paces := make([]*pace, len(f.rights)), make([]*pace, len(roots))
	for i, root := range roots {
		first := sets.Find(f.graph.edgesOf(root)[0].Right)
		if byFirst[first] == nil {
			byFirst[first] = &pace{}
		}
		paces[i] = byFirst[first]
		paces[i].trees++
	}
	for r := range int32(len(f.rights)) {
		if p := byFirst[sets.Find(r)]; p != nil {
			p.edges += int64(len(f.edgesInto(r)))
		}
	}
	return paces
}

// handOver solves the component of a right vertex afresh by auction, and takes it out of the forest.
func (f *forest) handOver(ctx context.Context, first int32) {
	a, lefts, rights := f.component(first)
	if a.solve(ctx) != nil {
		return // Cancelled, which joinTogether reports.
	}
	for i, r := range rights {
		f.rights[r] = rightVertex{price: a.rights.vertices[i].dual, owner: none, visit: none}
		f.reaches[r].time = never
	}
	for i, left := range lefts {
		f.mates[left], f.lefts[left].tree = none, none
		for j, o := range a.lefts.offersOf(i) {
			if o.to == a.lefts.vertices[i].mate {
				f.match(left, f.graph.Starts[left]+int32(j))
			}
		}
	}
}

// component copies out a connected component, numbered breadth first, and lists its vertices in that order.
func (f *forest) component(first int32) (a *auction, lefts, rights []int32) {
	if f.leftPlaces == nil {
		f.leftPlaces, f.rightPlaces = make([]int32, len(f.lefts)), make([]int32, len(f.rights))
	}
	place := func(places []int32, listed *[]int32, s *side, v int32) int32 {
		if places[v] == 0 {
			*listed, s.vertices = append(*listed, v), append(s.vertices, bidder{mate: none})
			places[v] = int32(len(*listed))
		}
		return places[v] - 1
	}
	a = &auction{lefts: side{starts: []int32{0}}, rights: side{starts: []int32{0}}}
	place(f.rightPlaces, &rights, &a.rights, first)
	for l, r := 0, 0; r < len(rights); r++ {
		for _, in := range f.edgesInto(rights[r]) {
			a.rights.offers = append(a.rights.offers, offer{in.weight, place(f.leftPlaces, &lefts, &a.lefts, in.left)})
		}
		a.rights.starts = append(a.rights.starts, int32(len(a.rights.offers)))
		for ; l < len(lefts); l++ {
			for _, edge := range f.graph.edgesOf(lefts[l]) {
				a.lefts.offers = append(a.lefts.offers, offer{edge.Weight, place(f.rightPlaces, &rights, &a.rights, edge.Right)})
			}
			a.lefts.starts = append(a.lefts.starts, int32(len(a.lefts.offers)))
		}
	}
	for _, s := range []*side{&a.lefts, &a.rights} {
		s.starts, s.offers, s.vertices = large.Clone(s.starts), large.Clone(s.offers), large.Clone(s.vertices)
	}
	return a, lefts, rights
}
