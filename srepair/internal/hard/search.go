package hard

import (
	"math"
	"slices"
)

const (
	// enumerable is the most blocks for which enumeration beats bounding.
	enumerable = 32
	// branchable is the most blocks for which branching can pay; its stack stays small too.
	branchable    = 20000
	balancePasses = 10
	firstRound    = 32 // Iterations of the relaxation; each round doubles them.
	pollSteps     = 1 << 16
)

// search is one deterministic run. Its course does not depend on its budget, which only cuts it short.
type search struct {
	used, limit int64
	nextPoll    int64
	interrupted func() bool
	stopped     bool
	report      func(gap int64) // Told by outer attempts only.
}

// spend counts steps, and reports whether the search may go on.
func (s *search) spend(steps int64) bool {
	if s.used += steps; s.used >= s.nextPoll {
		s.nextPoll, s.stopped = s.used+pollSteps, s.interrupted()
	}
	return s.used < s.limit && !s.stopped
}

// within runs work on at most the given steps.
func (s *search) within(steps int64, work func()) {
	outer := s.limit
	s.limit = min(outer, s.used+steps)
	work()
	s.limit = outer
}

// solve reduces a problem, whose weights may be 0, and solves the pieces. It may stop
// once it has shown that no world exceeds floor.
func (s *search) solve(p *Problem, floor int64, outer bool) Outcome {
	r := reduce(p)
	kernel := r.kernel()
	s.spend(3*r.steps + 6*p.Size() + 512)
	if len(kernel.Pieces) == 0 {
		return r.restore(kernel, nil)
	}
	slices.SortStableFunc(kernel.Pieces, func(a, b Piece) int { return len(a.Blocks) - len(b.Blocks) })
	floor -= r.offset
	for _, b := range kernel.Loose {
		floor -= r.weights[b]
	}
	outcomes := make([]Outcome, len(kernel.Pieces))
	last := len(outcomes) - 1
	for i, piece := range kernel.Pieces[:last] {
		outcomes[i] = s.solveConnected(kernel.Problem(piece), none, false)
		floor -= outcomes[i].Bound
	}
	outcomes[last] = s.solveConnected(kernel.Problem(kernel.Pieces[last]), floor, outer)
	return r.restore(kernel, outcomes)
}

// attempt is the search of one connected problem.
type attempt struct {
	*search
	*Problem // Its shares and fractions follow the relaxation, for subproblems to start from.
	best     Outcome
	floor    int64
	sum      int64 // Of the weights.
	granule  int64 // Divides every weight, hence every world's.
	outer    bool  // No branch or core encloses it, so its best world is of use even if it proves nothing.
}

func (s *search) solveConnected(p *Problem, floor int64, outer bool) Outcome {
	if len(p.Weights) <= enumerable {
		return s.enumerate(p)
	}
	a := attempt{search: s, Problem: p.with(p.Weights), best: Outcome{Value: none, Bound: p.total()}, floor: floor, sum: p.total(), outer: outer}
	for _, weight := range p.Weights {
		for weight != 0 {
			a.granule, weight = weight, a.granule%weight
		}
	}
	a.shares, a.fractions = slices.Clone(p.shares), slices.Clone(p.fractions)
	if a.shares == nil {
		a.shares = make([]float64, len(p.slotBlock))
	}
	if a.run(); a.best.Keep == nil {
		a.absorb(worldFrom(p, nil).outcome(ceiling))
	}
	return a.best
}

func (s *search) enumerate(p *Problem) Outcome {
	blocks, remaining := SolveSmall(p, Judge{}, math.MaxInt64)
	s.spend(math.MaxInt64 - remaining + 128)
	keep := make([]bool, len(p.Weights))
	for b := range keep {
		keep[b] = blocks>>b&1 == 1
	}
	w := worldFrom(p, keep)
	return w.outcome(w.value)
}

// negligible is the gap that counts as closed: well inside 1e-9 of a world's weight, and 1e-6 of what it loses.
func negligible(value, total int64) int64 { return min(value>>32, (total-value)>>22) }

// target is the weight that a world must exceed to be of any use.
func (a *attempt) target() int64 {
	target := max(a.best.Value+negligible(a.best.Value, a.sum), a.floor, 0)
	return target - target%a.granule + a.granule - 1
}

// absorb records an outcome, and reports whether the attempt is over.
func (a *attempt) absorb(o Outcome) (over bool) {
	a.best.absorb(o)
	a.best.Bound -= a.best.Bound % a.granule
	if a.outer && a.best.Keep != nil {
		a.report(max(a.best.Bound-max(a.best.Value, a.floor), 0))
	}
	return a.over()
}

func (a *attempt) over() bool { return a.best.Bound <= a.target() || !a.spend(0) }

