package matching

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

// fine holds true weights in thousandths of a unit.
type fine []int64

func (f fine) Weight(edge int32) *big.Rat {
	if edge < 0 {
		return new(big.Rat)
	}
	return big.NewRat(f[edge], 1000)
}
func (f fine) Key(edge int32) uint64         { return uint64(f[edge]) }
func (fine) Add(x, y *big.Rat) *big.Rat      { return new(big.Rat).Add(x, y) }
func (fine) Subtract(x, y *big.Rat) *big.Rat { return new(big.Rat).Sub(x, y) }

func (f fine) Fine(edge int32, places uint) *big.Int {
	scaled := big.NewInt(f[edge])
	return scaled.Quo(scaled.Lsh(scaled, places), big.NewInt(1000))
}

func (f fine) Compare(a, b []int32) int {
	var lead int64
	for _, e := range a {
		lead += f[e]
	}
	for _, e := range b {
		lead -= f[e]
	}
	return cmp.Compare(lead, 0)
}

func randomGraph(random *rand.Rand, lefts, rights, degree int) (Graph, fine) {
	g, truth := Graph{Starts: []int32{0}, Rights: rights}, fine{}
	base, spread, jitter := []int64{1, 1000}[random.IntN(2)], []int64{1, 3, 200}[random.IntN(3)], []int64{1, 3, 999}[random.IntN(3)]
	for range lefts {
		for _, right := range random.Perm(rights)[:random.IntN(min(degree, rights)+1)] {
			weight := base * (1 + random.Int64N(spread))
			g.Edges = append(g.Edges, Edge{weight, int32(right), 1})
			truth = append(truth, 1000*weight+random.Int64N(2*jitter-1)-jitter+1)
		}
		g.Starts = append(g.Starts, int32(len(g.Edges)))
	}
	return g, truth
}

// bruteForce tries every set of right vertices.
func bruteForce(g Graph, weight func(edge int32) int64) int64 {
	best := make([]int64, 1<<g.Rights)
	for left := range len(g.Starts) - 1 {
		for used := len(best) - 1; used >= 0; used-- {
			for e := g.Starts[left]; e < g.Starts[left+1]; e++ {
				if bit := 1 << g.Edges[e].Right; used&bit != 0 {
					best[used] = max(best[used], best[used&^bit]+weight(e))
				}
			}
		}
	}
	return best[len(best)-1]
}

func weigh(t *testing.T, g Graph, mates []int32, weight func(edge int32) int64) (total int64) {
	t.Helper()
	used := map[int32]bool{}
	for left, e := range mates {
		if e == none {
			continue
		}
		if e < g.Starts[left] || e >= g.Starts[left+1] || used[g.Edges[e].Right] {
			t.Fatalf("%v is no matching", mates)
		}
		used[g.Edges[e].Right], total = true, total+weight(e)
	}
	return total
}

func TestSolveAndSettleMatchBruteForce(t *testing.T) {
	var s Solver
	mended := 0
	for seed := range uint64(6000) {
		random := rand.New(rand.NewPCG(seed, 0))
		g, truth := randomGraph(random, 1+random.IntN(12), 1+random.IntN(8), 1+random.IntN(5))
		units, exact := func(e int32) int64 { return g.Edges[e].Weight }, func(e int32) int64 { return truth[e] }
		mates, err := s.Solve(t.Context(), g)
		if got, want := weigh(t, g, mates, units), bruteForce(g, units); err != nil || got != want {
			t.Fatalf("seed %d: integer weight %d, want %d (%v)", seed, got, want, err)
		}
		before := weigh(t, g, mates, exact)
		err = s.Settle(t.Context(), truth)
		if got, want := weigh(t, g, mates, exact), bruteForce(g, exact); err != nil || got != want {
			t.Fatalf("seed %d: true weight %d, want %d (%v)", seed, got, want, err)
		} else if got > before {
			mended++
		}
	}
	if mended < 100 {
		t.Fatalf("only %d matchings needed settling", mended)
	}
}

