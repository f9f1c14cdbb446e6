package group

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mpd-solver/mpd/internal/parallel"
)

func TestSortMatchesAComparisonSort(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 0))
		weights, columns := make([]int64, 1+random.IntN(1<<(1+seed%17))), make([]Column, random.IntN(6))
		for i := range columns {
			codes, distinct, stride := make([]uint32, len(weights)), 1+random.Uint32N(1<<random.IntN(12)), uint32(1)<<random.IntN(21)
			for row := range codes {
				codes[row] = random.Uint32N(distinct) * stride
			}
			columns[i] = NewColumn(codes)
		}
		var want []uint32
		for row := range weights {
			if weights[row] = random.Int64N(5) - 1; weights[row] > 0 {
				want = append(want, uint32(row))
			}
		}
		slices.SortStableFunc(want, func(a, b uint32) int {
			if n := int(sharedColumns(columns, a, b)); n < len(columns) {
				return cmp.Compare(columns[n].Codes[a], columns[n].Codes[b])
			}
			return 0
		})
		got, err := Sort(parallel.New(t.Context(), 3), columns, Positive(weights), weights)
		if err != nil || !slices.Equal(got.Rows, want) {
			t.Fatalf("seed %d: wrong order (%v)", seed, err)
		}
		for i, row := range want {
			if int64(got.Weights[i]) != weights[row] || i > 0 && got.Shared[i] != sharedColumns(columns, want[i-1], row) {
				t.Fatalf("seed %d: wrong at %d", seed, i)
			}
		}
	}
}
