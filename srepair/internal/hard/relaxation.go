package hard

import "math"

// relaxation solves the linear program
//
//	maximise the weight of x, with x and y in [0, 1], such that
//	x[block] <= y[class] for each slot, and the y of a group's classes sum to at most 1,
//
// by the restarted, reflected Halpern form of the primal-dual hybrid gradient method, with
// diagonal steps. Coordinate descent can stall short of the LP bound; this cannot.
// A class of one block has no y of its own. Weights are scaled to a mean of 1.
type relaxation struct {
	*Problem
	scale float64
	gain  []float64 // By variable: blocks, then classes of several blocks.

	links []link // Rows x <= y, which come first among the duals.
	terms []term // Of the group rows.

	primal, dual       iterate
	balance            float64 // Larger makes dual steps longer and primal steps shorter.
	sinceRestart, done int
	startError         float64
}

type link struct{ block, class int32 }

type term struct{ row, variable int32 }

// iterate is one side's point in the method.
type iterate struct {
	now, anchor []float64
	next        []float64 // The last plain step from now: the point to read.
	step        []float64
	pull        []float64 // The gradient, gathered from the other side.
}

func newIterate(n int) iterate {
	all := make([]float64, 5*n)
	return iterate{all[:n], all[n : 2*n], all[2*n : 3*n], all[3*n : 4*n], all[4*n:]}
}

func newRelaxation(p *Problem, shares, fractions []float64) *relaxation {
	r := &relaxation{Problem: p, scale: float64(p.total()) / float64(len(p.Weights)), balance: 1}
	variables := p.blocks()
	for g := range p.Groups() {
		for c := p.groupStart[g]; c < p.groupStart[g+1]; c++ {
			members := p.class(c)
			variable := members[0]
			if len(members) > 1 {
				variable, variables = variables, variables+1
				for _, b := range members {
					r.links = append(r.links, link{b, variable})
				}
			}
			r.terms = append(r.terms, term{g, variable})
		}
	}
	r.gain, r.primal, r.dual = make([]float64, variables), newIterate(int(variables)), newIterate(len(r.links)+int(p.Groups()))
	for b, weight := range p.Weights {
		r.gain[b], r.primal.next[b] = float64(weight)/r.scale, fractions[b]
	}
	for i, l := range r.links {
		r.primal.next[l.class] = max(r.primal.next[l.class], fractions[l.block])
		r.primal.step[l.block]++
		r.primal.step[l.class]++
		r.dual.step[i] = 2
	}
	for _, t := range r.terms {
		r.primal.step[t.variable]++
		r.dual.step[len(r.links)+int(t.row)]++
	}
	for _, steps := range [][]float64{r.primal.step, r.dual.step} {
		for i, entries := range steps {
			steps[i] = 0.99 / max(entries, 1)
		}
	}
	r.eachClass(func(lo, hi int32, level *float64, links []float64) {
		var sum float64
		for i, share := range shares[lo:hi] {
			if sum += share / r.scale; links != nil {
				links[i] = share / r.scale
			}
		}
		*level = max(*level, sum)
	})
	r.restart()
	return r
}

// eachClass visits a class's slots, the dual of its group, and the duals of its links if it has any.
func (r *relaxation) eachClass(visit func(lo, hi int32, level *float64, links []float64)) {
	links, levels := r.dual.next[:len(r.links)], r.dual.next[len(r.links):]
	for c, t := range r.terms {
		lo, hi := r.classStart[c], r.classStart[c+1]
		if hi-lo == 1 {
			visit(lo, hi, &levels[t.row], nil)
		} else {
			visit(lo, hi, &levels[t.row], links[:hi-lo])
			links = links[hi-lo:]
		}
	}
}

// read copies out the current shares and each block's fraction.
func (r *relaxation) read(shares, fractions []float64) {
	copy(fractions, r.primal.next)
	r.eachClass(func(lo, _ int32, level *float64, links []float64) {
		shares[lo] = *level * r.scale
		for i, dual := range links {
			shares[int(lo)+i] = dual * r.scale
		}
	})
}

func (r *relaxation) restart() {
	for _, side := range []*iterate{&r.primal, &r.dual} {
		copy(side.now, side.next)
		copy(side.anchor, side.next)
	}
	r.sinceRestart = 0
}

// iterate makes one step, which is one pass over the problem.
func (r *relaxation) iterate() {
	r.sinceRestart++
	r.done++
	toAnchor := 1 / float64(r.sinceRestart+1)

	pull, levels := r.primal.pull, r.dual.now[len(r.links):]
	copy(pull, r.gain)
	for i, l := range r.links {
		pull[l.block] -= r.dual.now[i]
		pull[l.class] += r.dual.now[i]
	}
	for _, t := range r.terms {
		pull[t.variable] -= levels[t.row]
	}
	primalMove := r.primal.advance(1/r.balance, 1, toAnchor)

	reflected, excess := r.primal.pull, r.dual.pull[len(r.links):]
	for i, l := range r.links {
		r.dual.pull[i] = reflected[l.block] - reflected[l.class]
	}
	for g := range excess {
		excess[g] = -1
	}
	for _, t := range r.terms {
		excess[t.row] += reflected[t.variable]
	}
	dualMove := r.dual.advance(r.balance, math.MaxFloat64, toAnchor)
	r.considerRestart(math.Sqrt(primalMove*r.balance + dualMove/r.balance))
}

// advance takes a projected step along pull, leaves the reflected point in pull, draws now
// towards the anchor, and returns the squared length of the step.
func (it *iterate) advance(rate, upper, toAnchor float64) (moved float64) {
	n := len(it.now)
	now, anchor, next, step, pull := it.now, it.anchor[:n], it.next[:n], it.step[:n], it.pull[:n]
	upperBits := int64(math.Float64bits(upper))
	for i, old := range now {
		// Floats order as their bits do, and integers clamp without a branch.
		raw := int64(math.Float64bits(old + rate*step[i]*pull[i]))
		stepped := math.Float64frombits(uint64(min(max(raw, 0), upperBits)))
		reflected := 2*stepped - old
		next[i], pull[i], now[i] = stepped, reflected, reflected+toAnchor*(anchor[i]-reflected)
		moved += (stepped - old) * (stepped - old)
	}
	return moved
}

// considerRestart restarts once the steps have shrunk enough, or the run has grown long,
// and then evens out how far the two sides travel.
func (r *relaxation) considerRestart(stepError float64) {
	const shrunk, longRun, shortestRun = 0.2, 0.36, 12
	if r.sinceRestart == 1 {
		r.startError = stepError
	}
	if r.sinceRestart < shortestRun || stepError > shrunk*r.startError && float64(r.sinceRestart) < longRun*float64(r.done) {
		return
	}
	if primal, dual := r.primal.travelled(), r.dual.travelled(); primal > 1e-9 && dual > 1e-9 {
		r.balance = math.Sqrt(r.balance * min(max(dual/primal, r.balance/16), r.balance*16))
	}
	r.restart()
}

func (it *iterate) travelled() float64 {
	var sum float64
	for i, value := range it.next {
		sum += (value - it.anchor[i]) * (value - it.anchor[i]) / it.step[i]
	}
	return math.Sqrt(sum)
}
