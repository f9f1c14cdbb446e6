package hard

import "math/bits"

// SmallLimit is the most blocks that SolveSmall takes: a set of them is one word.
const SmallLimit = 64

// stepsPerSubset is the cost of one memoised subproblem, in the steps of a budget.
const stepsPerSubset = 48

// Judge orders sets of blocks whose integer weights differ by less than Window.
type Judge struct {
	Window  int64
	Compare func(a, b uint64) int
}

type subset struct {
	blocks uint64
	weight int64
}

type smallSearch struct {
	Judge
	weights []int64
	rivals  [SmallLimit]uint64
	known   map[uint64]subset
	steps   int64
}

// SolveSmall finds the best world under the judge's order, by branching with memoised
// components. It returns the world's blocks as bits, and the steps that remain, which
// are negative if it gave up.
func SolveSmall(p *Problem, judge Judge, steps int64) (world uint64, remaining int64) {
	s := smallSearch{Judge: judge, weights: p.Weights, known: map[uint64]subset{}, steps: steps}
	bitsOf := func(blocks []int32) (set uint64) {
		for _, b := range blocks {
			set |= 1 << b
		}
		return set
	}
	for g := range p.Groups() {
		all := bitsOf(p.Members(g))
		for c := p.groupStart[g]; c < p.groupStart[g+1]; c++ {
			others := all &^ bitsOf(p.class(c))
			for _, b := range p.class(c) {
				s.rivals[b] |= others
			}
		}
	}
	best := s.best(1<<len(p.Weights) - 1)
	return best.blocks, s.steps
}

func (s *smallSearch) best(open uint64) (result subset) {
	for open != 0 {
		component := open & -open
		for fresh := component; fresh != 0; {
			reached := s.rivals[bits.TrailingZeros64(fresh)] & open &^ component
			component, fresh = component|reached, fresh&(fresh-1)|reached
		}
		part := s.bestConnected(component)
		result, open = subset{result.blocks | part.blocks, result.weight + part.weight}, open&^component
	}
	return result
}

func (s *smallSearch) bestConnected(open uint64) subset {
	if open&(open-1) == 0 {
		return subset{open, s.weights[bits.TrailingZeros64(open)]}
	}
	if result, ok := s.known[open]; ok {
		return result
	}
	if s.steps -= stepsPerSubset; s.steps < 0 {
		return subset{}
	}
	pivot, sure := s.pivot(open)
	result := s.best(open &^ (s.rivals[pivot] | 1<<pivot))
	result = subset{result.blocks | 1<<pivot, result.weight + s.weights[pivot]}
	if !sure {
		if without := s.best(open &^ (1 << pivot)); s.heavier(without, result) {
			result = without
		}
	}
	s.known[open] = result
	return result
}

// pivot returns a block that surely outweighs all its rivals together, which some best
// world keeps, or else the block with the most rivals.
func (s *smallSearch) pivot(open uint64) (block int, sure bool) {
	most := 0
	for rest := open; rest != 0; rest &= rest - 1 {
		b := bits.TrailingZeros64(rest)
		rivals := s.rivals[b] & open
		if count := bits.OnesCount64(rivals); count > most {
			block, most = b, count
		}
		lead := s.weights[b] - s.Window
		for ; rivals != 0 && lead >= 0; rivals &= rivals - 1 {
			lead -= s.weights[bits.TrailingZeros64(rivals)]
		}
		if lead >= 0 {
			return b, true
		}
	}
	return block, false
}

func (s *smallSearch) heavier(a, b subset) bool {
	if lead := a.weight - b.weight; lead >= s.Window || -lead >= s.Window {
		return lead > 0
	}
	return s.Compare(a.blocks&^b.blocks, b.blocks&^a.blocks) > 0
}