func TestSettleAgreesWithFinerIntegersOnLargerGraphs(t *testing.T) {
	var coarse, finer Solver
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 1))
		g, truth := randomGraph(random, 50+random.IntN(400), 50+random.IntN(400), 6)
		exact := func(e int32) int64 { return truth[e] }
		mates, _ := coarse.Solve(t.Context(), g)
		if err := coarse.Settle(t.Context(), truth); err != nil {
			t.Fatal(err)
		}
		for e := range g.Edges {
			g.Edges[e].Weight = truth[e]
		}
		want, _ := finer.Solve(t.Context(), g)
		if got, want := weigh(t, g, mates, exact), weigh(t, g, want, exact); got != want {
			t.Fatalf("seed %d: weight %d, want %d", seed, got, want)
		}
	}
}

func unmatched(g Graph) Solver {
	return Solver{graph: g, mates: slices.Repeat([]int32{none}, len(g.Starts)-1), rights: slices.Repeat([]rightVertex{{owner: none, visit: none}}, g.Rights)}
}

func TestJoiningTogetherMatchesBruteForce(t *testing.T) {
	for seed := range uint64(6000) {
		random := rand.New(rand.NewPCG(seed, 2))
		g, truth := randomGraph(random, 1+random.IntN(12), 1+random.IntN(8), 1+random.IntN(5))
		s := unmatched(g)
		var putOff []int32
		for left := range int32(len(s.mates)) {
			if g.Starts[left] < g.Starts[left+1] && random.IntN(3) > 0 || !s.join(left) {
				putOff = append(putOff, left)
			}
		}
		if err := errors.Join(s.joinTogether(t.Context(), putOff), checkDuals(&s), s.Settle(t.Context(), truth)); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		exact := func(e int32) int64 { return truth[e] }
		if got, want := weigh(t, g, s.mates, exact), bruteForce(g, exact); got != want {
			t.Fatalf("seed %d: weight %d, want %d", seed, got, want)
		}
	}
}

// checkDuals tests the certificate of optimality that the package comment states.
func checkDuals(s *Solver) error {
	for r, right := range s.rights {
		if right.price < 0 || right.ownerProfit < 0 || right.owner == none && right.price != 0 || right.owner != none && s.graph.Edges[s.mates[right.owner]].Right != int32(r) {
			return fmt.Errorf("right vertex %+v", right)
		}
	}
	for left, mate := range s.mates {
		for e := s.graph.Starts[left]; e < s.graph.Starts[left+1]; e++ {
			edge := s.graph.Edges[e]
			if cost := s.profit(int32(left)) + s.rights[edge.Right].price - edge.Weight; cost < 0 || e == mate && cost != 0 {
				return fmt.Errorf("edge %d has reduced cost %d", e, cost)
			}
		}
	}
	return nil
}

func TestLongSearchesEndWithACertificate(t *testing.T) {
	const side = 4000
	for _, spread := range []int64{1, 3, 1000} {
		random, g := rand.New(rand.NewPCG(1, 3)), Graph{Starts: []int32{0}, Rights: side}
		for range side {
			for step, right := 0, random.Int32N(side); step < 5; step, right = step+1, (right+1+random.Int32N(side/6))%side {
				g.Edges = append(g.Edges, Edge{1e6 + random.Int64N(spread), right, 1})
			}
			g.Starts = append(g.Starts, int32(len(g.Edges)))
		}
		var s Solver
		_, err := s.Solve(t.Context(), g)
		if err = errors.Join(err, checkDuals(&s)); err != nil {
			t.Errorf("spread %d: %v", spread, err)
		}
	}
}

func TestRefiningTheWholeGraphMatchesBruteForce(t *testing.T) {
	for seed := range uint64(3000) {
		random := rand.New(rand.NewPCG(seed, 4))
		g, truth := randomGraph(random, 1+random.IntN(12), 1+random.IntN(8), 1+random.IntN(5))
		var s Solver
		mates, err := s.Solve(t.Context(), g)
		arcs := s.nearlyTight(1 << 40)
		if len(arcs) == 0 {
			continue
		}
		s.ties.nodes = make([]node, len(mates)+g.Rights)
		s.exact.use(truth)
		err = errors.Join(err, s.refine(t.Context(), s.exactGraph(arcs), truth))
		exact := func(e int32) int64 { return truth[e] }
		if got, want := weigh(t, g, mates, exact), bruteForce(g, exact); err != nil || got != want {
			t.Fatalf("seed %d: weight %d, want %d (%v)", seed, got, want, err)
		}
	}
}