// run alternates between tightening the bound and using it, until the bound stalls; then it branches.
func (a *attempt) run() {
	var lp *relaxation
	start := a.used
	for iterations, previous := firstRound, int64(ceiling); a.spend(0); iterations *= 2 {
		pr := a.price()
		if a.usePrices(pr, a.used-start) {
			return
		}
		gap := a.best.Bound - max(a.best.Value, a.floor)
		if previous-pr.bound <= gap/8 && iterations > min(len(a.Weights)/4, 1024) {
			if len(a.Weights) <= branchable {
				a.finish(pr, a.used-start)
				return
			}
			if a.outer && a.absorb(a.anneal(pr, a.best, a.used-start)) {
				return
			}
		}
		if previous = pr.bound; lp == nil {
			lp = newRelaxation(a.Problem, a.shares, a.fractions)
		}
		for i := 0; i < iterations && a.spend(a.Size()); i++ {
			lp.iterate()
		}
		lp.read(a.shares, a.fractions)
	}
}

// finish branches. Branching may never end, so an outer attempt takes turns between
// it and annealing, each turn longer than the last.
func (a *attempt) finish(pr *prices, steps int64) {
	if !a.outer {
		a.branch()
		return
	}
	for !a.absorb(a.anneal(pr, a.best, steps)) && !a.fix(pr) {
		a.within(2*steps, a.branch)
		if steps = min(4*steps, 1<<58); a.over() {
			return
		}
	}
}

func (a *attempt) price() *prices {
	balance(a.Problem, a.shares, balancePasses)
	a.spend((3*balancePasses + 2) * a.Size())
	pr := newPrices(a.Problem, a.shares)
	if a.fractions == nil {
		a.fractions = make([]float64, len(a.Weights))
		for b, slack := range pr.slack {
			if slack > 0 {
				a.fractions[b] = 1
			}
		}
	}
	return pr
}

// usePrices tries each way of turning prices into a world or a proof, on about as many
// steps as the attempt has had so far. It reports whether the attempt is over.
func (a *attempt) usePrices(pr *prices, steps int64) (over bool) {
	a.absorb(Outcome{Value: none, Bound: pr.bound})
	if a.best.Bound <= a.floor {
		return true
	}
	var fromCore Outcome
	a.within(2*steps, func() { fromCore = a.solveCore(pr, len(a.Weights)/2) })
	if a.absorb(fromCore) {
		return true
	}
	rounded := worldByScore(a.Problem, func(b int32) float64 {
		return a.fractions[b] + float64(pr.slack[b])/float64(a.Weights[b])
	})
	a.spend(6 * a.Size())
	return a.absorb(rounded.outcome(ceiling)) || a.outer && a.absorb(a.improve(pr, a.best, steps/4, 0)) || a.fix(pr)
}

// fix drops the blocks that their reduced cost rules out and, if they are many, solves what is left instead.
func (a *attempt) fix(pr *prices) (over bool) {
	target := a.target()
	weights, dropped := pr.survivors(target)
	if dropped < len(weights)/4 {
		return false
	}
	rest := a.solveRestricted(weights, a.outer)
	rest.Bound = max(rest.Bound, target)
	a.absorb(rest)
	return true
}

// solveRestricted solves the problem with some weights set to 0.
func (a *attempt) solveRestricted(weights []int64, outer bool) Outcome {
	outcome := a.solve(a.with(weights), a.target(), outer)
	return worldFrom(a.Problem, outcome.Keep).outcome(outcome.Bound)
}

// branch splits the worlds in two by a class that the relaxation is torn over: those that
// keep none of it, and those that keep none of its rivals.
func (a *attempt) branch() {
	g, class := a.tornClass()
	members := a.class(class)
	with, without := slices.Clone(a.Weights), slices.Clone(a.Weights)
	for _, b := range members {
		without[b] = 0
	}
	rivalsAt := []place{{group: g, class: class}}
	if len(members) == 1 {
		rivalsAt = a.placesOf(members[0])
	}
	for _, at := range rivalsAt {
		for c := a.groupStart[at.group]; c < a.groupStart[at.group+1]; c++ {
			if c != at.class {
				for _, b := range a.class(c) {
					with[b] = 0
				}
			}
		}
	}
	first := a.solveRestricted(with, false)
	firstBound := first.Bound
	if first.Bound = ceiling; a.absorb(first) {
		return
	}
	second := a.solveRestricted(without, false)
	second.Bound = max(second.Bound, firstBound)
	a.absorb(second)
}

// tornClass returns the class with the most weight at stake in the fractional solution.
func (a *attempt) tornClass() (group, class int32) {
	best := -1.0
	for g := range a.Groups() {
		for c := a.groupStart[g]; c < a.groupStart[g+1]; c++ {
			var stake float64
			for _, b := range a.class(c) {
				x := a.fractions[b]
				stake += (x*(1-x) + 1e-6) * float64(a.Weights[b]) * float64(len(a.placesOf(b)))
			}
			if stake > best {
				best, group, class = stake, g, c
			}
		}
	}
	return group, class
}
