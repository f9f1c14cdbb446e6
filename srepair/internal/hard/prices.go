package hard

// The Lagrangian bound. Give each slot a share, not negative, of its block's weight, and
// call what is left of the weight the block's slack. A world's weight is the slack of its
// blocks plus their shares, and it picks one class a group. So it is at most the sum of the
// positive slacks and of each group's richest class. The best shares give the LP bound.

const (
	maxShare = 3       // Times the block's weight; keeps a class's sum under 2^62.
	ceiling  = 1 << 62 // Where sums that could overflow saturate, always on the safe side.
	// loserFill is how much of its deficit a losing class passes on to its blocks. Below 1,
	// the winner stays strictly richest.
	loserFill = 0.9
)

// balance improves shares by block coordinate descent. Each group's step is optimal given
// the others, and spreads the margin between its classes over their blocks, so that a
// slack near zero marks a block that is truly in doubt.
func balance(p *Problem, shares []float64, passes int) {
	slack := make([]float64, len(p.Weights))
	for b, weight := range p.Weights {
		slack[b] = float64(weight)
	}
	for slot, b := range p.slotBlock {
		slack[b] -= shares[slot]
	}
	wealth := make([]float64, len(p.classStart))
	for pass := range passes {
		for i := range p.Groups() {
			if pass%2 == 1 {
				i = p.Groups() - 1 - i
			}
			balanceGroup(p, i, shares, slack, wealth)
		}
	}
}

func positive(x float64) float64 {
	if x > 0 {
		return x
	}
	return 0
}

func balanceGroup(p *Problem, g int32, shares, slack, wealth []float64) {
	var first, second float64
	lo, hi := p.groupStart[g], p.groupStart[g+1]
	for c := lo; c < hi; c++ {
		var sum float64
		for slot := p.classStart[c]; slot < p.classStart[c+1]; slot++ {
			b := p.slotBlock[slot]
			slack[b] += shares[slot]
			sum += positive(slack[b])
		}
		wealth[c] = sum
		first, second = max(first, sum), max(second, min(first, sum))
	}
	level := (first + second) / 2
	for c := lo; c < hi; c++ {
		scale, extra := 1.0, 0.0
		if wealth[c] > level {
			scale = level / wealth[c]
		} else {
			extra = loserFill * (level - wealth[c]) / float64(p.classStart[c+1]-p.classStart[c])
		}
		for slot := p.classStart[c]; slot < p.classStart[c+1]; slot++ {
			b := p.slotBlock[slot]
			shares[slot] = positive(slack[b])*scale + extra
			slack[b] -= shares[slot]
		}
	}
}

// prices are shares rounded to integers, and the bound that they prove.
type prices struct {
	*Problem
	share   []int64 // By slot.
	slack   []int64 // By block.
	wealth  []int64 // By class.
	richest []int64 // By group.
	bound   int64   // Saturates at ceiling, which is above every world.
}

// newPrices is sound for any shares at all, even ones that are not numbers.
func newPrices(p *Problem, shares []float64) *prices {
	pr := &prices{
		Problem: p, share: make([]int64, len(shares)), slack: append([]int64(nil), p.Weights...),
		wealth: make([]int64, len(p.classStart)), richest: make([]int64, p.Groups()),
	}
	for g := range p.Groups() {
		for c := p.groupStart[g]; c < p.groupStart[g+1]; c++ {
			for slot := p.classStart[c]; slot < p.classStart[c+1]; slot++ {
				if b := p.slotBlock[slot]; shares[slot] > 0 {
					share := min(int64(min(shares[slot], ceiling)), maxShare*p.Weights[b])
					pr.share[slot], pr.slack[b] = share, max(pr.slack[b]-share, -ceiling)
					pr.wealth[c] += share
				}
			}
			pr.richest[g] = max(pr.richest[g], pr.wealth[c])
		}
		pr.bound = min(pr.bound+pr.richest[g], ceiling)
	}
	for _, slack := range pr.slack {
		pr.bound = min(pr.bound+max(slack, 0), ceiling)
	}
	return pr
}

// reducedCost is how far below the bound every world that keeps the block must lie:
// it pays a negative slack, and settles for the block's class in each of its groups.
func (pr *prices) reducedCost(b int32) int64 {
	cost := max(-pr.slack[b], 0)
	for _, at := range pr.placesOf(b) {
		cost = min(cost+(pr.richest[at.group]-pr.wealth[at.class]), ceiling)
	}
	return cost
}

// survivors returns the weights with 0 for each block that no world above floor keeps.
func (pr *prices) survivors(floor int64) (weights []int64, dropped int) {
	weights = append(weights, pr.Weights...)
	for b := range pr.blocks() {
		if pr.bound < ceiling && pr.bound-pr.reducedCost(b) <= floor {
			weights[b] = 0
			dropped++
		}
	}
	return weights, dropped
}
