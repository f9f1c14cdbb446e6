package matching

import (
	"context"
	"math/bits"
	"slices"
)

const (
	shrink     = 8       // How much smaller the slack gets from one round of bids to the next.
	maxAuction = 1 << 28 // With fewer right vertices, magnified weights stay below 2^61.
)

// auction matches a connected graph by Bertsekas's forward and reverse auctions, with scaling.
// It takes many passes over even an easy graph, but their number grows little with its ties.
//
// After a round, duals are not negative, are zero on free vertices, sum to exactly the weight
// of a matched edge, and fall short of any other edge's by at most the round's slack.
type auction struct {
	lefts, rights side
	warmed        int64
}

// side is the vertices of one side, which bid for those of the other.
type side struct {
	starts   []int32
	offers   []offer
	vertices []bidder
}

type offer struct {
	weight int64
	to     int32
}

type bidder struct {
	dual int64
	mate int32
}

func (s *side) offersOf(v int) []offer { return s.offers[s.starts[v]:s.starts[v+1]] }

// solve leaves a best matching, and duals on the right that prove it with no slack at all.
//
// A slack of 1 is not enough, as it adds up along a path. So the last rounds run on weights multiplied
// by more than any path's length. To make room, each vertex first has its dual taken off its edges, all
// but a margin that exceeds the total slack: a best matching still covers any vertex that had more.
func (a *auction) solve(ctx context.Context) error {
	var heaviest int64
	for _, o := range a.lefts.offers {
		heaviest = max(heaviest, o.weight)
	}
	if err := a.narrow(ctx, heaviest); err != nil {
		return err
	}
	margin := int64(1) << bits.Len(uint(len(a.rights.vertices)+1))
	takenLeft, takenRight := a.lefts.takeDuals(margin), a.rights.takeDuals(margin)
	a.lefts.magnify(takenLeft, takenRight, margin)
	a.rights.magnify(takenRight, takenLeft, margin)
	if err := a.narrow(ctx, margin); err != nil {
		return err
	}
	shift := a.rights.safeShift(margin)
	for r := range a.rights.vertices {
		v := &a.rights.vertices[r]
		v.dual = (v.dual+shift)/margin + takenRight[r]
	}
	return nil
}

// narrow takes the slack down to 1.
func (a *auction) narrow(ctx context.Context, slack int64) error {
	for slack > 1 && ctx.Err() == nil {
		slack = max(slack/shrink, 1)
		a.lefts.reopen(&a.rights, slack)
		a.bid(ctx, &a.lefts, &a.rights, slack)
		a.bid(ctx, &a.rights, &a.lefts, slack)
	}
	return ctx.Err()
}

// reopen frees each vertex that has an edge beyond the slack, and raises its dual to cover that edge.
// Bids keep every edge within the slack, so one side's scan serves the whole round.
func (s *side) reopen(other *side, slack int64) {
	for v, vertex := range s.vertices {
		var best int64
		for _, o := range s.offersOf(v) {
			best = max(best, o.weight-other.vertices[o.to].dual)
		}
		if best > vertex.dual+slack {
			if s.vertices[v] = (bidder{best, none}); vertex.mate != none {
				other.vertices[vertex.mate].mate = none
			}
		}
	}
}

// waiting lists the free vertices that have a dual.
func (s *side) waiting() (waiting []int32) {
	for v, vertex := range s.vertices {
		if vertex.mate == none && vertex.dual > 0 {
			waiting = append(waiting, int32(v))
		}
	}
	return waiting
}

// bid goes on until each waiting vertex, and each that one displaces, is matched or has a dual of
// zero. Duals of the other side only rise, and none of its vertices becomes free.
func (a *auction) bid(ctx context.Context, from, to *side, slack int64) {
	for bids, waiting := 0, from.waiting(); len(waiting) > 0; {
		bidders := waiting
		waiting = waiting[:0] // A bid displaces one vertex at most, so this never overtakes the loop.
		for i, v := range bidders {
			if bids++; bids%pollSteps == 0 && ctx.Err() != nil {
				return
			}
			if i%lookahead == 0 && len(bidders) > 1 {
				a.warm(from, to, bidders[i:min(i+lookahead, len(bidders))])
			}
			var best, second int64
			var chosen offer
			for _, o := range from.offersOf(int(v)) {
				gain := o.weight - to.vertices[o.to].dual
				if second = max(second, min(best, gain)); gain > best {
					best, chosen = gain, o
				}
			}
			if best <= slack {
				from.vertices[v] = bidder{0, none}
				continue
			}
			if displaced := to.vertices[chosen.to].mate; displaced != none {
				waiting = append(waiting, displaced)
			}
			dual := max(second-slack, 0)
			from.vertices[v], to.vertices[chosen.to] = bidder{dual, chosen.to}, bidder{chosen.weight - dual, v}
		}
	}
}

// warm loads what the next bids will need, so that their cache misses overlap.
func (a *auction) warm(from, to *side, bidders []int32) {
	var sum int64
	for _, v := range bidders {
		sum += from.offers[from.starts[v]].weight + from.offers[from.starts[v+1]-1].weight + from.vertices[v].dual
	}
	for _, v := range bidders {
		for _, o := range from.offersOf(int(v)) {
			sum += to.vertices[o.to].dual
		}
	}
	a.warmed = sum
}

func (s *side) takeDuals(margin int64) (taken []int64) {
	taken = make([]int64, len(s.vertices))
	for v := range s.vertices {
		taken[v] = max(s.vertices[v].dual-margin, 0)
	}
	return taken
}

func (s *side) magnify(own, other []int64, factor int64) {
	for v := range s.vertices {
		s.vertices[v].dual = (s.vertices[v].dual - own[v]) * factor
		offers := s.offersOf(v)
		for i, o := range offers {
			offers[i].weight = max(o.weight-own[v]-other[o.to], 0) * factor
		}
	}
}

// safeShift returns what to add to the duals before dividing them by factor. A slack of 1 survives
// the division only at a dual that lies just under a multiple, and there are more shifts than duals.
func (s *side) safeShift(factor int64) int64 {
	unsafe := make([]bool, factor)
	for _, v := range s.vertices {
		unsafe[factor-1-v.dual%factor] = true
	}
	return int64(slices.Index(unsafe[:factor-1], false))
}
