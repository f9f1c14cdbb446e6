package matching

import (
	"math/big"
	"math/rand/v2"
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
